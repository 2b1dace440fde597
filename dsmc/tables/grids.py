"""A table's cells, from delimited text, a workbook, Parquet or a data frame."""

import io
import os
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import polars as pl

from dsmc.diagnostics import Diagnostic, DsmError, Note, fault
from dsmc.diagnostics.words import listed, shortened, suggestion
from dsmc.runtime import files
from dsmc.runtime.extras import require
from dsmc.runtime.limits import Limits
from dsmc.tables.delimited import SEPARATORS, Delimited
from dsmc.tables.headers import cleaned

HEAD = 120  # rows that are looked at, to find the header and the layout


class Body(NamedTuple):
    """The rows under a header. `values` has a workbook's numbers with all their digits."""

    cells: pl.DataFrame
    first_row: int
    values: pl.DataFrame | None = None


class Grid(NamedTuple):
    """One way to read a table. `body` takes the header's position in `head`, and its width."""

    head: list[list[str]]
    body: Callable[[int, int], Body]
    sheet: str | None = None
    first_column: int = 1
    delimited: bool = False


def name_of(table: Any) -> str:
    return files.display_name(table) if isinstance(table, str | os.PathLike) else "<table>"


def grids(table: Any, sheet: str | None, limits: Limits, found: list[Diagnostic]) -> list[Grid]:
    """A grid for each separator that a text may have, or for each sheet of a workbook."""
    name = name_of(table)
    if not isinstance(table, str | os.PathLike):
        return [_typed(_frame(table))]
    data = files.read_bytes(table)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        with _readable("workbook", name):
            return list(_sheets(data, sheet, name, limits))
    if sheet is not None:
        raise fault("table", "only a workbook has sheets", Note(file=name), help="leave out `--sheet`")
    if data.startswith(b"PAR1"):
        with _readable("Parquet file", name):
            return [_typed(pl.read_parquet(data))]
    text = Delimited(data, name, found)
    return [Grid(text.head(each, HEAD), partial(_under, text, each), delimited=True) for each in SEPARATORS]


def _under(text: Delimited, separator: str, at: int, width: int) -> Body:
    return Body(text.body(separator, at + 1, width), at + 2)


@contextmanager
def _readable(what: str, name: str) -> Iterator[None]:
    try:
        yield
    except (DsmError, MemoryError):
        raise
    except (Exception, pl.exceptions.PanicException) as problem:  # each decoder has its own kinds
        message = f"cannot read this {what}: {shortened(str(problem).splitlines()[0], 100)}"
        raise fault("table", message, Note(file=name), help="save it again, without a password") from None


def _frame(table: Any) -> pl.DataFrame:
    if isinstance(table, pl.DataFrame | pl.LazyFrame):
        return table.lazy().collect()
    if not any(kind.__module__.split(".")[0] == "pandas" for kind in type(table).__mro__) or table.ndim != 2:
        help = "give a path, or a polars or pandas DataFrame"
        raise fault("argument", f"a {type(table).__name__} is not a table", help=help)
    if any(table.index.names) or table.index.dtype.kind not in "iu":
        table = table.reset_index(allow_duplicates=True)
    # By hand, since polars needs pyarrow for this. In pandas, NaN is how a blank cell reads.
    columns: dict[str, pl.Series] = {}
    for label, column in table.items():
        if type(column.dtype).__module__.startswith("numpy") and column.dtype.kind in "iufM":
            values = pl.Series(column.to_numpy(), nan_to_null=True)
        else:
            values = pl.Series(
                column.astype("string").to_numpy(object, na_value=None).tolist(), dtype=pl.String
            )
        header = ":".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)
        while header in columns:
            header += " "
        columns[header] = values
    return pl.DataFrame(columns)


def _typed(frame: pl.DataFrame) -> Grid:
    cells = frame.rename({name: str(position) for position, name in enumerate(frame.columns)})
    cells = cells.with_columns(
        pl.lit("…").alias(name)
        for name, kind in cells.schema.items()
        if kind.is_nested() or kind in (pl.Object, pl.Binary, pl.Duration)
    )
    return Grid([list(map(cleaned, frame.columns)), *_texts(cells)], lambda at, _: Body(cells[at:], at + 1))


def _texts(cells: pl.DataFrame) -> list[list[str]]:
    return [["" if cell is None else cleaned(str(cell)) for cell in row] for row in cells.head(HEAD).rows()]


def _sheets(data: bytes, wanted: str | None, name: str, limits: Limits) -> Iterator[Grid]:
    require("tables", "fastexcel")
    import fastexcel

    _refuse_if_vast(data, name, limits)
    book = fastexcel.read_excel(data)
    titles = [title for title in book.sheet_names if wanted is None or title.casefold() == wanted.casefold()]
    if not titles:
        help = suggestion(str(wanted), book.sheet_names, f"it has {listed(book.sheet_names)}")
        raise fault("table", f"this workbook has no sheet `{wanted}`", Note(file=name), help=help)

    def body(cells: pl.DataFrame, load: Callable[..., Any], at: int, _: int) -> Body:
        return Body(cells[at + 1 :], at + 2, load(dtypes="float").to_polars()[at + 1 :])

    for title in titles:
        load = partial(book.load_sheet, title, header_row=None, skip_rows=0)
        sheet = load(dtypes="string")
        if sheet.width and (sheet.visible == "visible" or wanted):
            cells = sheet.to_polars()
            left = sheet.selected_columns[0].absolute_index + 1
            yield Grid(_texts(cells), partial(body, cells, load), title, left)


def _refuse_if_vast(data: bytes, name: str, limits: Limits) -> None:
    """The reader sets memory aside for a sheet's whole extent, however few of its cells are filled."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        for entry in book.infolist():
            with book.open(entry) as file:
                extent = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})([0-9]{1,9})"', file.read(4096))
            letters, rows = extent.groups() if extent else (b"A", b"1")
            width = sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))
            if max(width * int(rows), entry.file_size // 50) > limits.table:
                instead = "delete stray cells far from the table, or save it as CSV or Parquet"
                raise limits.exceeded("table", "a sheet spans more than {} cells", instead, Note(file=name))
