"""Constraints and assertions as claims, each with its meaning in words."""

from typing import TypeGuard

from dsmc.compiler.declarations import warn_of_swallowed_shafer
from dsmc.compiler.scope import Scope, expand_all
from dsmc.diagnostics import Diagnostic, DsmError, Span, warning
from dsmc.diagnostics.words import listed, quoted, shortened
from dsmc.logic.formula import TOTAL, Claim, are_equal, hypothesis, is_empty, is_inside, join, overlap
from dsmc.model.program import SHAFER, Constraint, Variable
from dsmc.syntax import tree


def lower_constraints(
    statements: list[tree.Statement], scope: Scope, found: list[Diagnostic]
) -> tuple[tuple[Constraint, ...], tuple[Constraint, ...]]:
    """The constraints, and the assertions."""
    constraints = [_one_value(name, variable) for name, variable in scope.variables.items()]
    assertions: list[Constraint] = []
    for body, span in statements:
        if isinstance(body, tree.Shafer):
            claim = is_empty(overlap(list(scope.hypotheses.values())))
            constraints.append(Constraint(claim, span, SHAFER))
        elif isinstance(body, tree.Exclusive) and (exclusion := _exclusion(body, scope, found)):
            constraints.append(Constraint(exclusion[0], span, exclusion[1]))
        elif isinstance(body, tree.Relation) and (relation := claim_of(body, scope, found)) is not None:
            _warn_of_loose_implication(body, span, found)
            meaning = _condition(body) if scope.variables else _meaning(body)
            kind = assertions if body.comparison == "!=" else constraints
            kind.append(Constraint(relation, span, meaning))
    return tuple(constraints), tuple(assertions)


def _one_value(name: str, variable: Variable) -> Constraint:
    values = [hypothesis(index) for index in variable.indices]
    claim = (*is_empty(overlap(values)), *is_inside(TOTAL, join(values)))
    meaning = "either holds or does not" if variable.yes_or_no else "has exactly one of its values"
    return Constraint(claim, variable.span, f"{quoted(name)} {meaning}", implicit=True)


def claim_of(relation: tree.Relation, scope: Scope, found: list[Diagnostic]) -> Claim | None:
    """For `!=`, the equality that it denies."""
    if relation.comparison == "=>":
        relation = _as_inclusion(relation)
    left, right = scope.resolve(relation.left, found), scope.resolve(relation.right, found)
    if left is None or right is None:
        return None
    if relation.comparison in ("=", "!="):
        return are_equal(left, right)
    return is_inside(left, right) if relation.comparison == "<=" else is_inside(right, left)


def _warn_of_loose_implication(relation: tree.Relation, span: Span, found: list[Diagnostic]) -> None:
    left, comparison, right = relation
    if comparison == "=" and _is_implication(left) and not isinstance(right, tree.Constant):
        premise, one, other = (shortened(each.span.written) for each in (*left.operands, right))
        message = f"this reads as `({premise} => {one}) = {other}`"
        help = (
            f"add those parentheses, or write `{premise} & ({one}) = {premise} & ({other})` for a condition"
        )
        found.append(warning("loose-implication", message, span, help=help))


def _is_implication(expression: tree.Expression) -> TypeGuard[tree.Operation]:
    return isinstance(expression, tree.Operation) and expression.operator == "=>"


def _as_inclusion(implication: tree.Relation) -> tree.Relation:
    """`a => b => c` is `a & b <= c`, which needs no complement."""
    premises, conclusion = [implication.left], implication.right
    while _is_implication(conclusion):
        premises.append(conclusion.operands[0])
        conclusion = conclusion.operands[1]
    return tree.Relation(tree.Operation("&", premises, implication.left.span), "<=", conclusion)


def _exclusion(body: tree.Exclusive, scope: Scope, found: list[Diagnostic]) -> tuple[Claim, str] | None:
    warn_of_swallowed_shafer(body.members, found)
    try:
        members = expand_all(body.members, scope.limits)
    except DsmError as problem:
        found += problem.diagnostics
        return None
    formulas = []
    for member in members:
        if formula := scope.resolve(member, found):
            formulas.append(formula)
        elif ".." in member.span.written:
            return None  # one error for a range, not one for each of its names
    if len(formulas) < len(members):
        return None
    if len(members) == 2:
        return is_empty(overlap(formulas)), f"nothing is both {_noun(members[0])} and {_noun(members[1])}"
    return is_empty(overlap(formulas)), "nothing is in two of these"


def _oriented(relation: tree.Relation) -> tuple[tree.Expression, str, tree.Expression, str | None]:
    """With `<=` for any inclusion, and an equality's constant on the right. Last comes that constant."""
    left, comparison, right = relation
    if comparison == ">=" or (comparison in ("=", "!=") and isinstance(left, tree.Constant)):
        left, right = right, left
    constant = right.value if isinstance(right, tree.Constant) else None
    return left, comparison if comparison in ("=", "!=") else "<=", right, constant


def _condition(relation: tree.Relation) -> str:
    """The meaning among variables, where a proposition is something that holds rather than a class."""
    left, comparison, right, constant = _oriented(relation)
    one, other = _noun(left), _noun(right)
    if comparison == "!=":
        if constant:
            return f"a case where {one} {'fails' if constant == 'total' else 'holds'}"
        return f"a case where only one of {one} and {other} holds"
    if constant == "empty":
        return f"{one} never holds"
    if comparison == "=":
        return f"{one} always holds" if constant else f"{one} holds exactly when {other} does"
    return f"if {one}, then {other}"


def _meaning(relation: tree.Relation) -> str:
    left, comparison, right, constant = _oriented(relation)
    if comparison == "!=":
        if constant:
            return f"something that is {'not ' if constant == 'total' else ''}{_described(left)}"
        return f"something that tells {_noun(left)} from {_noun(right)}"
    if constant == "empty" and isinstance(left, tree.Name):
        return f"{_noun(left)} is ruled out"
    if constant == "empty":
        return f"nothing is {_described(left)}"
    if comparison == "=":
        return (
            f"everything is {_described(left)}"
            if constant
            else f"{_noun(left)} is the same as {_noun(right)}"
        )
    if isinstance(left, tree.Name) and isinstance(right, tree.Name):
        return f"every {_noun(left)} is {'an' if right.text[0].lower() in 'aeiou' else 'a'} {_noun(right)}"
    if isinstance(left, tree.Constant) and left.value == "total":
        return f"everything is {_described(right)}"
    return f"whatever is {_described(left)} is {_described(right)}"


def _noun(expression: tree.Expression) -> str:
    if isinstance(expression, tree.Name):
        return expression.span.written if "." in expression.text else quoted(expression.text)
    return f"`{shortened(expression.span.written, 40)}`"


def _described(expression: tree.Expression) -> str:
    if (
        isinstance(expression, tree.Operation)
        and len(expression.operands) > 1
        and expression.operator != "=>"
    ):
        nouns = [_noun(operand) for operand in expression.operands]
        if expression.operator == "|":
            return listed(nouns, "or")
        return f"both {listed(nouns)}" if len(nouns) == 2 else listed(nouns)
    return _noun(expression)
