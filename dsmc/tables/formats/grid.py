"""A table's cells, whatever kind of file they come from."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from dsmc.runtime.arrays import Indices, Mask
from dsmc.tables.schema import Schema

HEAD = 120  # rows that are looked at, to find the header and the roles


class Wanted(NamedTuple):
    """The rows under a header, and what their columns are expected to hold."""

    after: int  # the header's last row
    width: int
    labels: Collection[int]  # these should look as they do to the user
    numbers: Collection[int]  # these may be read as floats, if they all hold plain ones


class Cells(NamedTuple):
    """Rows under a header. Columns are named by their positions."""

    frame: pl.DataFrame
    rows: Indices  # the number of each, as the user sees it
    hidden_rows: Sequence[int] = ()
    hidden_columns: Collection[int] = ()

    def among(self, kept: Mask | Indices | slice) -> "Cells":
        if isinstance(kept, slice) or kept.dtype != bool:
            return self._replace(frame=self.frame[kept], rows=self.rows[kept])
        return self._replace(frame=self.frame.filter(kept), rows=self.rows[kept])


class Grid(NamedTuple):
    """One way to cut a file into cells."""

    file: str
    settings: Schema  # its format, encoding, separator and sheet
    head: list[list[str]]
    blocks: Callable[[Wanted], Iterator[Cells]]  # at least one, which may have no rows
    first_column: int = 1


def numbered_from(first: int, frame: pl.DataFrame) -> Cells:
    return Cells(frame, np.arange(first, first + len(frame)))


def joined(blocks: Iterable[Cells]) -> Cells:
    first, *others = parts = list(blocks)
    if not others:
        return first
    frame = pl.concat([part.frame for part in parts], how="vertical_relaxed")
    return first._replace(frame=frame, rows=np.concatenate([part.rows for part in parts]))


def by_position(columns: Iterable[pl.Series]) -> pl.DataFrame:
    """Polars takes a name such as `^id$` for a pattern, so a user's names never reach an expression."""
    return pl.DataFrame([column.alias(str(at)) for at, column in enumerate(columns)])
