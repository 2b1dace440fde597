"""Decides where statements and entries end, and which braces hold a set."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from dsmc.diagnostics import Diagnostic, Fix, Span, error
from dsmc.syntax.mistakes import FORMS
from dsmc.syntax.tokens import lex
from dsmc.syntax.tree import Token

_COMPARISONS = {"EQUAL", "UNEQUAL", "INSIDE", "AROUND"}
OPERATORS = {"_AND", "_OR", "_IMPLIES", "DOT", *_COMPARISONS}
_CONTINUES = {"_AND", "_OR", "_IMPLIES", "COMMA", "COLON", "SLASH", *_COMPARISONS}
_OPENER = {"CLOSE": "OPEN", "RBRACE": "LBRACE"}
_LAYOUT = {"_END", "COMMA", *_OPENER, *_OPENER.values()}
_IN_A_SET = {"LBRACE": "OPEN", "COMMA": "_OR", "RBRACE": "CLOSE"}
_SETTINGS = {"RELIABILITY", "TEMPERATURE"}
_KEYWORDS = {keyword.upper() for keyword in FORMS}
_MOST_REREAD = 8  # statements with a bracket left open, after each of which the text is read again


def statements(tokens: Iterable[Token]) -> Iterator[list[Token]]:
    """The tokens of each statement. One that is unfinished ends where the next one seems to start."""
    for attempt in range(_MOST_REREAD + 1):
        for statement, bracket in _split(tokens):
            end = _first_constraint(statement, bracket) if bracket and attempt < _MOST_REREAD else None
            yield _without_last_separator(statement[:end]) if bracket else statement
            if end:
                tokens = lex(statement[end].span.text, statement[end].span.start)
                break
        else:
            return


def _split(tokens: Iterable[Token]) -> Iterator[tuple[list[Token], Token | None]]:
    """Each statement, with the outermost bracket that it leaves open."""
    current: list[Token] = []
    brackets: list[Token] = []
    ended = False  # by a line end, unless the next token is `{`
    for token in tokens:
        kind = token.type
        if ended and token != "\n":
            ended = False
            if kind != "LBRACE":
                yield current, None
                current = []
        if len(current) > 1 and current[-1].type in _KEYWORDS and _starts_a_statement(current, token):
            yield current[:-1], brackets[0] if brackets else None
            current, brackets = current[-1:], []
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
                yield current, None
            current = []
        else:
            if kind == "RBRACE" and brackets and current[-1].type == "COMMA":
                current.pop()
            _match(token, brackets)
            current.append(token)
    if current:
        yield current, brackets[0] if brackets else None


def _match(token: Token, brackets: list[Token]) -> Token | None:
    """Updates the open brackets. A `}` also ends any `(` inside its braces, and the last is returned."""
    left_open = None
    while token.type == "RBRACE" and brackets and brackets[-1].type == "OPEN":
        left_open = brackets.pop()
    if token.type in ("OPEN", "LBRACE"):
        brackets.append(token)
    elif brackets and _OPENER.get(token.type) == brackets[-1].type:
        brackets.pop()
    return left_open


def _starts_a_statement(current: list[Token], after: Token) -> bool:
    """Whether the last token begins a line like `source s` or `prior {`, as nothing in a statement does."""
    before, keyword = current[-2:]
    if keyword.span.line != after.span.line or not _starts_a_line(before, keyword):
        return False
    if after.type == "LBRACE":
        is_a_variable = current[0].type == "VARIABLE" and before == "," and "{" not in current
        return not is_a_variable and keyword.type in ("FRAME", "EXCLUSIVE", "PRIOR")
    if after.type == "NUMBER":
        return keyword.type == "MEMORY" and after.span.start > keyword.span.end
    return after.type in ("NAME", "QUOTED") or (after.isalpha() and after.type not in ("IN", "GIVEN"))


def _starts_a_line(before: Token, token: Token) -> bool:
    return before == ";" or before.span.line < token.span.line


def _first_constraint(statement: list[Token], bracket: Token) -> int | None:
    """Where a line after the open bracket reads as a constraint, and so lies outside it."""
    for line, numbered in groupby(enumerate(statement), lambda pair: pair[1].span.line):
        positions, tokens = zip(*numbered, strict=True)
        kinds = {token.type for token in tokens}
        is_constraint = kinds & {"_IMPLIES", *_COMPARISONS} or tokens[0].type == "SHAFER"
        if line > bracket.span.line and is_constraint and "COLON" not in kinds:
            return int(positions[0])
    return None


def _without_last_separator(tokens: list[Token]) -> list[Token]:
    return tokens[:-1] if tokens[-1].type == "COMMA" else tokens


def left_open(statement: list[Token]) -> Diagnostic | None:
    """The fault of a statement that leaves a bracket open, if it does."""
    brackets: list[Token] = []
    for position, token in enumerate(statement):
        if bracket := _match(token, brackets):
            return _never_closed(bracket, statement[position - 1])
    return _never_closed(brackets[-1], statement[-1]) if brackets else None


def _never_closed(bracket: Token, last: Token) -> Diagnostic:
    text, _, end = last.span
    if bracket == "(":
        help, closing = "close it with `)`", ")"
    else:
        help = "close it with `}` after its last entry"
        closing = " }" if last.span.line == bracket.span.line else "\n}"
    fixes = [Fix(f"Close it with `{closing[-1]}`", Span(text, end, end), closing)]
    return error("syntax", f"this `{bracket}` is never closed", bracket.span, help=help, fixes=fixes)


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
