"""Why a fusion came out as it did."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations

from dsmc.decision.assessment import Omission, Pair, Product, Why
from dsmc.decision.measures import jousselme
from dsmc.diagnostics import DsmError
from dsmc.evidence.deciding import decide
from dsmc.evidence.fusing import UNDEFINED, Fused, fuse
from dsmc.fusion import provenance
from dsmc.fusion.rules import RULES
from dsmc.logic.algebra import Region
from dsmc.model.amounts import add_up
from dsmc.runtime import progress

_PRODUCTS = 5


def explain(result: Fused, by: str, among: Mapping[str, Region] | None, epsilon: Fraction) -> Why:
    model, inputs, rule = result.model, list(result.inputs), RULES[result.rule]
    space, zero = model.space, result.readings.zero
    if len(inputs) > space.limits.explained:
        message = "an explanation compares every pair of sources, and takes at most {} of them"
        raise space.limits.exceeded("explained", message, "fuse the sources in groups, and explain those")
    names = result.input_names
    sources = [mass.source(model, result.exact) for mass in inputs]

    tables = provenance.origins(rule, sources, result.masses, space)
    origins = {
        space.spell(region): {kind: table.get(region, zero) for kind, table in tables.items()}
        for region in space.ordered(result.masses)
    }

    products = [
        Product(
            tuple(space.spell(pick.region) for pick in picks),
            product,
            {space.spell(region): m for region, m in went_to.items()},
        )
        for picks, product, went_to in provenance.largest_clashes(rule, sources, space, _PRODUCTS)
    ]
    pairs = [
        Pair(
            (first, second),
            zero + add_up(p * q for x, p in one.masses.items() for y, q in two.masses.items() if not x & y),
            jousselme(one.masses, two.masses, space.limits),
        )
        for (first, one), (second, two) in combinations(zip(names, sources, strict=True), 2)
    ]

    decision = decide(result, [], by, among, epsilon)
    without = []
    for position, name in enumerate(
        progress.track(names if len(names) > 1 else (), "leaving each source out")
    ):
        try:
            others = fuse(model, inputs[:position] + inputs[position + 1 :], rule, result.exact)
        except DsmError as problem:
            if problem.code not in UNDEFINED:
                raise
            without.append(Omission(name, None, True, None))
        else:
            theirs = decide(others, [], by, among, epsilon)
            without.append(Omission(name, theirs, theirs != decision, others.conflict))
    return Why(names, origins, products, pairs, without)
