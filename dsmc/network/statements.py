"""What an inference combines: constraints, sources, the results of `fuse` statements, and givens."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Span, Text
from dsmc.evidence.masses import Written
from dsmc.logic.formula import TOTAL, Claim, is_inside
from dsmc.model.amounts import Number
from dsmc.network.fusions import unused_evidence

_CERTAIN = Fraction(1)
Question = Sequence[Claim]  # cases, of which exactly one holds in each state
Answer = dict[int, Number]  # the mass of each set of cases, as a bitmask


class Statement(NamedTuple):
    """A mass function. Each focal element is the set of states in which a claim holds."""

    kind: Literal["constraint", "source", "fuse", "given"]
    name: str
    focal: Sequence[tuple[Claim, Fraction]]
    span: Span | None

    @property
    def claims(self) -> list[Claim]:
        return [claim for claim, _ in self.focal]


def statements(model: Compiled, given: Sequence[str], exact: bool) -> list[Statement]:
    program = model.program
    typed = Text("<given>", "\n".join(each.replace("\n", " ") for each in given))
    observed = [
        Statement(
            "given", each, _focal([(model.formula(each), _CERTAIN)]), Span(typed, start, start + len(each))
        )
        for each, start in zip(given, typed.line_starts, strict=False)
    ]
    found = [
        Statement("constraint", each.span.written, [(each.claim, _CERTAIN)], each.span)
        for each in program.constraints
        if not each.implicit
    ]
    for name, written in unused_evidence(model, exact).items():
        if name in program.fusions:
            found.append(Statement("fuse", name, _focal(written), program.fusions[name].span))
        else:
            found.append(Statement("source", name, _focal(written), program.sources[name].entries[0].span))
    return found + observed


def _focal(written: Written) -> list[tuple[Claim, Fraction]]:
    return [(is_inside(TOTAL, formula), mass) for formula, mass in written]
