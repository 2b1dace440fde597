"""Decides where statements and entries end."""

from collections.abc import Iterable, Iterator

from lark import Token

from dsmc.diagnostics import DsmError, Span, Text, fault

_CONTINUES = {"_AND", "_OR", "_IMPLIES", "EQUAL", "UNEQUAL", "INSIDE", "AROUND", "COMMA", "COLON", "SLASH"}
_OPENER = {"CLOSE": "OPEN", "RBRACE": "LBRACE"}


def span_of(text: Text, first: Token, last: Token | None = None) -> Span:
    return Span(text, first.start_pos or 0, (first if last is None else last).end_pos or 0)


def statements(tokens: Iterable[Token], text: Text) -> Iterator[list[Token]]:
    """The tokens of each statement. Raises at a bracket left open, after which nothing is certain."""
    current: list[Token] = []
    brackets: list[Token] = []
    ended = False  # by a line end, unless the next token is `{`
    for token in tokens:
        kind = token.type
        if ended and token != "\n":
            ended = False
            if kind != "LBRACE":
                yield current
                current = []
        if kind in ("_END", "COMMA") and brackets and brackets[-1].type == "LBRACE":
            previous = current[-1].type
            if previous not in ("LBRACE", "COMMA") and not (token == "\n" and previous in _CONTINUES):
                current.append(Token.new_borrow_pos("COMMA", token, token))
        elif token == "\n":
            ended = bool(current) and not brackets and current[-1].type not in _CONTINUES
        elif kind == "_END" and not brackets:
            if current:
                yield current
            current = []
        else:
            if kind == "LBRACE" and brackets:
                raise _left_open(brackets[-1], text)
            if kind in ("OPEN", "LBRACE"):
                brackets.append(token)
            elif kind == "RBRACE" and brackets and brackets[-1].type == "OPEN":
                raise _left_open(brackets[-1], text)
            elif brackets and _OPENER.get(kind) == brackets[-1].type:
                brackets.pop()
                if kind == "RBRACE" and current[-1].type == "COMMA":
                    current.pop()
            current.append(token)
    if brackets:
        raise _left_open(brackets[-1], text)
    if current:
        yield current


def _left_open(bracket: Token, text: Text) -> DsmError:
    help = "close it with `}` after its last entry" if bracket == "{" else "close it with `)`"
    return fault("syntax", f"this `{bracket}` is never closed", span_of(text, bracket), help=help)
