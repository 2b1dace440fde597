"""How right a batch of fusions was, given the truth of each case."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsmc.logic.algebra import Region
from dsmc.model.space import Space

Floats = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]

LEAST_PROBABILITY = 1e-15


class Score(NamedTuple):
    accuracy: float
    log_loss: float


def score(credit: Floats, probability: Floats) -> Score:
    """The means over some cases, of what a `Marker` gave them."""
    losses = -np.log(np.clip(probability, LEAST_PROBABILITY, 1))
    return Score(float(credit.mean()), float(losses.mean()) + 0.0)  # never -0.0


class Marker:
    """Marks results that have these focal elements. A case's truth is given by its position in `truths`."""

    def __init__(self, truths: Sequence[Region], focal: Sequence[Region], space: Space) -> None:
        sizes = [region.bit_count() or 1 for region in focal]
        self._shares = np.array(
            [
                [(region & truth).bit_count() / size for truth in truths]
                for region, size in zip(focal, sizes, strict=True)
            ]
        )
        self._surviving = None if all(focal) else np.array([bool(region) for region in focal], float)
        self._inside = np.array(
            [[0 < inside == truth.bit_count() for inside in space.algebra.profile(truth)] for truth in truths]
        )

    def probability(self, masses: Floats, truth: Indices) -> Floats:
        """The GPT of each case's truth, from masses of [case, focal element]; 0 where there is no GPT."""
        probability = np.einsum("fc,fc->c", masses.T, self._shares.take(truth, axis=1))
        if self._surviving is not None:
            with np.errstate(all="ignore"):
                probability /= masses @ self._surviving
        return np.where(np.isnan(probability), 0.0, probability)

    def credit(self, best: NDArray[np.bool_], truth: Indices) -> Floats:
        """1/k where the truth lies inside one of the k decisions that [case, hypothesis] shows, else 0."""
        credit: Floats = (best & self._inside[truth]).any(axis=1) / np.maximum(best.sum(axis=1), 1)
        return credit
