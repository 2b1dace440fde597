"""Opens a table: delimited text, a workbook, Parquet or a data frame."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import polars as pl

from dsmc.diagnostics import Diagnostic, DsmError, Note, fault, warning
from dsmc.diagnostics.words import shortened
from dsmc.runtime import files
from dsmc.runtime.limits import Limits
from dsmc.tables import delimited, workbook
from dsmc.tables.cells import Body, Grid, by_position, texts
from dsmc.tables.headers import cleaned
from dsmc.tables.options import Options


def name_of(table: Any) -> str:
    return files.display_name(table) if isinstance(table, str | os.PathLike) else "<table>"


def grids(table: Any, options: Options, limits: Limits, found: list[Diagnostic]) -> list[Grid]:
    """A grid for each separator that a text may have, or for each sheet of a workbook."""
    name = name_of(table)
    if not isinstance(table, str | os.PathLike):
        return [_typed(_frame(table))]
    data = files.read_bytes(table)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        if options.normalize and b"xl/workbook.xml" not in data:  # without it, a sum shows a lost cell
            message = "in a workbook that is not XLSX, a cell with an error such as `#REF!` is read as 0"
            found.append(
                warning("table", message, Note(file=name), help="save it as XLSX to have that checked")
            )
        with _readable("workbook", name):
            return list(workbook.grids(data, options.sheet, name, limits))
    if options.sheet is not None:
        raise fault("table", "only a workbook has sheets", Note(file=name), help="leave out `--sheet`")
    if data.startswith(b"PAR1"):
        with _readable("Parquet file", name):
            return [_typed(pl.read_parquet(data))]
    return delimited.grids(data, name, options.encoding, found)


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
        header = ":".join(filter(None, map(str, label))) if table.columns.nlevels > 1 else str(label)
        while header in columns:
            header += " "
        columns[header] = values
    return pl.DataFrame(columns)


def _typed(frame: pl.DataFrame) -> Grid:
    cells = by_position(frame)
    cells = cells.with_columns(
        pl.lit("…").alias(name)
        for name, kind in cells.schema.items()
        if kind.is_nested() or kind in (pl.Object, pl.Binary, pl.Duration)
    )
    head = [list(map(cleaned, frame.columns)), *texts(cells)]
    return Grid(head, lambda wanted: Body(cells[wanted.header :], wanted.header + 1))
