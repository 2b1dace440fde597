"""Tables whose columns have types: data frames, Parquet and JSON Lines. Every value has a text of its own."""

import json
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import IO, Any
from uuid import UUID

import numpy as np
import polars as pl

from dsmc.diagnostics import Note, fault
from dsmc.runtime.arrays import Indices
from dsmc.runtime.limits import Limits
from dsmc.tables.cells import cleaned
from dsmc.tables.formats.grid import HEAD, Cells, Grid, Wanted, by_position, numbered_from
from dsmc.tables.schema import Schema

_BLOCK = 2_000_000  # cells of a Parquet file that are read at once
# Spaces, remarks, and the marks of an array.
_BETWEEN_OBJECTS = re.compile(r"(?:[\s,\[\]]|(?:#|//|```)[^{\n]*\n)*+")
_ANY_ZONE = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"
_PERIOD_UNITS = {"Y": "Y", "M": "M", "D": "D", "h": "h", "min": "m", "s": "s"}  # of pandas, and of NumPy


def frame_grid(table: Any, name: str) -> Grid:
    if isinstance(table, pl.DataFrame | pl.LazyFrame):
        columns = (table.collect() if isinstance(table, pl.LazyFrame) else table).get_columns()
    elif any(kind.__module__.split(".")[0] == "pandas" for kind in type(table).__mro__) and table.ndim == 2:
        columns = list(_from_pandas(table))
    else:
        help = "give a path, or a polars or pandas DataFrame"
        raise fault("argument", f"an object of the type `{type(table).__name__}` is not a table", help=help)
    columns = list(_flattened(columns))
    height = len(columns[0]) if columns else 0
    return _grid(name, Schema("frame"), columns, np.arange(2, height + 2))


def parquet_grid(file: IO[bytes], name: str, ignored: Collection[str]) -> Grid:
    def read(start: int, length: int) -> list[pl.Series]:
        file.seek(0)
        with _any_time_zone():
            rows = pl.scan_parquet(file).slice(start, length)
            try:
                columns = rows.collect().get_columns()
            except pl.exceptions.PolarsError:
                columns = list(_one_by_one(rows, name, ignored))
            return list(_flattened(columns))

    def blocks(wanted: Wanted) -> Iterator[Cells]:
        start, length = wanted.after - 1, max(HEAD, _BLOCK // len(first))
        while True:
            frame = by_position(read(start, length))
            yield numbered_from(start + 2, frame)
            if len(frame) < length:
                return
            start += length

    first = read(0, HEAD)
    return Grid(name, Schema("parquet"), _head(first), blocks)


def _one_by_one(rows: pl.LazyFrame, name: str, ignored: Collection[str]) -> Iterator[pl.Series]:
    """Polars cannot read every type, such as decimals of more than 38 digits. Those must be ignored."""
    for at, (title, kind) in enumerate(rows.collect_schema().items()):
        if title.casefold() in map(str.casefold, ignored):
            yield pl.repeat(None, rows.select(pl.len()).collect().item(), eager=True).alias(title)
            continue
        try:
            yield rows.select(pl.nth(at)).collect().to_series()
        except pl.exceptions.PolarsError:
            message = f"cannot read the column `{title}`, which has the type {kind}"
            help = "save it as text or as floats; if it is not needed, `--ignore` it"
            raise fault("table", message, Note("", name, 1, at + 1), help=help) from None


def is_json(data: bytes) -> bool:
    """A header such as `{a},{b}` is not."""
    return bool(re.match(_BETWEEN_OBJECTS.pattern.encode() + rb'\{\s*"[^"]*"\s*:', data))


def json_grid(data: bytes, name: str, settings: Schema, limits: Limits) -> Grid:
    """An object is a row. Its numbers stay text, so that they keep every digit."""
    decoder, text = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str), data.decode()
    columns, lines = dict[str, dict[int, str | None]](), list[int]()
    line, start, end = 1, 0, 0
    while (gap := _BETWEEN_OBJECTS.match(text, end)) and gap.end() < len(text):
        line, start = line + text.count("\n", start, gap.end()), gap.end()
        try:
            record, end = decoder.raw_decode(text, start)
            for title, value in _fields(record):
                columns.setdefault(title, {})[len(lines)] = _text_of(value)
        except (ValueError, AttributeError, RecursionError):
            help = "write one whole object on each line"
            message = f"row {line} is not a JSON object"
            raise fault("table", message, Note("", name, line), help=help) from None
        lines.append(line)
    if len(columns) * len(lines) > limits.table:
        raise limits.exceeded("table", "its objects span more than {} cells", "split it", Note(file=name))
    rows = range(len(lines))
    series = [pl.Series(title, list(map(cells.get, rows)), pl.String) for title, cells in columns.items()]
    return _grid(name, settings._replace(format="jsonl"), series, np.array(lines, np.int64))


def _fields(record: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{key}:")
        elif value is not None or not prefix:
            yield prefix + key, value


def _grid(name: str, settings: Schema, columns: list[pl.Series], rows: Indices) -> Grid:
    def blocks(wanted: Wanted) -> Iterator[Cells]:
        yield Cells(by_position(columns), rows).among(slice(wanted.after - 1, None))

    return Grid(name, settings, _head(columns), blocks)


def _head(columns: list[pl.Series]) -> list[list[str]]:
    return [[cleaned(column.name) for column in columns], *texts([column.head(HEAD) for column in columns])]


def texts(columns: list[pl.Series] | pl.DataFrame) -> list[list[str]]:
    """The rows of a few cells."""
    written = [as_text(column).to_list() for column in columns]
    clean = {cell: cleaned(cell or "") for cell in set().union(*written)}
    return [list(row) for row in zip(*(map(clean.__getitem__, column) for column in written), strict=True)]


def as_text(column: pl.Series) -> pl.Series:
    kind = column.dtype
    if kind == pl.String:
        return column
    if kind == pl.Duration:
        return column.dt.to_string("iso")
    if kind.is_nested() or kind in (pl.Object, pl.Binary):
        return pl.Series(column.name, list(map(_text_of, column.to_list())), pl.String)
    return column.cast(pl.String)


def _text_of(value: object) -> str | None:
    """A collection is written as a set, since in a cell it can only mean a union."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bytes):
        with suppress(UnicodeError):
            if value.decode().isprintable():
                return value.decode()
        return str(UUID(bytes=value)) if len(value) == 16 else value.hex()
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        members = [str(_text_of(member)) for member in value]
        return "{" + ", ".join(sorted(members) if isinstance(value, set | frozenset) else members) + "}"
    return str(value)


def _flattened(columns: Iterable[pl.Series]) -> Iterator[pl.Series]:
    """The fields of a struct become columns, and types that polars can only hold become plain ones."""
    for column in columns:
        kind = column.dtype
        if isinstance(kind, pl.Struct) and kind.fields:
            yield from _flattened(each.alias(f"{column.name}:{each.name}") for each in column.struct.unnest())
        elif isinstance(kind, pl.BaseExtension):
            stored = column.ext.storage()
            yield _periods(stored, kind.ext_metadata()) if kind.ext_name() == "pandas.period" else stored
        elif isinstance(kind, pl.Datetime) and (kind.time_zone or "").startswith(("+", "-")):
            yield column.to_physical().cast(pl.Datetime(kind.time_unit, "UTC"))
        else:
            yield column


def _periods(ordinals: pl.Series, metadata: str | None) -> pl.Series:
    """pandas counts periods from 1970. Those that have no usual spelling stay counted."""
    frequency = json.loads(metadata or "{}").get("freq", "").partition("-")[0]
    if frequency == "Q":
        return (1970 + ordinals // 4).cast(pl.String) + "Q" + (ordinals % 4 + 1).cast(pl.String)
    if frequency not in _PERIOD_UNITS:
        return ordinals
    times = ordinals.fill_null(0).to_numpy().astype(f"datetime64[{_PERIOD_UNITS[frequency]}]")
    written = pl.Series(ordinals.name, np.datetime_as_string(times))
    return written.set(ordinals.is_null(), None)


@contextmanager
def _any_time_zone() -> Iterator[None]:
    """Arrow allows a zone such as `+05:30`. Without this setting, polars panics at it."""
    added = _ANY_ZONE not in os.environ
    os.environ.setdefault(_ANY_ZONE, "1")
    try:
        yield
    finally:
        if added:
            os.environ.pop(_ANY_ZONE, None)


def _from_pandas(table: Any) -> Iterator[pl.Series]:
    """By hand, since polars needs pyarrow for this. In pandas, NaN is how a blank cell reads."""
    if any(table.index.names) or table.index.dtype.kind not in "iu":
        table = table.reset_index(allow_duplicates=True)
    for label, column in table.items():
        title = str(label)
        if table.columns.nlevels > 1:
            title = ":".join(part for part in map(str, label) if part and not part.startswith("Unnamed: "))
        kind = column.dtype
        if not isinstance(kind, np.dtype) or kind.kind not in "iufMm" or kind.itemsize > 8:
            yield _pandas_text(column).alias(title)
        else:
            in_seconds = kind.kind in "Mm" and np.datetime_data(kind)[0] == "s"  # polars has no such unit
            plain = f"{kind.kind}8[ms]" if in_seconds else kind.newbyteorder("=")
            yield pl.Series(title, column.to_numpy().astype(plain, copy=False), nan_to_null=True)


def _pandas_text(column: Any) -> pl.Series:
    try:
        codes, distinct = column.factorize()
    except (TypeError, NotImplementedError):  # lists and sets have no hash
        codes, distinct = np.where(column.isna(), -1, np.arange(len(column))), column
    return pl.Series([*map(_text_of, distinct.tolist()), None], dtype=pl.String).gather(codes)
