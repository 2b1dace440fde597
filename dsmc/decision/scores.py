"""How right the decisions on many cases were, given the truth of each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsmc.decision.readout import Readout
from dsmc.logic.algebra import Region
from dsmc.runtime.arrays import Floats, Indices, Mask

LEAST_PROBABILITY = 1e-15


class Score(NamedTuple):
    """`u65` and `u80` give 0.65 and 0.8 for a pair that holds the truth, where `accuracy` gives 0.5."""

    accuracy: float
    log_loss: float
    u65: float
    u80: float


def score(credit: Floats, probability: Floats) -> Score:
    """The means over some cases, of what a `Scorer` gave them."""
    losses = -np.log(np.clip(probability, LEAST_PROBABILITY, 1))
    accuracy, squares = float(credit.mean()), float((credit**2).mean())
    bonus = accuracy - squares  # 0 where no decision is a tie
    return Score(accuracy, float(losses.mean()) + 0.0, accuracy + 0.6 * bonus, accuracy + 1.2 * bonus)


def pooled(scores: Sequence[tuple[Score, int]]) -> Score:
    """The score of several blocks of cases together, from each one's score and number of cases."""
    if len(scores) == 1:
        return scores[0][0]
    parts, cases = zip(*scores, strict=True)
    return Score(*np.average(parts, axis=0, weights=cases).tolist())


class Scorer:
    """For results that have these focal elements. A case's truth is given by its position in `truths`."""

    def __init__(self, truths: Sequence[Region], focal: Sequence[Region], readout: Readout) -> None:
        sizes = [region.bit_count() or 1 for region in focal]
        self.shares = np.array(  # [focal element, truth]: the coefficients of the GPT
            [
                [(region & truth).bit_count() / size for truth in truths]
                for region, size in zip(focal, sizes, strict=True)
            ]
        )
        self._surviving = None if all(focal) else np.array([bool(region) for region in focal], float)
        self._inside = np.array([_candidates_around(truth, readout) for truth in truths], bool)

    def probability(self, masses: Floats, truth: Indices) -> Floats:
        """The GPT of each case's truth, from masses of [case, focal element]; 0 where there is no GPT."""
        probability = np.einsum("fc,fc->c", masses.T, self.shares.take(truth, axis=1))
        if self._surviving is not None:
            with np.errstate(all="ignore"):
                probability /= masses @ self._surviving
        return np.where(np.isnan(probability), 0.0, probability)

    def credit(self, best: Mask, truth: Indices) -> Floats:
        """1/k where the truth lies inside one of the k decisions that [case, candidate] shows, else 0."""
        credit: Floats = (best & self._inside[truth]).any(axis=1) / np.maximum(best.sum(axis=1), 1)
        return credit


def _candidates_around(truth: Region, readout: Readout) -> list[bool]:
    shared = readout.space.algebra.profile(truth)
    shared += [(truth & region).bit_count() for region in readout.asked.values()]
    size = truth.bit_count()
    return [0 < shared[position] == size for position in readout.candidates.positions]
