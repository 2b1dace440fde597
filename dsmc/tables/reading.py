"""From a table to checked evidence, and to the sources of one fusion."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, fault
from dsmc.evidence.correcting import as_source, sensor_warnings, sensors_of, unused_sensors
from dsmc.evidence.masses import MassFunction
from dsmc.evidence.reports import Evidence, Reports
from dsmc.runtime import progress
from dsmc.tables.checks import check
from dsmc.tables.doubts import doubts
from dsmc.tables.finding import open_sheet
from dsmc.tables.headers import Vocabulary, folded
from dsmc.tables.options import Options as Options
from dsmc.tables.options import Reading
from dsmc.tables.sample import Request
from dsmc.tables.stack import Stack, source_name
from dsmc.tables.stacking import stacked
from dsmc.tables.summaries import without_summaries
from dsmc.tables.table import Table
from dsmc.tables.tracks import in_order_of_time


def read_table(model: Compiled, table: Any, options: Options, found: list[Diagnostic]) -> Table:
    """Bad rows are noted in its faults."""
    stack = _checked(model, table, options, found)
    _tell(stack, stack.names(), model, options)
    sheet = stack.sheet
    if not sheet.key_columns and not sheet.layout.wide:
        help = (
            "name the column of cases with `--case`; or fuse all its sources once, with `dsmc fuse --table`"
        )
        message = "this table's columns are not `source:proposition`, so a row is not a case"
        raise fault("table", message, sheet.note(sheet.header_row), help=help)
    if options.normalize:
        with np.errstate(all="ignore"):
            for group in stack.groups:
                np.divide(group.masses, group.masses.sum(axis=0), out=group.masses)
    stack, tracks = (stack, None) if options.time is None else in_order_of_time(stack)
    rows = stack.first_rows(np.arange(len(stack.cases)))
    return Table(sheet.name, _evidence(stack), stack.cases, rows, stack.faults, stack.truth, tracks)


def _evidence(stack: Stack) -> Evidence:
    labels, label = stack.labels or ([""], np.zeros(len(stack.case), np.int64))
    names = [source_name(text, group) for text in labels for group in stack.groups]
    reports = [
        Reports(
            group.focal,
            group.masses,
            stack.case,
            label * len(stack.groups) + number,
            group.reliability,
            group.declarations,
        )
        for number, group in enumerate(stack.groups)
    ]
    return Evidence(len(stack.cases), names, reports)


def read_sources(
    model: Compiled, table: Any, options: Options, found: list[Diagnostic]
) -> dict[str, MassFunction]:
    return read_all(model, [table], options, found)[0]


def read_all(
    model: Compiled, tables: Sequence[Any], options: Options, found: list[Diagnostic]
) -> list[dict[str, MassFunction]]:
    """The sources of each table, by name."""
    sources: list[dict[str, MassFunction]] = []
    names: list[str] = []
    for table in tables:
        stack = _checked(model, table, options, found, alone=len(tables) == 1)
        evidence = _evidence(stack)
        places, sensors = _places(stack, evidence), sensors_of(evidence.names, model)
        _tell(stack, list(places), model, options)
        if stack.faults.diagnostics:
            raise stack.faults.refusal()
        found += sensor_warnings(evidence, model, stack.sheet.note(0))
        names += evidence.names
        sources.append({})
        for name, (reports, at) in progress.track(list(places.items()), "reading the sources"):
            sources[-1][name] = as_source(reports, at, sensors[reports.source[at]], model, name)
    found += unused_sensors(names, model) if tables else ()
    return sources


def _checked(
    model: Compiled, table: Any, options: Options, found: list[Diagnostic], alone: bool = True
) -> Stack:
    progress.report("reading the table")
    vocabulary, sensors = Vocabulary(model.scope), set(map(folded, model.program.sensors))
    request = Request(vocabulary, options.keys, options.truth, options.ignore, sensors, options.normalize)
    required = options if alone else options._replace(ignore=())  # such a column may be another table's
    sheet = without_summaries(open_sheet(table, request, required, found), vocabulary, found)
    stack = stacked(sheet, vocabulary)
    if not stack.faults.diagnostics and all(np.isnan(group.masses).all() for group in stack.groups):
        help = "fill in the cells under its header; a blank source is a missing one"
        raise fault("table", "this table has no source", sheet.note(sheet.header_row), help=help)
    check(stack, options.normalize, found)
    found += doubts(stack, model.space, options.normalize)
    return stack


def _tell(stack: Stack, sources: list[str], model: Compiled, options: Options) -> None:
    space, sheet, spellings = model.space, stack.sheet, dict[str, str]()
    for group in stack.groups:
        for formula, text in zip(group.focal, group.texts, strict=True):
            spellings.setdefault(space.spell(region) if (region := space.region(formula)) else text, text)
    stack.reading = Reading(sheet.name, sheet.layout.name, sources, spellings, list(sheet.aside))
    if options.tell:
        options.tell(stack.reading)


def _places(stack: Stack, evidence: Evidence) -> dict[str, tuple[Reports, int]]:
    """Where each source is among the reports, under a name of its own."""
    places: dict[str, tuple[Reports, int]] = {}
    rows = stack.sheet.rows[stack.starts]
    for record, at in np.argwhere(np.transpose([each.present for each in evidence.reports])).tolist():
        reports = evidence.reports[at]
        name = evidence.names[reports.source[record]] or f"row {rows[record]}"
        places[f"{name} (row {rows[record]})" if name in places else name] = reports, record
    return places
