"""A table's cells, whatever kind of file they come from."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import polars as pl

from dsmc.tables.headers import cleaned

HEAD = 120  # rows that are looked at, to find the header and the layout


class Wanted(NamedTuple):
    """The rows under a header, and what their columns are expected to hold."""

    header: int  # its position in the head
    width: int
    labels: Collection[int]
    numbers: Collection[int]  # none, unless all masses in the head are plain numbers


class Body(NamedTuple):
    """The rows under a header. Columns are named by their positions."""

    cells: pl.DataFrame
    first_row: int
    hidden_rows: Sequence[int] = ()
    hidden_columns: Collection[int] = ()


class Grid(NamedTuple):
    """One way to cut a file into cells."""

    head: list[list[str]]
    body: Callable[[Wanted], Body]
    sheet: str | None = None
    first_column: int = 1
    separator: str | None = None


def texts(cells: pl.DataFrame) -> list[list[str]]:
    return [["" if cell is None else cleaned(str(cell)) for cell in row] for row in cells.head(HEAD).rows()]


def by_position(frame: pl.DataFrame) -> pl.DataFrame:
    """Polars takes a name such as `^id$` for a pattern, so a user's names never reach an expression."""
    return pl.DataFrame([column.alias(str(at)) for at, column in enumerate(frame.get_columns())])
