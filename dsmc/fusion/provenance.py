"""Where a fusion's mass came from, and where its conflict went."""

import math
from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from dsmc.fusion.conjunctive import agreement, all_void, are_classifiers, dsmh
from dsmc.fusion.folds import charged
from dsmc.fusion.rules import Rule
from dsmc.fusion.source import Masses, Pick, Source, picks
from dsmc.fusion.tuples import shared
from dsmc.logic.algebra import Region
from dsmc.model.amounts import Number, add_up
from dsmc.model.space import Space

# For each intersection, its heaviest tuples first: the log of the product, and the picks as (last, others).
_Heaviest = dict[Region, list[tuple[float, Any]]]


class ConflictingProduct(NamedTuple):
    picks: tuple[Pick, ...]
    product: Number
    went_to: Masses


def origins(rule: Rule, sources: Sequence[Source], fused: Masses, space: Space) -> dict[str, Masses]:
    """Tables that add up to the fused masses."""
    if not (rule.route or rule.routing):
        return {"agreement" if rule.free else "pooled": fused}
    agreed, _ = agreement(rule.prepare(sources, space) if rule.prepare else sources, space)
    if rule.fold is not dsmh:
        return {"agreement": agreed, "rescaling" if rule.normalizes else "conflict": _beyond(fused, agreed)}
    void = all_void(sources, space)
    return {"S1": agreed, "S2": void, "S3": _beyond(fused, agreed, void)}


def _beyond(whole: Masses, *known: Masses) -> Masses:
    rest = {region: mass - sum(table.get(region, 0) for table in known) for region, mass in whole.items()}
    # A difference of floats leaves noise where the true value is zero.
    return {
        r: mass for r, mass in rest.items() if mass > (1e-12 * whole[r] if isinstance(mass, float) else 0)
    }


def conflict_between(one: Source, other: Source, space: Space) -> Number:
    if are_classifiers([one.masses, other.masses], space):
        return agreement([one, other], space)[1]
    return add_up(p * q for x, p in one.masses.items() for y, q in other.masses.items() if not x & y)


def largest_conflicts(
    rule: Rule, sources: Sequence[Source], space: Space, most: int
) -> list[ConflictingProduct]:
    """Keeps the `most` heaviest tuples for each running intersection, so it costs about as much as a fold."""
    route = rule.routing(sources, space) if rule.routing else rule.route
    if not route:
        return []
    best: _Heaviest = {space.total: [(0.0, None)]}
    spent = 0
    if rule.prepare:
        sources = rule.prepare(sources, space)
    for source in sources:
        choices = picks(source, space)
        spent = charged(spent, 2 * len(best) * len(choices), space.limits)
        best = _extended(best, choices, most)

    products = []
    for _, path in best.get(space.empty, []):
        backwards = []
        while path:
            pick, path = path
            backwards.append(pick)
        chosen = tuple(backwards[::-1])
        product = math.prod(pick.mass for pick in chosen)
        went_to = shared(product, route(chosen, space)) if product else {}
        products.append(ConflictingProduct(chosen, product, went_to))
    return products


def _extended(best: _Heaviest, choices: Sequence[Pick], most: int) -> _Heaviest:
    following: _Heaviest = {}
    for pick in choices:
        above, below = pick.mass.as_integer_ratio()
        weight = math.log(above) - math.log(below) if above else -math.inf
        for meet, paths in best.items():
            kept = following.setdefault(meet & pick.region, [])
            if len(kept) < most or paths[0][0] + weight > kept[-1][0]:
                kept += [(score + weight, (pick, path)) for score, path in paths]
                kept.sort(key=itemgetter(0), reverse=True)
                del kept[most:]
    return following
