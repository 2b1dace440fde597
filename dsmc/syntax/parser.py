"""Parses each statement on its own, so that one run finds every mistake."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from lark import UnexpectedToken

from dsmc.diagnostics import Diagnostic, DsmError, Span, Text, fault, rewritings
from dsmc.diagnostics.words import nearest
from dsmc.runtime import progress
from dsmc.syntax import layout, mistakes, tree
from dsmc.syntax.builder import name_in, span_of
from dsmc.syntax.grammar import parser
from dsmc.syntax.notations import translations
from dsmc.syntax.tokens import lex
from dsmc.syntax.tree import Token


def parse(text: Text, diagnostics: list[Diagnostic]) -> list[tree.Statement]:
    statements = []
    for tokens in layout.statements(lex(text)):
        span = span_of(tokens)
        progress.report("reading", span.start, len(text.content))
        statements.append(tree.Statement(_statement(tokens, diagnostics), span))
    return statements


def parse_question(text: Text) -> tree.Expression | tree.Relation:
    found = list(layout.statements(lex(text)))
    if len(found) != 1:
        whole = Span(text, 0, len(text.content))
        raise fault("syntax", "expected one proposition or relation", whole, help="write, say, `a | b`")
    parsed = attempt(found[0], "question")
    if isinstance(parsed, int):
        raise DsmError([_mistake(found[0], parsed, "question")[0]])
    question: tree.Expression | tree.Relation = parsed
    return question


def _statement(tokens: list[Token], diagnostics: list[Diagnostic]) -> tree.Body:
    parsed: tree.Body | int = attempt(tokens, "start")
    if not isinstance(parsed, int):
        return parsed
    mistake, meant = _mistake(tokens, parsed, "start")
    diagnostics.append(mistake)
    # With its brace closed, a declaration of names still gives the other statements their meaning.
    closed = attempt([*tokens, tokens[-1].read_as("RBRACE")], "start")
    if isinstance(closed, tree.Frame | tree.Variables):
        return closed
    name = tree.Name(name_in(meant[1]), tokens[min(1, len(tokens) - 1)].span) if meant[1:] else None
    return tree.Broken(nearest(meant[0], mistakes.FORMS, 0.7) or "", name)


def attempt(tokens: list[Token], start: str) -> Any:
    """The tree, or else the position of the token that does not fit."""
    state: Any = parser().parse_interactive("", start=start).parser_state
    read = _read(tokens)
    position = _feed(state, read)
    if position == len(read):
        with suppress(UnexpectedToken):
            return state.feed_token(tokens[-1].read_as("$END"), is_end=True)
    return position


def _read(tokens: list[Token]) -> list[Token]:
    """In `source & a = empty`, the first word is a name."""
    read = layout.for_parser(tokens)
    if len(read) > 1 and read[1].type in layout.OPERATORS and _may_be_a_name(read[0]):
        return [read[0].read_as("NAME"), *read[1:]]
    return read


def _feed(state: Any, tokens: list[Token]) -> int:
    """How many of the tokens fit. A keyword that does not fit as one is a name."""
    feed = state.feed_token
    for position, token in enumerate(tokens):
        if token.type in ("NAME", "QUOTED") and not token.isidentifier() and mistakes.misspelt_name(token):
            return position
        try:
            feed(token)
        except UnexpectedToken:
            if not _may_be_a_name(token) or not _feed(state, [token.read_as("NAME")]):
                return position
    return len(tokens)


def _may_be_a_name(token: Token) -> bool:
    return token.isalpha() and token.type not in ("NAME", "NOT", "EMPTY", "TOTAL", "TOTAL_SIGN")


def _mistake(tokens: list[Token], position: int, start: str) -> tuple[Diagnostic, list[Token]]:
    """What is wrong, and the tokens that were probably meant."""
    if unclosed := layout.left_open(tokens):
        return unclosed, tokens
    read = _read(tokens)
    mistake = mistakes.misspelt_name(read[position]) if position < len(read) else None
    if not mistake:
        # The failed parser has already reduced; a fresh one knows everything that could have come next.
        state: Any = parser().parse_interactive("", start=start)
        _feed(state, read[:position])
        expected = state.accepts() if position < 200 else set(state.choices())
        mistake = mistakes.unexpected(read, position, expected)
    if mistake.code == "decimal-comma":
        return mistake, tokens
    for line in translations(tokens):
        meant = list(layout.statements(lex(Text("", line))))
        if len(meant) == 1 and not isinstance(attempt(meant[0], start), int):
            fixes = tuple(rewritings(span_of(tokens), line))
            return replace(mistake, help=f"write `{line}`", fixes=fixes), meant[0]
    return mistake, tokens
