"""A workbook's sheets, as they look to the user."""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any

import numpy as np
import polars as pl

from dsmc.diagnostics import Diagnostic, Note, fault, warning
from dsmc.diagnostics.words import listed, suggestion
from dsmc.runtime.arrays import Indices
from dsmc.runtime.extras import require
from dsmc.runtime.limits import Limits
from dsmc.tables.formats import extents, xlsx
from dsmc.tables.formats.grid import HEAD, Cells, Grid, Wanted, by_position, numbered_from
from dsmc.tables.formats.typed import texts
from dsmc.tables.schema import Schema

_DIGITS = r"(0+)(?:\.(0+))?"
_DAY_ZERO = r"^(1899-12-31|190[0-9]-[0-9]{2}-[0-9]{2}) [0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]+)?$"
_SMALL = 5_000_000  # cells that a sheet may span, however few of them are filled
_SPARSE = 20  # a larger one may span this many for each that is filled
_MOST_SPANNED = 20_000_000  # where strays cannot be taken out; a whole sheet of XLS is less
_FAR = {"row": 1000, "column": 100}  # a cell beyond so many empty ones is a stray
_MOST_STRAYS = 100
_BYTES_PER_CELL = 50  # of XML
_NO_STRAYS = "delete stray cells far from the table, or save it as CSV or Parquet"


def grids(
    data: bytes, wanted: str | None, name: str, limits: Limits, found: list[Diagnostic]
) -> Iterator[Grid]:
    require("tables", "fastexcel")
    import fastexcel

    package = xlsx.Package(data)
    if max(package.sizes.values(), default=0) > _BYTES_PER_CELL * limits.table:
        instead = "save it as CSV or Parquet"
        raise limits.exceeded("table", "a sheet has more than {} cells", instead, Note(file=name))
    _refuse_far_cells(extents.filled_places(data, package), Note(file=name))
    book = fastexcel.read_excel(data)
    titles = [title for title in book.sheet_names if wanted is None or title.casefold() == wanted.casefold()]
    if not titles:
        help = suggestion(str(wanted), book.sheet_names, f"it has {listed(book.sheet_names)}")
        raise fault("table", f"this workbook has no sheet `{wanted}`", Note(file=name), help=help)
    for title in titles:
        path = package.path_of(title)
        written = package.part(path)
        xml = _without_strays(written, title, Note(file=name), limits, found)
        reader = book if xml is written else fastexcel.read_excel(package.with_part(path, xml))
        sheet = reader.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
        if sheet.width and (sheet.visible == "visible" or wanted):
            cells = _SheetCells(reader, sheet, package, xml)
            head = texts(cells.text.head(HEAD))
            yield Grid(name, Schema("workbook", sheet=title), head, cells.blocks, cells.left)


def _without_strays(xml: bytes, title: str, at: Note, limits: Limits, found: list[Diagnostic]) -> bytes:
    """The reader sets memory aside for a sheet's whole extent, however few of its cells are filled."""
    if limits.table >= _SMALL and xlsx.is_small(xml):
        return xml
    places = xlsx.filled_places(xml)
    height, width = places.max().fill_null(0).row(0)
    reach = f"the sheet `{title}` reaches to {xlsx.address((height, width))}" if height else ""
    if height * width > limits.table:
        raise limits.exceeded("table", f"{reach}, and spans more than {{}} cells", _NO_STRAYS, at)
    if not _is_sparse(places):
        return xml
    far = (pl.col(axis) >= _first_far(places[axis], gap) for axis, gap in _FAR.items())
    strays = places.filter(pl.any_horizontal(far)).head(_MOST_STRAYS).rows()
    xml = xlsx.without_cells(xml, strays)
    if _is_sparse(xlsx.filled_places(xml)):
        raise fault("limit", f"{reach}, but is nearly empty", at, help=_NO_STRAYS)
    message = (
        f"left {listed(list(map(xlsx.address, strays)))} of the sheet `{title}` aside, far from the rest"
    )
    found.append(warning("table", message, at, help="delete what is there, or move it into the table"))
    return xml


def _refuse_far_cells(sheets: Iterable[list[xlsx.Place]], at: Note) -> None:
    """The sheets count together, since the reader may hold them all at once."""
    spanned = filled = 0
    for places in filter(None, sheets):
        height, width = map(max, zip(*places, strict=True))
        spanned, filled = spanned + height * width, filled + len(places)
        if spanned > max(_MOST_SPANNED, _SPARSE * filled):
            message = f"a sheet reaches to {xlsx.address((height, width))}, but is nearly empty"
            raise fault("limit", message, at, help=_NO_STRAYS)


def _is_sparse(places: pl.DataFrame) -> bool:
    height, width = places.max().fill_null(0).row(0)
    return bool(height * width > max(_SMALL, _SPARSE * len(places)))


def _first_far(positions: pl.Series, gap: int) -> int:
    """The first row or column after a long run of empty ones; or else one past the last."""
    filled = positions.unique().sort()
    return int(next(iter(filled.filter(filled.diff() > gap)), filled[-1] + 1))


class _SheetCells:
    def __init__(self, book: Any, sheet: Any, package: xlsx.Package, xml: bytes) -> None:
        self._book, self._title, self._xml = book, sheet.name, xml
        self._formats = package.number_formats()
        self.left: int = sheet.selected_columns[0].absolute_index + 1
        text = self._patched(by_position(sheet.to_polars()), package.unvalued(xml))
        self._merges = xlsx.merged_downwards(xml)
        self._unmerged, self.text = text, self._merged(text)

    def blocks(self, wanted: Wanted) -> Iterator[Cells]:
        numbers = self._book.load_sheet(self._title, header_row=None, skip_rows=0, dtypes="float").to_polars()
        columns = []
        for at, (text, number) in enumerate(zip(self._unmerged, numbers, strict=True)):
            number = number.extend_constant(None, len(text) - len(number))
            rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)  # to nine decimals
            column = number.cast(pl.String).zip_with(rounded, text)
            if b' t="b"' in self._xml:
                column = column.replace(["true", "false"], ["TRUE", "FALSE"])
            columns.append(_shown(column, self._formats_in(at)) if at in wanted.labels else column)
        rows, spans = xlsx.hidden(self._xml)
        hidden = [at for at in range(len(columns)) if any(at + self.left in span for span in spans)]
        cells = numbered_from(wanted.after + 1, self._merged(by_position(columns))[wanted.after :])
        yield cells._replace(hidden_rows=rows, hidden_columns=hidden)

    def _patched(self, cells: pl.DataFrame, patches: Mapping[xlsx.Place, str]) -> pl.DataFrame:
        if not patches:
            return cells
        height = max(len(cells), *(row for row, _ in patches))
        columns = [column.extend_constant(None, height - len(cells)).to_list() for column in cells]
        for (row, column), text in patches.items():
            if 0 <= column - self.left < len(columns):
                columns[column - self.left][row - 1] = text
        return by_position(pl.Series(column, dtype=pl.String) for column in columns)

    def _merged(self, cells: pl.DataFrame) -> pl.DataFrame:
        """A cell that is merged downwards counts in each of its rows."""
        origins: dict[int, Indices] = {}
        for (top, column), last in self._merges:
            if column - self.left not in origins:
                origins[column - self.left] = np.arange(len(cells))
            origins[column - self.left][top:last] = top - 1
        return by_position(
            each.gather(origins[at]) if at in origins else each for at, each in enumerate(cells)
        )

    def _formats_in(self, column: int) -> dict[int, str]:
        """The number format of each row's cell, by position."""
        formats = self._formats
        if not any(re.fullmatch(_DIGITS, each) or re.search("[dhy]", _fields(each)) for each in formats):
            return {}
        styles = xlsx.styles(self._xml, column + self.left)
        return {row - 1: formats[style] for row, style in styles.items() if style < len(formats)}


def _shown(column: pl.Series, formats: dict[int, str]) -> pl.Series:
    """Labels as the sheet shows them, except where two would then look the same."""
    plain = column.to_list()
    if column.str.contains(_DAY_ZERO).any():
        plain = [_elapsed(cell) if cell and re.match(_DAY_ZERO, cell) else cell for cell in plain]
    looks: dict[str, str] = {}
    for row, format in formats.items():
        if row < len(plain) and plain[row]:
            looks.setdefault(plain[row], _formatted(plain[row], format))
    shown = [looks.get(cell, cell) for cell in plain]
    both = pl.DataFrame({"plain": plain, "shown": shown}, {"plain": pl.String, "shown": pl.String})
    clear = pl.col("plain").n_unique().over("shown") == 1
    return both.select(pl.when(clear).then("shown").otherwise("plain")).to_series()


def _elapsed(cell: str) -> str:
    """A spreadsheet holds a time of day or a duration as a moment after its day zero.

    >>> _elapsed("1899-12-31 09:15:00"), _elapsed("1900-01-02 01:00:00.250")
    ('09:15:00', '49:00:00.250')
    """
    moment = datetime.fromisoformat(cell)
    days = (moment - datetime(1899, 12, 31)).days
    if moment >= datetime(1900, 3, 1):  # spreadsheets count a 29 February 1900
        days += 1
    return f"{24 * days + moment.hour:02}{cell[13:]}"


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
