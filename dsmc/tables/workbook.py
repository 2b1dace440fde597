"""A workbook's sheets as they look.

The reader gives values only. Errors, formulas, formats and what is hidden are looked up in an XLSX's XML.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from html import unescape
from typing import Any
from xml.etree import ElementTree

import polars as pl

from dsmc.diagnostics import Note, fault
from dsmc.diagnostics.words import listed, suggestion
from dsmc.runtime.extras import require
from dsmc.runtime.limits import Limits
from dsmc.tables.cells import Body, Grid, Wanted, by_position, texts

_BUILT_IN = {"1": "0", "2": "0.00", "18": "h:mm", "20": "h:mm", "22": "m/d/yy h:mm"} | dict.fromkeys(
    ["14", "15", "16", "17"], "m/d/yy"
)
_DIGITS = r"(0+)(?:\.(0+))?"
_PLACE = rb'<(?:\w+:)?c(?=[^>]*? r="([A-Z]+)([0-9]+)")'
_ERROR = _PLACE + rb'[^>]*? t="e"[^>]*(?<!/)>.*?<(?:\w+:)?v>([^<]*)'
_FORMULA = (
    _PLACE
    + rb'(?![^>]*? t="(?:str|e|inlineStr)")[^>]*>'
    + rb"<(?:\w+:)?f\b[^>]*>(?:([^<]*)</[^>]*>)?(?:<(?:\w+:)?v>([^<]*))?"
)
_HIDDEN = rb'(?=[^>]*? hidden="(?:1|true)")'


class _Markup:
    """The XML of a workbook; none, if it is of another format."""

    def __init__(self, data: bytes) -> None:
        self._book = zipfile.ZipFile(io.BytesIO(data)) if zipfile.is_zipfile(io.BytesIO(data)) else None
        # A program that writes formulas but cannot calculate them asks for this.
        self.stale = b'fullCalcOnLoad="1"' in self._part("xl/workbook.xml")
        own = {
            each.get("numFmtId"): each.get("formatCode", "") for each in self._all("xl/styles.xml", "numFmt")
        }
        numbers = (each.get("numFmtId", "") for each in self._all("xl/styles.xml", "cellXfs/{*}xf"))
        self.formats = [own.get(number, _BUILT_IN.get(number, "")) for number in numbers]

    def sheet(self, title: str) -> bytes:
        ids = [
            each.attrib.values()
            for each in self._all("xl/workbook.xml", "sheet")
            if each.get("name") == title
        ]
        for link in self._all("xl/_rels/workbook.xml.rels", "Relationship") if ids else ():
            if link.get("Id") in ids[0] and "sheet" in (target := link.get("Target", "")):
                return self._part(target[1:] if target.startswith("/") else f"xl/{target}")
        return b""

    def _part(self, path: str) -> bytes:
        return self._book.read(path) if self._book and path in self._book.namelist() else b""

    def _all(self, path: str, tag: str) -> list[ElementTree.Element]:
        return ElementTree.fromstring(self._part(path) or b"<none/>").findall(f".//{{*}}{tag}")


def grids(data: bytes, wanted: str | None, name: str, limits: Limits) -> Iterator[Grid]:
    require("tables", "fastexcel")
    import fastexcel

    _refuse_if_vast(data, name, limits)
    book, markup = fastexcel.read_excel(data), _Markup(data)
    titles = [title for title in book.sheet_names if wanted is None or title.casefold() == wanted.casefold()]
    if not titles:
        help = suggestion(str(wanted), book.sheet_names, f"it has {listed(book.sheet_names)}")
        raise fault("table", f"this workbook has no sheet `{wanted}`", Note(file=name), help=help)
    for title in titles:
        load = partial(book.load_sheet, title, header_row=None, skip_rows=0)
        sheet = load(dtypes="string")
        if sheet.width and (sheet.visible == "visible" or wanted):
            left, xml = sheet.selected_columns[0].absolute_index + 1, markup.sheet(title)
            cells = _patched(by_position(sheet.to_polars()), left, _unvalued(xml, markup.stale))
            yield Grid(texts(cells), partial(_body, cells, load, xml, markup.formats, left), title, left)


def _unvalued(xml: bytes, stale: bool) -> list[tuple[bytes, bytes, bytes]]:
    """The column, row and text of errors, and of formulas that were never calculated. They read as blanks."""
    errors = re.findall(_ERROR, xml, re.S) if b' t="e"' in xml else []
    formulas = re.findall(_FORMULA, xml) if any(tag in xml for tag in (b"f>", b"<f ", b":f ")) else []
    stale = stale and all(value in (b"", b"0") for *_, value in formulas)
    return errors + [
        (column, row, b"=" + text) for column, row, text, value in formulas if stale or not value
    ]


def _patched(cells: pl.DataFrame, left: int, patches: list[tuple[bytes, bytes, bytes]]) -> pl.DataFrame:
    if not patches:
        return cells
    height = max(len(cells), *(int(row) for _, row, _ in patches))
    columns = [column.extend_constant(None, height - len(cells)).to_list() for column in cells]
    for letters, row, text in patches:
        if 0 <= (at := _number(letters) - left) < len(columns):
            columns[at][int(row) - 1] = unescape(text.decode())
    return pl.DataFrame(dict(zip(cells.columns, columns, strict=True)), cells.schema)


def _body(
    cells: pl.DataFrame, load: Callable[..., Any], xml: bytes, formats: list[str], left: int, wanted: Wanted
) -> Body:
    columns = []
    for at, (text, number) in enumerate(zip(cells, load(dtypes="float").to_polars(), strict=True)):
        number = number.extend_constant(None, len(text) - len(number))
        rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)  # to nine decimals
        column = number.cast(pl.String).zip_with(rounded, text).alias(text.name)
        column = column.replace(["true", "false"], ["TRUE", "FALSE"]) if b' t="b"' in xml else column
        columns.append(_shown(column, _formats(xml, formats, at + left)) if at in wanted.labels else column)
    xml = xml if b' hidden="' in xml else b""
    rows = re.findall(rb"<(?:\w+:)?row\b" + _HIDDEN + rb'[^>]*? r="([0-9]+)"', xml)
    spans = re.findall(rb"<(?:\w+:)?col\b" + _HIDDEN + rb'(?=[^>]*? min="(\d+)")[^>]*? max="(\d+)"', xml)
    hidden = [
        at for at in range(cells.width) if any(int(low) <= at + left <= int(high) for low, high in spans)
    ]
    return Body(pl.DataFrame(columns)[wanted.header + 1 :], wanted.header + 2, list(map(int, rows)), hidden)


def _formats(xml: bytes, formats: list[str], column: int) -> dict[int, str]:
    """Of the numbers and dates in one column, by position."""
    from xlsxwriter.utility import xl_col_to_name

    if not any(re.fullmatch(_DIGITS, format) or re.search("[dhy]", _fields(format)) for format in formats):
        return {}
    place = rb'<(?:\w+:)?c(?=[^>]*? r="%s([0-9]+)")' % xl_col_to_name(column - 1).encode()
    styled = re.findall(place + rb'(?![^>]*? t="[^nd])[^>]*? s="([0-9]+)"', xml)
    return {int(row) - 1: formats[int(style)] for row, style in styled if int(style) < len(formats)}


def _shown(column: pl.Series, formats: dict[int, str]) -> pl.Series:
    """Labels as the sheet shows them, except where two would then look the same."""
    plain = column.str.strip_prefix("1899-12-31 ").to_list()
    looks: dict[str, str] = {}
    for row, format in formats.items():
        if row < len(plain) and plain[row]:
            looks.setdefault(plain[row], _formatted(plain[row], format))
    shown = pl.Series(column.name, [looks.get(cell, cell) for cell in plain], pl.String)
    both = pl.DataFrame({"plain": plain, "shown": shown}, {"plain": pl.String, "shown": pl.String})
    clear = pl.col("plain").n_unique().over("shown") == 1
    return both.select(pl.when(clear).then("shown").otherwise("plain").alias(column.name)).to_series()


def _formatted(cell: str, format: str) -> str:
    """Dates stay in the one order that nobody mistakes, and lose only the zeros that the sheet hides.

    >>> _formatted("7", "000"), _formatted("1.1", "0.00"), _formatted("2024-01-05 00:00:00", "d/m/yy")
    ('007', '1.10', '2024-01-05')
    """
    if (digits := re.fullmatch(_DIGITS, format)) and re.fullmatch(r"[0-9]+(\.[0-9]+)?", cell):
        whole, _, decimals = cell.partition(".")
        return f"{whole.zfill(len(digits[1]))}.{decimals.ljust(len(digits[2] or ''), '0')}".removesuffix(".")
    fields = _fields(format)
    if not fields or "s" in fields:
        return cell
    return cell.removesuffix(":00" if "h" in fields else " 00:00:00")


def _fields(format: str) -> str:
    """Without its colour, its language and its own text."""
    return re.sub(r'\[[^]]{3,}\]|"[^"]*"', "", format).lower()


def _number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def _refuse_if_vast(data: bytes, name: str, limits: Limits) -> None:
    """The reader sets memory aside for a sheet's whole extent, however few of its cells are filled."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        for entry in book.infolist():
            with book.open(entry) as file:
                extent = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})([0-9]{1,9})"', file.read(4096))
            letters, rows = extent.groups() if extent else (b"A", b"1")
            if max(_number(letters) * int(rows), entry.file_size // 50) > limits.table:
                instead = "delete stray cells far from the table, or save it as CSV or Parquet"
                raise limits.exceeded("table", "a sheet spans more than {} cells", instead, Note(file=name))
