"""Sets of joint states of a few variables, as integers with one bit per state.

States are numbered in mixed radix, with the first variable of a scope as the lowest digit.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from math import prod

from dsmc.logic.formula import EMPTY, TOTAL, Claim, Formula, evaluate, mentioned
from dsmc.model.program import Program

Scope = tuple[int, ...]  # variables by their number, ascending
_CACHED = 1 << 14  # states, up to which the masks of an axis are kept


class Axis:
    """One variable among `count` states: its `size` values come round in runs of `stride` bits."""

    def __init__(self, stride: int, size: int, count: int) -> None:
        self._offsets = range(stride, stride * size, stride)
        self._first = _comb(stride, stride * size, count)
        # Runs are packed in pairs, then in fours, and so on, in a logarithmic number of shifts.
        self._stages = []
        run, apart = stride, self._first
        while run * size < count:
            together = _comb(2 * run, 2 * run * size, count)
            self._stages.append((run * (size - 1), apart, together))
            run, apart = 2 * run, together
        self.steps = len(self._offsets) + len(self._stages)

    def column(self, value: int) -> int:
        """The states in which the variable has this value."""
        return self._first << value * self._offsets.step

    def ambiguous(self, region: int) -> int:
        """Where the region leaves the variable several values, marked in the column of its first."""
        once, twice = region, 0
        for offset in self._offsets:
            twice |= once & region >> offset
            once |= region >> offset
        return twice & self._first

    def projected(self, region: int) -> int:
        """The states of the other variables that go with some value of this one."""
        packed = region
        for offset in self._offsets:
            packed |= region >> offset
        packed &= self._first
        for shift, _, together in self._stages:
            packed = (packed | packed >> shift) & together
        return packed

    def extended(self, region: int) -> int:
        """The cylinder over states of the other variables."""
        for shift, apart, _ in reversed(self._stages):
            region = (region | region << shift) & apart
        cylinder = region
        for offset in self._offsets:
            cylinder |= region << offset
        return cylinder


def _comb(width: int, pitch: int, length: int) -> int:
    """`width` ones at each multiple of `pitch` below `length`."""
    mask = (1 << width) - 1
    while pitch < length:
        mask |= mask << pitch
        pitch *= 2
    return mask & (1 << length) - 1


_cached_axis = lru_cache(1024)(Axis)


def sides(claims: Iterable[Claim]) -> list[Formula]:
    return [side for claim in claims for inclusion in claim for side in inclusion]


class States:
    """A variable that is `known` to have one value takes no room: it is in no scope."""

    def __init__(self, program: Program, known: Mapping[int, int] = {}) -> None:
        self.names = list(program.variables)
        self.sizes = [len(variable.values) for variable in program.variables.values()]
        self._firsts = [variable.first for variable in program.variables.values()]
        self._owners = [variable for variable, size in enumerate(self.sizes) for _ in range(size)]
        self._known = known

    def scope(self, formulas: Sequence[Formula]) -> Scope:
        variables = {self._owners[index] for index in mentioned(*formulas)}
        return tuple(sorted([variable for variable in variables if variable not in self._known]))

    def count(self, scope: Iterable[int]) -> int:
        return prod([self.sizes[variable] for variable in scope])

    def axis(self, scope: Scope, variable: int) -> Axis:
        count = self.count(scope)
        stride = self.count(scope[: scope.index(variable)])
        return (_cached_axis if count <= _CACHED else Axis)(stride, self.sizes[variable], count)

    def regions(self, claims: Iterable[Claim], scope: Scope) -> list[int]:
        """The states in which each claim holds."""
        total = (1 << self.count(scope)) - 1
        axes = {variable: self.axis(scope, variable) for variable in scope}

        def column(index: int) -> int:
            variable = self._owners[index]
            value = index - self._firsts[variable]
            return (
                axes[variable].column(value) if variable in axes else total * (self._known[variable] == value)
            )

        values = {EMPTY: 0, TOTAL: total}
        regions = []
        for claim in claims:
            region = total
            for inner, outer in claim:
                region &= ~evaluate(inner, column, values) | evaluate(outer, column, values)
            regions.append(region)
        return regions
