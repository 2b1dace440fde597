"""Reads the rows of a CSV as they come, through the same reader as any table."""

import io
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, cast

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, Note, fault
from dsmc.runtime import files
from dsmc.tables.formats import delimited, lines
from dsmc.tables.formats.grid import HEAD, Grid
from dsmc.tables.guessing.headers import find_header
from dsmc.tables.guessing.sample import Clues
from dsmc.tables.options import Options
from dsmc.tables.reader.sheet import Sheet, sheets_of
from dsmc.tables.reader.streaming import whole_cases
from dsmc.tables.reading import clues_of, reader_of
from dsmc.tables.schema import TEXT_FORMATS
from dsmc.tables.table import Table

_PIECE = 2**16  # bytes that are taken at once, if so many are there


class Arrival(NamedTuple):
    """Rows that came together. The cases of `table` are in the order of their rows, with no tracks."""

    table: Table
    times: list[Fraction | None]  # of each case, in their own unit or in seconds; None for a bad one
    complete: bool  # whether no more rows of these cases and times are expected
    doubt: Diagnostic | None  # the error for a job that needs the differences of times, if those are in doubt


def follow(model: Compiled, path: Any, options: Options, found: list[Diagnostic]) -> Iterator[Arrival]:
    """Bad rows are noted in the faults. The warnings about an arrival are in `found` when it comes."""
    name, schema, clues = files.display_name(path), options.schema, clues_of(model, options)
    if schema and schema.format not in TEXT_FORMATS:
        message = f"only delimited text can be followed, not the format `{schema.format}`"
        raise fault("table", message, Note(file=name), help="send the rows as CSV")
    with files.opened(path) as file:
        pieces = iter(partial(cast(io.BufferedReader, file).read1, _PIECE), b"")
        encoding = schema.encoding if schema else options.encoding or "cp1252"
        chunks = lines.chunks(pieces, name, encoding, live=True)
        start, grids = _start(chunks, name, clues)
        reader, first = reader_of(model, grids, clues, found, live=True)
        schema = next(first).schema
        grid = delimited.text_grid(name, schema, start, lambda: chain([start], chunks), live=True)
        sheets: Iterator[Sheet] = map(
            partial(reader.aside.kept, last=False), sheets_of(grid, schema, clues.vocabulary)
        )
        if reader.layout.down:  # a source takes several rows, which wait for one of another case or time
            sheets = whole_cases(sheets)
        complete = reader.layout.wide or reader.layout.down
        for sheet in (each for each in sheets if len(each.rows)):
            is_first, block = not reader.cases, reader.read(sheet, sort=False)
            found += reader.findings.take()
            if is_first and options.tell:
                options.tell(reader.reading())
            times = block.cases.times.exact() if block.cases.times else []
            yield Arrival(block.as_cases(), times, complete, reader.steps_doubt)
        found += reader.findings.take()


def _start(chunks: Iterator[bytes], name: str, clues: Clues) -> tuple[bytes, list[Grid]]:
    """Waits for the header; and if there is no schema, for a row of evidence under it."""
    start, schema, grids = b"", clues.options.schema, list[Grid]()
    for chunk in chunks:
        start += chunk
        if schema:
            grids = [delimited.text_grid(name, schema, start, partial(list, [start]), live=True)]
            if start.count(b"\n") >= schema.header[-1]:
                break
        else:
            grids = delimited.possible_grids(start, name, "utf-8", live=True)
            candidate = find_header(grids, clues, [])
            if (candidate and candidate.has_evidence) or start.count(b"\n") >= HEAD:
                break
    return start, grids
