"""Parses each statement on its own, so that one run finds every mistake."""

from typing import Any

from lark import Token, UnexpectedToken

from dsmc.diagnostics import Diagnostic, DsmError, Span, Text, fault
from dsmc.diagnostics.words import nearest
from dsmc.runtime import progress
from dsmc.syntax import layout, mistakes, tree
from dsmc.syntax.builder import build, name_in
from dsmc.syntax.grammar import lex, parser


def parse(text: Text, diagnostics: list[Diagnostic]) -> list[tree.Statement]:
    statements = []
    try:
        for tokens in layout.statements(lex(text.content), text):
            span = layout.span_of(text, tokens[0], tokens[-1])
            progress.report("reading", span.start, len(text.content))
            try:
                body = _parse(tokens, "start", text)
            except DsmError as problem:
                diagnostics += problem.diagnostics
                keyword = nearest(tokens[0], mistakes.FORMS, 0.7) or ""
                body = tree.Broken(keyword, name_in(tokens[1]) if len(tokens) > 1 else None)
            statements.append(tree.Statement(body, span))
    except DsmError as problem:
        raise DsmError([*diagnostics, *problem.diagnostics]) from None
    return statements


def parse_question(text: Text) -> tree.Expression | tree.Relation:
    found = list(layout.statements(lex(text.content), text))
    if len(found) != 1:
        whole = Span(text, 0, len(text.content))
        raise fault("syntax", "expected one proposition or relation", whole, help="write, say, `a | b`")
    question: tree.Expression | tree.Relation = _parse(found[0], "question", text)
    return question


def _parse(tokens: list[Token], start: str, text: Text) -> Any:
    state = parser().parse_interactive("", start=start)
    position = 0
    try:
        for token in tokens:
            if misspelt := mistakes.misspelt_name(token, text):
                raise DsmError([misspelt])
            state.feed_token(token)
            position += 1
        return build(state.feed_eof(tokens[-1]), text)
    except UnexpectedToken:
        # The failed parser has already reduced; a fresh one knows everything that could have come next.
        state = parser().parse_interactive("", start=start)
        for token in tokens[:position]:
            state.feed_token(token)
        expected = state.accepts() if position < 200 else set(state.choices())
        raise DsmError([mistakes.unexpected(tokens, position, expected, text)]) from None
