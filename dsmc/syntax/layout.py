"""Decides where statements and entries end, and which braces hold a set."""

from collections.abc import Iterable, Iterator

from dsmc.diagnostics import DsmError, Span, fault
from dsmc.syntax.tree import Token

_CONTINUES = {"_AND", "_OR", "_IMPLIES", "EQUAL", "UNEQUAL", "INSIDE", "AROUND", "COMMA", "COLON", "SLASH"}
_OPENER = {"CLOSE": "OPEN", "RBRACE": "LBRACE"}
_LAYOUT = {"_END", "COMMA", *_OPENER, *_OPENER.values()}
_BEFORE_A_SET = {*_CONTINUES, *_OPENER.values(), "NOT", "NOT_SIGN"}
_IN_A_SET = {"LBRACE": "OPEN", "COMMA": "_OR", "RBRACE": "CLOSE"}
_SETTINGS = {"RELIABILITY", "TEMPERATURE"}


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
        if kind == "NUMBER" and token[0] == "." and _names_a_value(token, current, brackets):
            current += _point_and_numeral(token)
        elif kind not in _LAYOUT:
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


def _names_a_value(number: Token, current: list[Token], brackets: list[Token]) -> bool:
    """Whether `.1` is as in `gear.1`, rather than as in `a: .1` or `sensor s temperature.1`."""
    if not current or current[-1].span.end != number.span.start:
        return False
    previous = current[-1]
    if previous.type in _SETTINGS and not brackets and current[0].type in ("SOURCE", "SENSOR"):
        return len(current) == 1 or current[1].type in (*_CONTINUES, "DOT")
    return previous.type in ("NAME", "QUOTED") or previous.isalpha()


def _point_and_numeral(number: Token) -> list[Token]:
    text, start, end = number.span
    point, numeral = Token("."), Token(number[1:])
    point.type, point.span = "DOT", Span(text, start, start + 1)
    numeral.type, numeral.span = "NUMERAL", Span(text, start + 1, end)
    return [point, numeral]


def for_parser(tokens: list[Token]) -> list[Token]:
    """The same tokens, some with another type.

    Inside a statement's own braces, `{a, b}` is `(a | b)`; braces after a colon hold the masses of a row.
    A number is a NUMERAL where it names a value: in a `variable`, and in the rows of a `conditional`.
    """
    keyword = tokens[0].type
    if keyword != "VARIABLE" and tokens.count("{") < 2:  # type: ignore[arg-type]
        return tokens
    read = []
    is_set: list[bool] = []  # of each open brace
    previous = ""
    for token in tokens:
        kind = token.type
        if kind == "LBRACE":
            is_set.append(bool(is_set) and previous != "COLON")
        if kind in _IN_A_SET and is_set and is_set[-1]:
            token = token.read_as(_IN_A_SET[kind])
        elif kind == "NUMBER" and previous not in ("COLON", "SLASH"):
            in_a_row = keyword == "CONDITIONAL" and is_set.count(False) > 1
            if in_a_row or (keyword == "VARIABLE" and is_set):
                token = token.read_as("NUMERAL")
        if kind == "RBRACE" and is_set:
            is_set.pop()
        read.append(token)
        previous = kind
    return read


def _left_open(bracket: Token) -> DsmError:
    help = "close it with `}` after its last entry" if bracket == "{" else "close it with `)`"
    return fault("syntax", f"this `{bracket}` is never closed", bracket.span, help=help)
