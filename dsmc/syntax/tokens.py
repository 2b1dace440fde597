"""Text to tokens, by the grammar's terminals. lark's own lexer takes four times as long."""

import re
from collections.abc import Iterator
from functools import cache

from dsmc.diagnostics import Span, Text
from dsmc.syntax.grammar import parser
from dsmc.syntax.tree import Token

# The full-width punctuation of Chinese and Japanese keyboards.
_NARROW = str.maketrans("，、：；（）｛｝｜＆＝＜＞！～％／．－＃", ",,:;(){}|&=<>!~%/.-#")


def lex(text: Text, offset: int = 0) -> Iterator[Token]:
    scanner, kinds = _scanner()
    content = text.content
    for found in scanner.finditer(content if content.isascii() else content.translate(_NARROW), offset):
        if kind := found.lastgroup:
            start, end = found.span(kind)
            token = Token(content[start:end] if kind == "QUOTED" else found[kind])
            token.type = kinds.get(token.upper() if token.isascii() else token, kind)
            token.span = Span(text, start, end)
            yield token


def keywords() -> list[str]:
    return [keyword.lower() for keyword in _scanner()[1]]


@cache
def _scanner() -> tuple[re.Pattern[str], dict[str, str]]:
    """A pattern for the next token, with a group for each terminal; and the keywords."""
    ignored, patterns, keywords = [], [], {}
    for terminal in sorted(parser().terminals, key=lambda each: (-each.priority, -each.pattern.max_width)):
        if terminal.name in parser().lexer_conf.ignore:
            ignored.append(terminal.pattern.to_regexp())
        elif terminal.pattern.value.isalpha():
            keywords[terminal.pattern.value.upper()] = terminal.name
        else:
            patterns.append(f"(?P<{terminal.name}>{terminal.pattern.to_regexp()})")
    return re.compile(rf"(?:{'|'.join(ignored)})*+(?:{'|'.join(patterns)}|\Z)"), keywords
