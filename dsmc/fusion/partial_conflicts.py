"""PCR1 to PCR4. They give conflict back by weights that come from all the sources, not from one tuple.

The weights of PCR1 to PCR3 are the column sums: the sum of the masses that the sources put on each element.
Where a rule asks whether a mass is positive, it computes mass / mass, which a plan takes as 0 for 0.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import or_

from dsmc.fusion.conjunctive import Combined, agreement
from dsmc.fusion.folds import charged, too_many
from dsmc.fusion.source import ABSENT, Masses, Pick, Source, add, picks
from dsmc.fusion.tape import Term
from dsmc.fusion.tuples import Route, shared
from dsmc.logic.algebra import Region
from dsmc.model.amounts import Number
from dsmc.model.space import Space

Routing = Callable[[Sequence[Source], Space], Route]


def total_conflict_fold(routing: Routing) -> Callable[[Sequence[Source], Space], Combined]:
    """The fold of a rule that sends every conflicting product the same way."""

    def fold(sources: Sequence[Source], space: Space) -> Combined:
        masses, conflict = agreement(sources, space)
        if conflict:
            for region, share in shared(conflict, routing(sources, space)((), space)).items():
                add(masses, region, share)
        return masses, conflict

    return fold


def partial_conflict_fold(routing: Routing) -> Callable[[Sequence[Source], Space], Combined]:
    """The fold of a rule whose route looks only at a tuple's least elements."""

    def fold(sources: Sequence[Source], space: Space) -> Combined:
        masses, conflict = agreement(sources, space)
        route = routing(sources, space)
        for least, product in _partial_conflicts(sources, space).items():
            for region, share in shared(product, route(list(least), space)).items():
                add(masses, region, share)
        return masses, conflict

    return fold


def pcr1(sources: Sequence[Source], space: Space) -> Route:
    return _same_for_all(_column_sums(sources), sources, space)


def pcr2(sources: Sequence[Source], space: Space) -> Route:
    involved: Masses = {}
    for least, product in _partial_conflicts(sources, space).items():
        for region in _recipients(least, space):
            add(involved, region, product)
    sums = _column_sums(sources)
    weights = {
        region: sums[region] * (involved[region] / involved[region]) for region in sums if region in involved
    }
    return _same_for_all(weights, sources, space)


def pcr3(sources: Sequence[Source], space: Space) -> Route:
    sums = _column_sums(sources)

    def route(chosen: Sequence[Pick], space: Space) -> Masses:
        weights = {region: sums[region] for region in _recipients(chosen, space)}
        return weights or {_scope(chosen, space) or space.total: 1}

    return route


def pcr4(sources: Sequence[Source], space: Space) -> Route:
    sums, (agreed, _) = _column_sums(sources), agreement(sources, space)

    def route(chosen: Sequence[Pick], space: Space) -> Masses:
        recipients = _recipients(chosen, space)
        if not all(region in agreed for region in recipients):
            return {region: sums[region] for region in recipients}
        positive = math.prod(agreed[region] / agreed[region] for region in recipients)
        weights = {region: positive * agreed[region] + (1 - positive) * sums[region] for region in recipients}
        return weights or {space.total: 1}

    return route


def _same_for_all(weights: Masses, sources: Sequence[Source], space: Space) -> Route:
    """With no weights, the conflict goes to the hypotheses in the empty focal elements, if any."""
    void = [pick for source in sources for pick in picks(source, space) if not pick.region]
    if void and isinstance(void[0].mass, Term):
        weights = _with_fallback(weights, void, space)
    elif not weights:
        weights = {_scope(void, space): 1}
    return lambda chosen, space: weights


def _with_fallback(weights: Masses, void: Sequence[Pick], space: Space) -> Masses:
    """The same for a plan, in which any mass may be 0. In each row, at most one scope has the weight 1."""
    whole = sum(weights.values())
    scopes = {space.empty: 1 - whole / whole if weights else 1}
    for _, mass, scope in void:
        before, scopes = scopes, {}
        for union, chosen in before.items():
            add(scopes, union | scope, chosen * (mass / mass))
            add(scopes, union, chosen * (1 - mass / mass))
    for region, weight in weights.items():
        add(scopes, region, weight)
    return scopes


def _column_sums(sources: Sequence[Source]) -> Masses:
    sums: Masses = {}
    for source in sources:
        for region, mass in source.masses.items():
            if region and region is not ABSENT:
                add(sums, region, mass)
    return sums


def _scope(chosen: Iterable[Pick], space: Space) -> Region:
    return reduce(or_, (pick.scope for pick in chosen if not pick.region), space.empty)


def _recipients(chosen: Iterable[Pick], space: Space) -> list[Region]:
    """The non-empty elements of a tuple that contain no other, but not `total`."""
    regions = dict.fromkeys(pick.region for pick in chosen if pick.region and pick.region != space.total)
    return [
        outer for outer in regions if not any(inner != outer and inner & outer == inner for inner in regions)
    ]


def _partial_conflicts(sources: Sequence[Source], space: Space) -> dict[tuple[Pick, ...], Number]:
    """The mass of the conflicting tuples, by their least elements: far fewer states than tuples."""
    places: dict[Pick, int] = {}
    states: dict[tuple[Region, tuple[Pick, ...]], Number] = {(space.total, ()): 1}
    spent = 0
    for source in sources:
        choices, following = picks(source, space), dict[tuple[Region, tuple[Pick, ...]], Number]()
        spent = charged(spent, 20 * len(states) * len(choices), space.limits, on=source.masses)
        for region, mass, scope in choices:
            new = Pick(region, 1, scope)
            places.setdefault(new, len(places))
            for (meet, least), product in states.items():
                joined = least
                if region is not ABSENT:
                    joined = tuple(sorted(_least_with(least, new), key=places.__getitem__))
                add(following, (meet & region, joined), product * mass)
            if len(following) > space.limits.focal:
                raise too_many(space.limits, "focal")
        states = following
    return {least: product for (meet, least), product in states.items() if not meet}


def _least_with(least: Sequence[Pick], new: Pick) -> set[Pick]:
    """The least elements once `new` has joined. An empty one is kept beside the others, and replaces none."""
    if not new.region:
        return {*least, new}
    if any(pick.region and pick.region & new.region == pick.region for pick in least):
        return set(least)
    return {new, *(pick for pick in least if pick.region & new.region != new.region)}
