"""What may be written at the cursor.

A word is put there, the statement is finished in the shortest way that the parser accepts, and the tree
then says what the word is. So the grammar is not repeated here.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from dsmc.analysis.names import Mention, Role
from dsmc.analysis.project import Draft
from dsmc.analysis.renaming import spelling
from dsmc.diagnostics import Span, Text
from dsmc.diagnostics.words import in_quotes
from dsmc.fusion.rules import rule_uses
from dsmc.model.program import MEASURES
from dsmc.syntax import layout, tree
from dsmc.syntax.mistakes import FORMS
from dsmc.syntax.parser import attempt
from dsmc.syntax.tokens import keywords, lex
from dsmc.syntax.tree import Token

_PLACEHOLDER = "x"
_ENDINGS = Text("<ending>", 'x "x" } ) ] : { = ( ,')  # tried in this order
_MOST_ENDINGS = 30


class Suggestion(NamedTuple):
    text: str
    role: Role | None  # None for a keyword
    detail: str = ""


def complete(draft: Draft, text: Text, offset: int) -> tuple[Span, list[Suggestion]]:
    """The word at the cursor, which may be empty, and what may take its place."""
    word = _word_at(text, offset)
    tokens = _statement_up_to(word)
    if not tokens:
        return word, []
    *before, placeholder = tokens
    suggestions: list[Suggestion] = []
    for kind in ("NAME", "QUOTED"):
        body = _finished([*before, placeholder.read_as(kind)])
        if mention := _mention_of(draft, body, placeholder):
            suggestions += _names(draft, mention, before)
            break
    for keyword in keywords():
        body = _finished([*before, placeholder.read_as(keyword.upper())])
        mention = _mention_of(draft, body, placeholder)
        if body is not None and (mention is None or mention.role == "prior"):
            suggestions.append(Suggestion(keyword, None, "" if before else FORMS.get(keyword, "")))
    return word, suggestions


def _word_at(text: Text, offset: int) -> Span:
    line_start = text.content.rfind("\n", 0, offset) + 1
    line = Text("", text.content[line_start:].partition("\n")[0])
    for token in lex(line):
        start, end = line_start + token.span.start, line_start + token.span.end
        if token.type == "STRAY" and token == '"' and start < offset:
            return Span(text, start, offset)  # its quotes are not closed yet
        if start < offset <= end and (token.type in ("NAME", "QUOTED") or token.isalpha()):
            return Span(text, start, end)
    return Span(text, offset, offset)


def _statement_up_to(word: Span) -> list[Token]:
    """With a placeholder for the word as its last token. Empty inside a comment or a number."""
    content = word.text.content
    changed = Text(word.text.name, f"{content[: word.start]}{_PLACEHOLDER} {content[word.end :]}")
    for tokens in layout.statements(lex(changed)):
        for position, token in enumerate(tokens):
            if token.span.start == word.start:
                return _without_whole_entries(tokens[: position + 1])
            if token.span.start > word.start or (token.type == "NUMBER" and token.span.end == word.start):
                return []
    return []


def _without_whole_entries(tokens: list[Token]) -> list[Token]:
    """They do not bear on what comes next, but may be many, or faulty."""
    kept: list[Token] = []
    braces: list[int] = []
    for token in tokens:
        if token.type == "COMMA" and braces:
            del kept[braces[-1] + 1 :]
            continue
        if token.type == "LBRACE":
            braces.append(len(kept))
        elif token.type == "RBRACE" and braces:
            braces.pop()
        kept.append(token)
    return kept


def _finished(tokens: list[Token]) -> tree.Body | None:
    """None if no statement starts so."""
    if _is_misfit(tokens):
        return None
    name, *signs = lex(_ENDINGS)
    for _ in range(_MOST_ENDINGS):
        # A name is added even to a whole statement, or else the `not` of `a = not` would pass for a name.
        if not _is_misfit([*tokens, name]):
            tokens = [*tokens, name]
        parsed: tree.Body | int = attempt(tokens, "start")
        if not isinstance(parsed, int):
            return parsed
        sign = next((each for each in signs if not _is_misfit([*tokens, each])), None)
        if sign is None:
            break
        tokens = [*tokens, sign]
    return None


def _is_misfit(tokens: list[Token]) -> bool:
    parsed = attempt(tokens, "start")
    return isinstance(parsed, int) and parsed < len(tokens)


def _mention_of(draft: Draft, body: tree.Body | None, word: Token) -> Mention | None:
    mentions = draft.names.mentions_in(body) if body is not None else []
    return next((mention for mention in mentions if mention.span == word.span), None)


def _names(draft: Draft, wanted: Mention, before: list[Token]) -> Iterator[Suggestion]:
    names = draft.names
    if wanted.declares:
        return
    if wanted.role == "rule":
        yield from (Suggestion(spelling(name), "rule", use) for name, use in rule_uses().items())
    elif wanted.role == "measure":
        yield from (Suggestion(measure, "measure") for measure in (*MEASURES, "conflict"))
    elif wanted.role == "file":
        yield from _files(draft, wanted.span.text.name)
    elif wanted.role == "value":
        for value in names.values.get(wanted.variable, ()):
            yield Suggestion(spelling(value, is_value=True), "value", f"value of {wanted.variable}")
    elif wanted.role == "parameter" and _is_a_mass(before):
        yield Suggestion("rest", None, "what the other masses leave of 1")
    namespace = names.symbol(wanted).namespace
    for symbol, declared in names.declared.items():
        # Some places take any name of a namespace, and others only one kind.
        fits = symbol.namespace == namespace and wanted.role in (namespace, declared.role)
        if not fits or declared.role == "value":
            continue
        name = spelling(declared.name)
        if (
            wanted.role == "proposition"
            and declared.role == "variable"
            and not names.is_yes_or_no(symbol.name)
        ):
            for value in names.values[symbol.name]:
                yield Suggestion(f"{name}.{spelling(value, is_value=True)}", "value", "value")
        else:
            yield Suggestion(name, declared.role, declared.role)


def _is_a_mass(before: list[Token]) -> bool:
    has_masses = before[0].type in ("SOURCE", "PRIOR", "CONDITIONAL") or "CONFUSION" in (
        token.type for token in before
    )
    return has_masses and before[-1].type == "COLON"


def _files(draft: Draft, including: str) -> Iterator[Suggestion]:
    for path in draft.files.models():
        with suppress(ValueError):  # on another drive
            if os.path.isabs(path) and path != including:
                relative = os.path.relpath(path, os.path.dirname(including))
                yield Suggestion(in_quotes(relative.replace(os.sep, "/")), "file")
