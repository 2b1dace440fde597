"""Proportional conflict redistribution: a conflicting product goes back to the elements that caused it."""

import math
from collections.abc import Callable, Collection, Sequence

from dsmc.fusion.classes import classes_of, classless
from dsmc.fusion.conjunctive import Combined, agreement, all_void, to_ignorance
from dsmc.fusion.source import ABSENT, Masses, Pick, Source, add
from dsmc.fusion.tape import Term
from dsmc.fusion.tuples import Route, enumerate_tuples
from dsmc.logic.algebra import Region
from dsmc.model.amounts import Number
from dsmc.model.space import Space

# Up to here, visiting the tuples costs less than the integral: in one fusion, and in each row of a plan.
_FEW_TUPLES, _FEW_TRACED_TUPLES = 500, 5000


def in_proportion(weigh: Callable[[Number, Number], Number], plus: bool = False) -> Route:
    """`weigh` joins the masses that a tuple puts on one element: a sum for PCR6, a product for PCR5."""

    def route(picks: Sequence[Pick], space: Space) -> Masses:
        weights: Masses = {}
        for region, mass, _ in picks:
            if region:
                weights[region] = weigh(weights[region], mass) if region in weights else mass
        if not weights:
            return to_ignorance(picks, space)
        return {region: weights[region] for region in kept(weights)} if plus else weights

    return route


def kept(regions: Collection[Region]) -> list[Region]:
    """All but the ignorant elements, those that contain everything no larger than themselves."""
    sized = sorted(((region.bit_count(), region) for region in regions), key=lambda pair: -pair[0])
    for position, (size, region) in enumerate(sized):
        # An element with another of its own size is never ignorant, so only the later ones are compared.
        if any(other & region != other for _, other in sized[position + 1 :]):
            return [other for other_size, other in sized if other_size <= size]
    return [sized[-1][1]]


pcr6_route = in_proportion(lambda one, other: one + other)


def pcr6(sources: Sequence[Source], space: Space) -> Combined:
    tables = [source.masses for source in sources]
    sample = next(iter(tables[0].values()))
    traced, pair = isinstance(sample, Term), len(sources) <= 2
    few = math.prod(map(len, tables)) <= (_FEW_TRACED_TUPLES if traced or pair else _FEW_TUPLES)
    classes = [] if few else classes_of(tables, space)
    in_floats = traced or isinstance(sample, float)
    if few or (pair and not classes) or not in_floats:
        return enumerate_tuples(pcr6_route, sources, space)

    import numpy as np

    from dsmc.fusion.integral import ClassIntegral, FoldIntegral

    fused, conflict = agreement(sources, space)
    layouts = [[*classes, *classless(space)] if classes else list(table) for table in tables]
    integral = ClassIntegral(len(sources), len(classes)) if classes else FoldIntegral(layouts, space)
    stacked = [(table, region) for table, layout in zip(tables, layouts, strict=True) for region in layout]
    masses = [table.get(region, 0) for table, region in stacked]
    shares = sample.tape.call(integral, masses) if traced else integral(np.array([masses]).T)[:, 0].tolist()
    given = (
        (region, share) for (table, region), share in zip(stacked, shares, strict=True) if region in table
    )
    for region, share in [*given, *all_void(sources, space).items()]:
        if region and region is not ABSENT:
            add(fused, region, share)
    return fused, conflict
