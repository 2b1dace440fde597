"""The loss of each case and its true slopes, where Dempster's rule fuses classifiers: a fast path.

If the focal elements are exclusive classes and `total`, the rule multiplies the sources' commonalities. That
of a class is its plausibility, and that of `total` is its mass.
"""

from collections.abc import Sequence

import numpy as np

from dsmc.decision.readout import Readout
from dsmc.decision.scores import Scorer
from dsmc.evidence.sensors import discounted, tempered
from dsmc.fusion.classes import classes_of
from dsmc.fusion.rules import DEMPSTER
from dsmc.learning.training import FLOOR, TrainingSet
from dsmc.learning.unknowns import CaseSlopes, LinedUp, reliability_of
from dsmc.logic.algebra import Region
from dsmc.runtime.arrays import Floats, Mask

_CELLS = 1 << 15  # of a block of cases, so that it stays in the cache


def true_gradients(training: TrainingSet, lined_up: LinedUp) -> "TrueGradients | None":
    """None unless the rule and the sources are of that kind."""
    if training.rule is not DEMPSTER or training.tracks:
        return None
    space = training.space
    sources = [*lined_up.slots, lined_up.prior] if lined_up.prior else lined_up.slots
    focal = [space.algebra.regions(source.focal) for source in sources]
    classes = classes_of(focal, space)
    if not classes or any(space.empty in each or len(set(each)) < len(each) for each in focal):
        return None
    return TrueGradients(training, lined_up, focal, [*classes, space.total])


class TrueGradients:
    """`focal` are those of each slot and of any prior, and `regions` are all the classes and then `total`."""

    def __init__(
        self,
        training: TrainingSet,
        lined_up: LinedUp,
        focal: Sequence[Sequence[Region]],
        regions: Sequence[Region],
    ) -> None:
        slots, self._positions, self._truth, prior = lined_up
        row_of = {region: row for row, region in enumerate(regions)}
        rows = [[row_of[region] for region in each] for each in focal]
        self._masses = np.zeros((len(regions), len(slots), len(self._truth)))
        self._given = np.zeros(self._masses.shape[1:])  # a missing source has the reliability 0
        for number, slot in enumerate(slots):
            self._masses[rows[number], number] = np.where(slot.present, slot.masses, 1 / len(slot.focal))
            self._given[number] = np.where(
                slot.present, 1 if slot.reliability is None else slot.reliability, 0
            )
        self._prior = np.ones((len(regions), 1))
        if prior:
            masses = np.zeros((len(regions), 1))
            masses[rows[-1]] = prior.masses
            self._prior = _commonalities(masses)
        space = training.space
        shares = Scorer(space.algebra.regions(training.truths), regions, Readout(space)).shares
        self._of_truth, self._of_all = (
            _on_commonalities(shares),
            _on_commonalities(np.ones((len(regions), 1))),
        )

    def __call__(self, values: Floats, free: Mask) -> CaseSlopes:
        """All the slopes cost about as much as those that are free."""
        losses, slopes = np.empty(len(self._truth)), np.empty(self._positions.shape)
        size = _CELLS // self._masses[:, :, 0].size + 1
        for start in range(0, len(losses), size):
            block = slice(start, start + size)
            losses[block], slopes[:, :, block] = self._of_block(values, block)
        return CaseSlopes(losses, slopes, self._positions)

    def _of_block(self, values: Floats, block: slice) -> tuple[Floats, Floats]:
        """Arrays are [focal element, slot, case], or two of these."""
        strength, log_temperature = values[self._positions[:, :, block]]
        given = self._given[:, block]
        masses = tempered(self._masses[:, :, block], np.exp(log_temperature))
        reliability = reliability_of(strength) * given
        each = _commonalities(discounted(masses, reliability, len(masses) - 1))
        logs = np.log(each).sum(axis=1)
        fused = np.exp(logs - logs.max(axis=0)) * self._prior

        # The GPT of the truth is a quotient of two sums of the fused commonalities.
        above, below = self._of_truth.take(self._truth[block], axis=1) * fused, self._of_all * fused
        numerator, denominator = np.maximum(above.sum(axis=0), FLOOR), np.maximum(below.sum(axis=0), FLOOR)
        by_commonality = (below / denominator - above / numerator)[:, None] / each

        def through(changes: Floats) -> Floats:
            """The slope of the loss, as the commonalities of each slot change so."""
            summed: Floats = np.einsum("fsc,fsc->sc", by_commonality, changes)
            return summed

        # After discounting, a commonality q is 1 + reliability × (q − 1).
        by_strength = through(_commonalities(masses) - 1) * np.exp(-strength) * given
        surprise = -np.log(np.maximum(masses, FLOOR))
        entropy = np.einsum("fsc,fsc->sc", masses, surprise)
        by_temperature = through(_commonalities(masses * (surprise - entropy))) * reliability
        return np.log(denominator / numerator), np.array([by_strength, by_temperature])


def _commonalities(masses: Floats) -> Floats:
    commonalities: Floats = masses + masses[-1]
    commonalities[-1] = masses[-1]
    return commonalities


def _on_commonalities(amounts: Floats) -> Floats:
    """The coefficients that give from commonalities what these give from masses."""
    coefficients = amounts.copy()
    coefficients[-1] -= amounts[:-1].sum(axis=0)
    return coefficients
