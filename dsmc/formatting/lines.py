"""Cuts statements into indented lines. The author's line breaks stay, and no line is wrapped."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from dsmc.diagnostics import Span
from dsmc.formatting.original import Original
from dsmc.syntax import layout
from dsmc.syntax.tokens import lex
from dsmc.syntax.tree import Token

_INDENT = "  "
_OPENERS = {"OPEN", "LSQB", "LBRACE"}
_CLOSERS = {"CLOSE", "RSQB", "RBRACE"}
_NO_SPACE_AFTER = {"OPEN", "LSQB", "DOT", "SLASH"}
_NO_SPACE_BEFORE = {"CLOSE", "RSQB", "DOT", "SLASH", "PERCENT", "COLON"}
COMMENT = re.compile(r"[#＃](?:.*\S)?")


@dataclass
class CodeLine:
    depth: int = 0
    code: list[str] = field(default_factory=list)  # tokens and spaces
    comment: str = ""
    row_brace: int | None = None  # where in `code` the masses of a row begin

    def up_to(self, position: int | None) -> str:
        return _INDENT * self.depth + "".join(self.code[:position])


@dataclass
class _Word:
    """A token other than a separator."""

    token: Token
    comma: str = ""  # the separator that stands before it
    # Between it and the word before: the comment of each line, or "". Empty if they share a line.
    comments: list[str] = field(default_factory=list)
    opens_block: bool = False  # a `{` whose `}` is on a later line

    @property
    def kind(self) -> str:
        return self.token.type


class _Bracket(NamedTuple):
    opener: _Word
    depth: int  # of the line that opens it


def lines_of(original: Original) -> list[CodeLine]:
    """For a text that parses."""
    text = original.text
    lines = [CodeLine()]
    end = 0
    for tokens in layout.statements(lex(text)):
        _break_line(lines, _comments(original, end, tokens[0].span.start), depth=0)
        _add_statement(lines, _words(tokens, original), original)
        end = tokens[-1].span.end
    _break_line(lines, _comments(original, end, None), depth=0)
    return lines


def _comments(original: Original, start: int, end: int | None) -> list[str]:
    """The comment, or "", of each line that ends between two tokens. Only there does `#` start one."""
    ended_lines = original.text.content[start:end].split("\n")
    if end is not None:
        ended_lines.pop()  # the next token's
    comments = []
    for line in ended_lines:
        if found := COMMENT.search(line):
            comments.append(
                original.as_typed(Span(original.text, start + found.start(), start + found.end()))
            )
        else:
            comments.append("")
        start += len(line) + 1
    return comments


def _words(tokens: list[Token], original: Original) -> list[_Word]:
    words: list[_Word] = []
    comma = ""
    for written, token in zip(tokens, layout.for_parser(tokens), strict=True):
        if written.type == "COMMA":
            comma = original.as_typed(token.span) if token == "," else ","
            continue
        word = _Word(token, comma)
        if words:
            word.comments = _comments(original, words[-1].token.span.end, token.span.start)
        words.append(word)
        comma = ""
    _place_braces(words)
    return words


def _place_braces(words: list[_Word]) -> None:
    """A `{` joins the line before it. If its `}` is on another line, the content gets lines of its own."""
    opened: list[int] = []
    last_break = -1
    for position, word in enumerate(words):
        if word.kind == "LBRACE":
            if any(word.comments):
                first = words[position + 1]
                first.comments = word.comments + list(filter(None, first.comments))
            word.comments = []
            opened.append(position)
        elif word.comments:
            last_break = position
        if word.kind == "RBRACE" and last_break > (start := opened.pop()):
            words[start].opens_block = True
            for edge in (words[start + 1], word):
                edge.comments = edge.comments or [""]


def _add_statement(lines: list[CodeLine], words: list[_Word], original: Original) -> None:
    brackets: list[_Bracket] = []
    previous = None
    for word in words:
        in_braces = bool(brackets) and brackets[-1].opener.token == "{"
        ends_list = word.kind in _CLOSERS or word.kind == "LBRACE"
        if word.comma and not ends_list and not (in_braces and word.comments):
            lines[-1].code.append(word.comma)
        if previous and word.comments:
            continues_entry = in_braces and not (word.comma or previous.token == "{" or word.kind in _CLOSERS)
            depth = brackets[-1].depth + 1 if brackets else 1
            _break_line(lines, word.comments, depth + 1 if continues_entry else depth)
            if word.kind in _CLOSERS:
                lines[-1].depth = brackets[-1].depth
        elif previous and _has_space(previous, word):
            lines[-1].code.append(" ")
        line = lines[-1]
        if word.kind == "LBRACE" and brackets and not word.opens_block and line.row_brace is None:
            line.row_brace = len(line.code)
        line.code.append(original.as_typed(word.token.span))
        if word.kind in _OPENERS:
            brackets.append(_Bracket(word, line.depth))
        elif word.kind in _CLOSERS:
            brackets.pop()
        previous = word


def _has_space(previous: _Word, word: _Word) -> bool:
    if (
        previous.kind in _NO_SPACE_AFTER
        or word.kind in _NO_SPACE_BEFORE
        or ".." in (previous.token, word.token)
    ):
        return False
    if previous.kind == "NOT_SIGN":
        return previous.token[-1].isalpha()  # `\neg a`, but `¬a`
    is_call = previous.kind in ("NAME", "QUOTED") and word.kind == "OPEN" and not word.comma
    is_empty = previous.kind == "LBRACE" and word.kind == "RBRACE"
    return not is_call and not is_empty


def _break_line(lines: list[CodeLine], comments: list[str], depth: int) -> None:
    """Ends the last line with the first comment, gives the others a line each, and starts a new line."""
    trailing, *own_lines = comments or [""]
    lines[-1].comment = trailing
    lines += (CodeLine(depth, comment=comment) for comment in own_lines)
    lines.append(CodeLine(depth))
