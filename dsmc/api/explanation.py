"""Why a fusion came out as it did."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations
from typing import TYPE_CHECKING

from dsmc.api.mass import as_list
from dsmc.api.proposition import Proposition
from dsmc.decision.assessment import Omission, Pair, Product, Why
from dsmc.decision.measures import jousselme
from dsmc.diagnostics import DsmError
from dsmc.fusion import provenance
from dsmc.fusion.rules import RULES
from dsmc.model.amounts import Number, add_up
from dsmc.runtime import progress

if TYPE_CHECKING:
    from dsmc.api.result import Result

_PRODUCTS = 5


class Explanation(Why):
    """`origins`, the largest conflicting `products`, the `pairs` of sources, and decisions `without` each."""

    def __str__(self) -> str:
        from dsmc.render import text, why

        return text.plain(why.blocks(self))

    def _repr_html_(self) -> str:
        from dsmc.render import html, why

        return html.fragment(why.blocks(self))


def explain(
    result: Result, by: str, among: Iterable[Proposition | str] | None, epsilon: Number
) -> Explanation:
    model, inputs, rule = result.model, list(result._inputs), RULES[result.rule]
    space, zero = model._space, result._readings.zero
    if len(inputs) > space.limits.explained:
        message = "an explanation compares every pair of sources, and takes at most {} of them"
        raise space.limits.exceeded("explained", message, "fuse the sources in groups, and explain those")
    names = input_names(result)
    sources = [mass._source(model, result.exact) for mass in inputs]

    tables = provenance.origins(rule, sources, result._masses, space)
    origins = {
        space.spell(region): {kind: table.get(region, zero) for kind, table in tables.items()}
        for region in space.ordered(result._masses)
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

    candidates = None if among is None else as_list(among)
    decision = result.decide(by, candidates, epsilon)
    without = []
    for position, name in enumerate(
        progress.track(names if len(names) > 1 else (), "leaving each source out")
    ):
        try:
            others = model.fuse(inputs[:position] + inputs[position + 1 :], rule.name, exact=result.exact)
        except DsmError as problem:
            if problem.code != "total-conflict":
                raise
            without.append(Omission(name, None, True, None))
        else:
            theirs = others.decide(by, candidates, epsilon)
            without.append(Omission(name, theirs, theirs != decision, others.conflict))
    return Explanation(names, origins, products, pairs, without)


def input_names(result: Result) -> tuple[str, ...]:
    return tuple(mass.name or f"source {number}" for number, mass in enumerate(result._inputs, 1))
