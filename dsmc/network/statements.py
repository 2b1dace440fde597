"""What an inference combines: constraints, sources, the results of `fuse` statements, and givens."""

from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from dsmc.diagnostics import Span
from dsmc.evidence.masses import Written, discounted_source
from dsmc.logic.formula import TOTAL, Claim, Formula, is_inside
from dsmc.model.amounts import Number
from dsmc.model.conditionals import DeclaredConditional
from dsmc.model.program import Program
from dsmc.network.fusions import unused_evidence

_CERTAIN = Fraction(1)

# The names of some variables, taken together; or a proposition.
Question = tuple[str, ...] | Formula
# The mass of each focal element, as a bitmask. Bit i is joint state i of the variables, with the first as the
# lowest digit. For a proposition, bit 0 is that it holds, and bit 1 that it does not.
MarginalMasses = dict[int, Number]


class NetworkStatement(NamedTuple):
    """A mass function. Each focal element is the set of states in which a claim holds."""

    kind: Literal["constraint", "source", "fuse", "given"]
    name: str
    focal: Sequence[tuple[Claim, Fraction]]
    span: Span | None

    @property
    def claims(self) -> list[Claim]:
        return [claim for claim, _ in self.focal]


def written_statements(program: Program, exact: bool) -> list[NetworkStatement]:
    """All the model's statements but its conditionals."""
    found = [
        NetworkStatement("constraint", each.span.written, [(each.claim, _CERTAIN)], each.span)
        for each in program.constraints
        if not each.implicit
    ]
    for name, written in unused_evidence(program, exact).items():
        if name in program.fusions:
            found.append(NetworkStatement("fuse", name, _focal(written), program.fusions[name].span))
        else:
            span = program.written_sources[name].entries[0].span
            found.append(NetworkStatement("source", name, _focal(written), span))
    return found


def kept_statements(written: Sequence[NetworkStatement], without: Collection[str]) -> list[NetworkStatement]:
    """Without the sources and `fuse` statements of some names."""
    return [each for each in written if each.kind == "constraint" or each.name not in without]


def row_statements(conditional: DeclaredConditional) -> list[NetworkStatement]:
    return [
        NetworkStatement("source", name, _focal(discounted_source(source)), source.span)
        for name, source in conditional.sources.items()
    ]


def _focal(written: Written) -> list[tuple[Claim, Fraction]]:
    return [(is_inside(TOTAL, formula), mass) for formula, mass in written]
