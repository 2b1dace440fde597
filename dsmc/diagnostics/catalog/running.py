"""The codes about commands, calls and fusions."""

from dsmc.diagnostics.catalog.topic import Topic

TOPICS = {
    "decided-by-size": Topic(
        "A warning: the winner has more parts than a candidate that has more belief, or whose P the evidence "
        "raised while it lowered the winner's. The GPT shares ignorance evenly among the parts, so a "
        "hypothesis that overlaps many others starts ahead.",
        "frame a, b, c\na & c = empty\nsource s { a: 0.1, total: rest }",
        "Add the exclusions that hold, decide `--by belief`, or name candidates of like size with `--among`.",
    ),
    "unused-statement": Topic(
        "A warning: the command does not use a statement of the model that could change its answer.",
        "frame a, b\nsource s { a: 1 }\nsource t { b: 1 }\nfuse f = dsmh(s, s)",
        "The message says how to use it. Evidence that every case of a table shares is a `prior`.",
    ),
    "joint-fusion": Topic(
        "A warning: `dsmc fuse` combines the joint states of all variables, by the default rule.",
        "variable wet\nsource s { wet: 1 }",
        "Use `dsmc infer`. If the joint result is meant, name its rule with `--rule`.",
    ),
    "late-row": Topic(
        "A warning: with `--follow`, a row came after its track had passed its time, and was left out.",
        "$ dsmc batch model.dsm late.csv --time t --follow -o -",
        "Send each track's rows in the order of time, or fuse the whole log without `--follow`.",
    ),
    "locked-track": Topic(
        "A warning: under Dempster's rule a track is so sure of its past that evidence no longer turns it.",
        "$ dsmc batch sensors.dsm turning.csv --time t --rule dempster -o out.csv",
        "Give the model a `memory` below 1, fit one with `dsmc learn --time`, or use `pcr6`.",
    ),
    "unknown-declaration": Topic(
        "A warning: a sensor declared something that no row of its `confusion` has, so it counts as `total`.",
        "$ dsmc batch confused.dsm log.csv -o out.csv",
        "Give that declaration a likelihood in the rows, or fit them with `dsmc learn`.",
    ),
    "dogmatic-source": Topic(
        "`cautious` divides by a source's mass on `total`, so every source needs some.",
        "frame a, b\nsource s { a: 1 }\nfuse f = cautious(s, s)",
        "Give the source a reliability below 1.",
    ),
    "inexact": Topic(
        "A warning: `deng` weighs three or more sources by square roots, so its result is in floats.",
        "$ dsmc fuse three-sources.dsm --rule deng --exact",
        "Nothing; or use `murphy`, which is the same rule with equal weights.",
    ),
    "rule-passed-over": Topic(
        "A warning: `batch`, `--table` and `--stepwise` neither run `fuse` statements nor take their rule.",
        "$ dsmc fuse three-sources.dsm --stepwise",
        "Name the rule with `--rule`, or make it the model's default with a `rule` statement.",
    ),
    "underflow": Topic(
        "A warning: a result that is fed back has lost a mass too small for its floats. Dempster's rule "
        "can raise any positive mass again, but not a zero, so later decisions may be wrong.",
        "$ dsmc fuse faint.dsm",
        "Discount the result a little at each step, fuse all sources at once, or use `dsmc batch --time`.",
    ),
    "argument": Topic(
        "An option or argument has a value that makes no sense.",
        "$ dsmc fuse model.dsm --epsilon -1",
        "The message says what is expected.",
    ),
    "damaged-model": Topic(
        "A saved model is cut short, has been edited, or was not written by `dsmc compile -o`.",
        '{"format": "dsmc-model", "version": 1}',
        "Compile the .dsm file again.",
    ),
    "faulty-rule": Topic(
        "A rule of one's own failed to load or run, gave a negative share or none, or gave one to `empty`.",
        '>>> dsmc.compile("frame a, b; shafer").fuse([{"a": 1}, {"b": 1}], dsmc.Rule("r", lambda f, m: {}))',
        "Return a dictionary that gives at least one non-empty proposition a share above 0.",
    ),
    "file": Topic(
        "A file cannot be read or written.", "$ dsmc check missing.dsm", "Check the path and its permissions."
    ),
    "frame-mismatch": Topic(
        "In Python, a mass or a proposition was given to a model with other hypotheses.",
        '>>> dsmc.compile("frame a, b").fuse([dsmc.compile("frame x").mass({"x": 1})])',
        "Build it from the model that fuses it, or from one on the same frame.",
    ),
    "free-result": Topic(
        "A warning: the rule `dsmc` works in the free model, so its result ignores the constraints.",
        "frame a, b\nshafer\nsource s { a: 1 }\nfuse f = dsmc(s, s)",
        "Use `dsmh` for a result in your own model.",
    ),
    "impossible-condition": Topic(
        "In Python, a mass was conditioned on a proposition that the model makes empty.",
        '>>> dsmc.compile("frame a, b; shafer").mass({"a": 1}).condition("a & b")',
        "Condition on something that can be true.",
    ),
    "limit": Topic(
        "The work is past one of dsmc's limits. As a warning, only a part of the answer is missing.",
        "frame c1..c1000000000",
        "The message says what to do instead, and which `--limit NAME=N` raises the limit.",
    ),
    "mass-left-empty": Topic(
        "A warning: `dubois_prade` has nowhere to send a product of focal elements that are all empty.",
        "frame a, b\nshafer\nsource s { a & b: 0.5, a: 0.5 }\nfuse f = dubois_prade(s, s)",
        "Use `dsmh`, which gives that mass to the hypotheses involved.",
    ),
    "missing-extra": Topic(
        "Tables, pictures and the compiled kernel need packages that the core does not install.",
        "$ dsmc draw venn model.dsm -o venn.svg",
        'In your copy of dsmc, run `pip install ".[all]"`, or name the one extra that you need.',
    ),
    "missing-letters": Topic(
        "A warning: the font of PNG and PDF pictures, DejaVu Sans, lacks some letters of a name.",
        "$ dsmc draw venn chinese.dsm -o venn.png",
        "Draw an SVG, whose text is set in the reader's own fonts.",
    ),
    "newer-format": Topic(
        "A saved model comes from a later release of dsmc.",
        '{"format": "dsmc-model", "version": 99}',
        "Upgrade dsmc, or compile the .dsm file again.",
    ),
    "no-decision": Topic(
        "A warning: all the fused mass is on `empty`, so there is nothing to turn into a probability.",
        "frame a, b\nshafer\nsource s { a: 1 }\nsource t { b: 1 }\nfuse f = smets(s, t)",
        "Use a rule that redistributes conflict, such as `dsmh` or `pcr6`.",
    ),
    "no-sources": Topic(
        "There is no evidence to fuse.",
        "frame a, b",
        "Add a `source`, or read some with `dsmc fuse --table`.",
    ),
    "overwrite": Topic(
        "The output file is one of the inputs. Nothing was written.",
        "$ dsmc compile model.dsm -o model.dsm",
        "Choose another name for the output.",
    ),
    "shape": Topic(
        "In Python, the arrays given to a plan do not match its sources, or do not broadcast.",
        '>>> dsmc.compile("frame a, b").plan([["a", "b"]]).run([[0.2, 0.3, 0.5]])',
        "Give one array per source, with that source's focal elements along the last axis.",
    ),
    "total-conflict": Topic(
        "Every product of focal elements is empty, so Dempster's rule has nothing to divide by.",
        "frame a, b\nshafer\nsource s { a: 1 }\nsource t { b: 1 }\nfuse f = dempster(s, t)",
        "Use `dsmh`, `pcr6`, `yager` or `dubois_prade`, or give a source a reliability below 1.",
    ),
    "usage": Topic(
        "The command line is wrong. The exit status is 2.", "$ dsmc fuse", "See `dsmc COMMAND --help`."
    ),
}
