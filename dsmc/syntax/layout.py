"""Decides where statements and entries end, and which braces hold a set."""

from collections.abc import Iterable, Iterator

from dsmc.diagnostics import DsmError, fault
from dsmc.syntax.tree import Token

_CONTINUES = {"_AND", "_OR", "_IMPLIES", "EQUAL", "UNEQUAL", "INSIDE", "AROUND", "COMMA", "COLON", "SLASH"}
_OPENER = {"CLOSE": "OPEN", "RBRACE": "LBRACE"}
_LAYOUT = {"_END", "COMMA", *_OPENER, *_OPENER.values()}
_BEFORE_A_SET = {*_CONTINUES, *_OPENER.values(), "NOT", "NOT_SIGN"}
_IN_A_SET = {"LBRACE": "OPEN", "COMMA": "_OR", "RBRACE": "CLOSE"}


def statements(tokens: Iterable[Token]) -> Iterator[list[Token]]:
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
        if kind not in _LAYOUT:
            current.append(token)
        elif kind in ("_END", "COMMA") and brackets and brackets[-1].type == "LBRACE":
            previous = current[-1].type
            if previous not in ("LBRACE", "COMMA") and not (token == "\n" and previous in _CONTINUES):
                current.append(token if kind == "COMMA" else token.read_as("COMMA"))
        elif token == "\n":
            ended = bool(current) and not brackets and current[-1].type not in _CONTINUES
        elif kind == "_END" and not brackets:
            if current:
                yield current
            current = []
        else:
            _match(token, brackets, current)
            current.append(token)
    if brackets:
        raise _left_open(brackets[-1])
    if current:
        yield current


def _match(token: Token, brackets: list[Token], current: list[Token]) -> None:
    kind = token.type
    if kind == "LBRACE" and brackets and current[-1].type not in _BEFORE_A_SET and current[-1][-1] != "_":
        raise _left_open(brackets[-1])  # this one is no set and no LaTeX subscript, but a later statement's
    if kind == "RBRACE" and brackets and brackets[-1].type == "OPEN":
        raise _left_open(brackets[-1])
    if kind in ("OPEN", "LBRACE"):
        brackets.append(token)
    elif brackets and _OPENER.get(kind) == brackets[-1].type:
        brackets.pop()
        if kind == "RBRACE" and current[-1].type == "COMMA":
            current.pop()


def with_sets_as_unions(tokens: list[Token]) -> list[Token]:
    """Inside a statement's own braces, `{a, b}` is `(a | b)`."""
    if tokens.count("{") < 2:  # type: ignore[arg-type]
        return tokens
    read = []
    depth = 0
    for token in tokens:
        kind = token.type
        depth += kind == "LBRACE"
        read.append(token.read_as(_IN_A_SET[kind]) if depth > 1 and kind in _IN_A_SET else token)
        depth -= kind == "RBRACE"
    return read


def _left_open(bracket: Token) -> DsmError:
    help = "close it with `}` after its last entry" if bracket == "{" else "close it with `)`"
    return fault("syntax", f"this `{bracket}` is never closed", bracket.span, help=help)
