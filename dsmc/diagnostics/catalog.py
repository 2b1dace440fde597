"""What each diagnostic code means. An example is a model, or a command if it starts with `$`."""

from typing import NamedTuple


class Topic(NamedTuple):
    meaning: str
    example: str
    fix: str


CATALOG = {
    "argument": Topic(
        "An option or argument has a value that makes no sense.",
        "$ dsmc fuse model.dsm --epsilon 0",
        "The message says what is expected.",
    ),
    "complement": Topic(
        "D^Θ is built from & and | alone. It has no complement, so `~a`, `!a` and `not a` mean nothing.",
        "frame a, b\nb <= ~a",
        "Say what cannot go together (`a & b = empty`), or name the other hypotheses.",
    ),
    "cycle": Topic(
        "A `let` or a `fuse` is defined, directly or through others, in terms of itself.",
        "frame a\nlet x = y | a\nlet y = x & a",
        "Write one of the definitions without the other.",
    ),
    "damaged-model": Topic(
        "A saved model is cut short, has been edited, or was not written by `dsmc compile -o`.",
        '{"format": "dsmc-model", "version": 1}',
        "Compile the .dsm file again.",
    ),
    "decimal-comma": Topic(
        "In a model a comma separates entries, so it cannot also mark decimals.",
        "frame a, b\nsource s { a: 0,6, total: rest }",
        "Write 0.6.",
    ),
    "duplicate-focal-element": Topic(
        "A source gives a mass to the same proposition twice, perhaps in different words.",
        "frame a, b, c\nsource s { a | b: 0.5, b | a: 0.5 }",
        "Add the two masses up in one entry.",
    ),
    "duplicate-frame": Topic(
        "A model has exactly one frame.",
        "frame a, b\nframe c",
        "List all the hypotheses in one `frame`; braces let it span several lines.",
    ),
    "duplicate-name": Topic(
        "A name is declared twice. Hypotheses share their names with `let`s, and sources with fusions.",
        "frame a, b\nlet a = b",
        "Rename or remove one of them.",
    ),
    "empty-focal-element": Topic(
        "A warning: a source supports something that the constraints rule out. That mass is conflict.",
        "frame a, b\nshafer\nsource s { a & b: 0.2, total: rest }",
        "If the model was tightened after the evidence came in, this is expected, and `dsmh` is made for it.",
    ),
    "empty-hypothesis": Topic(
        "A warning: the constraints leave no part inside a hypothesis.",
        "frame a, b\na <= b\na & b = empty",
        "Weaken one of the statements shown, unless the hypothesis is meant to be ruled out.",
    ),
    "encoding": Topic(
        "A warning: a table is not Unicode, and looks garbled when it is read as Windows-1252.",
        "$ dsmc fuse model.dsm --table cyrillic.csv",
        "Save it as UTF-8. The numbers are right either way; names and cases may not be.",
    ),
    "equal-hypotheses": Topic(
        "A warning: the constraints give two hypotheses the same parts, so they always tie.",
        "frame a, b\na <= b\nb <= a",
        "Keep one, and name the other with `let`.",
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
    "inconsistent": Topic(
        "No Venn part survives, or an assertion (`!=`) has no witness. "
        "The statements shown are a minimal set: without any one of them, the others can hold.",
        "frame penguin, bird, fish\npenguin <= bird\nexclusive bird, fish\npenguin & fish != empty",
        "Remove or weaken one of the statements shown.",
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
    "mass-on-empty": Topic(
        "A source may not put mass on `empty`: the frame is taken to be exhaustive.",
        "frame a, b\nsource s { empty: 0.1, a: 0.9 }",
        "Add a hypothesis such as `other`, or use `total` for ignorance.",
    ),
    "mass-rounded": Topic(
        "A warning: the masses sum to within 0.002 of 1, as a rounded table does, and are rescaled.",
        "frame a, b\nsource s { a: 0.333, b: 0.333, total: 0.333 }",
        "Write one mass as `rest`, use fractions, or add `normalize`.",
    ),
    "mass-sum": Topic(
        "The masses of a source must sum to 1.",
        "frame a, b\nsource s { a: 0.6, b: 0.3 }",
        "End with `total: rest`, or write `source s normalize { … }` for counts and scores.",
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
    "negative-mass": Topic(
        "A mass is 0 or more.", "frame a, b\nsource s { a: -0.1, b: 1.1 }", "Correct the mass."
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
    "no-frame": Topic(
        "A model needs a frame: the list of its hypotheses.", "a & b = empty", "Add `frame a, b`."
    ),
    "no-sources": Topic(
        "There is no evidence to fuse.",
        "frame a, b",
        "Add a `source`, or read some with `dsmc fuse --table`.",
    ),
    "not-text": Topic(
        "A file is binary, or in no encoding that dsmc reads (UTF-8, UTF-16, UTF-32 and Windows-1252).",
        "$ dsmc check picture.png",
        "Save it as plain text in UTF-8.",
    ),
    "number": Topic(
        "A mass, a reliability or a utility is not a finite number.",
        "frame a\nsource s { a: 1/0 }",
        "Write a decimal (0.25), a fraction (1/4) or a percentage (25%).",
    ),
    "overwrite": Topic(
        "The output file is one of the inputs. Nothing was written.",
        "$ dsmc compile model.dsm -o model.dsm",
        "Choose another name for the output.",
    ),
    "range": Topic(
        "A range runs upwards between two names that differ only in the number they end with.",
        "frame a1..b5",
        "Write it like `t1..t8`, or `c01..c12` for leading zeros.",
    ),
    "redundant-constraint": Topic(
        "A warning: the other constraints imply this one. All that are reported can be deleted together.",
        "frame a, b, c\nshafer\na & b = empty",
        "Delete it, or check whether it says what you meant.",
    ),
    "reliability": Topic(
        "A reliability r, from 0 to 1, scales a source's masses and adds 1 - r to `total`.",
        "frame a, b\nsource s reliability 90 { a: 1 }",
        "Write 0.9 or 90%.",
    ),
    "reserved-name": Topic(
        "`empty`, `total` and `Θ` are the only reserved words.",
        "frame full, empty",
        'Quote the name: `"empty"`.',
    ),
    "shape": Topic(
        "In Python, the arrays given to a plan do not match its sources, or do not broadcast.",
        '>>> dsmc.compile("frame a, b").plan([["a", "b"]]).run([[0.2, 0.3, 0.5]])',
        "Give one array per source, with that source's focal elements along the last axis.",
    ),
    "skipped-cases": Topic(
        "A warning: `--skip-bad` dropped cases that have a bad row, or on which the rule is undefined.",
        "$ dsmc batch model.dsm table.csv --case id --skip-bad -o out.csv",
        "Run without `--skip-bad` to see each fault with its row and column.",
    ),
    "swallowed-shafer": Topic(
        "A warning: a trailing comma continues a list onto the next line, so `shafer` became a name in it.",
        "frame a, b,\nshafer",
        "Remove the comma.",
    ),
    "syntax": Topic(
        "The text is not a statement of the language.",
        "frame a, b\na and b = empty",
        "The message shows the place and what could stand there.",
    ),
    "table": Topic(
        "A table's format, layout or columns cannot be made out.",
        "$ dsmc batch model.dsm table.csv --case no_such_column -o out.csv",
        "Use a column per proposition, a row per proposition, or the columns source, proposition and mass.",
    ),
    "total-conflict": Topic(
        "Every product of focal elements is empty, so Dempster's rule has nothing to divide by.",
        "frame a, b\nshafer\nsource s { a: 1 }\nsource t { b: 1 }\nfuse f = dempster(s, t)",
        "Use `dsmh`, `pcr6`, `yager` or `dubois_prade`, or give a source a reliability below 1.",
    ),
    "uncovered-part": Topic(
        "An act must give a utility to every surviving part.",
        "frame a, b\nact go { a: 1 }",
        "End the act with `total: …`, which covers whatever is left.",
    ),
    "unknown-name": Topic(
        "A name is not in the frame and is not declared. Names are case-sensitive.",
        "frame friend, foe\nfreind & foe = empty",
        "Correct the spelling, or declare the name.",
    ),
    "unknown-rule": Topic(
        "There is no rule of that name.",
        "frame a\nsource s { a: 1 }\nfuse f = demster(s)",
        "`dsmc rules` lists them.",
    ),
    "unused-columns": Topic(
        "A warning: some columns of a table are neither propositions nor labels, and were left aside.",
        "$ dsmc fuse model.dsm --table table.csv",
        "Nothing, unless one of them holds masses: then name it after its proposition.",
    ),
    "usage": Topic(
        "The command line is wrong. The exit status is 2.", "$ dsmc fuse", "See `dsmc COMMAND --help`."
    ),
}
