"""The three steps in order: a format becomes cells, a guess becomes a schema, and both become evidence."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, DsmError, fault
from dsmc.evidence.correcting import as_source, folded, sensor_warnings, sensors_of, unused_sensors
from dsmc.evidence.masses import MassFunction
from dsmc.evidence.reports import Reports
from dsmc.runtime import progress
from dsmc.tables.formats.grid import Grid
from dsmc.tables.formats.opening import opened
from dsmc.tables.guessing.driver import Guess, guess
from dsmc.tables.guessing.sample import Clues
from dsmc.tables.options import Options
from dsmc.tables.reader import streaming
from dsmc.tables.reader.driver import EvidenceBlock, TableReader
from dsmc.tables.reader.sheet import Sheet, joined_sheets, sheets_of
from dsmc.tables.schema import KEY_ROLES, SchemaColumn
from dsmc.tables.table import Table
from dsmc.tables.vocabulary import Vocabulary


def guess_schema(model: Compiled, table: Any, options: Options, found: list[Diagnostic]) -> Guess:
    """The likeliest schema, with its doubts. One that is given is only held to the header."""
    clues = clues_of(model, options)
    with opened(table, options, model.program.limits, found) as grids:
        if options.schema is None:
            return guess(grids, clues, found)
        return Guess(next(sheets_of(grids[0], options.schema, clues.vocabulary)).schema)


def read_table(model: Compiled, table: Any, options: Options, found: list[Diagnostic]) -> Table:
    """All its cases at once. Bad rows are noted in its faults."""
    reader, block = _whole(model, table, options, found)
    _finish(reader, block, options, found)
    return block.as_cases()


def read_blocks(
    model: Compiled, table: Any, options: Options, found: list[Diagnostic], skip_bad: bool = False
) -> Iterator[Table]:
    """Its cases in blocks, if it has a schema and no times, and the rows of each case stand together.

    Any other table is one block. The warnings are given before the last block. Without `skip_bad`, a
    block with faults is the last, and has those of the whole table.
    """
    if options.schema is None:
        yield read_table(model, table, options, found)
        return
    clues = clues_of(model, options)
    with opened(table, options, model.program.limits, found) as grids:
        reader, sheets = reader_of(model, grids, clues, found)
        again = partial(sheets_of, grids[0], options.schema, clues.vocabulary)
        for block, last in streaming.blocks(reader, sheets, again, skip_bad):
            if last:
                _finish(reader, block, options, found)
            yield block.as_cases()


def read_sources(
    model: Compiled, table: Any, options: Options, found: list[Diagnostic]
) -> dict[str, MassFunction]:
    return read_all(model, [table], options, found)[0]


def read_all(
    model: Compiled, tables: Sequence[Any], options: Options, found: list[Diagnostic]
) -> list[dict[str, MassFunction]]:
    """The sources of each table, by name, for one fusion."""
    options = options._replace(several=len(tables) > 1, case=(), time=(), truth=None)
    if schema := options.schema:
        columns = (
            SchemaColumn(each.title, "ignore") if each.role in KEY_ROLES else each for each in schema.columns
        )
        options = options._replace(schema=schema._replace(columns=tuple(columns)))
    sources: list[dict[str, MassFunction]] = []
    names: list[str] = []
    for table in tables:
        reader, block = _whole(model, table, options, found)
        evidence, places = block.table.evidence, _places(block)
        _finish(reader, block, options, found, list(places))
        if block.table.faults.diagnostics:
            raise block.table.faults.refusal()
        found += sensor_warnings(evidence, model, block.table.note())
        names += evidence.names
        sensors = sensors_of(evidence.names, model)
        steps = progress.track(list(places.items()), "reading the sources")
        sources.append(
            {name: as_source(each, at, sensors[each.source[at]], model, name) for name, (each, at) in steps}
        )
    if tables:
        found += unused_sensors(names, model)
    return sources


def clues_of(model: Compiled, options: Options) -> Clues:
    return Clues(Vocabulary(model.scope), set(map(folded, model.program.sensors)), options)


def reader_of(
    model: Compiled, grids: Sequence[Grid], clues: Clues, found: list[Diagnostic], live: bool = False
) -> tuple[TableReader, Iterator[Sheet]]:
    """A reader and the rows for it, by the schema that is given or else guessed."""
    options = clues.options
    if options.schema is None:
        made = guess(grids, clues, found, live)
        if made.doubts or not made.sheet:
            raise DsmError(made.doubts)
        return TableReader(model, made.sheet, made.unexplained, made.steps_doubt), iter([made.sheet])
    sheets = sheets_of(grids[0], options.schema, clues.vocabulary)
    first = next(sheets)
    for name in options.ignore:
        if not options.several and not first.header.placed(SchemaColumn(name, "ignore")):
            raise first.header.lacks(name)
    return TableReader(model, first), chain([first], sheets)


def _whole(
    model: Compiled, table: Any, options: Options, found: list[Diagnostic]
) -> tuple[TableReader, EvidenceBlock]:
    with opened(table, options, model.program.limits, found) as grids:
        reader, sheets = reader_of(model, grids, clues_of(model, options), found)
        sheet = joined_sheets(sheets)
    del grids  # they hold the file's bytes
    return reader, reader.read(reader.aside.kept(sheet))


def _finish(
    reader: TableReader,
    last: EvidenceBlock,
    options: Options,
    found: list[Diagnostic],
    names: list[str] | None = None,
) -> None:
    """Says how the whole table was read."""
    if not (reader.has_source or reader.layout.variables or last.table.faults.diagnostics):
        help = "fill in the cells under its header; a blank source is a missing one"
        raise fault("table", "this table has no source", reader.header.note(), help=help)
    found += reader.findings.take()
    if options.tell:
        options.tell(reader.reading(names))


def _places(block: EvidenceBlock) -> dict[str, tuple[Reports, int]]:
    """Where each source is among the reports, under a name of its own, in the order of their rows."""
    present = [
        (int(block.sheet.rows[written.starts[at]]), number, at)
        for number, written in enumerate(block.sources)
        for at in np.flatnonzero(written.reports.present).tolist()
    ]
    places: dict[str, tuple[Reports, int]] = {}
    for row, number, at in sorted(present):
        reports = block.sources[number].reports
        name = block.table.evidence.names[reports.source[at]] or f"row {row}"
        places[f"{name} (row {row})" if name in places else name] = reports, at
    return places
