"""The rows under a table's header, and where each stands in the file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dsmc.diagnostics import Note
from dsmc.diagnostics.words import listed, shortened
from dsmc.tables import titles
from dsmc.tables.blocks import Layout
from dsmc.tables.headers import cleaned

Indices = NDArray[np.int64]


class Labels(NamedTuple):
    """A column with few distinct cells."""

    texts: list[str]  # in the order of their first rows; a blank is ""
    codes: Indices  # of each row's text


@dataclass(frozen=True)
class Sheet:
    name: str
    header: Sequence[str]
    header_row: int
    first_column: int
    layout: Layout
    key_columns: list[int]
    truth_column: int | None
    separator: str | None
    cells: pl.DataFrame
    rows: Indices  # the number of each row, as the user sees it
    numbers: dict[int, pl.Series] = field(default_factory=dict)  # of the masses and reliabilities
    aside: tuple[str, ...] = ()
    numbers_aside: tuple[str, ...] = ()  # columns that might hold masses
    _labels: dict[int, Labels] = field(default_factory=dict)

    def keys(self, column: int) -> pl.Series:
        """A column of ids, trimmed, and null where it is blank."""
        keys = self.cells.to_series(column)
        if keys.dtype == pl.String:
            written = keys.str.join("").item()
            if not written.isascii():
                keys = keys.str.normalize("NFC")
            if not written.isascii() or " " in written or "\t" in written:
                keys = keys.str.strip_chars()
            keys = keys.replace("", None)
        return keys

    def labels(self, column: int) -> Labels:
        if column not in self._labels:
            cells = self.cells.to_series(column)
            cells = (cells.fill_nan(None) if cells.dtype.is_float() else cells).cast(pl.String).fill_null("")
            written = cells.unique(maintain_order=True)
            distinct: dict[str, int] = {}
            index = np.array([distinct.setdefault(cleaned(text), len(distinct)) for text in written])
            self._labels[column] = Labels(list(distinct), index[cells.cast(pl.Enum(written)).to_physical()])
        return self._labels[column]

    def without(self, rows: NDArray[np.bool_], names: Iterable[str]) -> "Sheet":
        """`names` say what is left aside."""
        if not rows.any():
            return replace(self, aside=(*self.aside, *names))
        return replace(
            self,
            cells=self.cells.filter(~rows),
            rows=self.rows[~rows],
            numbers={at: column.filter(~rows) for at, column in self.numbers.items()},
            aside=(*self.aside, *names),
            _labels={},
        )

    def or_declarations(self) -> str:
        """More advice, where only the numbers beside a column of propositions made them masses."""
        if not self.layout.down or self.layout.source is not None:
            return ""
        title = self.header[self.layout.propositions[0]]
        if not title or titles.PROPOSITION.fullmatch(title) or titles.CATEGORY.fullmatch(title):
            return ""
        return f"; if `{shortened(title)}` holds declarations, name it in a `sensor` statement"

    def note(self, row: int, column: int | None = None) -> Note:
        return Note("", self.name, int(row) or None, None if column is None else column + self.first_column)

    def title(self, column: int) -> str:
        return self.header[column] or f"column {column + self.first_column}"

    def where(self, row: int, column: int) -> str:
        title = f"`{shortened(self.header[column])}`" if self.header[column] else column + self.first_column
        return f"row {row}, column {title}"


def rows_named(rows: Indices) -> str:
    """
    >>> rows_named(np.arange(2, 9))
    'rows 2, 3, 4, 5, 6 and 2 more'
    """
    shown = [*map(str, rows[:5]), *[f"{len(rows) - 5:,} more"] * (len(rows) > 5)]
    return f"row{'s' * (len(rows) > 1)} {listed(shown)}"
