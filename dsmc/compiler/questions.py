"""Propositions and relations that are typed outside a model file."""

from typing import NamedTuple

from dsmc.compiler.constraints import claim_of
from dsmc.compiler.scope import Scope
from dsmc.diagnostics import Diagnostic, DsmError, Span, Text, fault
from dsmc.logic.formula import Claim, Formula
from dsmc.runtime.files import tidy
from dsmc.syntax import tree
from dsmc.syntax.parser import parse_question


class Relation(NamedTuple):
    claim: Claim
    denied: bool  # `!=` holds when the claim does not


def read_question(typed: str, scope: Scope, relation: bool = False) -> Formula | Relation:
    text = Text("<argument>", tidy(typed))
    found: list[Diagnostic] = []
    try:
        question = parse_question(text)
    except DsmError as problem:
        found += problem.diagnostics
    else:
        if relation and isinstance(question, tree.Operation) and question.operator == "=>":
            question = tree.as_relation(question)
        if isinstance(question, tree.Relation):
            if (claim := claim_of(question, scope, found)) is not None:
                return Relation(claim, question.comparison == "!=")
        elif formula := scope.resolve(question, found):
            return formula
    # A name such as `Class 1` needs no quotes when it stands alone.
    if formula := scope.lookup(text.content):
        return formula
    raise DsmError(found)


def read_proposition(typed: str, scope: Scope) -> Formula:
    question = read_question(typed, scope)
    if isinstance(question, Relation):
        raise fault(
            "syntax", "expected a proposition, found a relation", whole(typed), help="write, say, `a | b`"
        )
    return question


def read_relation(typed: str, scope: Scope) -> Relation:
    """Here `a => b` is the relation `a <= b`, as it is in a statement."""
    question = read_question(typed, scope, relation=True)
    if not isinstance(question, Relation):
        raise fault(
            "syntax", "expected a relation, found a proposition", whole(typed), help="write, say, `a <= b`"
        )
    return question


def whole(typed: str) -> Span:
    return Span(Text("<argument>", typed), 0, len(typed))
