"""Readings and decisions for arrays of masses. Each is a matrix applied to the last axis."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsmc.decision.choices import TIE
from dsmc.logic.algebra import Region
from dsmc.model.space import Space

Array = NDArray[Any]
_CELLS = 1 << 17


class Readout:
    """Holds only arrays, so that it is cheap to send to a worker."""

    def __init__(self, focal: Sequence[Region], space: Space) -> None:
        counts = [(space.algebra.profile(region), region.bit_count()) for region in focal]
        self._pignistic = np.array([[inside / (whole or 1) for inside in row] for row, whole in counts]).T
        self._belief = np.array([[0 < inside == whole for inside in row] for row, whole in counts], float).T
        self._plausibility = np.array([[inside > 0 for inside in row] for row, _ in counts], float).T
        self._surviving = None if all(focal) else np.array([bool(region) for region in focal], float)
        self._candidates = np.array(space.most_specific)
        self._size = len(space.frame)

    def belief(self, masses: Array) -> Array:
        return self._by_blocks(masses, self._belief.dot, (self._size,), masses.dtype)

    def plausibility(self, masses: Array) -> Array:
        return self._by_blocks(masses, self._plausibility.dot, (self._size,), masses.dtype)

    def pignistic(self, masses: Array) -> Array:
        return self._by_blocks(masses, self._probabilities, (self._size,), masses.dtype)

    def best(self, masses: Array) -> Array:
        return self._by_blocks(masses, self._best, (self._size,), bool)

    def ties(self, masses: Array) -> Array:
        return self._by_blocks(masses, lambda block: self._best(block).sum(axis=0) > 1, (), bool)

    def decision(self, masses: Array) -> Array:
        def first(block: Array) -> Array:
            best = self._best(block)
            return np.where(best.any(axis=0), best.argmax(axis=0), -1)

        return self._by_blocks(masses, first, (), np.int64)

    def _probabilities(self, block: Array) -> Any:
        probabilities = self._pignistic @ block
        return probabilities if self._surviving is None else probabilities / (self._surviving @ block)

    def _best(self, block: Array) -> Array:
        scores = self._probabilities(block)[self._candidates]
        tolerance = max(TIE, 2 * float(np.finfo(block.dtype).eps))  # float32 cannot resolve TIE
        best = np.zeros((self._size, block.shape[1]), bool)
        best[self._candidates] = scores >= scores.max(axis=0) * (1 - tolerance)
        return best

    def _by_blocks(
        self, masses: Array, read: Callable[[Array], Array], extra: tuple[int, ...], dtype: Any
    ) -> Array:
        flat = masses.reshape(-1, masses.shape[-1]).T
        out = np.empty((*extra, flat.shape[1]), dtype)
        step = max(1, _CELLS // max(self._size, len(flat)))
        with np.errstate(all="ignore"):
            for start in range(0, flat.shape[1], step):
                out[..., start : start + step] = read(flat[:, start : start + step])
        return out.T.reshape((*masses.shape[:-1], *extra))
