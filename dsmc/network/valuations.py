"""Mass functions on a few variables, and the two operations on them: combination and projection."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, reduce
from operator import or_
from typing import Any, NamedTuple

from dsmc.diagnostics import DsmError
from dsmc.fusion.folds import charged, conjunction
from dsmc.fusion.source import add
from dsmc.logic.formula import Claim
from dsmc.model.amounts import Number
from dsmc.network.refusals import too_heavy
from dsmc.network.states import Scope, States, nodes, sides
from dsmc.runtime.limits import Limits

_LEAST = 1e-150  # the product of two such floats is still a float
_WORD = 512  # states that cost as much as one more product, or one more focal element
_FEW = 64  # focal elements, up to which nothing is gained by splitting them


class Valuation(NamedTuple):
    """Its masses sum to one, and none is on the empty set."""

    scope: Scope
    masses: dict[Any, Number]


class TotalConflict(Exception):
    pass


class Underflow(Exception):
    """A mass is too small for floats, though it may yet be all that survives."""


class Algebra:
    """Dempster's rule in one kind of `number`, on the valuations that it holds and what is made of them."""

    def __init__(self, states: States, limits: Limits, number: type) -> None:
        self.held: dict[Scope, list[Valuation]] = defaultdict(list)
        self._states = states
        self._limits = limits
        self._number = number
        self._wide: Any = Fraction if number is Fraction else Decimal
        self._survival = self._wide(1)
        self._noise = 0.0
        self._spent = 0
        self._spent_on: Counter[Scope] = Counter()

    def hold(self, scope: Scope, claims: Sequence[Claim], amounts: Sequence[Fraction]) -> None:
        number = self._number
        masses: dict[Any, Number] = {}
        for region, amount in zip(self.regions(claims, scope), amounts, strict=True):
            mass = Decimal(amount.numerator) / amount.denominator if number is Decimal else number(amount)
            add(masses, region, mass)
        self.held[scope].append(Valuation(scope, self._normalised(masses)))

    def regions(self, claims: Sequence[Claim], scope: Scope) -> list[int]:
        if self._states.count(scope) >= _WORD:  # each node of the formulas is a region of that size
            self._charge(4 * len(nodes(sides(claims))), scope)
        return self._states.regions(claims, scope)

    @property
    def conflict(self) -> Number:
        """The share of the mass that all the steps so far have lost."""
        lost = 1 - self._survival
        return self._number(lost if lost > self._noise else 0)

    def _normalised(self, masses: dict[Any, Number]) -> dict[Any, Number]:
        lost = masses.pop(0, None)
        if not masses:
            raise TotalConflict
        if self._number is float and min(masses.values()) < _LEAST:
            raise Underflow
        if lost is None:
            return masses
        kept = sum(masses.values())
        self._survival /= 1 + self._wide(lost / kept)
        return {region: mass / kept for region, mass in masses.items()}

    def reduced(self, valuations: list[Valuation], kept: Collection[int]) -> list[Valuation]:
        """Valuations on the `kept` variables, one for each scope, that together are the marginal of these.

        Only those that mention a variable are combined to eliminate it, so independent ones stay apart.
        """
        if not valuations:
            return []
        gone = {variable for scope, _ in valuations for variable in scope}.difference(kept)
        while gone:
            variable = min(gone) if len(gone) == 1 else min(sorted(gone), key=self._breadth(valuations))
            combined = self.combined([each for each in valuations if variable in each.scope])
            valuations = [each for each in valuations if variable not in each.scope]
            done = gone.intersection(combined.scope).difference(*[scope for scope, _ in valuations])
            valuations.append(self._projected(combined, done))
            gone -= done
        alike = defaultdict(list)
        for each in valuations:
            if len(each.masses) > 1 or next(iter(each.masses)).bit_count() < self._states.count(each.scope):
                alike[each.scope].append(each)
        return [self.combined(group) if group[1:] else group[0] for group in alike.values()]

    def _breadth(self, valuations: list[Valuation]) -> Callable[[int], int]:
        scopes = {scope for scope, _ in valuations}
        return lambda variable: self._states.count(_union([each for each in scopes if variable in each]))

    def combined(self, valuations: Sequence[Valuation], scope: Scope = ()) -> Valuation:
        """On all their variables, and those of `scope`."""
        scope = _union([scope, *[each.scope for each in valuations]])
        tables = [self._extended(each, scope) for each in valuations]
        if len(tables) > 2:
            tables.sort(key=_vagueness)
        masses, *others = tables or [{(1 << self._states.count(scope)) - 1: self._number(1)}]
        split = False
        for table in others:
            if not split and len(masses) > _FEW:
                decided = tuple(variable for variable in scope if variable in self._decided)
                if split := len(masses) > self._states.count(decided):
                    masses = self._split(masses, scope, decided)
            masses = self._product(masses, table, scope)
        return Valuation(scope, masses)

    def _split(self, masses: dict[Any, Number], scope: Scope, decided: Iterable[int]) -> dict[Any, Number]:
        """Cuts each focal element by the values of variables that the joint mass cuts it by anyway.

        The n rows of a probability table then make a focal element for each state, rather than 2^n.
        """
        for variable in decided:
            axis, size = self._states.axis(scope, variable), self._states.sizes[variable]
            uniform = dict.fromkeys(map(axis.column, range(size)), self._number(1) / size)
            masses = self._product(masses, uniform, scope)
            self._survival *= size
            self._noise = 0 if self._number is Fraction else 1e-12  # scaling up and down leaves rounding
        return masses

    @cached_property
    def _decided(self) -> set[int]:
        """The variables with one value in each focal element of the joint mass, as in a Bayesian network."""
        around = defaultdict(list)
        for scope in self.held:
            for variable in scope:
                around[variable].append(scope)
        decided: set[int] = set()
        waiting = set(around)
        while waiting:
            found = {
                variable
                for variable in waiting
                if self._decide(
                    variable, [each for each in around[variable] if set(each) - decided == {variable}]
                )
            }
            decided |= found
            waiting = {other for variable in found for scope in around[variable] for other in scope} - decided
        return decided

    def _decide(self, variable: int, scopes: Sequence[Scope]) -> bool:
        """Whether, in each state of their other variables, one of the valuations leaves it a single value."""
        whole = _union(scopes)
        if not scopes or self._states.count(whole) > self._limits.states:
            return False
        axis, doubt = self._states.axis(whole, variable), -1
        for valuation in (each for scope in scopes for each in self.held[scope]):
            doubt &= reduce(or_, map(axis.ambiguous, self._extended(valuation, whole)))
        return not doubt

    def _product(self, left: dict[Any, Number], right: dict[Any, Number], scope: Scope) -> dict[Any, Number]:
        words = self._charge(len(left) * len(right), scope, left)
        limits = self._limits if words == 1 else replace(self._limits, focal=self._limits.focal // words)
        try:
            masses = conjunction([left, right], limits)
        except DsmError:
            raise too_heavy(self._states, scope, self._limits, "focal", exact=False) from None
        return self._normalised(masses)

    def _extended(self, valuation: Valuation, scope: Scope) -> dict[Any, Number]:
        current, masses = valuation
        for variable in scope:
            if variable not in current:
                current = tuple(sorted((*current, variable)))
                axis = self._states.axis(current, variable)
                self._charge((len(masses) + 2) * (axis.shifts + 2), current)
                masses = {axis.extended(region): mass for region, mass in masses.items()}
        return masses

    def _projected(self, valuation: Valuation, gone: Iterable[int]) -> Valuation:
        scope, masses = valuation
        for variable in sorted(gone, reverse=True):
            axis = self._states.axis(scope, variable)
            self._charge((len(masses) + 2) * (axis.shifts + 2), scope)
            merged: dict[Any, Number] = {}
            for region, mass in zip(map(axis.projected, masses), masses.values(), strict=True):
                merged[region] = merged[region] + mass if region in merged else mass
            scope, masses = tuple([each for each in scope if each != variable]), merged
        return Valuation(scope, masses)

    def _charge(self, products: int, scope: Scope, on: Mapping[Any, Number] = {}) -> int:
        """Counts work against the limit. Gives the size of one focal element, which multiplies it."""
        words = 1 + self._states.count(scope) // _WORD
        self._spent_on[scope] += products * words
        try:
            self._spent = charged(self._spent, products * words, self._limits, on=on)
        except DsmError:
            ((busiest, _),) = self._spent_on.most_common(1)
            raise too_heavy(
                self._states, busiest, self._limits, "products", self._number is Fraction
            ) from None
        return words


def _union(scopes: Iterable[Scope]) -> Scope:
    return tuple(sorted(set().union(*scopes)))


def _vagueness(masses: dict[Any, Number]) -> tuple[bool, float]:
    """What is certain goes first, and then what has small focal elements: both merge many products."""
    return len(masses) > 1, sum([region.bit_count() for region in masses]) / len(masses)
