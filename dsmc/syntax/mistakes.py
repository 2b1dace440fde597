"""Says what the user probably meant, where the parser only knows which token it did not expect."""

import re
import unicodedata
from collections.abc import Set
from itertools import pairwise

from dsmc.diagnostics import Diagnostic, Span, error, rewritings
from dsmc.diagnostics.words import SUBSCRIPTS, listed, nearest, shortened
from dsmc.syntax.builder import span_of
from dsmc.syntax.tree import Token

FORMS = {
    "frame": "frame a, b, c",
    "variable": "variable weather { sun, rain }",
    "exclusive": "exclusive a, b, c",
    "shafer": "shafer",
    "let": "let name = a & b",
    "source": "source name { a: 0.6, total: rest }",
    "fuse": "fuse name = dsmh(first, second)",
    "act": "act name { a: 10, total: -1 }",
    "rule": "rule dempster",
    "sensor": "sensor name reliability 0.9 temperature 1.5",
    "prior": "prior { a: 0.2, b: 0.8 }",
    "conditional": "conditional wet { rain: { yes: 0.9, no: 0.1 } }",
    "memory": "memory 0.5 per 60",
    "include": 'include "frames/air.dsm"',
    "param": "param trust = 0.9 [0.5, 1]",
    "expect": "expect P(a) = 0.77",
}
_EXPECTED = {
    "NUMBER": "a number",
    "NAME": "a name",
    "COLON": "`:`",
    "EQUAL": "`=`",
    "INSIDE": "`<=`",
    "COMMA": "`,`",
    "OPEN": "`(`",
    "CLOSE": "`)`",
    "LSQB": "`[`",
    "RSQB": "`]`",
    "LBRACE": "`{`",
    "RBRACE": "`}`",
}
_INSTEAD = {
    **dict.fromkeys(("*", "^", "and"), "write an intersection with `&`"),
    **dict.fromkeys(("+", "or", "u"), "write a union with `|`"),
    **dict.fromkeys(("<", "⊂"), "write an inclusion with `<=`"),
    **dict.fromkeys((">", "⊃"), "write `a <= b` for “every a is a b”"),
    **dict.fromkeys(("&", "|"), "an operator stands once between two propositions; it may end a line"),
    **dict.fromkeys("\"“”„'‘’«", "close the quotation on the same line"),
    "-": 'quote a name that has a hyphen, as in `"t-72"`; D^Θ has no difference of sets',
    "/": "a comment starts with `#`",
    "normalise": "write `normalize`",
}


def misspelt_name(token: Token) -> Diagnostic | None:
    """The lexer takes almost any character into a name, but a bare name must be a Unicode identifier."""
    if token.type == "QUOTED" and not token[1:-1].strip():
        return error("syntax", "a name cannot be blank", token.span, help="put a name in the quotes")
    if token.type != "NAME" or token.translate(SUBSCRIPTS).isidentifier():
        return None
    letter = next(
        (letter for letter in token if not f"a{letter}".translate(SUBSCRIPTS).isidentifier()), token[0]
    )
    message = (
        f"a bare name cannot hold `{letter}` ({unicodedata.name(letter, 'a control character').lower()})"
    )
    return error("syntax", message, token.span, help=f'remove it, or write `"{shortened(token)}"`')


def unexpected(tokens: list[Token], position: int, expected: Set[str]) -> Diagnostic:
    """`position` is that of the token that does not fit, or one past the last."""
    wanted = [words for kind, words in _EXPECTED.items() if kind in expected]
    if "NAME" in expected and "EMPTY" in expected:
        wanted = ["a proposition"]
    elif "NUMBER" in expected:
        wanted = ["a number"]
    if "$END" in expected:
        wanted.append("the end of the line")
    expectation = listed(wanted, "or")
    keyword = _misspelt_keyword(tokens[0])
    fixes = rewritings(tokens[0].span, keyword) if keyword else []
    help = _form(tokens, position, expected)
    if position == len(tokens):
        text, _, end = tokens[-1].span
        message = f"expected {expectation} after `{shortened(tokens[-1])}`"
        return error("syntax", message, Span(text, end, end), help=help, fixes=fixes)

    token, previous = tokens[position], tokens[max(0, position - 1)]
    span = token.span
    if comma := _decimal_comma(previous.span if previous.type == "NUMERAL" else span):
        number = comma.written.replace(",", ".")
        message = "a number needs a decimal point, not a comma"
        return error(
            "decimal-comma", message, comma, help=f"write `{number}`", fixes=rewritings(comma, number)
        )
    word = previous if token == ".." else token
    if word.type.startswith(("EMPTY", "TOTAL")) and "NAME" in expected:
        help, fixes = f'to use it as a name, write `"{word}"`', rewritings(word.span, f'"{word}"')
        return error("reserved-name", f"`{word}` is reserved", span, help=help, fixes=fixes)
    found = "the end of the line" if token == "\n" else f"`{shortened(token)}`"
    if tokens[0].type == "INCLUDE" and position == 1:
        help = f"put the path in quotes, as in `{FORMS['include']}`"
    elif token.type == "NUMBER" and "NAME" in expected:
        help = 'a name that starts with a digit needs quotes, as in `"2a"`; the empty set is `empty`'
    elif token.type == "NUMBER" and token[0] == "-" and previous.span.end == span.start:
        help = _INSTEAD["-"]
    elif token == "-" and "NUMBER" in expected:
        help = "write a finite number, with its sign next to its digits; a `param` has its sign in its value"
    else:
        help = _INSTEAD.get(token.lower(), help)
    return error("syntax", f"expected {expectation}, found {found}", span, help=help, fixes=fixes)


def _misspelt_keyword(first: Token) -> str | None:
    return None if first.lower() in FORMS else nearest(first, FORMS, 0.7)


def _decimal_comma(span: Span) -> Span | None:
    start = max(0, span.start - 40)
    for found in re.finditer(r"(?<![\w.])[0-9]+,[0-9]+", span.text.content[start : span.end + 40]):
        if start + found.start() < span.start < start + found.end():
            return Span(span.text, start + found.start(), start + found.end())
    return None


def _form(tokens: list[Token], position: int, expected: Set[str]) -> str:
    keyword = tokens[0].lower()
    if keyword in ("frame", "variable", "exclusive") and all(token != "{" for token in tokens):
        for before, after in pairwise(tokens[: position + 1]):
            if before == "," and before.span.line != after.span.line:
                return f"the comma that ends line {before.span.line} continues the statement: is it meant?"
    if keyword == "expect":
        return "write, say, `expect decision a`, `expect act go` or `expect P(a) = 0.77`"
    if keyword in FORMS:
        return f"the form is `{FORMS[keyword]}`; a name with spaces needs quotes"
    if match := _misspelt_keyword(tokens[0]):
        return f"did you mean `{match}`?"
    if position == len(tokens) and "EQUAL" in expected:
        written = shortened(span_of(tokens).written)
        return f"write `{written} = total` if it always holds, or `{written} = empty` if it never does"
    return "a constraint reads like `a & b = empty` or `a <= b`; a comment starts with `#`"
