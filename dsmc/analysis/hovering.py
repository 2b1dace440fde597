"""What to tell of the name, proposition or keyword under the mouse."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from dsmc.analysis import figures
from dsmc.analysis.names import Mention, touches
from dsmc.analysis.project import Draft
from dsmc.analysis.renaming import spelling
from dsmc.compiler.scope import nodes
from dsmc.diagnostics import DsmError, Span, Text
from dsmc.diagnostics.words import shortened
from dsmc.fusion.rules import rule_named
from dsmc.render.blocks import Block, Fact, Remark
from dsmc.syntax import layout, tree
from dsmc.syntax.contents import WrittenProposition, propositions
from dsmc.syntax.mistakes import FORMS
from dsmc.syntax.tokens import lex
from dsmc.syntax.tree import Token

_LONGEST = 300  # characters of a statement that is quoted
_SET_AS_UNION = {"OPEN": "(", "_OR": "|", "CLOSE": ")"}


class Description(NamedTuple):
    span: Span
    blocks: list[Block]


def describe(draft: Draft, text: Text, offset: int) -> Description | None:
    found = (each for each in draft.names.by_statement if touches(each[0].span, text, offset))
    statement, mentions = next(found, (None, []))
    if statement is None:
        return None
    mention = draft.names.at(text, offset)
    tokens = layout.for_parser(next(layout.statements(lex(text, statement.span.start))))
    if written := _proposition_at(statement.body, offset):
        span, typed = written.expression.span, _on_its_own(written, tokens, mentions)
        heading = _heading(draft, mention) if mention else [Fact("proposition", shortened(span.written))]
        if mention is None or draft.names.declaration(mention):
            return Description(span, [*heading, *figures.of_proposition(draft, typed, statement.span)])
    elif mention and (blocks := list(_of_name(draft, mention, statement.span))):
        return Description(mention.span, blocks)
    elif touches(tokens[0].span, text, offset) and tokens[0].lower() in FORMS:
        form = Fact("form", FORMS[tokens[0].lower()])
        return Description(tokens[0].span, [form, *figures.of_expectation(draft, statement.span)])
    return None


def _proposition_at(body: tree.Body, offset: int) -> WrittenProposition | None:
    """The smallest: a name, or on an operator the proposition that it forms."""
    around = [
        WrittenProposition(node, variable)
        for expression, variable in propositions(body)
        for node in nodes(expression)
        if node.span.start <= offset <= node.span.end
    ]
    return min(around, key=lambda each: len(each.expression.span.content), default=None)


def _on_its_own(written: WrittenProposition, tokens: list[Token], mentions: list[Mention]) -> str:
    """Its text as it would be written outside braces, where there are no sets and no bare values."""
    _, start, end = written.expression.span
    values = {mention.span for mention in mentions if mention.role == "value"}
    typed, previous = "", ""
    for token in tokens:
        if start <= token.span.start < end:
            if token.span in values and previous != "DOT":
                typed += f" {spelling(written.variable)}.{token}"
            elif "DOT" in (previous, token.type):
                typed += token
            else:
                typed += f" {_SET_AS_UNION.get(token.type, token)}"
        previous = token.type
    return typed.strip()


def _heading(draft: Draft, mention: Mention) -> list[Block]:
    """What it is, and the statement that declares it."""
    declaration = draft.names.declaration(mention)
    if declaration is None:
        return []
    role = "value" if mention.role == "value" else declaration.role
    name = spelling(mention.name, is_value=role == "value")
    heading: list[Block] = [Fact("source" if role == "prior" else role, name)]
    if role != "hypothesis" and not mention.declares:
        text, start, _ = declaration.span
        statement = next(span for _, span in draft.spliced.statements if touches(span, text, start))
        heading.append(Remark(shortened(_on_one_line(statement), _LONGEST)))
    return heading


def _on_one_line(statement: Span) -> str:
    """Without its comments, and with commas for the line ends that separate entries."""
    line, end = "", statement.start
    for token in next(layout.statements(lex(statement.text, statement.start))):
        space = " " if token.span.start > end else ""
        line += ", " if token.type == "COMMA" else space + token
        end = token.span.end
    return " ".join(line.split())


def _of_name(draft: Draft, mention: Mention, statement: Span) -> Iterator[Block]:
    """One that stands outside a proposition."""
    yield from _heading(draft, mention)
    role, name = draft.names.role(mention), spelling(mention.name)
    if role in ("hypothesis", "let"):
        yield from figures.of_proposition(draft, name, statement)
    elif role == "value":
        value = f"{spelling(mention.variable)}.{spelling(mention.name, is_value=True)}"
        yield from figures.of_proposition(draft, value, statement)
    elif role == "variable":
        yield from figures.of_variable(draft, mention.name, statement)
    elif role == "fusion":
        yield from figures.of_fusion(draft, mention.name, statement)
    elif role in ("source", "prior"):
        yield from figures.of_source(draft, mention.name)
    elif role == "parameter":
        yield from figures.of_parameter(draft, mention.name)
    elif role == "measure":
        yield from figures.of_expectation(draft, statement)
    elif role == "file" and (included := draft.spliced.reached.get(mention.span)):
        yield Fact("file", included.name)
    elif role == "rule":
        with suppress(DsmError):
            rule = rule_named(mention.name)
            yield Fact(rule.name, rule.use.replace("`", ""))
