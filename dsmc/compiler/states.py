"""Random states of a model with variables, which settle most of its checks at once.

A SAT call assigns every variable, so one call for each value, focal element and constraint would be
quadratic. States stand side by side as the bits of an integer, so one evaluation tries them all.
They only ever show that something is possible: the solver decides the rest.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial, reduce
from operator import or_

from dsmc.logic.formula import EMPTY, TOTAL, Formula, Part, evaluate, mentioned, sides
from dsmc.logic.graphs import members
from dsmc.model.program import Program

_WIDEST = 64  # variables of a constraint that is evaluated again for each of them
_CHANGES = 3  # other values that are tried for a variable


class SampledStates:
    def __init__(self, program: Program, parts: Sequence[Part]) -> None:
        self._constraints = program.constraints
        self._variables = [variable.indices for variable in program.variables.values()]
        self._all = (1 << len(parts)) - 1
        self._masks = [0] * len(program.frame)
        for position, part in enumerate(parts):
            for index in part:
                self._masks[index] |= 1 << position
        self._known = {EMPTY: 0, TOTAL: self._all}

        owners = [values for values in self._variables for _ in values]
        self._touching: dict[range, set[int]] = defaultdict(set)
        self._fixed: set[range] = set()
        for number, constraint in enumerate(self._constraints):
            if not constraint.implicit:
                touched = {owners[index] for index in mentioned(*sides([constraint.claim]))}
                for values in touched:
                    self._touching[values].add(number)
                if len(touched) > _WIDEST:
                    self._fixed |= touched

    def show(self, formula: Formula) -> bool:
        """Whether the formula holds in one of the states."""
        return bool(evaluate(formula, self._masks.__getitem__, self._known))

    def unique(self) -> list[int]:
        """Values that no state has, but that the first can change to. Each is possible, and like no other."""
        found = []
        for values in self._variables:
            if values not in self._fixed and not all(self._masks[index] for index in values):
                every = (1 << len(values)) - 1
                broken = self._broken(self._touching[values], partial(self._spread, values), every)
                allowed = (values[position] for position in members(every ^ reduce(or_, broken, 0)))
                found += [index for index in allowed if not self._masks[index]]
        return found

    def needed(self) -> set[int]:
        """Constraints that no others imply: in some state, a change of one variable breaks just that one."""
        needed: set[int] = set()
        for values, numbers in sorted(self._touching.items(), key=lambda pair: len(pair[1])):
            for step in range(1, min(len(values), _CHANGES + 1)):
                if numbers <= needed or values in self._fixed:
                    break
                broken = self._broken(numbers, partial(self._moved, values, step), self._all)
                once = twice = 0
                for states in broken:
                    once, twice = once | states, twice | once & states
                needed.update(
                    number for number, states in zip(numbers, broken, strict=True) if states & ~twice
                )
        return needed

    def _spread(self, values: range, index: int) -> int:
        """The first state, once with each value of a variable."""
        return 1 << index - values.start if index in values else -(self._masks[index] & 1)

    def _moved(self, values: range, step: int, index: int) -> int:
        """Each state, once a variable has moved on by `step` values."""
        return self._masks[values[index - values.start - step] if index in values else index]

    def _broken(self, numbers: Iterable[int], holding: Callable[[int], int], every: int) -> list[int]:
        """For each constraint, the states that break it."""
        states = partial(evaluate, leaf=holding, values={EMPTY: 0, TOTAL: every})
        claims = (self._constraints[number].claim for number in numbers)
        return [
            every & reduce(or_, (states(inner) & ~states(outer) for inner, outer in claim), 0)
            for claim in claims
        ]
