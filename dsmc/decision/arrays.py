"""The readout of many cases whose results have the same focal elements. Each reading is a matrix."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from dsmc.decision.acts import best_acts, largest_utility, utilities
from dsmc.decision.candidates import won_by_size
from dsmc.decision.columns import take
from dsmc.decision.criteria import TIE, best_candidates
from dsmc.decision.matrix import Matrix
from dsmc.decision.readout import Readout
from dsmc.logic.algebra import Region
from dsmc.runtime.arrays import Array, least_divisor, like, namespace

_CELLS = 1 << 17  # of a block, so that it stays in the cache


class ArrayReadout:
    """Holds no model, so that it is cheap to send to a worker."""

    def __init__(self, readout: Readout, focal: Sequence[Region]) -> None:
        self.criterion, self.candidates = readout.criterion, readout.candidates
        self.shape = len(readout.names), len(focal)
        # 1 for each focal element but `empty`; None if they have no `empty`.
        self.surviving = None if all(focal) else np.array([bool(region) for region in focal], float)

        entries = []
        asked = list(enumerate(readout.asked.values(), len(readout.space.frame)))
        for column, region in enumerate(focal):
            size = region.bit_count()
            shared = [*readout.space.algebra.overlaps(region).items()]
            shared += [(row, (region & proposition).bit_count()) for row, proposition in asked]
            entries += [(row, column, parts / size, parts == size) for row, parts in shared if parts]
        rows, columns, shares, inside = np.array(entries).reshape(-1, 4).T
        rows, columns = rows.astype(int), columns.astype(int)
        self.pignistic = Matrix(rows, columns, shares, self.shape)
        self.belief = Matrix(rows, columns, inside, self.shape)
        self.plausibility = Matrix(rows, columns, np.ones(len(entries)), self.shape)

        self.largest_utility = largest_utility(readout.acts)
        self.utilities = np.empty((3, len(readout.acts), len(focal)))  # expected, lower and upper
        for act, row in enumerate(utilities(readout.acts, focal, readout.space)):
            self.utilities[:, act] = list(zip(*row, strict=True))
        if self.criterion.by == "dsmp":
            self._relate_single_parts(focal)

    def _relate_single_parts(self, focal: Sequence[Region]) -> None:
        """For DSmP: which focal elements of one part lie inside those of several."""
        sizes = [region.bit_count() for region in focal]
        singles = [position for position, size in enumerate(sizes) if size == 1]
        pairs = [
            (outer, single, 1 / size)
            for outer, size in enumerate(sizes)
            if size > 1
            for single in singles
            if focal[single] & focal[outer]
        ]
        outers, inners, per_part = np.array(pairs).reshape(-1, 3).T
        if not self.criterion.epsilon:  # only the proportions matter then, and a size may be beyond a float
            per_part = np.ones(len(pairs))
        outers, inners, shape = outers.astype(int), inners.astype(int), (len(focal), len(focal))
        self.has_several_parts = np.array([[size > 1] for size in sizes], float)
        self.from_singles = Matrix(outers, inners, per_part, shape)
        self.to_singles = Matrix(inners, outers, per_part, shape)

    def read(self, masses: Array, *quantities: str) -> list[Array]:
        """Properties of `Block`, by name, from masses (..., focal elements). The leading axes stay."""
        flat = masses.reshape(-1, masses.shape[-1]).T
        tie = max(TIE, 2 * float(namespace(masses).finfo(masses.dtype).eps))  # float32 cannot resolve TIE
        if isinstance(masses, np.ndarray):
            results = self._by_blocks(flat, tie, quantities)
        else:
            whole = Block(self, flat, tie)
            results = [getattr(whole, name) for name in quantities]
        return [
            (each.T if each.ndim > 1 else each).reshape((*masses.shape[:-1], *each.shape[:-1]))
            for each in results
        ]

    def _by_blocks(self, flat: Array, tie: float, quantities: Sequence[str]) -> list[Array]:
        cases, step = flat.shape[1], max(1, _CELLS // max(self.shape))

        def read(start: int, end: int) -> list[Array]:
            block = Block(self, flat[:, start:end].astype(float, copy=False), tie)
            return [getattr(block, name) for name in quantities]

        def dtype_of(values: Array) -> Any:
            return flat.dtype if values.dtype.kind == "f" else values.dtype

        with np.errstate(all="ignore"):
            if cases <= step:
                return [values.astype(dtype_of(values)) for values in read(0, cases)]
            results = [np.empty((*values.shape[:-1], cases), dtype_of(values)) for values in read(0, 1)]
            for start in range(0, cases, step):
                for whole, values in zip(results, read(start, start + step), strict=True):
                    whole[..., start : start + step] = values
        return results


class Block:
    """What can be read from masses [focal element, case]. The case is the last axis of each property."""

    def __init__(self, readout: ArrayReadout, masses: Array, tie: float) -> None:
        self._readout, self._masses, self._tie = readout, masses, tie
        self._xp = namespace(masses)

    @cached_property
    def belief(self) -> Array:
        return self._readout.belief(self._masses)

    @cached_property
    def plausibility(self) -> Array:
        return self._readout.plausibility(self._masses)

    @cached_property
    def pignistic(self) -> Array:
        return self._per_surviving_mass(self._readout.pignistic(self._masses))

    @cached_property
    def dsmp(self) -> Array:
        """Only under that criterion. It is the GPT, once shares have moved to the single parts."""
        readout, masses, xp = self._readout, self._masses, self._xp
        epsilon, several = float(readout.criterion.epsilon), like(readout.has_several_parts, masses)
        weights, to_share = epsilon + readout.from_singles(masses), masses * several
        rates = to_share / xp.where(weights > 0, weights, 1.0)
        moved = rates * epsilon + masses * (1 - several + readout.to_singles(rates))
        undefined = ((to_share > 0) & (weights == 0)).any(0)
        return xp.where(undefined, math.nan, self._per_surviving_mass(readout.pignistic(moved)))

    @cached_property
    def best(self) -> Array:
        """[candidate, case]."""
        if not self._readout.candidates.names:
            return self._masses[:0] > 0
        return best_candidates(self._readout.criterion, self._of_candidates, self._tie) & self._has_mass

    @property
    def best_of_all(self) -> Array:
        """The same for all the propositions that are read, candidates or not."""
        positions, rows = self._readout.candidates.positions, self._readout.shape[0]
        if len(positions) == rows:
            return self.best
        places = np.full(rows, len(positions))
        places[positions] = range(len(positions))
        never = self._masses[:1] < 0
        return take(self._xp.concat([self.best, never]), places.tolist())

    @property
    def ties(self) -> Array:
        return self.best.sum(0) > 1

    @property
    def decision(self) -> Array:
        """The position of the first best proposition, or -1."""
        xp, best = self._xp, self.best_of_all
        return xp.where(best.any(0), xp.argmax(xp.astype(best, xp.int8), axis=0), -1)

    @property
    def by_size(self) -> Array:
        return won_by_size(self._readout.candidates, self._readout.criterion, self._of_candidates, self.best)

    @cached_property
    def expected(self) -> Array:
        """[act, case]; so are `lower`, `upper` and `best_acts`."""
        return self._expectation(0)

    @cached_property
    def lower(self) -> Array:
        return self._expectation(1)

    @cached_property
    def upper(self) -> Array:
        return self._expectation(2)

    @property
    def best_acts(self) -> Array:
        return self._choice[0]

    @property
    def settled(self) -> Array:
        return self._choice[1]

    @cached_property
    def _choice(self) -> tuple[Array, Array]:
        if not len(self.expected):
            return self.expected > 0, self._masses[0] < 0
        return best_acts(self.expected, self.lower, self.upper, self._tie, self._readout.largest_utility)

    def _expectation(self, kind: int) -> Array:
        return self._per_surviving_mass(like(self._readout.utilities[kind], self._masses) @ self._masses)

    def _of_candidates(self, reading: str) -> Array:
        values, positions = getattr(self, reading), self._readout.candidates.positions
        return values if len(positions) == len(values) else take(values, positions)

    @cached_property
    def _surviving(self) -> Array:
        return like(self._readout.surviving, self._masses) @ self._masses

    @property
    def _has_mass(self) -> Any:
        return True if self._readout.surviving is None else self._surviving > 0

    def _per_surviving_mass(self, values: Array) -> Array:
        if self._readout.surviving is None:
            return values
        xp, surviving = self._xp, self._surviving
        # Tiny masses are scaled up before they are divided, to keep the gradient finite.
        least = least_divisor(values)
        scale = xp.where(surviving < least, like(1 / least, values), 1.0)
        shares = values * scale / xp.where(surviving > 0, surviving * scale, 1.0)
        return xp.where(surviving > 0, shares, math.nan)
