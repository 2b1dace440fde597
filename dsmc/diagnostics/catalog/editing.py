"""The codes of the formatter."""

from dsmc.diagnostics.catalog.topic import Topic

TOPICS = {
    "unformatted": Topic(
        "`dsmc fmt --check` found a file that `dsmc fmt` would change.",
        "$ dsmc fmt --check model.dsm",
        "Run `dsmc fmt` on it. Only spaces, line ends and separators change.",
    ),
}
