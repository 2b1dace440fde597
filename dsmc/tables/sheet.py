"""Finds the table in a file: its header, its layout, and the rows that hold data."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dsmc.diagnostics import Diagnostic, DsmError, Note, error, fault, warning
from dsmc.diagnostics.words import counted, listed, shortened, suggestion
from dsmc.tables.grids import HEAD, Grid, grids, name_of
from dsmc.tables.headers import Vocabulary
from dsmc.tables.layouts import Layout, is_number, qualified, recognise

_SAMPLE = 30  # rows under a candidate header
_LAYOUTS = "give it a column per proposition, a row per proposition, or `source`, `proposition` and `mass`"


@dataclass(frozen=True)
class Sheet:
    name: str
    header: list[str]
    header_row: int
    first_column: int
    layout: Layout
    cells: pl.DataFrame
    values: pl.DataFrame | None
    rows: NDArray[np.int64]  # the number of each row, as the user sees it
    _keys: dict[int, pl.Series] = field(default_factory=dict)

    def keys(self, column: int) -> pl.Series:
        """A column of labels, trimmed, and null where it is blank."""
        if column not in self._keys:
            keys = self.cells.to_series(column)
            if keys.dtype == pl.String:
                keys = keys.str.strip_chars().replace("", None)
                if not keys.str.len_bytes().equals(keys.str.len_chars()):
                    keys = keys.str.normalize("NFC")
            self._keys[column] = keys
        return self._keys[column]

    def note(self, row: int, column: int | None = None) -> Note:
        return Note("", self.name, int(row) or None, None if column is None else column + self.first_column)

    def where(self, row: int, column: int) -> str:
        title = f"`{shortened(self.header[column])}`" if self.header[column] else column + self.first_column
        return f"row {row}, column {title}"


class _Find(NamedTuple):
    grid: Grid
    at: int
    header: list[str]
    below: list[list[str]]
    layout: Layout


def open_sheet(
    table: Any, vocabulary: Vocabulary, case: str | None, sheet: str | None, found: list[Diagnostic]
) -> Sheet:
    name = name_of(table)
    tried = grids(table, sheet, vocabulary.scope.limits, found)
    finds = [find for grid in tried if (find := _find(grid, vocabulary, case))]
    # With no numbers under any header, the faults are better shown cell by cell.
    finds = finds or [find for grid in tried if (find := _find(grid, vocabulary, case, sample=0))]
    if not finds:
        raise _no_header(tried, vocabulary, name)
    find = finds[0]
    if find.grid.delimited:
        # `|` is a separator only as a last resort, since headers are full of it.
        wide = [each for each in finds if len(each.header) > 1 and each.grid is not tried[-1]]
        find = max(wide or finds, key=lambda each: len(each.header))
    elif len(finds) > 1:
        others = listed([f"`{each.grid.sheet}`" for each in finds[1:]])
        message = f"only the sheet `{find.grid.sheet}` is read, not {others}"
        found.append(warning("table", message, Note(file=name), help="choose one with `--sheet`"))

    cells, first_row, values = find.grid.body(find.at, len(find.header))
    rows = np.arange(first_row, first_row + len(cells))
    if (idle := _idle(cells, find.header)).any():
        cells, rows = cells.filter(~idle), rows[~idle.to_numpy()]
        values = None if values is None else values.filter(~idle)
    opened = Sheet(name, find.header, first_row - 1, find.grid.first_column, find.layout, cells, values, rows)
    _check_header(opened, find.below, vocabulary, case, found)
    if not len(cells):
        raise fault(
            "table", "this table has a header but no rows", opened.note(opened.header_row), help=_LAYOUTS
        )
    return opened


def _find(grid: Grid, vocabulary: Vocabulary, case: str | None, sample: int = _SAMPLE) -> _Find | None:
    filled = [(at, row) for at, row in enumerate(grid.head) if any(row)]
    for position, (at, header) in enumerate(filled[: HEAD - _SAMPLE]):
        while not header[-1]:
            header = header[:-1]
        blanks = [""] * len(header)
        below = [
            (row + blanks)[: len(header)]
            for _, row in filled[position + 1 :][:sample]
            if not row[0].startswith("# ") or any(map(is_number, row))
        ]
        if (below or len(header) > 1) and (layout := recognise(header, below, vocabulary, case)):
            return _Find(grid, at, header, below, layout)
    return None


def _no_header(tried: Iterable[Grid], vocabulary: Vocabulary, name: str) -> DsmError:
    rows = [row for grid in tried for row in grid.head[:5] if any(row)]
    if not rows:
        return fault("table", "this table is empty", Note(file=name), help=_LAYOUTS)
    widest = [f"`{shortened(cell, 20)}`" for cell in max(rows, key=len) if cell]
    message = f"found no header with propositions of this model; the table starts with {listed(widest)}"
    return fault("table", message, Note(file=name), help=f"{vocabulary.known()}; {_LAYOUTS}")


def _idle(cells: pl.DataFrame, header: list[str]) -> pl.Series:
    """Blank rows, remarks, and the header again where files were joined."""

    def text(column: int) -> pl.Expr:
        return pl.nth(column).cast(pl.String).str.strip_chars().fill_null("")

    # Ordinary rows are told by one cheap look, so that a large table is not searched cell by cell.
    last = pl.nth(len(header) - 1)
    suspects = cells.select(last.cast(pl.String).str.contains("^[0-9.]").not_().fill_null(True)).to_series()
    if not suspects.any():
        return suspects
    alone = pl.all_horizontal(True, *(text(column) == "" for column in range(1, cells.width)))
    trailing = (
        alone.cum_min(reverse=True)
        & text(0).str.contains(r"\S\s+\S+\s+\S|: |^\W+$")
        & pl.lit(suspects.cum_min(reverse=True).filter(suspects))
    )
    again = pl.all_horizontal(text(column) == title for column, title in enumerate(header))
    numbers = pl.any_horizontal(
        False, *(text(column).str.contains("^[0-9.,]+%?$") for column in range(1, cells.width))
    )
    remark = (text(0).str.starts_with("# ") & ~numbers) | (alone & (text(0) == ""))
    numbered = all(is_number(title) for title in header[1:])
    idle = cells.filter(suspects).select(remark | trailing | (again & (not numbered))).to_series()
    return suspects.scatter(suspects.arg_true(), idle)


def _check_header(
    sheet: Sheet, below: list[list[str]], vocabulary: Vocabulary, case: str | None, found: list[Diagnostic]
) -> None:
    header, layout, at = sheet.header, sheet.layout, sheet.header_row
    if case is not None and layout.case is None:
        hint = suggestion(case, header, f"its columns are {listed([f'`{title}`' for title in header])}")
        raise fault("table", f"this table has no column `{case}`", sheet.note(at), help=hint)
    if "" in layout.masses and len(layout.masses) > 1:
        column = layout.masses[""][0]
        message = f"the column `{header[column]}` names no source, but others do"
        raise fault("table", message, sheet.note(at, column), help="write it as `source:proposition`")
    slips, unused = [], []
    for column in sorted(set(range(len(header))) - layout.used):
        cells = [row[column] for row in below if row[column]]
        source, proposition = qualified(header[column], vocabulary)
        help = None
        if layout.proposition is None and (not cells or any(map(is_number, cells))):
            help = vocabulary.slip(proposition) or (
                vocabulary.known() if source and source in layout.masses else None
            )
        if help:
            message = f"the column `{shortened(header[column])}` is not a proposition of this model"
            slips.append(error("unknown-name", message, sheet.note(at, column), help=help))
        elif header[column]:
            unused.append(f"`{shortened(header[column])}`")
    if slips:
        raise DsmError(slips)
    if unused:
        message = f"left {counted(len(unused), 'column')} aside: {listed(unused, most=20)}"
        help = "if one holds masses, name it after its proposition"
        found.append(warning("unused-columns", message, sheet.note(at), help=help))
