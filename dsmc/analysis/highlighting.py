"""What each piece of a file is, for its colour. A keyword that is used as a name counts as a name."""

from collections.abc import Iterator
from typing import Literal

from dsmc.analysis.names import Mention, Role
from dsmc.analysis.project import Draft
from dsmc.diagnostics import Span, Text
from dsmc.formatting.lines import COMMENT
from dsmc.syntax import layout, tree
from dsmc.syntax.builder import name_in
from dsmc.syntax.tokens import lex
from dsmc.syntax.tree import Token

Category = Role | Literal["keyword", "number", "operator", "comment"]

_PUNCTUATION = {"COMMA", "COLON", "DOT", "OPEN", "CLOSE", "LBRACE", "RBRACE", "LSQB", "RSQB", "_END", "STRAY"}


def highlights(draft: Draft, text: Text) -> Iterator[tuple[Span, Category, bool]]:
    """In order, each with whether it is a declaration."""
    names = draft.names
    mentions = {each.span: each for each in names.mentions if each.span.text == text}
    broken = {
        span.start
        for body, span in draft.spliced.statements
        if span.text == text and isinstance(body, tree.Broken)
    }
    end = 0
    for tokens in layout.statements(lex(text)):
        for token in tokens:
            yield from _comments(text, end, token.span.start)
            end = token.span.end
            mention = mentions.get(token.span)
            if mention is None and tokens[0].span.start in broken:
                mention = _guess(draft, token)
            if mention:
                yield token.span, names.role(mention), mention.declares
            elif token.type not in _PUNCTUATION:
                yield token.span, _category(token), False
    yield from _comments(text, end, len(text.content))


def _guess(draft: Draft, token: Token) -> Mention | None:
    """A statement that does not parse gives its names no roles. Most are propositions."""
    mention = Mention("proposition", name_in(token), token.span)
    is_name = token.type in ("NAME", "QUOTED") and token.casefold() != "rest"
    return mention if is_name or draft.names.declaration(mention) else None


def _category(token: Token) -> Category:
    if token.type in ("NUMBER", "NUMERAL", "SLASH", "PERCENT"):
        return "number"
    return "keyword" if token.isalpha() or token.type.startswith(("EMPTY", "TOTAL")) else "operator"


def _comments(text: Text, start: int, end: int) -> Iterator[tuple[Span, Category, bool]]:
    for found in COMMENT.finditer(text.content, start, end):
        yield Span(text, *found.span()), "comment", False
