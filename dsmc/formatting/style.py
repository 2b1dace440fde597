"""A model's text in the one style."""

import unicodedata
from itertools import groupby

from dsmc.diagnostics import Diagnostic, DsmError
from dsmc.formatting.lines import Line, lines_of
from dsmc.formatting.original import Original
from dsmc.syntax.parser import parse


def formatted(typed: str, name: str = "<model>") -> str:
    """Raises if the text does not parse.

    >>> formatted("frame a,b;source s{a:1/2;total:rest}")
    'frame a, b\\nsource s { a: 1/2, total: rest }\\n'
    """
    original = Original(name, typed)
    found: list[Diagnostic] = []
    parse(original.text, found)
    if errors := [each for each in found if each.severity == "error"]:
        raise DsmError(errors)
    lines = _without_spare_blanks(lines_of(original))
    _align_rows(lines)
    _align_comments(lines)
    line_end = original.line_end
    return original.mark + "".join(_written(line) + line_end for line in lines)


def _written(line: Line) -> str:
    return line.indent + line.code + line.comment if line.code or line.comment else ""


def _without_spare_blanks(lines: list[Line]) -> list[Line]:
    """One blank line stays where the author left any, but not at the edge of the file or of brackets."""
    kept: list[Line] = []
    after_blank = False
    for line in lines:
        if not line.code and not line.comment:
            after_blank = True
            continue
        if (
            after_blank
            and kept
            and not kept[-1].code.endswith(("{", "("))
            and not line.code.startswith(("}", ")"))
        ):
            kept.append(Line())
        kept.append(line)
        after_blank = False
    return kept


def _align_rows(lines: list[Line]) -> None:
    for is_row, run in groupby(lines, lambda line: line.row_brace is not None):
        if is_row:
            rows = list(run)
            widths = [_width(row.indent + row.code[: row.row_brace]) for row in rows]
            widest = max(widths)
            for row, width in zip(rows, widths, strict=True):
                row.code = row.code[: row.row_brace] + " " * (widest - width) + row.code[row.row_brace :]


def _align_comments(lines: list[Line]) -> None:
    """Those that follow code on neighbouring lines start in one column, two spaces after the longest."""
    for commented, run in groupby(lines, lambda line: bool(line.code and line.comment)):
        if commented:
            neighbours = list(run)
            widths = [_width(line.indent + line.code) for line in neighbours]
            column = max(widths) + 2
            for line, width in zip(neighbours, widths, strict=True):
                line.code += " " * (column - width)


def _width(code: str) -> int:
    """In an editor's columns: an accent takes none, and a Chinese character two."""
    letters = [each for each in unicodedata.normalize("NFC", code) if not unicodedata.combining(each)]
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in letters)
