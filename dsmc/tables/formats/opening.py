"""Opens a table. A file's first bytes tell whether it is packed, a workbook, Parquet or text."""

import bz2
import gzip
import lzma
import os
import re
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import IO, Any

import polars as pl

from dsmc.diagnostics import Diagnostic, DsmError, Note, fault, warning
from dsmc.diagnostics.words import listed, shortened
from dsmc.runtime import files, progress
from dsmc.runtime.limits import Limits
from dsmc.tables.formats import delimited, lines, typed, workbook
from dsmc.tables.formats.grid import Cells, Grid, Wanted
from dsmc.tables.options import Options
from dsmc.tables.schema import Schema

_CHUNK = 16 * 2**20  # bytes of text that are read at once
_BYTES_PER_CELL = 20  # for the limit on what a packed file holds
_PACKERS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh[1-9]1AY": bz2, rb"\xfd7zXZ\x00": lzma}
_FRAME = "<table>"
_ZIP = b"PK\x03\x04"
_BINARY = {_ZIP: "workbook", b"\xd0\xcf\x11\xe0": "workbook", b"PAR1": "parquet"}
_NOT_READ = {
    rb"ARROW1|FEA1": "Feather",
    rb"\x28\xb5\x2f\xfd": "Zstandard",
    rb"7z\xbc\xaf": "7-Zip",
    rb"(?s).{257}ustar *\0": "tar",
    rb"\x89HDF": "HDF5",
    rb"\x93NUMPY": "NumPy",
    rb"MATLAB [0-9.]+ MAT-file": "MATLAB",
    rb"(RDX[23]\n)?X\n\0": "R",
    rb"SQLite format 3\0": "SQLite",
}


@contextmanager
def opened(table: Any, options: Options, limits: Limits, found: list[Diagnostic]) -> Iterator[list[Grid]]:
    """The grid that the schema names. Without one, a grid for each separator or each sheet."""
    progress.report("reading the table")
    with ExitStack() as scratch:
        if isinstance(table, str | os.PathLike):
            name, file = files.display_name(table), scratch.enter_context(files.opened(table))
            with _readable(name):
                grids = _grids(_unpacked(file, name, limits, scratch), name, options, limits, found)
        else:
            with _readable(_FRAME):
                grids = [typed.frame_grid(table, _FRAME)]
        yield [grid._replace(blocks=partial(_blocks, grid)) for grid in grids]


def _blocks(grid: Grid, wanted: Wanted) -> Iterator[Cells]:
    with _readable(grid.file):
        yield from grid.blocks(wanted)


def _unpacked(file: IO[bytes], name: str, limits: Limits, scratch: ExitStack) -> IO[bytes]:
    """The table itself, in a file that can be read more than once."""
    if not file.seekable() or file.tell():
        file = scratch.enter_context(_copied(file, name, None))
    start = _start(file)
    packed = next((each.open(file) for mark, each in _PACKERS.items() if re.match(mark, start)), None)
    if start.startswith(_ZIP):
        packed = _only_member(zipfile.ZipFile(file), name)
    return file if packed is None else scratch.enter_context(_copied(packed, name, limits))


@contextmanager
def _copied(file: IO[bytes], name: str, limits: Limits | None) -> Iterator[IO[bytes]]:
    with tempfile.SpooledTemporaryFile(_CHUNK) as copy:
        while piece := file.read(_CHUNK):
            copy.write(piece)
            if limits and copy.tell() > _BYTES_PER_CELL * limits.table:
                message = "this file packs more than {} cells"
                raise limits.exceeded("table", message, "unpack it", Note(file=name))
        yield copy


def _only_member(archive: zipfile.ZipFile, name: str) -> IO[bytes] | None:
    """None for a workbook, which is a zip file too."""
    members = [each for each in archive.namelist() if not re.search(r"/$|^__MACOSX/|(^|/)\.DS_Store$", each)]
    if {"[Content_Types].xml", "content.xml", "xl/workbook.xml"} & set(members):
        return None
    if len(members) != 1:
        held = listed([f"`{each}`" for each in members]) or "nothing"
        message = f"this zip file holds {held}, not one table"
        raise fault("table", message, Note(file=name), help="unpack it, and name the table")
    return archive.open(members[0])


def _start(file: IO[bytes]) -> bytes:
    file.seek(0)
    start = file.read(512)
    file.seek(0)
    return start


def _grids(
    file: IO[bytes], name: str, options: Options, limits: Limits, found: list[Diagnostic]
) -> list[Grid]:
    schema, start = options.schema, _start(file)
    if other := next((format for mark, format in _NOT_READ.items() if re.match(mark, start)), None):
        help = "save the table as CSV or Parquet, which may be packed by gzip or zip"
        raise fault("not-text", f"dsmc reads no {other} files", Note(file=name), help=help)
    kind = _BINARY.get(start[:4], "text")
    if schema and kind != (schema.format if schema.format in _BINARY.values() else "text"):
        message = f"the schema is for the format `{schema.format}`, but this file is {kind}"
        raise fault("schema", message, Note(file=name), help="change its `format`")
    if kind == "workbook":
        return _sheets(file.read(), name, options, limits, found)
    if options.sheet is not None:
        help = "delete `sheet` from the schema, or leave out `--sheet`" if schema else "leave out `--sheet`"
        raise fault("table", "only a workbook has sheets", Note(file=name), help=help)
    if kind == "parquet":
        return [typed.parquet_grid(file, name, schema.titles("ignore") if schema else options.ignore)]
    if schema:
        return [_text_by(schema, file, name, limits)]
    data, encoding = lines.whole(file.read(), name, options.encoding, found)
    if typed.is_json(data):
        return [typed.json_grid(data, name, Schema(encoding=encoding), limits)]
    return delimited.possible_grids(data, name, encoding)


def _text_by(schema: Schema, file: IO[bytes], name: str, limits: Limits) -> Grid:
    def chunks() -> Iterator[bytes]:
        file.seek(0)
        return lines.chunks(iter(partial(file.read, _CHUNK), b""), name, schema.encoding)

    if schema.format == "jsonl":
        return typed.json_grid(b"".join(chunks()), name, schema, limits)
    return delimited.text_grid(name, schema, next(chunks()), chunks)


def _sheets(data: bytes, name: str, options: Options, limits: Limits, found: list[Diagnostic]) -> list[Grid]:
    # Otherwise the sum of the masses shows up a lost cell.
    if (options.normalize or options.rest) and b"xl/workbook.xml" not in data:
        message = "in a workbook that is not XLSX, a cell with an error such as `#REF!` is read as 0"
        found.append(warning("table", message, Note(file=name), help="save it as XLSX to have that checked"))
    grids = list(workbook.grids(data, options.sheet, name, limits, found))
    return grids or [typed.frame_grid(pl.DataFrame(), name)]


@contextmanager
def _readable(name: str) -> Iterator[None]:
    try:
        yield
    except (DsmError, MemoryError):
        raise
    except (Exception, pl.exceptions.PanicException) as problem:  # each decoder has its own kinds
        reason = str(problem).partition("\n")[0]
        locked = re.search("password|encrypt", reason, re.I)
        help = "save it without a password" if locked else "save it again, or as CSV"
        raise fault(
            "table", f"cannot read this table: {shortened(reason, 100)}", Note(file=name), help=help
        ) from None
