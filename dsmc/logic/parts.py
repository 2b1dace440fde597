"""Derives a model's parts, and chooses their representation by how many there are, and how sparse."""

from collections.abc import Sequence
from operator import or_

from dsmc.diagnostics import fault
from dsmc.logic.algebra import Algebra
from dsmc.logic.bitmask import Bitmasks
from dsmc.logic.formula import EMPTY, TOTAL, Claim, Formula, balanced, evaluate, mentioned, sides
from dsmc.logic.graphs import members
from dsmc.logic.order import variable_order
from dsmc.logic.runs import Sparse
from dsmc.runtime.limits import Limits

_TRUTH_TABLE_SIZE = 16  # up to here, a truth table in one integer is quicker than starting oxidd
# A model is sparse if, for each hypothesis, it has at most this many parts and this many memberships.
_SPARSE_PARTS, _SPARSE_MEMBERSHIPS = 4, 64
_MOST_LEVELS = 20_000  # of a diagram that is kept, since counting its parts takes quadratic time


def derive(size: int, constraints: Sequence[Claim], used: Sequence[Formula], limits: Limits) -> Algebra:
    """`used` are formulas that will be asked about; they guide the order of a BDD's variables."""
    if size <= _TRUTH_TABLE_SIZE:
        table = _truth_table(size, constraints)
        if table.bit_count() <= limits.parts:
            return Bitmasks(size, members(table))

    from dsmc.logic.bdd import Diagrams

    groups = (mentioned(*sides([claim])) for claim in constraints)
    wanted = mentioned(*sorted(used, key=lambda formula: -len(formula.operands)))
    diagrams = Diagrams(variable_order(size, groups, wanted), constraints, limits)
    if size > _MOST_LEVELS:
        if sparse := _if_sparse(diagrams):
            return sparse
        message = f"at most {_MOST_LEVELS:,} hypotheses can overlap this freely, and there are {size:,}"
        help = "add exclusions, or split the frame; `dsmc check` and relations in `dsmc query` work"
        raise fault("limit", message, help=help)
    count = diagrams.total.bit_count()
    if count <= limits.parts:
        return listed(diagrams)
    if limits.parts and count <= _SPARSE_PARTS * size:
        return _if_sparse(diagrams) or diagrams
    return diagrams


def derive_exclusive(size: int, constraints: Sequence[Claim], limits: Limits) -> Algebra:
    """The same under `shafer` and these other constraints, which can only rule hypotheses out."""

    def shafer_on(indices: Sequence[int]) -> Algebra:
        if len(indices) <= limits.parts:
            return Bitmasks(size, (1 << index for index in indices))
        return Sparse(size, ((index,) for index in indices))

    shafer = shafer_on(range(size))
    regions = shafer.regions(sides(constraints))
    breaches = [inner ^ (inner & outer) for inner, outer in zip(regions[::2], regions[1::2], strict=True)]
    ruled_out = shafer.overlaps(balanced(or_, [shafer.empty, *breaches]))
    if not ruled_out:
        return shafer
    return shafer_on([index for index in range(size) if index not in ruled_out])


def listed(algebra: Algebra) -> Bitmasks:
    if isinstance(algebra, Bitmasks):
        return algebra
    rows = (sum(1 << index for index in part) for part in algebra.parts(algebra.total))
    return Bitmasks(algebra.size, rows)


def _if_sparse(algebra: Algebra) -> Sparse | None:
    parts, memberships = [], 0
    for part in algebra.parts(algebra.total):
        parts.append(part)
        memberships += len(part)
        if len(parts) > _SPARSE_PARTS * algebra.size or memberships > _SPARSE_MEMBERSHIPS * algebra.size:
            return None
    return Sparse(algebra.size, parts)


def _truth_table(size: int, constraints: Sequence[Claim]) -> int:
    """Bit p tells whether the part whose hypotheses are the bits of p survives."""
    columns: list[int] = []
    for index in range(size):
        half = 1 << index
        upper_half = ((1 << half) - 1) << half  # the table doubles, and the new hypothesis has this half
        columns = [*(column << half | column for column in columns), upper_half]
    surviving = (1 << (1 << size)) - 2  # all but part 0, which is inside no hypothesis
    values = {EMPTY: 0, TOTAL: surviving}
    for claim in constraints:
        for inclusion in claim:
            inner, outer = (evaluate(side, columns.__getitem__, values) for side in inclusion)
            surviving &= ~inner | outer
    return surviving
