"""Says when what was learned may not be what the user hopes."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, Note, fault, warning
from dsmc.diagnostics.words import counted, shortened
from dsmc.learning.counting import better_shares, stated_shares, true_classes
from dsmc.learning.training import TrainingSet
from dsmc.model.program import PRIOR

_FEW = 30  # labelled cases
_COSTLY = 0.01  # a log loss that is worth a warning


def few_cases(training: TrainingSet, at: Note) -> Iterator[Diagnostic]:
    count = int(training.labelled.sum())
    if count < 2:
        message = f"learning needs cases with a source and a truth, and this table has {count or 'none'}"
        raise fault("few-cases", message, at, help="fill in the truth of some dozens of cases at least")
    if count < _FEW:
        cases = counted(count, "case")
        message = f"only {cases} have a truth, so the sensors are cautious and the scores rough"
        yield warning("few-cases", message, at, help="label more cases")


def overlapping_truths(training: TrainingSet, at: Note) -> Iterator[Diagnostic]:
    """Each case is one hypothesis, and yet the model lets any two of them hold together."""
    program, space = training.model.program, training.model.space
    truths = {training.truths[each].index for each in np.unique(training.truth[training.labelled])}
    if program.variables or min(truths) < 0:
        return
    apart = None  # two that do not lie in one another
    for pair in combinations(sorted(truths), 2):
        one, other = map(space.algebra.hypothesis, pair)
        if not one & other:
            return
        if apart is None and one & other not in (one, other):
            apart = pair
    if apart:
        first, second = (shortened(program.written[index]) for index in apart)
        message = (
            f"each case has one true class, but the model lets classes overlap, as in `{first} & {second}`: "
            "sources that disagree then seem right together"
        )
        exclusion = "`shafer`" if not program.constraints else f"`exclusive {first}, {second}` and the like"
        help = f"add {exclusion} to the model; or, if they do overlap, give such cases that truth"
        yield warning("overlapping-truths", message, at, help=help)


def unfitting_prior(training: TrainingSet) -> Iterator[Diagnostic]:
    """The model's prior is kept, even one that was learned from other cases."""
    program, classes = training.model.program, true_classes(training)
    if not program.has_prior or training.tracks or len(classes.regions) < 2:
        return
    stated = stated_shares(training, classes)
    counted_shares = better_shares(training, classes, stated, _COSTLY)
    worst = int(np.abs(counted_shares - stated).argmax())
    if counted_shares[worst] != stated[worst]:
        name = shortened(training.space.spell(classes.regions[worst]))
        message = (
            f"the prior is kept, but it gives `{name}` {stated[worst]:.1%} and the table about "
            f"{counted_shares[worst]:.1%}: the sensors are bent to make up for that"
        )
        help = "remove the prior, and `dsmc learn` counts one from the table"
        yield warning("unfitting-prior", message, program.sources[PRIOR].span, help=help)


def degenerate_fit(learned: Compiled, at: Note) -> Iterator[Diagnostic]:
    sensors = learned.program.sensors.values()
    if not any(entry.amount for sensor in sensors for entry in sensor.reliability):
        message = "no source predicts the truth better than chance, so every reliability is 0"
        help = "check that each truth stands beside its own case's evidence, or label more cases"
        yield warning("degenerate-fit", message, at, help=help)
