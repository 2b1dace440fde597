"""The codes about fitting sensors."""

from dsmc.diagnostics.catalog.topic import Topic

TOPICS = {
    "few-cases": Topic(
        "Too few cases have both a source and a truth to learn from: an error below 2, a warning below 30.",
        "$ dsmc learn model.dsm labelled.csv --truth truth -o new.dsm",
        "Label more cases. With few, every reliability is kept low, and the scores are rough.",
    ),
    "degenerate-fit": Topic(
        "No source predicts the truth better than chance, so the new model trusts none of them.",
        "$ dsmc learn model.dsm labelled.csv --truth truth -o new.dsm",
        "Check that each truth stands in the row of its own case. Weak sources need more labelled cases.",
    ),
    "unfitting-prior": Topic(
        "The model has a prior, which is kept, but the classes of the labelled cases have other frequencies.",
        "$ dsmc learn biased.dsm labelled.csv --truth truth -o new.dsm",
        "Remove the prior, and one is counted from the table. Or label cases that are drawn as it says.",
    ),
    "overlapping-truths": Topic(
        "Each labelled case is one hypothesis, but the model lets any two of them hold together.",
        "$ dsmc learn model.dsm labelled.csv --truth truth -o new.dsm",
        "Add `shafer` if a case has only one class. If it may have two, write such a truth as `a & b`.",
    ),
}
