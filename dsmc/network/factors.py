"""Statements on as few variables as they can be."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from dsmc.diagnostics import Span
from dsmc.logic.formula import TOTAL, Claim, Formula, Inclusion, are_equal, is_inside, sides
from dsmc.model.conditionals import DeclaredConditional
from dsmc.model.program import Program
from dsmc.network.hidden import HiddenVariables
from dsmc.network.statements import NetworkStatement
from dsmc.network.states import JointStates, Scope, nodes

_CERTAIN = (Fraction(1),)
_NARROW = 6  # variables that a statement may tie together without being split
_STATES_PER_NODE = 16  # of formulas: the rows of a table are as long as the table, and are not split


class Factor(NamedTuple):
    """A statement, or a conjunct of a certain one."""

    scope: Scope
    claims: Sequence[Claim]
    masses: Sequence[Fraction]
    span: Span | None


class TableFactor(NamedTuple):
    """A conditional that is a complete table of probabilities."""

    scope: Scope
    variable: int
    parents: Sequence[int]  # in the order of its rows, and with those that are known
    conditional: DeclaredConditional

    @property
    def span(self) -> Span:
        return self.conditional.span


def factorise(
    program: Program, statements: Sequence[NetworkStatement], split: bool = True
) -> tuple[list[Factor], JointStates]:
    """A variable whose value is certain leaves every scope. With `split`, no factor is wide."""
    states = JointStates(program)
    parts = [conjuncts(statement, states) for statement in statements]
    known = {variable: 0 for variable, size in enumerate(states.sizes) if size == 1}
    for factors in parts:
        for scope, claims, _, _ in factors:
            if len(scope) == len(claims) == 1 and (left := states.regions(claims, scope)[0]).bit_count() == 1:
                known[scope[0]] = left.bit_length() - 1
    states.known = known
    if known:
        parts = [[each._replace(scope=states.without_known(each.scope)) for each in part] for part in parts]
    if split:
        parts = _split_wide(statements, parts, states)
    return [factor for factors in parts for factor in factors], states


def conjuncts(statement: NetworkStatement, states: JointStates) -> list[Factor]:
    """Factors that together say the same, so that a certain `a & b & c` does not tie its variables."""
    claims, masses = zip(*statement.focal, strict=True)
    if len(claims) > 1:
        return [_factor(claims, masses, statement.span, states)]
    return [_factor([claim], masses, statement.span, states) for claim in _conjuncts(claims[0], states)]


def indicator(proposition: Formula, states: JointStates, split: bool) -> tuple[int, list[Factor]]:
    """A hidden variable whose first value is that the proposition holds, and the factors that define it."""
    variable, (holds, _) = len(states.sizes), states.add_hidden(2)
    definition = _factor([are_equal(holds, proposition)], _CERTAIN, None, states)
    if split and len(definition.scope) > _NARROW:
        return variable, _narrowed(definition, HiddenVariables(states), states)
    return variable, [definition]


def _factor(
    claims: Sequence[Claim], masses: Sequence[Fraction], span: Span | None, states: JointStates
) -> Factor:
    return Factor(states.scope(sides(claims)), claims, masses, span)


def _conjuncts(claim: Claim, states: JointStates) -> Iterator[Claim]:
    for inner, outer in claim:
        outers = _operands(outer, "&", states)
        # Splitting both sides could make quadratically many.
        inners = [inner] if len(outers) > 1 else _operands(inner, "|", states)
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


def _split_wide(
    statements: Sequence[NetworkStatement], parts: Sequence[list[Factor]], states: JointStates
) -> list[list[Factor]]:
    """The factors of each statement, with hidden variables where short formulas tie many variables."""
    lengths = Counter[Scope]()
    for factors in parts:
        for factor in factors:
            if len(factor.scope) > _NARROW:
                lengths[factor.scope] += len(nodes(sides(factor.claims)))
    wide = {scope for scope, length in lengths.items() if states.count(scope) > _STATES_PER_NODE * length}
    hidden, result = HiddenVariables(states), []
    for statement, factors in zip(statements, parts, strict=True):
        if wide.isdisjoint(factor.scope for factor in factors):
            result.append(factors)
        elif len(statement.claims[0]) > 1:
            # An equation stays whole, since its conjuncts would tie one side to each variable of the other.
            whole = _factor(statement.claims, _CERTAIN, statement.span, states)
            result.append(_narrowed(whole, hidden, states))
        else:
            result.append([factor for factor in factors if factor.scope not in wide])
            for factor in factors:
                if factor.scope in wide:
                    result[-1] += _narrowed(factor, hidden, states)
    return result


def _narrowed(factor: Factor, hidden: HiddenVariables, states: JointStates) -> list[Factor]:
    claims = [
        tuple(Inclusion(hidden.narrowed(inner), hidden.narrowed(outer)) for inner, outer in claim)
        for claim in factor.claims
    ]
    factors = [_factor([claim], _CERTAIN, factor.span, states) for claim in hidden.new_definitions()]
    narrowed = _factor(claims, factor.masses, factor.span, states)
    if len(narrowed.scope) <= _NARROW:
        return [*factors, narrowed]
    # Its focal elements are on different variables. One more hidden variable says which of them is true.
    choices = states.add_hidden(len(claims))
    chosen = [is_inside(TOTAL, choice) for choice in choices]
    factors.append(_factor(chosen, factor.masses, factor.span, states))
    for choice, claim in zip(choices, claims, strict=True):
        rule = tuple(Inclusion(choice & inner, outer) for inner, outer in claim)
        factors.append(_factor([rule], _CERTAIN, factor.span, states))
    return factors
