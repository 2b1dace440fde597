"""Regions as integers with one bit per listed part."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property, reduce
from itertools import chain
from operator import and_

from dsmc.logic.formula import Part
from dsmc.logic.graphs import members
from dsmc.logic.listed import Listed


class Bitmasks(Listed[int]):
    """Bit i is the i-th least part. A part's row is the bitmask of its hypotheses."""

    def __init__(self, size: int, rows: Iterable[int]) -> None:
        self.rows = sorted(rows)
        super().__init__(0, (1 << len(self.rows)) - 1, _transposed(self.rows, size))
        memberships = sum(column.bit_count() for column in self._columns)
        # Listing the hypotheses of an average part takes as long as this many operations.
        self._effort_per_part = 10 + 2 * memberships // max(len(self.rows), 1)

    def parts(self, region: int) -> Iterator[Part]:
        return (tuple(members(self.rows[position])) for position in members(region))

    def single(self, part: Part) -> int:
        return 1 << bisect_left(self.rows, sum(1 << index for index in part))

    def least(self, region: int) -> Part:
        return next(self.parts(region))

    def overlaps(self, region: int) -> dict[int, int]:
        if region.bit_count() * self._effort_per_part < self.size:
            return Counter(chain.from_iterable(self.parts(region)))
        columns = enumerate(self._columns)
        return {index: inside.bit_count() for index, column in columns if (inside := region & column)}

    def scan_effort(self, region: int) -> int:
        return min(region.bit_count() * self._effort_per_part, self.size) // 2

    def term_effort(self, region: int) -> int:
        return 3 * self._effort_per_part

    def _last(self, region: int) -> int:
        return self.rows[region.bit_length() - 1]

    @cached_property
    def above(self) -> list[int]:
        """For each part, the region of the parts that have all its hypotheses."""
        return [reduce(and_, [self._columns[index] for index in members(row)]) for row in self.rows]

    @property
    def below(self) -> list[int]:
        """For each part, the region of the parts that have no other hypotheses."""
        return _transposed(self.above, len(self.rows))


def _transposed(rows: list[int], width: int) -> list[int]:
    """The columns of a matrix of bits. A dense one is quickest to transpose as text."""
    is_sparse = sum(row.bit_count() for row in rows) * 32 < len(rows) * width
    if is_sparse:
        columns = [0] * width
        for position, row in enumerate(rows):
            for index in members(row):
                columns[index] |= 1 << position
        return columns
    bits = "".join([f"{row:0{width}b}" for row in reversed(rows)])
    return [int(bits[index::width] or "0", 2) for index in reversed(range(width))]
