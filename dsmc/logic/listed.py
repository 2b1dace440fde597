"""What bitmasks and runs share: both are regions of a model whose parts are listed."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Generic, TypeVar

from dsmc.logic.algebra import Algebra, Region
from dsmc.logic.formula import EMPTY, TOTAL, Formula, Part, evaluate
from dsmc.logic.graphs import members

R = TypeVar("R", bound=Region)


class Listed(Algebra, Generic[R]):
    """`columns` holds the region of each hypothesis."""

    empty: R
    total: R

    def __init__(self, empty: R, total: R, columns: list[R]) -> None:
        self.size = len(columns)
        self.empty = empty
        self.total = total
        self._columns = columns

    @abstractmethod
    def _last(self, region: R) -> int:
        """The hypotheses of the region's last part, as a bitmask."""

    def hypothesis(self, index: int) -> R:
        return self._columns[index]

    def regions(self, formulas: Sequence[Formula]) -> list[R]:
        values = {EMPTY: self.empty, TOTAL: self.total}
        return [evaluate(formula, self._columns.__getitem__, values) for formula in formulas]

    def narrowed(self, region: R, indices: Sequence[int]) -> R:
        for index in indices:
            region &= self._columns[index]
        return region

    def supersets(self, index: int) -> Iterator[int]:
        inner = self._columns[index]
        candidates = next(self.parts(inner), ())  # whatever contains it also contains its first part
        return (outer for outer in candidates if inner & self._columns[outer] == inner)

    def impossible(self, most: int) -> tuple[list[Part], bool]:
        # A depth-first search for the minimal transversals of the parts' complements. `left` is the
        # intersection of the `chosen` hypotheses, and `free` a bitmask of those that may be added. A chosen
        # one is needed while it has `critical` parts, which it alone rules out.
        found: list[Part] = []
        steps = 2000 * (most + 100)

        def extend(
            chosen: Part, critical: list[R], left: R, free: int
        ) -> Iterator[tuple[Part, list[R], R, int]]:
            outside = free & ~self._last(left)
            free ^= outside
            for index in members(outside):
                column = self._columns[index]
                kept = [parts & column for parts in critical]
                inside = left & column
                yield (*chosen, index), [*kept, left ^ inside], inside, free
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

    def export(self, region: R) -> R:
        return region

    def restore(self, data: R) -> R:
        return data
