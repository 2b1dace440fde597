"""Mass functions on a few variables, and the two operations on them: combination and projection."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from dsmc.diagnostics import DsmError
from dsmc.fusion.folds import conjunction
from dsmc.fusion.source import add
from dsmc.logic.formula import Claim, sides
from dsmc.model.amounts import Number
from dsmc.network.arithmetic import Arithmetic, Integers, Weights
from dsmc.network.refusals import too_heavy
from dsmc.network.states import JointStates, Scope, nodes
from dsmc.runtime.limits import Limits

_WORD = 1024  # states that cost as much as one more product, or one more focal element
_FEW = 64  # focal elements, up to which nothing is gained by splitting them


class Valuation(NamedTuple):
    """Its masses are right up to a common factor, and none is on the empty set."""

    scope: Scope
    masses: Weights


class TotalConflict(Exception):
    pass


class Algebra:
    """Dempster's rule on the valuations that it holds, and on what is made of them."""

    def __init__(self, states: JointStates, limits: Limits, arithmetic: Arithmetic) -> None:
        self.held: dict[Scope, list[Valuation]] = defaultdict(list)
        self._states = states
        self._limits = limits
        self._arithmetic = arithmetic
        self._survival = arithmetic.ratio(1, 1)
        self._noise = 0.0
        self._spent = 0
        self._spent_on: Counter[Scope] = Counter()

    def hold(self, scope: Scope, claims: Sequence[Claim], amounts: Sequence[Fraction]) -> None:
        masses: Weights = {}
        regions = self._regions(claims, scope)
        for region, weight in zip(regions, self._arithmetic.weights(amounts), strict=True):
            add(masses, region, weight)
        self.held[scope].append(Valuation(scope, self._normalised(masses)))

    def _regions(self, claims: Sequence[Claim], scope: Scope) -> list[int]:
        if self._states.count(scope) >= _WORD:  # each node of the formulas is a region of that size
            self._charge(2 * len(nodes(sides(claims))), scope)
        return self._states.regions(claims, scope)

    def conflict(self) -> Number:
        """The share of the mass that all the steps so far have lost. Later steps are not counted."""
        lost, self._survival = 1 - self._survival, 0
        return self._arithmetic.mass(lost if lost > self._noise else 0)

    def _normalised(self, masses: Weights) -> Weights:
        lost = masses.pop(0, 0)
        if not masses:
            raise TotalConflict
        rescaled = self._arithmetic.rescaled(masses)
        if lost and self._survival:
            self._survival /= 1 + self._arithmetic.ratio(lost, sum(masses.values()))
        return rescaled

    def answer(self, valuations: Sequence[Valuation], scope: Scope, cases: Sequence[Claim]) -> Weights:
        """The mass of each set of cases that a focal element meets."""
        regions = self._regions(cases, scope)
        weights: Weights = {}
        for focal, weight in self._combined(valuations, scope).masses.items():
            add(weights, sum([1 << at for at, region in enumerate(regions) if focal & region]), weight)
        whole = sum(weights.values())
        # Each mass is added up again in several readings, and exact ones are long by now.
        self._charge(2 * len(weights) * self._arithmetic.effort([whole], [whole]), scope)
        return {
            met: mass for met, weight in weights.items() if (mass := self._arithmetic.mass(weight, whole))
        }

    def reduced(self, valuations: list[Valuation], kept: Collection[int]) -> list[Valuation]:
        """Valuations on the `kept` variables, one for each scope, that together are the marginal of these.

        Only those that mention a variable are combined to eliminate it, so independent ones stay apart.
        """
        gone = {variable for scope, _ in valuations for variable in scope if variable not in kept}
        if not gone and len(valuations) < 2:
            return valuations
        while gone:
            variable = min(gone) if len(gone) == 1 else min(sorted(gone), key=self._breadth(valuations))
            combined = self._combined([each for each in valuations if variable in each.scope])
            valuations = [each for each in valuations if variable not in each.scope]
            done = gone.intersection(combined.scope).difference(*[scope for scope, _ in valuations])
            valuations.append(self._projected(combined, done))
            gone -= done
        alike = defaultdict(list)
        for each in valuations:
            if len(each.masses) > 1 or next(iter(each.masses)).bit_count() < self._states.count(each.scope):
                alike[each.scope].append(each)
        return [self._combined(group) if group[1:] else group[0] for group in alike.values()]

    def _breadth(self, valuations: list[Valuation]) -> Callable[[int], int]:
        scopes = {scope for scope, _ in valuations}
        return lambda variable: self._states.count(_union([each for each in scopes if variable in each]))

    def _combined(self, valuations: Sequence[Valuation], scope: Scope = ()) -> Valuation:
        """On all their variables, and those of `scope`."""
        scope = _union([scope, *[each.scope for each in valuations]])
        tables = [each.masses if each.scope == scope else self._extended(each, scope) for each in valuations]
        if len(tables) > 2:
            tables.sort(key=_vagueness)
        masses, *others = tables or [{(1 << self._states.count(scope)) - 1: 1}]
        split = False
        for table in others:
            if not split and len(masses) > _FEW:
                decided = tuple(variable for variable in scope if variable in self._decided)
                if split := len(masses) > self._states.count(decided):
                    masses = self._split(masses, scope, decided)
            masses = self._product(masses, table, scope)
        return Valuation(scope, masses)

    def _split(self, masses: Weights, scope: Scope, decided: Iterable[int]) -> Weights:
        """Cuts each focal element by the values of variables that the joint mass cuts it by anyway.

        The n rows of a probability table then make a focal element for each state, rather than 2^n.
        """
        for variable in decided:
            axis, size = self._states.axis(scope, variable), self._states.sizes[variable]
            masses = self._product(masses, dict.fromkeys(map(axis.column, range(size)), 1), scope)
            self._survival *= size
            self._noise = self._arithmetic.noise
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

    def _product(self, left: Weights, right: Weights, scope: Scope) -> Weights:
        words = self._charge(self._arithmetic.effort(left.values(), right.values()), scope)
        limits = self._limits if words == 1 else replace(self._limits, focal=self._limits.focal // words)
        try:
            masses = conjunction([left, right], limits)
        except DsmError:
            raise too_heavy(self._states, scope, self._limits, "focal", exact=False) from None
        return self._normalised(masses)

    def _extended(self, valuation: Valuation, scope: Scope) -> Weights:
        regions: Iterable[int] = valuation.masses
        for axis in (axes := self._states.missing(valuation.scope, scope)):
            regions = map(axis.extended, regions)
        self._charge((len(valuation.masses) + 2) * sum([axis.shifts + 2 for axis in axes]), scope)
        return dict(zip(regions, valuation.masses.values(), strict=True))

    def _projected(self, valuation: Valuation, gone: Iterable[int]) -> Valuation:
        scope, masses = valuation
        for variable in sorted(gone, reverse=True):
            axis = self._states.axis(scope, variable)
            self._charge((len(masses) + 2) * (axis.shifts + 2), scope)
            merged: Weights = {}
            for region, mass in zip(map(axis.projected, masses), masses.values(), strict=True):
                merged[region] = merged[region] + mass if region in merged else mass
            scope, masses = tuple([each for each in scope if each != variable]), merged
        return Valuation(scope, masses)

    def _charge(self, products: int, scope: Scope) -> int:
        """Counts work against the limit. Gives the size of one focal element, which multiplies it."""
        words = 1 + self._states.count(scope) // _WORD
        self._spent_on[scope] += products * words
        self._spent += products * words
        if self._spent > self._limits.products:
            ((busiest, _),) = self._spent_on.most_common(1)
            exact = isinstance(self._arithmetic, Integers)
            raise too_heavy(self._states, busiest, self._limits, "products", exact)
        return words


def _union(scopes: Iterable[Scope]) -> Scope:
    return tuple(sorted(set().union(*scopes)))


def _vagueness(masses: Weights) -> tuple[bool, float]:
    """What is certain goes first, and then what has small focal elements: both merge many products."""
    return len(masses) > 1, sum([region.bit_count() for region in masses]) / len(masses)
