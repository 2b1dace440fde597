"""Regions as runs of consecutive parts, for long lists of parts of which most regions take few."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeVar

from dsmc.logic.formula import Part
from dsmc.logic.listed import Listed

T = TypeVar("T")


class Runs(tuple[int, ...]):
    """The ascending positions at which the region starts, stops, starts again, and so on.

    An operation walks the shorter side, and takes whole slices of the longer one.

    >>> Runs((0, 4, 6, 9)) & Runs((3, 7)), Runs((0, 4)) | Runs((4, 5)), Runs((0, 4)) ^ Runs((1, 4))
    ((3, 4, 6, 7), (0, 5), (0, 1))
    """

    __slots__ = ()

    if TYPE_CHECKING:

        def __bool__(self) -> bool: ...  # a tuple has its truth from its length

    def __and__(self, other: Any) -> Runs:
        if type(other) is not Runs:
            return NotImplemented
        few, many = (self, other) if len(self) < len(other) else (other, self)
        if len(few) == 2 == len(many):  # as two classes of a taxonomy are
            start, stop = max(few[0], many[0]), min(few[1], many[1])
            return Runs((start, stop) if start < stop else ())
        edges: list[int] = []
        for start, stop in zip(few[::2], few[1::2], strict=False):
            first, last = bisect_right(many, start), bisect_left(many, stop)
            if first % 2:  # after an odd number of edges, a position is inside a run
                edges.append(start)
            edges += many[first:last]
            if last % 2:
                edges.append(stop)
        return Runs(edges)

    def __or__(self, other: Any) -> Runs:
        if type(other) is not Runs:
            return NotImplemented
        few, many = (self, other) if len(self) < len(other) else (other, self)
        edges: list[int] = []
        last = 0
        for start, stop in zip(few[::2], few[1::2], strict=False):
            first = bisect_left(many, start)
            edges += many[last:first]
            last = bisect_right(many, stop)
            if first % 2 == 0:
                edges.append(start)
            if last % 2 == 0:
                edges.append(stop)
        return Runs((*edges, *many[last:]))

    def __xor__(self, other: Any) -> Runs:
        if type(other) is not Runs:
            return NotImplemented
        return Runs(sorted(set(self).symmetric_difference(other)))

    def bit_count(self) -> int:
        return sum(self[1::2]) - sum(self[::2])

    def effort(self) -> int:
        return 8 + len(self)

    def among(self, items: Sequence[T]) -> Iterator[T]:
        """The items at the region's positions."""
        return chain.from_iterable(map(items.__getitem__, map(slice, self[::2], self[1::2])))


class Sparse(Listed[Runs]):
    """The parts are sorted by their widest hypotheses first, so each class of a taxonomy is one run."""

    def __init__(self, size: int, parts: Iterable[Part]) -> None:
        self._ascending = sorted(parts, key=lambda part: part[::-1])
        counts = Counter(chain.from_iterable(self._ascending))
        widest_first = {index: rank for rank, (index, _) in enumerate(counts.most_common())}
        keys = [sorted([widest_first[index] for index in part]) for part in self._ascending]
        self._ranks = sorted(range(len(keys)), key=keys.__getitem__)
        self._parts = [self._ascending[rank] for rank in self._ranks]
        self._positions = {part: position for position, part in enumerate(self._parts)}
        columns: list[list[int]] = [[] for _ in range(size)]
        for part, position in self._positions.items():
            for index in part:
                edges = columns[index]
                if edges and edges[-1] == position:
                    edges[-1] += 1
                else:
                    edges += [position, position + 1]
        super().__init__(Runs(), Runs((0, len(keys))), list(map(Runs, columns)))

    def parts(self, region: Runs) -> Iterator[Part]:
        return region.among(self._parts)

    def single(self, part: Part) -> Runs:
        position = self._positions[part]
        return Runs((position, position + 1))

    def least(self, region: Runs) -> Part:
        return self._ascending[min(region.among(self._ranks))]

    def overlaps(self, region: Runs) -> dict[int, int]:
        if len(region) == 2 and region[0] + 1 == region[1]:
            return dict.fromkeys(self._parts[region[0]], 1)
        return Counter(chain.from_iterable(self.parts(region)))

    def scan_effort(self, region: Runs) -> int:
        return 2 * region.effort() + region.bit_count()

    def _last(self, region: Runs) -> int:
        return sum(1 << index for index in self._parts[region[-1] - 1])
