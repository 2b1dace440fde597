"""A table of results as CSV, TSV, XLSX or Parquet. In none of them does a name become a formula."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from dsmc.diagnostics import Note, fault
from dsmc.diagnostics.words import FORMULA, SIGNED_NUMBER, inert
from dsmc.runtime import files, progress
from dsmc.runtime.extras import require
from dsmc.tables.formats.grid import by_position
from dsmc.tables.formats.typed import as_text

_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")
_SEPARATORS = {".csv": ",", ".tsv": "\t"}
_ROW_GROUP = 2_000_000  # cells; the writer of Parquet holds several groups at once
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_575, 16_384


def format_of(path: files.FilePath) -> str:
    suffix = Path(path).suffix.lower() or ".csv"
    if suffix not in _SUFFIXES:
        help = "end the name in .csv, .tsv, .xlsx or .parquet"
        raise fault("table", f"cannot write a `{suffix}` table", Note(file=str(path)), help=help)
    if suffix == ".xlsx":
        require("tables", "xlsxwriter")
    return suffix


@contextmanager
def writer(path: files.FilePath) -> Iterator[Callable[[pl.DataFrame], None]]:
    """Takes frames with the same columns, one after another. The file is replaced only if all goes well."""
    suffix = format_of(path)
    with files.replacing(path) as scratch, open(scratch, "wb") as file, TemporaryDirectory() as folder:
        parts: list[Path] = []
        heights: list[int] = []

        def write(frame: pl.DataFrame) -> None:
            progress.report("writing the table")
            heights.append(len(frame))
            if suffix == ".xlsx" and (sum(heights) > _SHEET_ROWS or frame.width > _SHEET_COLUMNS):
                message = f"a sheet holds at most {_SHEET_ROWS:,} rows and {_SHEET_COLUMNS:,} columns"
                raise fault("limit", message, Note(file=str(path)), help="write a .csv or .parquet file")
            if suffix in _SEPARATORS:
                _guarded(frame).write_csv(
                    file, separator=_SEPARATORS[suffix], include_header=len(heights) == 1
                )
            else:  # nothing can be added to such a file, so it is made at the end
                parts.append(Path(folder, str(len(parts))))
                frame.write_parquet(parts[-1], compression="lz4", row_group_size=_group_rows(frame.width))

        yield write
        if parts:
            rows, whole = pl.scan_parquet(parts, glob=False, low_memory=True), Path(folder, "whole")
            if suffix == ".xlsx":
                _write_workbook(rows.collect(), whole)
            else:
                rows.sink_parquet(whole, row_group_size=_group_rows(len(rows.collect_schema())))
            # On the file itself, those writers turn a full disk into errors of their own.
            with open(whole, "rb") as made:
                shutil.copyfileobj(made, file)


def _group_rows(width: int) -> int:
    return max(1000, _ROW_GROUP // width)


def as_csv(frame: pl.DataFrame, header: bool = True) -> str:
    return _guarded(frame).write_csv(include_header=header)


def _guarded(frame: pl.DataFrame) -> pl.DataFrame:
    columns = []
    for column in frame.get_columns():
        if column.dtype in (pl.String, pl.Categorical, pl.Enum):
            column = column.cast(pl.String)
            plain = ((column >= "0") & (column < ":")) | ((column >= "A") & (column < "~"))  # a quick test
            if not plain.all() and (risky := column.str.contains(FORMULA)).any():
                quoted = ("'" + column).alias(column.name)
                column = quoted.zip_with(risky & ~column.str.contains(SIGNED_NUMBER), column)
        elif column.dtype == pl.Duration:
            column = as_text(column)
        columns.append(column.alias(inert(column.name)))
    return pl.DataFrame(columns)


def _write_workbook(frame: pl.DataFrame, file: Path) -> None:
    # Not `write_excel`: its Excel table refuses headers such as P(a) and P(A), which differ only in case.
    from xlsxwriter import Workbook

    cells = by_position(each if _survives(each) else as_text(each) for each in by_position(frame))
    with Workbook(file, {"constant_memory": True, "nan_inf_to_errors": True}) as book:
        sheet = book.add_worksheet("fused")
        sheet.freeze_panes(1, 1)
        bold = book.add_format({"bold": True})
        for column, name in enumerate(frame.columns):
            sheet.set_column(column, column, min(max(12, len(name) + 2), 60))
            sheet.write_string(0, column, name, bold)
        writers = [sheet.write_number if kind.is_numeric() else sheet.write_string for kind in cells.dtypes]
        for number, row in enumerate(cells.iter_rows(), 1):
            progress.report("writing the workbook", number, len(cells))
            for column, cell in enumerate(row):
                if cell is not None:
                    writers[column](number, column, cell)


def _survives(column: pl.Series) -> bool:
    """A spreadsheet keeps 15 digits of a number, so longer ids go in as text."""
    return column.dtype.is_float() or (
        column.dtype.is_integer() and not (column.cast(pl.Float64).abs() >= 1e15).any()
    )
