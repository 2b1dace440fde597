"""Lays a diagnostic out beside the lines it is about."""

import unicodedata
from collections.abc import Iterator

from dsmc.diagnostics.data import Diagnostic, Note
from dsmc.diagnostics.words import printable

Piece = tuple[str, str]  # text and its role: error, warning, headline, margin, related or plain


def plain(diagnostic: Diagnostic) -> str:
    return "\n".join("".join(text for text, _ in line) for line in lay_out(diagnostic))


def lay_out(diagnostic: Diagnostic) -> Iterator[list[Piece]]:
    severity, place = diagnostic.severity, diagnostic.place
    yield [(f"{severity}[{diagnostic.code}]", severity), (f": {printable(diagnostic.message)}", "headline")]
    notes = sorted(
        (note for note in (*diagnostic.related, place) if note.excerpt),
        key=lambda note: (note.file != place.file, note.file, note.line, note.column),
    )
    margin = " " * max((len(str(note.line)) for note in notes), default=1)
    if place.file:
        yield [(f"{margin}--> ", "margin"), (_address(place), "plain")]
    if notes:
        yield [(f"{margin} |", "margin")]
    file = place.file
    for note in notes:
        if note.file != file:
            file = note.file
            yield [(f"{margin}::: ", "margin"), (_address(note), "plain")]
        before, at, after = (printable(piece.replace("\t", "    ")) for piece in note.excerpt or ())
        mark, role = ("^", severity) if note is place else ("-", "related")
        underline = f"{' ' * _width(before)}{mark * max(1, _width(at))} {printable(note.message)}"
        yield [(f"{note.line:>{len(margin)}} | ", "margin"), ((before + at + after).rstrip(), "plain")]
        yield [(f"{margin} | ", "margin"), (underline.rstrip(), role)]
    for note in diagnostic.related:
        if not note.excerpt:
            yield [(f"{margin} = ", "margin"), (printable(note.message), "plain")]
    if diagnostic.help:
        yield [(f"{margin} = ", "margin"), ("help", "headline"), (f": {printable(diagnostic.help)}", "plain")]


def _address(note: Note) -> str:
    return printable(":".join(str(step) for step in (note.file, note.line, note.column) if step))


def _width(text: str) -> int:
    letters = (letter for letter in text if not unicodedata.combining(letter))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in letters)
