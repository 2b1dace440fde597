"""The codes about the text of a model."""

from dsmc.diagnostics.catalog.topic import Topic

TOPICS = {
    "complement": Topic(
        "In a frame, `not a` is the union of the hypotheses that do not meet `a`, and `a => b` is "
        "`not a | b`. That union is a complement only if it and `a` leave no part over, as under `shafer`.",
        "frame a, b\nb <= ~a",
        "Say what cannot go together (`a & b = empty`), name the other hypotheses, or use variables.",
    ),
    "cycle": Topic(
        "A `let` or a `fuse` is defined, directly or through others, in terms of itself.",
        "frame a\nlet x = y | a\nlet y = x & a",
        "Write one of the definitions without the other.",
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
    "duplicate-memory": Topic(
        "A `memory` statement says how fast the past fades in the whole model, so there is at most one.",
        "frame a, b\nmemory 0.9\nmemory 0.5 per 60",
        "Keep one. `--memory` chooses another for one run.",
    ),
    "duplicate-name": Topic(
        "A name is declared twice. Hypotheses share their names with `let`s, and sources with fusions.",
        "frame a, b\nlet a = b",
        "Rename or remove one of them.",
    ),
    "duplicate-rule": Topic(
        "A `rule` statement names the model's default rule, so there is at most one.",
        "frame a, b\nrule dempster\nrule pcr6",
        "Keep one. A `fuse` statement or `--rule` chooses another rule for one fusion.",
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
    "equal-hypotheses": Topic(
        "A warning: the constraints give two hypotheses the same parts, so they always tie.",
        "frame a, b\na <= b\nb <= a",
        "Keep one, and name the other with `let`.",
    ),
    "expectation": Topic(
        "`dsmc test` found a result other than the one that an `expect` statement states. "
        "`=` holds to the last digit written, and exactly for a fraction or a whole number.",
        "frame a, b\nsource s { a: 1 }\nexpect decision b",
        "Mend the model or, if the result is right, the expectation.",
    ),
    "frame-and-variables": Topic(
        "Variables are shorthand for a frame and its constraints, so a model cannot have both.",
        "frame a, b\nvariable wet",
        "Write `variable kind { a, b }` if exactly one holds, or `variable a, b` if each is yes or no.",
    ),
    "idle-reliability": Topic(
        "A warning: a focal element takes the reliability of the first entry that contains it, "
        "so an entry inside an earlier one never applies.",
        "frame a, b\nsensor s reliability { total: 0.5, a: 0.9 }",
        "Put the narrower propositions first, and `total` last.",
    ),
    "include": Topic(
        "An `include` leads in a circle or to no regular file, or stands in a text that came from no file.",
        'include "frame.dsm"',
        "Give the path of a .dsm file, from the folder of the file that includes it. "
        "In Python, `dsmc.compile` needs a `folder=`.",
    ),
    "inconsistent": Topic(
        "No Venn part survives, or an assertion (`!=`) has no witness. "
        "The statements shown are a minimal set: without any one of them, the others can hold.",
        "frame penguin, bird, fish\npenguin <= bird\nexclusive bird, fish\npenguin & fish != empty",
        "Remove or weaken one of the statements shown.",
    ),
    "loose-implication": Topic(
        "A warning: `=` compares whole propositions, so `ok => a = b` is `(ok => a) = b`.",
        "variable ok, a, b\nok => a = b",
        "Add the parentheses, or write `ok & a = ok & b` for “if ok, then a and b are equal”.",
    ),
    "mass-on-empty": Topic(
        "A `source` statement may not put mass on `empty`: the frame is taken to be exhaustive. "
        "In Python and in tables, where the masses may be an earlier result, it is a warning.",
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
    "negative-mass": Topic(
        "A mass is 0 or more.", "frame a, b\nsource s { a: -0.1, b: 1.1 }", "Correct the mass."
    ),
    "no-frame": Topic(
        "A model needs a frame, which lists its hypotheses, or variables.",
        "a & b = empty",
        "Add `frame a, b`.",
    ),
    "nothing-tested": Topic(
        "`dsmc test` found no `expect` statement. It fails, so that a wrong path does not pass unseen.",
        "$ dsmc test model.dsm",
        "Check the path, or add a statement such as `expect decision a`.",
    ),
    "number": Topic(
        "A mass, a reliability or a utility is not a finite number.",
        "frame a\nsource s { a: 1/0 }",
        "Write a decimal (0.25), a fraction (1/4) or a percentage (25%).",
    ),
    "overlapping-rows": Topic(
        "Two rows of a `conditional`, or of a sensor's `confusion`, can hold at once.",
        "frame a, b\nsensor s confusion { a: { a: 1 }, b: { b: 1 } }",
        "Narrow one of the conditions, or say that they exclude each other, as with `shafer`.",
    ),
    "param-range": Topic(
        "A parameter's value lies in its range, which runs upwards. To `--set` one outside it is a warning.",
        "frame a, b\nparam trust = 0.3 [0.5, 1]",
        "Change the value, or widen the range.",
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
    "temperature": Topic(
        "A sensor's temperature t is above 0. Each mass m becomes m^(1/t), and they are rescaled to one.",
        "frame a, b\nsensor s temperature 0",
        "Write 1 to leave the masses as they are, more to even them out, or less to sharpen them.",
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
}
