"""The codes about inference on models with variables."""

from dsmc.diagnostics.catalog.topic import Topic

TOPICS = {
    "few-draws": Topic(
        "At some step of sampling, conflict left few draws, which is a warning, or none, which is an error.",
        '>>> dsmc.compile("variable x, y; source s { x: 1e-9, not x: rest }; '
        'source t { x & y: 0.5, x & not y: 0.5 }").infer(samples=100)',
        "Draw more samples, ask about fewer variables with `--on`, or infer without `--samples`.",
    ),
    "no-variables": Topic(
        "`infer` and the picture `network` are for models with variables, and this one has a `frame`.",
        "$ dsmc infer model.dsm",
        "Use `dsmc fuse`, or declare the hypotheses as the values of a `variable`.",
    ),
    "shared-source": Topic(
        "`infer` combines the `fuse` statements that no other uses, and two of them rest on the same source.",
        '>>> dsmc.compile("variable x; source s { x: 1 }; fuse f = pcr6(s); fuse g = yager(s)").infer()',
        "Keep one of the two statements, or give each its own sources.",
    ),
}
