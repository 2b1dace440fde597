"""Statements on as few variables as they can be."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from dsmc.diagnostics import Span
from dsmc.logic.formula import Claim, Formula, is_inside, sides
from dsmc.model.program import Program
from dsmc.network.statements import Statement
from dsmc.network.states import JointStates, Scope


class Factor(NamedTuple):
    """A statement, or a conjunct of a certain one."""

    scope: Scope
    claims: Sequence[Claim]
    masses: Sequence[Fraction]
    span: Span | None


def factorise(program: Program, statements: Sequence[Statement]) -> tuple[list[Factor], JointStates]:
    """A variable whose value is certain leaves every scope."""
    states, factors = JointStates(program), []
    for statement in statements:
        claims, masses = zip(*statement.focal, strict=True)
        for each in [claims] if claims[1:] else ([claim] for claim in _conjuncts(claims[0], states)):
            factors.append(Factor(states.scope(sides(each)), each, masses, statement.span))
    known = {variable: 0 for variable, size in enumerate(states.sizes) if size == 1}
    for scope, focal, *_ in factors:
        if len(scope) == len(focal) == 1 and (left := states.regions(focal, scope)[0]).bit_count() == 1:
            known[scope[0]] = left.bit_length() - 1
    if known:
        factors = [each._replace(scope=tuple([v for v in each.scope if v not in known])) for each in factors]
    return factors, JointStates(program, known)


def _conjuncts(claim: Claim, states: JointStates) -> Iterator[Claim]:
    """Claims that together say the same, so that `a & b & c` does not tie its variables together."""
    for inner, outer in claim:
        outers = _operands(outer, "&", states)
        # Splitting both sides could make quadratically many.
        inners = [inner] if outers[1:] else _operands(inner, "|", states)
        yield from (is_inside(one, other) for one in inners for other in outers)


def _operands(formula: Formula, operator: str, states: JointStates) -> list[Formula]:
    """Through any nesting of the operator, down to formulas on one variable."""
    found, waiting, seen = [], [formula], {formula}
    for node in waiting:
        if node.operator == operator and len(states.scope([node])) > 1:
            waiting += [each for each in node.operands if each not in seen]
            seen.update(node.operands)
        else:
            found.append(node)
    return found
