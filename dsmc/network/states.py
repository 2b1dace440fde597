"""Sets of joint states of a few variables, as integers with one bit per state.

States are numbered in mixed radix, with the first variable of a scope as the lowest digit.
"""

from collections.abc import Iterable, Sequence
from functools import cache, cached_property, lru_cache
from math import prod

from dsmc.logic.formula import EMPTY, TOTAL, Claim, Formula, evaluate, hypothesis
from dsmc.model.program import Program

Scope = tuple[int, ...]  # variables by their number, ascending
_CACHED = 1 << 14  # states, up to which the masks of an axis are kept
_TINY = 16  # states, up to which its results are kept too


class BitAxis:
    """One variable among `count` states: each of its `size` values holds for `stride` states in turn."""

    def __init__(self, stride: int, size: int, count: int) -> None:
        self._count = count
        self._stride, self._size = stride, size
        # Shifting by each of these in turn, and keeping what was there, reaches every value from the first.
        doublings = [1 << power for power in range(size.bit_length() - 1)]
        rest = size - (1 << len(doublings))
        self._offsets = [stride * values for values in [*doublings, rest] if values]
        self._first = _runs(stride, stride * size, count)
        self.shifts = (count // stride).bit_length()  # about, to project or extend a region
        if count <= _TINY:  # the same few regions come again and again
            vars(self).update(projected=cache(self.projected), extended=cache(self.extended))

    @cached_property
    def _stages(self) -> list[tuple[int, int, int]]:
        """Runs are packed in pairs, then in fours, and so on: each shift, with the bits before and after."""
        run, size = self._stride, self._size
        stages, apart = [], self._first
        while run * size < self._count:
            together = _runs(2 * run, 2 * run * size, self._count)
            stages.append((run * (size - 1), apart, together))
            run, apart = 2 * run, together
        return stages

    def column(self, value: int) -> int:
        """The states in which the variable has this value."""
        return self._first << value * self._stride

    def ambiguous(self, region: int) -> int:
        """Where the region leaves the variable several values, marked in the column of its first."""
        once, twice, reach = region, 0, self._stride
        for digit in f"{self._size:b}"[1:]:  # the values that are covered double, and may grow by one
            twice |= twice >> reach | once & once >> reach
            once |= once >> reach
            reach *= 2
            if digit == "1":
                twice |= once & region >> reach
                once |= region >> reach
                reach += self._stride
        return twice & self._first

    def projected(self, region: int) -> int:
        """The states of the other variables that go with some value of this one."""
        packed = region
        for offset in self._offsets:
            packed |= packed >> offset
        packed &= self._first
        for shift, _, together in self._stages:
            packed = (packed | packed >> shift) & together
        return packed

    def extended(self, region: int) -> int:
        """The cylinder over states of the other variables."""
        for shift, apart, _ in reversed(self._stages):
            region = (region | region << shift) & apart
        for offset in self._offsets:
            region |= region << offset
        return region


def _runs(width: int, pitch: int, length: int) -> int:
    """`width` ones at each multiple of `pitch` below `length`."""
    mask = (1 << width) - 1
    while pitch < length:
        mask |= mask << pitch
        pitch *= 2
    return mask & (1 << length) - 1


_cached_axis = lru_cache(1024)(BitAxis)


def _axis(stride: int, size: int, count: int) -> BitAxis:
    return _cached_axis(stride, size, count) if count <= _CACHED else BitAxis(stride, size, count)


def nodes(formulas: Iterable[Formula]) -> set[Formula]:
    seen = {EMPTY, TOTAL}
    waiting = list(formulas)
    for node in waiting:
        if node not in seen:
            seen.add(node)
            waiting += node.operands
    return seen


def union(scopes: Iterable[Scope]) -> Scope:
    return tuple(sorted(set().union(*scopes)))


class JointStates:
    """A variable that is `known` to have one value takes no room: it is in no scope."""

    def __init__(self, program: Program) -> None:
        self.names = list(program.variables)  # a hidden variable's is empty
        self.sizes = [len(variable.values) for variable in program.variables.values()]
        self._firsts = [variable.first for variable in program.variables.values()]
        self._owners = [variable for variable, size in enumerate(self.sizes) for _ in range(size)]
        self.known: dict[int, int] = {}
        self.count = lru_cache(4096)(self._count)

    def add_hidden(self, size: int) -> list[Formula]:
        """The values of a new variable, which comes after all the others."""
        first = len(self._owners)
        self._owners += [len(self.sizes)] * size
        self._firsts.append(first)
        self.sizes.append(size)
        self.names.append("")
        return [hypothesis(first + value) for value in range(size)]

    def variable_and_value(self, index: int) -> tuple[int, int]:
        """Of a hypothesis."""
        variable = self._owners[index]
        return variable, index - self._firsts[variable]

    def scope(self, formulas: Sequence[Formula]) -> Scope:
        return self.without_known({self._owners[node.index] for node in nodes(formulas) if node.index >= 0})

    def without_known(self, variables: Iterable[int]) -> Scope:
        return tuple(sorted([variable for variable in variables if variable not in self.known]))

    def _count(self, scope: Scope) -> int:
        return prod([self.sizes[variable] for variable in scope])

    def axis(self, scope: Scope, variable: int) -> BitAxis:
        return _axis(self.count(scope[: scope.index(variable)]), self.sizes[variable], self.count(scope))

    def missing(self, scope: Scope, wider: Scope) -> list[BitAxis]:
        """The axes along which to extend a region, in turn."""
        axes, stride, count = [], 1, self.count(scope)
        for variable in wider:
            size = self.sizes[variable]
            if variable not in scope:
                count *= size
                axes.append(_axis(stride, size, count))
            stride *= size
        return axes

    def regions(self, claims: Iterable[Claim], scope: Scope) -> list[int]:
        """The states in which each claim holds."""
        total = (1 << self.count(scope)) - 1

        def column(index: int) -> int:
            variable, value = self.variable_and_value(index)
            if variable in self.known:
                return total if self.known[variable] == value else 0
            return self.axis(scope, variable).column(value)

        def region(formula: Formula) -> int:
            if formula.index >= 0:
                return column(formula.index)
            return values[formula] if formula in values else evaluate(formula, column, values)

        values = {EMPTY: 0, TOTAL: total}
        regions = []
        for claim in claims:
            holds = total
            for inner, outer in claim:
                holds &= ~region(inner) | region(outer)
            regions.append(holds)
        return regions
