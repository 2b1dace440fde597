"""Statements as papers and other languages write them, translated. These are guesses: they go in advice."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from dsmc.syntax.tree import Token

_LONGEST = 400  # characters; a longer statement is no help to read again

_NAME = r'(?:[^\W\d]\w*|"[^"]*")'
_AMOUNT = r"(?:[-+]?[0-9.]+(?:e[-+]?[0-9]+)?(?: ?%| ?/ ?[0-9.]+)?|rest)"
_LIST = r"[{(\[] ?([^{}()\[\]:=]+?) ?[})\]]"
_FRAME = r"(?:frame|Θ|Ω|theta|omega|fod|hypotheses)"

# Each is applied to what those before it gave.
_SPELLINGS = [
    (r"\$|\\(?=[{}])", ""),
    (r"(?<=\w)_\{(\w+)\}", r"\1"),
    (r"(?<=\s)and(?=\s)|&&", "&"),
    (r"(?<=\s)(?:or|u)(?=\s)|\|\|", "|"),
    (r"<[-=]>|[⇔↔]|(?<=\s)iff(?=\s)", "="),
    (r"(?<=\s)implies(?=\s)|[-=]{2}>", "=>"),
    (r"^if (.+?),? then ", r"\1 => "),
    (r"^(?:vars?|variables) ", "variable "),
    (r"^(rule|variable [^{:=]+?) ?[:=] ?", r"\1 "),
    (r",? (reliability|temperature) ?[:=] ?", r" \1 "),
]
_FORMS = [
    (rf"(?:frame )?{_FRAME} ?[:=]? ?{_LIST}", r"frame \1"),
    (rf"frame {_NAME} ?[:=] ?{_LIST}", r"frame \1"),
    (rf"{_FRAME} ?[:=] ?(.+)", r"frame \1"),
    (rf"(?:variable )?({_NAME}) ?(?:[:=]|in|∈)? ?{_LIST}", r"variable \1 { \2 }"),
    (rf"variable ({_NAME}) ([^{{}}]+)", r"variable \1 { \2 }"),
    (rf"sensor ({_NAME}) ?[:=]? ?({_AMOUNT}|\{{.*\}})", r"sensor \1 reliability \2"),
    (rf"({_NAME} ?= ?{_NAME} ?\(.+\))", r"fuse \1"),
    (rf"fuse ({_NAME} ?\(.+\))", r"fuse result = \1"),
]


def translations(tokens: list[Token]) -> Iterator[str]:
    """What a statement that does not parse may mean, likeliest first. Not all of them parse either."""
    line = _on_one_line(tokens[:_LONGEST])
    if len(line) >= _LONGEST:
        return
    line = re.sub("[０-９]", lambda digit: str(int(digit[0])), line)
    for spelling, meaning in _SPELLINGS:
        line = re.sub(spelling, meaning, line, flags=re.I)
    line = re.sub(r"\\([A-Za-z]+)_?", _greek, line)
    yield line
    yield from _sources(line)
    if found := re.fullmatch(rf"(?:fuse )?({_NAME}) ?= ?(.+⊕.+)", line):
        yield f"fuse {found[1]} = dempster({re.sub(' ?⊕ ?', ', ', found[2])})"
    for form, meaning in _FORMS:
        if found := re.fullmatch(form, line, re.I):
            yield found.expand(meaning)
    yield re.sub(r"\{[^{}]*\}", _set_as_union, line)


def _on_one_line(tokens: list[Token]) -> str:
    line: str = tokens[0]
    for before, token in pairwise(tokens):
        if token == "\n":
            line += ","
        else:
            line += f" {token}" if token.span.start > before.span.end else token
    return line


def _set_as_union(members: re.Match[str]) -> str:
    union = _union(members[0])
    return f"({union})" if "," in members[0] else union


def _greek(command: re.Match[str]) -> str:
    case = "capital" if command[1][0].isupper() else "small"
    with suppress(KeyError):
        return unicodedata.lookup(f"greek {case} letter {command[1]}")
    return command[0]


def _sources(line: str) -> Iterator[str]:
    """From `m(a) = 0.6, m(b) = 0.4`, and from `m = {a: 0.6, b = 0.4}`."""
    if found := re.match(rf"({_NAME}) ?\(", line):
        entries = _entries(line, rf"{re.escape(found[1])} ?\((.+?)\)")
        if entries and not re.search(r"(?:^|, )(?:total|Θ):", entries):
            entries += ", total: rest"
        if entries:
            yield f"source {found[1]} {{ {entries} }}"
    found = re.fullmatch(
        rf"(?:(source|act) )?({_NAME}[^{{(\[:=]*?) ?[:=]? ?[{{(\[] ?(.+?) ?[}})\]]", line, re.I
    )
    if found and (entries := _entries(found[3], r"([^:=]+?)")):
        yield f"{found[1] or 'source'} {found[2]} {{ {entries} }}"


def _entries(text: str, focal: str) -> str | None:
    entry = re.compile(rf"{focal} ?[:=] ?({_AMOUNT})(?:[,;] ?| |$)", re.I)
    if entry.sub("", text):
        return None
    return ", ".join(f"{_union(written)}: {amount}" for written, amount in entry.findall(text))


def _union(members: str) -> str:
    if found := re.fullmatch(_LIST, members):
        members = found[1]
    return "empty" if members == "{}" else re.sub(" ?, ?", " | ", members)
