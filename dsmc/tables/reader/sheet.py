"""The rows under a header that hold evidence, and where each stands in the file."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from dsmc.diagnostics import Diagnostic, error, fault
from dsmc.diagnostics.words import shortened
from dsmc.runtime.arrays import Indices, Mask
from dsmc.tables.cells import cleaned
from dsmc.tables.formats.grid import Cells, Grid, Wanted, joined
from dsmc.tables.formats.typed import as_text, texts
from dsmc.tables.reader.header import Header, layout_of
from dsmc.tables.reader.numbering import as_integers, numbered
from dsmc.tables.reader.numbers import as_numbers, is_number
from dsmc.tables.schema import TEXT_FORMATS, Layout, Schema, SchemaColumn
from dsmc.tables.vocabulary import Vocabulary

_BLANK_OR_LINE = r"^([-=:+| ]*[-=]{2}[-=:+| ]*|:-+:?|-+:)?$"
_ERROR_VALUE = r"^#(N/A|[A-Z/0]+[!?])"  # of a spreadsheet; it only looks like a comment


class Labels(NamedTuple):
    """A column with few distinct cells."""

    texts: list[str]  # in the order of their first rows; a blank is ""
    codes: Indices  # of each row's text


class Skipping(NamedTuple):
    """Which rows a schema keeps, and why it skips those that are not blank."""

    kept: Mask
    remarks: Mask
    listed: Mask  # by their numbers, or as the footer
    named: list[str]  # the texts that mark others


class Sheet:
    def __init__(
        self, cells: Cells, header: Header, schema: Schema, layout: Layout, vocabulary: Vocabulary
    ) -> None:
        self.cells, self.header, self.schema, self.layout = cells, header, schema, layout
        self.rows, self.vocabulary = cells.rows, vocabulary
        self._integers: dict[int, pl.Series | None] = {}

    def among(self, kept: Mask | Indices | slice) -> "Sheet":
        if not isinstance(kept, slice) and kept.dtype == bool and kept.all():
            return self
        return self.with_cells(self.cells.among(kept))

    def with_cells(self, cells: Cells) -> "Sheet":
        return Sheet(cells, self.header, self.schema, self.layout, self.vocabulary)

    def under(self, schema: Schema) -> "Sheet":
        """The same rows, in a schema with the same header and comment mark."""
        sheet = copy(self)
        sheet.schema, sheet.layout = schema, layout_of(schema, self.header)
        return sheet

    def with_columns(self, changed: Mapping[int, SchemaColumn]) -> "Sheet":
        """The same, with other settings for the columns at some positions."""
        new = {self.layout.columns[at]: column for at, column in changed.items()}
        columns = tuple(new.get(each, each) for each in self.schema.columns)
        return self.under(self.schema._replace(columns=columns))

    @property
    def is_text(self) -> bool:
        return self.schema.format in TEXT_FORMATS

    def filled(self, at: int) -> Mask:
        if self.column(at).null_count() == len(self.rows):
            return np.zeros(len(self.rows), bool)
        return as_text(self.column(at)).str.contains(r"\S").fill_null(False).to_numpy()

    def column(self, at: int) -> pl.Series:
        return self.cells.frame.to_series(at)

    def keys(self, at: int) -> pl.Series:
        """Ids or times, trimmed, and null where they are blank. Those with a plain type keep it."""
        keys = self._without_nan(at)
        if keys.dtype.is_nested() or keys.dtype in (pl.Object, pl.Binary, pl.Null):
            keys = as_text(keys)
        if keys.dtype != pl.String or self._as_integers(at) is not None:
            return keys
        written = keys.str.join("").item()
        if not written.isascii():
            keys = keys.str.normalize("NFC")
        if not written.isascii() or " " in written or "\t" in written:
            keys = keys.str.strip_chars()
        return keys.replace("", None)

    def compared_keys(self, at: int) -> pl.Series:
        """The same, but as integers if they are written so. Those are far quicker to compare."""
        integers = self._as_integers(at)
        return self.keys(at) if integers is None else integers

    def _as_integers(self, at: int) -> pl.Series | None:
        if at not in self._integers:
            self._integers[at] = as_integers(self.column(at))
        return self._integers[at]

    def key_name(self, at: int) -> str:
        """As the results title it."""
        plain = [self.header.plain[key] for key in self.layout.keys]
        is_enough = len(self.header.parts[at]) < 2 and plain.count(self.header.plain[at]) == 1
        return self.header.plain[at] if is_enough else self.layout.columns[at].title

    def labels(self, at: int) -> Labels:
        text, distinct = as_text(self._without_nan(at)), dict[str, int]()
        written, firsts = numbered(text)
        clean = [
            distinct.setdefault(cleaned(cell or ""), len(distinct))
            for cell in map(text.item, firsts.tolist())
        ]
        return Labels(list(distinct), written if len(distinct) == len(clean) else np.array(clean)[written])

    @cached_property
    def source_labels(self) -> Labels:
        """What the column `source` says in each row."""
        if self.layout.source is None:
            return Labels([""], np.zeros(len(self.rows), np.int64))
        return self.labels(self.layout.source)

    def _without_nan(self, at: int) -> pl.Series:
        column = self.column(at)
        return column.fill_nan(None) if column.dtype.is_float() else column

    def numbers(self, at: int) -> pl.Series:
        """Only counts are large enough to have thousands. Outside a text, a point is a program's."""
        thousands = ""
        if self.schema.normalize and (self.is_text or self.schema.decimal == "."):
            thousands = "," if self.schema.decimal == "." else "."
        return as_numbers(self.column(at), self.layout.columns[at].percent, thousands)

    def holds_evidence(self, row: Sequence[str]) -> bool:
        layout, cells = self.layout, [row[0].lstrip(self.schema.comment + " "), *row[1:]]
        if layout.masses:
            return any(is_number(cells[at]) for at in layout.masses)
        values = (self.vocabulary.value(each.name, cells[each.proposition or 0]) for each in layout.variables)
        return any(self.vocabulary.meaning(cells[at]) for at in layout.having("declaration")) or any(values)

    def cell_fault(self, code: str, column: int, what: str, help: str, position: int) -> Diagnostic:
        """In `what`, `{}` stands for the cell."""
        row, cell = self.rows[position], as_text(self.column(column).slice(position, 1)).item()
        message = self.header.where(row, column) + what.replace("{}", shortened((cell or "").strip()), 1)
        return error(code, message, self.header.note(row, column), help=help)

    @cached_property
    def blank(self) -> Mask:
        """A line that is drawn across the table counts as blank."""
        return self._all_cells(self._odd_rows, lambda _, text: text.str.contains(_BLANK_OR_LINE))

    @cached_property
    def remarks(self) -> Mask:
        """Comments, and the header again where files were joined."""
        odd, comment = self._odd_rows, self.schema.comment
        remarks = np.zeros(len(self.rows), bool)
        for titles in self.header.written:
            if not all(map(is_number, titles)):
                remarks |= self._all_cells(odd, _equal_to(titles))
        if comment and len(odd) and self.column(0).dtype == pl.String:
            first = self.column(0).gather(odd).str.strip_chars().fill_null("")
            remarks[odd] |= (first.str.starts_with(comment) & ~first.str.contains(_ERROR_VALUE)).to_numpy()
        return remarks

    def reordered_headers(self) -> list[int]:
        """The rows in which the header comes again with its titles in another order."""
        titles = self.header.written[-1]
        if all(is_number(title) or self.vocabulary.meaning(title) for title in filter(None, titles)):
            return []  # a row of evidence may look the same
        alike = self._all_cells(self._odd_rows, lambda _, text: text.is_in([*titles, ""]))
        cells = self.cells.among(np.flatnonzero(alike & ~self.blank & ~self.remarks))
        rows = zip(cells.rows.tolist(), texts(cells.frame) if len(cells.rows) else [], strict=True)
        return [number for number, row in rows if set(titles) <= set(row)]

    def rows_with(self, at: int, text: str) -> Mask:
        return (as_text(self.column(at)).str.strip_chars() == text).fill_null(False).to_numpy()

    def skipping(self, last: bool = True) -> Skipping:
        """Only the `last` block of a table has a footer. A row that holds evidence is never a part of it."""
        filled = ~self.blank
        remarks = filled & self.remarks
        listed = filled & ~remarks & np.isin(self.rows, self.schema.skip)
        kept = filled & ~remarks & ~listed
        footer = np.flatnonzero(kept)[::-1][: self.schema.footer if last else 0]
        for position in footer.tolist():
            if self.holds_evidence(texts(self.cells.frame[position])[0]):
                break
            kept[position], listed[position] = False, True
        layout = self.layout
        if layout.variables and layout.wide and not layout.keys and self.schema.format != "markdown":
            # A case may have no findings. Without it, the results would not line up with the rows.
            padded = last and (self.is_text or self.schema.format == "workbook")
            end = np.flatnonzero(kept).max(initial=0) if padded else len(kept)
            kept[:end] |= self.blank[:end]
        named = []
        for at, column in layout.columns.items():
            for text in column.skip:
                if (rows := self.rows_with(at, text)).any():
                    kept &= ~rows
                    named.append(text)
        return Skipping(kept, remarks, listed, named)

    @cached_property
    def _odd_rows(self) -> Indices:
        """Ordinary rows are told by one look at their first cell, so that a large table is not searched."""
        first = self.column(0)
        starts = {*(row[0] for row in self.header.written if row), self.schema.comment} - {""}
        odd = first.is_null()
        if first.dtype == pl.String and (any(map(str.isdigit, starts)) or self._as_integers(0) is None):
            odd = (first < "0") | ((first >= ":") & (first < ">"))
            for start in starts:
                odd |= first.str.starts_with(start)
        return np.flatnonzero(odd.fill_null(True).to_numpy())

    def _all_cells(self, positions: Indices, test: Callable[[int, pl.Series], pl.Series]) -> Mask:
        """Which rows, of those at these positions, pass the test in every column."""
        for at, column in enumerate(self.cells.frame):
            if not len(positions):
                break
            text = as_text(column.gather(positions)).str.strip_chars().fill_null("")
            positions = positions[test(at, text).to_numpy()]
        passed = np.zeros(len(self.rows), bool)
        passed[positions] = True
        return passed


def sheets_of(grid: Grid, schema: Schema, vocabulary: Vocabulary) -> Iterator[Sheet]:
    """One for each block of the grid."""
    header = Header(grid, schema.header, schema.row_names, vocabulary)
    layout = layout_of(schema, header)
    for variable in layout.variables:
        if not vocabulary.variable(variable.name):
            at, help = header.note(None, variable.proposition), "give the column another role"
            raise fault("schema", f"the model has no variable `{variable.name}`", at, help=help)
    floats = [at for at in layout.masses if schema.decimal == "." and not layout.columns[at].percent]
    for cells in grid.blocks(Wanted(schema.header[-1], header.width, layout.labels, floats)):
        yield Sheet(cells, header, schema, layout, vocabulary)


def joined_sheets(sheets: Iterable[Sheet]) -> Sheet:
    first, *others = sheets
    return first.with_cells(joined(each.cells for each in (first, *others))) if others else first


def _equal_to(titles: Sequence[str]) -> Callable[[int, pl.Series], pl.Series]:
    return lambda at, text: text == (titles[at] if at < len(titles) else "")
