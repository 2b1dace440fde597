"""The loss of each case and its true slopes, where Dempster's rule fuses classifiers: a fast path.

If the focal elements are exclusive classes and `total`, the rule multiplies the sources' commonalities. That
of a class is its plausibility, and that of `total` is its mass.
"""

from collections.abc import Sequence

import numpy as np

from dsmc.decision.readout import Readout
from dsmc.decision.scores import Scorer
from dsmc.fusion.classes import classes_of
from dsmc.fusion.rules import DEMPSTER
from dsmc.learning.training import FLOOR, TrainingSet
from dsmc.learning.unknowns import CaseSlopes, LinedUp, reliability_of
from dsmc.logic.algebra import Region
from dsmc.runtime.arrays import Floats, Mask

_CELLS = 1 << 15  # of a block of cases, so that it stays in the cache
_LEAST_LOG = -100  # of a mass. A smaller one changes no loss, and arithmetic near underflow is slow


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
        masses = np.zeros((len(regions), len(slots), len(self._truth)))
        self._given = np.ones(masses.shape[1:])  # the reliability that came with each report
        for number, slot in enumerate(slots):
            masses[rows[number], number] = np.where(slot.present, slot.masses, 1)
            if slot.reliability is not None:
                self._given[number] = slot.reliability
            self._given[number, ~slot.present] = 0
        with np.errstate(divide="ignore"):
            self._logs = np.log(masses / masses.max(axis=0))
        of_prior = np.ones((len(regions), 1))  # its commonalities
        if prior:
            masses = np.zeros((len(regions), 1))
            masses[rows[-1]] = prior.masses
            of_prior = _commonalities(masses)
        space = training.space
        shares = Scorer(space.algebra.regions(training.truths), regions, Readout(space)).shares
        self._of_truth = _on_commonalities(shares).take(self._truth, axis=1) * of_prior
        self._of_all = _on_commonalities(np.ones((len(regions), 1))) * of_prior

    def __call__(self, values: Floats, free: Mask) -> CaseSlopes:
        """If any unknown is free, all get their slopes."""
        losses, slopes = np.empty(len(self._truth)), np.zeros(self._positions.shape)
        size = _CELLS // self._logs[:, :, 0].size + 1
        for start in range(0, len(losses), size):
            block = slice(start, start + size)
            losses[block], slopes[:, :, block] = self._of_block(values, block, bool(free.any()))
        return CaseSlopes(losses, slopes, self._positions)

    def _of_block(self, values: Floats, block: slice, with_slopes: bool) -> tuple[Floats, Floats | float]:
        """Arrays are [focal element, slot, case], or two of these."""
        strengths, temperatures = self._positions[:, :, block]
        logs = np.maximum(self._logs[:, :, block] * np.exp(-values)[temperatures], _LEAST_LOG)
        masses = np.exp(logs)
        masses /= masses.sum(axis=0)
        given = self._given[:, block]
        reliability = reliability_of(values)[strengths] * given
        # Discounting turns a commonality q into reliability × q + 1 − reliability.
        commonalities = _commonalities(masses)
        discounted = commonalities * reliability + (1 - reliability)
        log_fused = np.log(discounted).sum(axis=1)
        fused = np.exp(log_fused - log_fused.max(axis=0))

        # The GPT of the truth is a quotient of two sums of the fused commonalities.
        above, below = self._of_truth[:, block] * fused, self._of_all * fused
        numerator, denominator = np.maximum(above.sum(axis=0), FLOOR), np.maximum(below.sum(axis=0), FLOOR)
        losses = np.log(denominator / numerator)
        if not with_slopes:
            return losses, 0

        by_commonality = (below / denominator - above / numerator)[:, None] / discounted
        by_reliability = _summed(by_commonality, commonalities - 1)
        mass_by_temperature = masses * (_summed(masses, logs) - logs)
        by_temperature = _summed(by_commonality, _commonalities(mass_by_temperature)) * reliability
        return losses, np.array([by_reliability * (given - reliability), by_temperature])


def _summed(one: Floats, other: Floats) -> Floats:
    """Their products, over the focal elements."""
    summed: Floats = np.einsum("fsc,fsc->sc", one, other)
    return summed


def _commonalities(masses: Floats) -> Floats:
    commonalities: Floats = masses + masses[-1]
    commonalities[-1] = masses[-1]
    return commonalities


def _on_commonalities(amounts: Floats) -> Floats:
    """The coefficients that give from commonalities what these give from masses."""
    coefficients = amounts.copy()
    coefficients[-1] -= amounts[:-1].sum(axis=0)
    return coefficients
