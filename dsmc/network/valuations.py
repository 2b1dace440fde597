"""Mass functions on a few variables, and the two operations on them: combination and projection.

A Bayesian variable has one value in each focal element of the joint mass. So the joint mass is a sum, over
the states of those variables, of mass functions on the others. A valuation lists its focal elements on the
others alone, and gives each an array of masses with an axis for each Bayesian variable.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from math import prod
from typing import TYPE_CHECKING

from dsmc.diagnostics import DsmError
from dsmc.fusion.folds import conjunction
from dsmc.fusion.source import add
from dsmc.logic.formula import Claim, sides
from dsmc.model.amounts import Number
from dsmc.network.axes import Array, arranged, spreading, summed
from dsmc.network.factors import Factor, TableFactor
from dsmc.network.numbers import INTEGERS, NumberType, Weights
from dsmc.network.refusals import too_heavy
from dsmc.network.states import JointStates, Scope, nodes, union
from dsmc.runtime.limits import Limits

if TYPE_CHECKING:
    from dsmc.network.arrays import ArrayArithmetic

_WORD = 1024  # states that cost as much as one more product, or one more focal element
_ARRAY_CALL = 6  # products that take as long as one on the smallest arrays
_CELLS_PER_FOCAL = 16  # of an array, that take the room of one more focal element


class Valuation:
    """None of its masses is on the empty set. Plain numbers are masses only up to a common factor."""

    __slots__ = ("axes", "masses", "scope", "variables")

    def __init__(self, scope: Scope, masses: Weights, axes: Scope | None = None) -> None:
        self.scope = scope  # of its focal elements
        self.masses = masses
        self.axes = axes  # of its masses, if they are arrays
        self.variables = scope + axes if axes else scope

    @classmethod
    def of_array(cls, array: Array, axes: Sequence[int]) -> Valuation:
        """On Bayesian variables alone. Its one focal element is the only state of no variables."""
        ascending = tuple(sorted(axes))
        return cls((), {1: arranged(array, axes, ascending)}, ascending)


class TotalConflict(Exception):
    pass


class Combiner:
    """Dempster's rule on valuations. It counts the work, and the share of the mass that survives."""

    def __init__(
        self, states: JointStates, bayesian: frozenset[int], limits: Limits, numbers: NumberType
    ) -> None:
        self.numbers = numbers
        self._states = states
        self._bayesian = bayesian
        self._limits = limits
        self._survival = numbers.ratio(1, 1)  # apart from the scales of arrays; 0 once it has been read
        self._spent = 0
        self.spent_on: dict[Scope, int] = defaultdict(int)

    @cached_property
    def arrays(self) -> ArrayArithmetic:
        from dsmc.network.arrays import arithmetic_for

        return arithmetic_for(self.numbers)

    @property
    def has_arrays(self) -> bool:
        return "arrays" in vars(self)

    def continued(self) -> Combiner:
        """A copy, with which each case goes on from the valuations of the model."""
        other = copy(self)
        other.spent_on = defaultdict(int)
        if self.has_arrays:
            other.arrays = copy(self.arrays)
        return other

    def conflict(self) -> tuple[Number, Number]:
        """The share that the steps so far have lost, and whether that is all. Later steps are not counted.

        After any step on arrays, both are arrays with an entry for each case, or one for all.
        """
        factor, self._survival = self._survival, 0
        survival, is_total = self.arrays.survival(factor) if self.has_arrays else (factor, False)
        return 1 - survival, is_total

    def of_factor(self, factor: Factor) -> Valuation:
        weights = self.numbers.weights(factor.masses)
        if not self._bayesian.isdisjoint(factor.scope):
            self._survival /= self.numbers.ratio(sum(weights), 1)
            return self.of_cases(factor.scope, factor.claims, self.arrays.of(weights)[:, None])
        masses: Weights = {}
        for region, weight in zip(self._regions(factor.claims, factor.scope), weights, strict=True):
            add(masses, region, weight)
        return Valuation(factor.scope, self._normalised(masses))

    def of_cases(self, scope: Scope, claims: Sequence[Claim], weights: Array) -> Valuation:
        """The weights are [focal element, case]."""
        axes = tuple([variable for variable in scope if variable in self._bayesian])
        free = tuple([variable for variable in scope if variable not in self._bayesian])
        self.charge(len(claims) * (1 + self._states.count(scope) // _WORD), ())
        if masses := self.arrays.masses(self._regions(claims, scope), weights, scope, axes, self._states):
            return Valuation(free, masses, axes)
        raise TotalConflict

    def of_table(self, table: TableFactor) -> Valuation:
        """All its variables are Bayesian, or known."""
        assert table.conditional.probabilities
        array, whole = self.arrays.probabilities(table.conditional.probabilities.rows)
        if whole != 1:
            self._survival /= self.numbers.ratio(whole, 1)
        variables, known = (*table.parents, table.variable), self._states.known
        array = array.reshape(*[self._states.sizes[variable] for variable in variables], 1)
        array = array[tuple([known.get(variable, slice(None)) for variable in variables])]
        return Valuation.of_array(array, [variable for variable in variables if variable not in known])

    def _regions(self, claims: Sequence[Claim], scope: Scope) -> list[int]:
        if self._states.count(scope) >= _WORD:  # each node of the formulas is a region of that size
            self.charge(2 * len(nodes(sides(claims))), scope)
        return self._states.regions(claims, scope)

    def _normalised(self, masses: Weights) -> Weights:
        lost = masses.pop(0, 0)
        if not masses:
            raise TotalConflict
        rescaled = self.numbers.rescaled(masses)
        if lost and self._survival:
            self._survival /= 1 + self.numbers.ratio(lost, sum(masses.values()))
        return rescaled

    def reduced(self, valuations: list[Valuation], kept: Collection[int]) -> list[Valuation]:
        """Valuations on the `kept` variables, one for each scope, that together are the marginal of these.

        Only those that mention a variable are combined to eliminate it, so independent ones stay apart.
        """
        gone = {variable for each in valuations for variable in each.variables if variable not in kept}
        if not gone and len(valuations) < 2 and all(each.variables for each in valuations):
            return valuations
        while gone:
            variable = min(gone) if len(gone) == 1 else min(sorted(gone), key=self._breadth(valuations))
            combined = self.combined([each for each in valuations if variable in each.variables])
            valuations = [each for each in valuations if variable not in each.variables]
            done = gone.intersection(combined.variables).difference(*[each.variables for each in valuations])
            valuations.append(self._projected(combined, done))
            gone -= done
        alike = defaultdict(list)
        for each in valuations:
            if each.axes == ():
                each = self._as_numbers(each)
            if each.axes or not self._is_vacuous(each):
                alike[each.variables].append(each)
            elif each.axes is not None:
                self.arrays.take_out(*each.masses.values())
        return [self.combined(group) if len(group) > 1 else group[0] for group in alike.values()]

    def _is_vacuous(self, valuation: Valuation) -> bool:
        scope, masses = valuation.scope, valuation.masses
        return len(masses) == 1 and next(iter(masses)).bit_count() == self._states.count(scope)

    def _breadth(self, valuations: list[Valuation]) -> Callable[[int], int]:
        scopes = {each.variables for each in valuations}
        return lambda variable: self._states.count(union([each for each in scopes if variable in each]))

    def marginal(self, valuations: Sequence[Valuation], variables: Scope) -> Valuation:
        """The combination of all that is known of some variables, which is about to be read."""
        result = self.combined(valuations, tuple([each for each in variables if each not in self._bayesian]))
        count = len(result.masses) * self._states.count(result.axes or ())
        if self.numbers is INTEGERS:  # each mass is added up again in several readings, and is long by now
            mass = next(iter(result.masses.values()))
            largest = [max(result.masses.values()) if result.axes is None else mass.max()]
            count *= 2 * self.numbers.effort(largest, largest)
        self.charge(count, variables)
        return result

    def combined(self, valuations: Sequence[Valuation], scope: Scope = ()) -> Valuation:
        """On all their variables, and those of `scope`, which are not Bayesian."""
        if len(valuations) == 1 and scope in ((), valuations[0].scope):
            return valuations[0]
        scope = union([scope, *[each.scope for each in valuations]])
        operands = [each if each.scope == scope else self._extended(each, scope) for each in valuations]
        if len(operands) > 2:
            operands.sort(key=_vagueness)
        result, *others = operands or [Valuation(scope, {(1 << self._states.count(scope)) - 1: 1})]
        for other in others:
            if result.axes is None and other.axes is None:
                result = Valuation(scope, self._product(result.masses, other.masses, scope))
            else:
                result = self._array_product(self._as_arrays(result), self._as_arrays(other))
        return result

    def _product(self, left: Weights, right: Weights, scope: Scope) -> Weights:
        words = self.charge(self.numbers.effort(left.values(), right.values()), scope)
        limits = self._limits if words == 1 else replace(self._limits, focal=self._limits.focal // words)
        try:
            masses = conjunction([left, right], limits)
        except DsmError:
            raise too_heavy(self._states, scope, self._limits, "focal", exact=False) from None
        return self._normalised(masses)

    def _array_product(self, left: Valuation, right: Valuation) -> Valuation:
        scope, axes = left.scope, union([left.axes or (), right.axes or ()])
        one, other = _spread(left, axes), _spread(right, axes)
        sample = next(iter(one.values()))
        cells = prod(map(max, sample.shape, next(iter(other.values())).shape))
        words = self.charge(
            len(one) * len(other) * (_ARRAY_CALL + self.arrays.effort(sample, cells)), scope, axes
        )
        most = max(1, self._limits.focal // (words + cells // _CELLS_PER_FOCAL))
        masses = self.arrays.conjunction(one, other, most)
        if masses is None:
            raise too_heavy(self._states, scope + axes, self._limits, "focal", exact=False)
        if not masses:
            raise TotalConflict
        return Valuation(scope, masses, axes)

    def _as_arrays(self, valuation: Valuation) -> Valuation:
        if valuation.axes is not None:
            return valuation
        scope, masses = valuation.scope, valuation.masses
        self._survival /= self.numbers.ratio(sum(masses.values()), 1)
        return Valuation(scope, {region: self.arrays.of([mass]) for region, mass in masses.items()}, ())

    def _as_numbers(self, valuation: Valuation) -> Valuation:
        """Plain numbers are much faster than arrays of one."""
        if next(iter(valuation.masses.values())).size > 1:
            return valuation
        masses = {region: mass for region, array in valuation.masses.items() if (mass := array.item())}
        self._survival *= self.numbers.ratio(sum(masses.values()), 1)
        return Valuation(valuation.scope, self._normalised(masses))

    def _extended(self, valuation: Valuation, scope: Scope) -> Valuation:
        regions: Iterable[int] = valuation.masses
        for axis in (missing := self._states.missing(valuation.scope, scope)):
            regions = map(axis.extended, regions)
        self.charge((len(valuation.masses) + 2) * sum([axis.shifts + 2 for axis in missing]), scope)
        return Valuation(scope, dict(zip(regions, valuation.masses.values(), strict=True)), valuation.axes)

    def _projected(self, valuation: Valuation, gone: set[int]) -> Valuation:
        scope, masses, axes = valuation.scope, valuation.masses, valuation.axes
        if axes and (places := tuple([place for place, variable in enumerate(axes) if variable in gone])):
            masses = {region: summed(array, places) for region, array in masses.items()}
            axes = tuple([variable for variable in axes if variable not in gone])
        for variable in sorted(gone.intersection(scope), reverse=True):
            axis = self._states.axis(scope, variable)
            self.charge((len(masses) + 2) * (axis.shifts + 2), scope)
            merged: Weights = {}
            for region, mass in zip(map(axis.projected, masses), masses.values(), strict=True):
                merged[region] = merged[region] + mass if region in merged else mass
            scope, masses = tuple([each for each in scope if each != variable]), merged
        return Valuation(scope, masses, axes)

    def charge(self, products: int, scope: Scope, axes: Scope = ()) -> int:
        """Counts work against the limit. Gives the size of one focal element, which multiplies it."""
        words = 1 + self._states.count(scope) // _WORD
        self.spent_on[scope + axes] += products * words
        self._spent += products * words
        if self._spent > self._limits.products:
            busiest = max(self.spent_on, key=self.spent_on.__getitem__)
            raise too_heavy(self._states, busiest, self._limits, "products", self.numbers is INTEGERS)
        return words


def _spread(valuation: Valuation, axes: Scope) -> Weights:
    index = spreading(valuation.axes or (), axes)
    return {region: array[index] for region, array in valuation.masses.items()}


def _vagueness(valuation: Valuation) -> tuple[bool, float]:
    """What is certain goes first, and then what has small focal elements: both merge many products."""
    masses = valuation.masses
    return len(masses) > 1, sum([region.bit_count() for region in masses]) / len(masses)
