"""Which variables have probabilities, and which factors cannot affect a question."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Sequence
from functools import reduce
from operator import and_, or_

from dsmc.logic.formula import TOTAL
from dsmc.network.factors import Factor, TableFactor
from dsmc.network.states import JointStates, Scope, union

_MOST_STATES = 1 << 22  # on which factors are compared
_FEW_STATES = 1 << 14  # likewise, for factors on different scopes, which can seldom be left out together


def bayesian_variables(
    factors: Sequence[Factor | TableFactor], states: JointStates, evident: Iterable[int] = ()
) -> frozenset[int]:
    """Variables with one value in each focal element of the joint mass, so that they have probabilities.

    One is found once factors on it and on earlier ones leave it no choice. The `evident` ones come first.
    """
    by_scope = defaultdict(list)
    for factor in factors:
        if isinstance(factor, TableFactor) or not _has_ignorance(factor):
            by_scope[factor.scope].append(factor)
    scopes_of, unsettled = defaultdict(list), {scope: set(scope) for scope in by_scope}
    for scope in by_scope:
        for variable in scope:
            scopes_of[variable].append(scope)
    bayesian: set[int] = set()
    # The scopes in which all but one variable are Bayesian.
    ready = deque[Scope](scope for scope in by_scope if len(scope) == 1)

    def accept(variable: int) -> None:
        bayesian.add(variable)
        for scope in scopes_of[variable]:
            unsettled[scope].discard(variable)
            if len(unsettled[scope]) == 1:
                ready.append(scope)

    for variable in evident:
        accept(variable)
    tried: dict[int, list[Scope]] = defaultdict(list)
    while ready:
        if unsettled[scope := ready.popleft()]:
            (variable,) = unsettled[scope]
            if _leave_no_choice(variable, by_scope[scope], states):
                accept(variable)
            elif states.count(union([scope, *tried[variable]])) <= _MOST_STATES:
                tried[variable].append(scope)
                together = [factor for each in tried[variable] for factor in by_scope[each]]
                if len(tried[variable]) > 1 and _leave_no_choice(variable, together, states):
                    accept(variable)
    return frozenset(bayesian)


def _has_ignorance(factor: Factor) -> bool:
    return any(outer is TOTAL for claim in factor.claims for _, outer in claim)


def _leave_no_choice(variable: int, factors: Sequence[Factor | TableFactor], states: JointStates) -> bool:
    """Whether, in each state of their other variables, one of the factors leaves at most one value."""
    if any(isinstance(each, TableFactor) and each.variable == variable for each in factors):
        return True
    scope = union(each.scope for each in factors)
    if states.count(scope) > _MOST_STATES:
        return False
    axis, choice = states.axis(scope, variable), -1
    for factor in factors:
        if isinstance(factor, Factor):
            choice &= reduce(or_, map(axis.ambiguous, states.regions(factor.claims, scope)))
    return not choice


def relevant_factors(
    factors: Sequence[Factor | TableFactor], wanted: Collection[int], states: JointStates
) -> list[Factor | TableFactor]:
    """Without those that affect neither the `wanted` variables nor the conflict.

    In a Bayesian network, the ancestors of the wanted variables remain.
    """
    numbers_of = defaultdict(set)
    for number, factor in enumerate(factors):
        for variable in factor.scope:
            numbers_of[variable].add(number)
    left_out: set[int] = set()
    waiting = [variable for variable in numbers_of if variable not in wanted]
    while waiting:
        affected: set[int] = set()
        for variable in waiting:
            numbers = list(numbers_of[variable])
            if numbers and _can_always_hold(variable, [factors[number] for number in numbers], states):
                left_out.update(numbers)
                for number in numbers:
                    affected.update(factors[number].scope)
                    for other in factors[number].scope:
                        numbers_of[other].remove(number)
        waiting = sorted(variable for variable in affected if variable not in wanted)
    return [factor for number, factor in enumerate(factors) if number not in left_out]


def _can_always_hold(variable: int, factors: Sequence[Factor | TableFactor], states: JointStates) -> bool:
    """Whether some value of the variable fits any of their focal elements, in any state of the others."""
    claims = [each.claims for each in factors if isinstance(each, Factor)]
    if len(claims) < len(factors):
        return len(factors) == 1 and isinstance(factors[0], TableFactor) and factors[0].variable == variable
    scope = union(each.scope for each in factors)
    is_one_of_theirs = any(each.scope == scope for each in factors)
    if states.count(scope) > (_MOST_STATES if is_one_of_theirs else _FEW_STATES):
        return False
    axis, everything = states.axis(scope, variable), (1 << states.count(scope)) - 1
    all_others = axis.projected(everything)
    common, restricted, overlapping = everything, 0, False
    for each in claims:
        regions = states.regions(each, scope)
        if any(axis.projected(region) != all_others for region in regions):
            return False
        allowed = reduce(and_, regions)
        restricts = axis.projected(everything ^ allowed)
        overlapping = overlapping or bool(restricted & restricts)
        common, restricted = common & allowed, restricted | restricts
        # Either at most one factor has a say in each state, as with a table's rows, or one value fits all.
        if overlapping and axis.projected(common) != all_others:
            return False
    return True
