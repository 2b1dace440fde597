"""Why a fusion came out as it did."""

from dataclasses import replace
from itertools import combinations

from dsmc.assessment.shapley import shapley_shares
from dsmc.decision.assessment import Omission, Pair, Product, Why
from dsmc.decision.measures import jousselme
from dsmc.decision.readout import Readout
from dsmc.diagnostics import Diagnostic, DsmError
from dsmc.evidence.fusing import UNDEFINED, Fused, fuse
from dsmc.fusion import provenance
from dsmc.runtime import progress

_PRODUCTS = 5


def explain(result: Fused, readout: Readout, found: list[Diagnostic]) -> Why:
    model, inputs, rule = result.model, result.inputs, result.rule.in_model(result.model)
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
        for picks, product, went_to in provenance.largest_conflicts(rule, sources, space, _PRODUCTS)
    ]
    pairs = [
        Pair(
            (first, second),
            zero + provenance.conflict_between(one, two, space),
            jousselme(one.masses, two.masses, space.limits),
        )
        for (first, one), (second, two) in combinations(zip(names, sources, strict=True), 2)
    ]

    why = Why(names, origins, products, pairs, _without_each(result, readout, found))
    if decision := readout.decide(result.readings):
        candidates, why.shares_of = readout.candidates, decision[0]
        winner = readout.region(candidates.positions[candidates.names.index(decision[0])])
        try:
            why.shares = shapley_shares(result, winner)
        except DsmError as problem:
            if problem.code != "limit":
                raise
            why.shares_left_out = f"{problem.diagnostics[0].message}; {problem.diagnostics[0].help}"
    return why


def _without_each(result: Fused, readout: Readout, found: list[Diagnostic]) -> list[Omission]:
    if len(result.inputs) < 2:
        return []
    decision, best_acts = readout.decide(result.readings), readout.choose(result.readings).best
    omissions = []
    for position, name in enumerate(progress.track(result.input_names, "leaving each source out")):
        others = [*result.inputs[:position], *result.inputs[position + 1 :]]
        try:
            fused = fuse(result.model, others, result.rule, result.exact)
        except DsmError as problem:
            if problem.code not in UNDEFINED:
                raise
            omissions.append(Omission(name, None, True, None))
            continue
        doubts: list[Diagnostic] = []
        theirs = readout.decide(fused.readings, doubts)
        if theirs and doubts and all(each.code != doubts[0].code for each in found):
            found.append(replace(doubts[0], message=f"without `{name}`, {doubts[0].message}"))
        omission = Omission(name, theirs, theirs != decision, fused.conflict)
        omission.best_acts = readout.choose(fused.readings).best
        omission.act_changed = omission.best_acts != best_acts
        omissions.append(omission)
    return omissions
