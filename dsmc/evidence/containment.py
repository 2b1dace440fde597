"""Which propositions contain which. With variables the prover tells, since the parts may be too many."""

from collections.abc import Sequence

from dsmc.compiler.compiled import Compiled
from dsmc.compiler.questions import Relation
from dsmc.logic.formula import TOTAL, Claim, Formula, are_equal, is_inside
from dsmc.logic.free import repeats


def first_containing(outers: Sequence[Formula], inners: Sequence[Formula], model: Compiled) -> list[int]:
    """For each inner proposition, the position of the first outer one that contains it, or `len(outers)`."""
    if not outers or outers[0] is TOTAL:
        return [0] * len(inners)
    if model.program.variables:
        rows = ((_holds(is_inside(inner, outer), model) for outer in outers) for inner in inners)
    else:
        regions = model.space.algebra.regions
        containers = regions(outers)
        rows = ((inner & outer == inner for outer in containers) for inner in regions(inners))
    return [next((position for position, holds in enumerate(row) if holds), len(outers)) for row in rows]


def first_equal(formulas: Sequence[Formula], model: Compiled) -> list[int]:
    """For each proposition, the position of the first that the model makes equal to it."""
    if not model.program.variables:
        seen: dict[object, int] = {}
        regions = model.space.algebra.regions(formulas)
        return [seen.setdefault(region, position) for position, region in enumerate(regions)]
    firsts: dict[Formula, int] = {}
    for position, formula in enumerate(formulas):
        if formula not in firsts:
            alike = (first for other, first in firsts.items() if _holds(are_equal(formula, other), model))
            firsts[formula] = next(alike, position)
    return [firsts[formula] for formula in formulas]


def distinct(formulas: Sequence[Formula], model: Compiled) -> tuple[list[Formula], list[int]]:
    """Each proposition once, however it is written, and the position of each formula among them.

    Those that only the constraints make equal stay apart, since `dsmh` and `dsmc` tell them apart.
    """
    unique = list(dict.fromkeys(formulas))
    earlier = {
        again: first for first, again in repeats(unique, len(model.program.frame), model.program.limits)
    }
    kept: list[Formula] = []
    positions: dict[Formula, int] = {}
    for number, formula in enumerate(unique):
        if number in earlier:
            positions[formula] = positions[unique[earlier[number]]]
        else:
            positions[formula] = len(kept)
            kept.append(formula)
    return kept, [positions[formula] for formula in formulas]


def _holds(claim: Claim, model: Compiled) -> bool:
    return model.oracle.judge(Relation(claim, denied=False), with_reasons=False).holds
