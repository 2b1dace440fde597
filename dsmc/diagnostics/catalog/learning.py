"""The codes about fitting sensors."""

from dsmc.diagnostics.catalog.topic import Topic

TOPICS = {
    "few-cases": Topic(
        "Too few cases have both a source and a truth to learn from: an error below 2, a warning below 30.",
        "$ dsmc learn model.dsm labelled.csv --truth truth -o new.dsm",
        "Label more cases. With few, every reliability is kept low, and the scores are rough.",
    ),
}
