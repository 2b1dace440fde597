"""A model's text in the one style."""

import unicodedata
from collections.abc import Callable
from itertools import groupby

from dsmc.bif.recognition import is_bif
from dsmc.diagnostics import Diagnostic, DsmError, Note, Text, fault
from dsmc.formatting.lines import CodeLine, lines_of
from dsmc.formatting.original import Original
from dsmc.model.saved import FORMAT, is_saved
from dsmc.syntax.parser import parse


def formatted(typed: str, name: str = "<model>") -> str:
    """Raises if the text does not parse.

    >>> formatted("frame a,b;source s{a:1/2;total:rest}")
    'frame a, b\\nsource s { a: 1/2, total: rest }\\n'
    """
    original = Original(name, typed)
    _require_dsm(original.text)
    found: list[Diagnostic] = []
    parse(original.text, found)
    if errors := [each for each in found if each.severity == "error"]:
        raise DsmError(errors)
    lines = _without_spare_blanks(lines_of(original))
    _align(lines, lambda line: line.row_brace, gap=0)
    _align(lines, lambda line: len(line.code) if line.code and line.comment else None, gap=2)
    line_end = original.line_end
    return original.mark + "".join(_written(line) + line_end for line in lines)


def _require_dsm(text: Text) -> None:
    if is_bif(text):
        help = "`dsmc convert` writes it as a .dsm file"
        raise fault("syntax", "a BIF file is left as it is", Note(file=text.name), help=help)
    if is_saved(text.content) and f'"{FORMAT}"' in text.content:
        help = "format the .dsm file that it was compiled from"
        raise fault("syntax", "a saved model is left as it is", Note(file=text.name), help=help)


def _written(line: CodeLine) -> str:
    return line.up_to(None) + line.comment if line.code or line.comment else ""


def _without_spare_blanks(lines: list[CodeLine]) -> list[CodeLine]:
    """One blank line stays where the author left any, but not at the edge of the file or of brackets."""
    kept: list[CodeLine] = []
    after_blank = False
    for line in lines:
        if not line.code and not line.comment:
            after_blank = True
            continue
        at_an_edge = not kept or kept[-1].code[-1:] in (["{"], ["("]) or line.code[:1] in (["}"], [")"])
        if after_blank and not at_an_edge:
            kept.append(CodeLine())
        kept.append(line)
        after_blank = False
    return kept


def _align(lines: list[CodeLine], place_in: Callable[[CodeLine], int | None], gap: int) -> None:
    """Among neighbouring lines that have such a place, pads each so that the places are in one column."""
    for has_place, run in groupby(lines, lambda line: place_in(line) is not None):
        if has_place:
            places = [(line, place_in(line) or 0) for line in run]
            widths = [_width(line.up_to(place)) for line, place in places]
            column = max(widths) + gap
            for (line, place), width in zip(places, widths, strict=True):
                line.code.insert(place, " " * (column - width))


def _width(code: str) -> int:
    """In an editor's columns: an accent takes none, and a Chinese character two."""
    letters = [each for each in unicodedata.normalize("NFC", code) if not unicodedata.combining(each)]
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in letters)
