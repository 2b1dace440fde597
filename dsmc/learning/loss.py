"""The log loss of some labelled cases, as a function of the unknowns."""

from typing import NamedTuple

import numpy as np

from dsmc.decision.scores import LEAST_PROBABILITY
from dsmc.evidence.reports import Reports
from dsmc.evidence.slots import Slots
from dsmc.learning.differences import FiniteDifferences
from dsmc.learning.gradients import true_gradients
from dsmc.learning.training import TrainingSet, sums_by
from dsmc.learning.unknowns import LinedUp, Unknowns
from dsmc.runtime.arrays import Floats, Indices, Mask


class Slope(NamedTuple):
    loss: float  # the sum of −ln P(truth)
    gradient: Floats
    information: Floats  # the sum of each case's gradient squared, which estimates the curvature


class Loss:
    """Of a part of `unknowns.training`. The prior is one report, and `per` is the time of the memory."""

    def __init__(
        self, training: TrainingSet, unknowns: Unknowns, prior: Reports | None, per: float | None = None
    ) -> None:
        self.seen, self.cases = unknowns.seen(training), float(training.counts.sum())
        slots = Slots(training.evidence, training.model.program.limits).of(np.arange(len(training.truth)))
        truth, self._counts = training.truth, training.counts
        if unknowns.kinds_are_exact and not training.tracks:
            kept, self._counts = _distinct_cases(slots, training)
            truth, slots = truth[kept], [slot.take(kept) for slot in slots]
        # A missing report counts as one that is there, so that it adds no unknown to its case.
        kinds = [np.where(slot.present, slot.source, slot.source[slot.present.argmax()]) for slot in slots]
        lined_up = LinedUp(slots, unknowns.of_kind[:, kinds], truth, prior)
        self._method = true_gradients(training, lined_up) or FiniteDifferences(training, lined_up, per)

    def __call__(self, values: Floats) -> float:
        losses, _, _ = self._method(values, np.zeros(len(values), bool))
        return float(np.minimum(losses, -np.log(LEAST_PROBABILITY)) @ self._counts)

    def slope(self, values: Floats, free: Mask) -> Slope:
        """It holds only for the unknowns that are free."""
        losses, slopes, positions = self._method(values, free)
        gradient, information = (
            sums_by(positions.ravel(), (each * self._counts).ravel(), len(values) + 1)[:-1]
            for each in (slopes, slopes**2)
        )
        return Slope(float(losses @ self._counts), gradient, information)


def _distinct_cases(slots: list[Reports], training: TrainingSet) -> tuple[Indices, Floats]:
    """One of each set of cases with the same truth and declarations, and how many times it counts."""
    keys = [training.truth]
    for slot in slots:
        keys.append(np.where(slot.present, slot.source, -1))
        if slot.reliability is not None:
            keys.append(np.where(slot.present, slot.reliability, -1))
    order = np.lexsort(keys)
    firsts = np.flatnonzero(np.any([np.diff(key[order], prepend=-2) != 0 for key in keys], axis=0))
    return order[firsts], np.add.reduceat(training.counts[order], firsts)
