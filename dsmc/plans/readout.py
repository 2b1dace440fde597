"""Readings and decisions for arrays of masses. Each is a matrix applied to the last axis."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from dsmc.decision.choices import TIE
from dsmc.fusion.kinds import Array, like, namespace
from dsmc.logic.algebra import Region
from dsmc.model.space import Space
from dsmc.plans.wide import least_divisor

_CELLS = 1 << 17
_SPARSE = 64  # a product with a dense matrix is about this many times faster for each cell


class _Matrix:
    """[hypothesis, focal element], from its entries. If they are few, applying it costs no more than they."""

    def __init__(self, rows: Array, columns: Array, values: Array, shape: tuple[int, int]) -> None:
        self._groups: list[tuple[Array, Array]] = []
        if math.prod(shape) <= _SPARSE * (len(values) + shape[0]):
            self._dense = np.zeros(shape)
            self._dense[rows, columns] = values
            return
        # Rows of about the same length are padded to it, and gathered together.
        order, lengths = np.argsort(rows, kind="stable"), np.bincount(rows, minlength=shape[0])
        starts, padded = np.cumsum(lengths) - lengths, 1 << np.frexp(np.maximum(lengths, 1) - 1)[1]
        for length in np.unique(padded):
            group, steps = padded == length, np.arange(length)[:, None]
            entries = order.take(starts[group] + steps, mode="clip")
            self._groups.append((columns[entries], (values[entries] * (steps < lengths[group]))[..., None]))
        self._places = np.argsort(np.argsort(padded, kind="stable"))

    def __call__(self, block: Array) -> Array:
        if not self._groups:
            return like(self._dense, block) @ block
        sums = [(block[columns] * like(values, block)).sum(0) for columns, values in self._groups]
        return sums[0] if len(sums) == 1 else namespace(block).concat(sums)[self._places]


class Readout:
    """Holds only arrays, so that it is cheap to send to a worker."""

    def __init__(self, focal: Sequence[Region], space: Space) -> None:
        self._size = len(space.frame)
        entries = [
            (hypothesis, column, inside / whole, inside == whole)
            for column, (region, whole) in enumerate((region, region.bit_count()) for region in focal)
            for hypothesis, inside in space.algebra.overlaps(region).items()
        ]
        rows, columns, shares, within = np.array(entries).reshape(-1, 4).T
        self._pignistic, self._belief, self._plausibility = (
            _Matrix(rows.astype(int), columns.astype(int), values, (self._size, len(focal)))
            for values in (shares, within, np.ones(len(entries)))
        )
        self._surviving = None if all(focal) else np.array([bool(region) for region in focal], float)
        self._candidates = np.zeros((self._size, 1))
        self._candidates[space.most_specific] = 1

    def belief(self, masses: Array) -> Array:
        return self._by_blocks(masses, self._belief, (self._size,), masses.dtype)

    def plausibility(self, masses: Array) -> Array:
        return self._by_blocks(masses, self._plausibility, (self._size,), masses.dtype)

    def pignistic(self, masses: Array) -> Array:
        return self._by_blocks(masses, self._probabilities, (self._size,), masses.dtype)

    def best(self, masses: Array) -> Array:
        return self._by_blocks(masses, partial(self._best, masses.dtype), (self._size,), bool)

    def ties(self, masses: Array) -> Array:
        return self._by_blocks(masses, lambda block: self._best(masses.dtype, block).sum(0) > 1, (), bool)

    def decision(self, masses: Array) -> Array:
        def first(block: Array) -> Array:
            xp, best = namespace(block), self._best(masses.dtype, block)
            return xp.where(best.any(0), xp.argmax(xp.astype(best, xp.int8), axis=0), -1)

        return self._by_blocks(masses, first, (), np.int64)

    def _probabilities(self, block: Array) -> Array:
        probabilities = self._pignistic(block)
        if self._surviving is None:
            return probabilities
        xp, surviving = namespace(block), like(self._surviving, block) @ block
        # Tiny masses are scaled up before they are divided, to keep the gradient finite.
        least = least_divisor(block)
        scale = xp.where(surviving < least, like(1 / least, block), 1.0)
        shares = probabilities * scale / xp.where(surviving > 0, surviving * scale, 1.0)
        return xp.where(surviving > 0, shares, math.nan)

    def _best(self, dtype: Any, block: Array) -> Array:
        xp, candidates = namespace(block), like(self._candidates, block)
        scores = self._probabilities(block) * candidates
        tolerance = max(TIE, 2 * float(xp.finfo(dtype).eps))  # float32 cannot resolve TIE
        return (scores >= xp.max(scores, axis=0) * (1 - tolerance)) & (candidates > 0)

    def _by_blocks(
        self, masses: Array, read: Callable[[Array], Array], extra: tuple[int, ...], dtype: Any
    ) -> Array:
        flat = masses.reshape(-1, masses.shape[-1]).T
        if isinstance(masses, np.ndarray):
            out = np.empty((*extra, flat.shape[1]), dtype)
            step = max(1, _CELLS // max(self._size, len(flat)))
            with np.errstate(all="ignore"):
                for start in range(0, flat.shape[1], step):
                    out[..., start : start + step] = read(
                        flat[:, start : start + step].astype(float, copy=False)
                    )
        else:
            out = read(flat)
        return (out.T if extra else out).reshape((*masses.shape[:-1], *extra))
