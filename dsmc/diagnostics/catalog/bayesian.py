"""The codes about `conditional` statements and BIF files."""

from dsmc.diagnostics.catalog.topic import Topic

TOPICS = {
    "bif": Topic(
        "A BIF file is malformed, or is no Bayesian network: each variable needs one table, "
        "with a row of probabilities for each joint state of its parents.",
        "network n { }\nvariable a { type discrete [ 2 ] { x, y }; }\nprobability ( a ) { table 0.5, 0.4; }",
        "Mend the place that is shown, or save the file again from the program that made it.",
    ),
    "circular-condition": Topic(
        "The condition of a row mentions the variable that the `conditional` is about.",
        "variable a\nconditional a { a: { yes: 1 } }",
        "Mention only other variables in the condition, or write the rule as a `source`.",
    ),
    "missing-row": Topic(
        "In some case no row of a `conditional` holds, so it says nothing there.",
        "variable a, b\nconditional b { a: { yes: 0.9, no: 0.1 } }",
        "Add a row for that case. If ignorance is meant, give the row `{ total: 1 }`.",
    ),
}
