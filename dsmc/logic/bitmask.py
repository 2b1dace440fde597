"""Regions as integers with one bit per listed part."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, reduce
from operator import and_

from dsmc.logic.formula import EMPTY, TOTAL, Formula, Part, evaluate
from dsmc.logic.graphs import members


class Bitmasks:
    """Bit i is the i-th least part. A part's row is the bitmask of its hypotheses."""

    def __init__(self, size: int, rows: Iterable[int]) -> None:
        self.rows = sorted(rows)
        self.empty = 0
        self.total = (1 << len(self.rows)) - 1
        self._columns = _transposed(self.rows, size)

    def hypothesis(self, index: int) -> int:
        return self._columns[index]

    def regions(self, formulas: Sequence[Formula]) -> list[int]:
        values = {EMPTY: 0, TOTAL: self.total}
        return [evaluate(formula, self._columns.__getitem__, values) for formula in formulas]

    def parts(self, region: int) -> Iterator[Part]:
        return (tuple(members(self.rows[position])) for position in members(region))

    def single(self, part: Part) -> int:
        return 1 << bisect_left(self.rows, sum(1 << index for index in part))

    def least(self, region: int) -> Part:
        return next(self.parts(region))

    def profile(self, region: int) -> list[int]:
        return [(region & column).bit_count() for column in self._columns]

    @cached_property
    def above(self) -> list[int]:
        """For each part, the region of the parts that have all its hypotheses."""
        return [reduce(and_, [self._columns[index] for index in members(row)]) for row in self.rows]

    @property
    def below(self) -> list[int]:
        return _transposed(self.above, len(self.rows))

    def supersets(self) -> list[int]:
        return [
            reduce(and_, [self.rows[position] for position in members(column)]) if column else 0
            for column in self._columns
        ]

    def impossible(self, most: int) -> tuple[list[Part], bool]:
        # A set is impossible when no part has all of it: these are the minimal transversals of the
        # parts' complements. Each chosen hypothesis keeps the parts that only it rules out.
        found: list[Part] = []
        steps = 2000 * (most + 100)

        def extend(chosen: Part, critical: list[int], left: int, free: int) -> Iterator[_Search]:
            outside = free & ~self.rows[left.bit_length() - 1]
            free ^= outside
            for index in members(outside):
                column = self._columns[index]
                kept = [parts & column for parts in critical]
                yield (*chosen, index), [*kept, left & ~column], left & column, free
                free |= 1 << index

        stack = [extend((), [], self.total, (1 << len(self._columns)) - 1)]
        while stack and len(found) <= most and steps > 0:
            state = next(stack[-1], None)
            if state is None:
                stack.pop()
                continue
            chosen, critical, left, _ = state
            steps -= len(chosen)
            if all(critical) and left:
                stack.append(extend(*state))
            elif all(critical):
                found.append(tuple(sorted(chosen)))
        return found[:most], not stack

    def export(self, region: int) -> int:
        return region

    def restore(self, data: int) -> int:
        return data


_Search = tuple[Part, list[int], int, int]


def _transposed(rows: list[int], width: int) -> list[int]:
    if sum(row.bit_count() for row in rows) * 32 < len(rows) * width:
        columns = [0] * width
        for position, row in enumerate(rows):
            for index in members(row):
                columns[index] |= 1 << position
        return columns
    bits = "".join([f"{row:0{width}b}" for row in reversed(rows)])
    return [int(bits[index::width] or "0", 2) for index in reversed(range(width))]
