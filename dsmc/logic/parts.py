"""Derives a model's parts, and chooses their representation by how many there are."""

from collections.abc import Sequence

from dsmc.logic.algebra import Algebra
from dsmc.logic.bitmask import Bitmasks
from dsmc.logic.formula import EMPTY, TOTAL, Claim, Formula, evaluate, mentioned
from dsmc.logic.graphs import members
from dsmc.logic.order import variable_order
from dsmc.runtime.limits import Limits

_TRUTH_TABLE_SIZE = 16  # up to here, a truth table in one integer is quicker than starting oxidd


def derive(size: int, constraints: Sequence[Claim], used: Sequence[Formula], limits: Limits) -> Algebra:
    """`used` are formulas that will be asked about; they guide the order of a BDD's variables."""
    if size <= _TRUTH_TABLE_SIZE:
        table = _truth_table(size, constraints)
        if table.bit_count() <= limits.parts:
            return Bitmasks(size, members(table))

    from dsmc.logic.bdd import Diagrams

    groups = (mentioned(*(side for inclusion in claim for side in inclusion)) for claim in constraints)
    wanted = mentioned(*sorted(used, key=lambda formula: -len(formula.operands)))
    diagrams = Diagrams(variable_order(size, groups, wanted), constraints, limits)
    return listed(diagrams, size) if diagrams.total.bit_count() <= limits.parts else diagrams


def listed(algebra: Algebra, size: int) -> Bitmasks:
    if isinstance(algebra, Bitmasks):
        return algebra
    return Bitmasks(size, (sum(1 << index for index in part) for part in algebra.parts(algebra.total)))


def _truth_table(size: int, constraints: Sequence[Claim]) -> int:
    """Bit p tells whether the part whose hypotheses are the bits of p survives."""
    columns: list[int] = []
    for index in range(size):
        half = 1 << index
        columns = [*(column << half | column for column in columns), ((1 << half) - 1) << half]
    surviving = (1 << (1 << size)) - 2
    values = {EMPTY: 0, TOTAL: surviving}
    for claim in constraints:
        for inclusion in claim:
            inner, outer = (evaluate(side, columns.__getitem__, values) for side in inclusion)
            surviving &= ~inner | outer
    return surviving
