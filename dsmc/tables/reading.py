"""From a table to checked evidence, and to the sources of one fusion."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, DsmError, Note, fault
from dsmc.diagnostics.words import counted
from dsmc.evidence.masses import MassFunction
from dsmc.evidence.sensors import reliabilities, tempered
from dsmc.logic.formula import TOTAL
from dsmc.model.amounts import read_amount
from dsmc.runtime import progress
from dsmc.tables.checks import check
from dsmc.tables.discounting import certain_declarations, discount, sensor_named, unused_sensors
from dsmc.tables.doubts import doubts
from dsmc.tables.finding import open_sheet
from dsmc.tables.headers import Vocabulary, folded
from dsmc.tables.options import Options as Options
from dsmc.tables.options import Reading
from dsmc.tables.sample import Request
from dsmc.tables.stack import Faults, Group, Stack, source_name
from dsmc.tables.stacking import stacked
from dsmc.tables.summaries import without_summaries


def read_table(
    model: Compiled, table: Any, options: Options, found: list[Diagnostic], sensors: bool = True
) -> Stack:
    """Bad rows are noted in the stack's faults. Without `sensors`, no reliability is applied either."""
    stack = _checked(model, table, options, found)
    _tell(stack, stack.names(), model, options)
    with np.errstate(all="ignore"):
        for group in stack.groups if options.normalize else ():
            np.divide(group.masses, group.masses.sum(axis=0), out=group.masses)
    if sensors:
        found += [*certain_declarations(stack, model), *unused_sensors(stack.names(), model)]
        discount(stack, model)
    return stack


def read_sources(
    model: Compiled, table: Any, options: Options, found: list[Diagnostic]
) -> dict[str, MassFunction]:
    return read_all(model, [table], options, found)[0]


def read_all(
    model: Compiled, tables: Sequence[Any], options: Options, found: list[Diagnostic]
) -> list[dict[str, MassFunction]]:
    """The sources of each table, by name."""
    sources, names = [], []
    for table in tables:
        stack = _checked(model, table, options, found, alone=len(tables) == 1)
        places = _places(stack)
        _tell(stack, list(places), model, options)
        if stack.faults.diagnostics:
            raise refusal(stack.faults)
        found += certain_declarations(stack, model)
        names += stack.names()
        steps = progress.track(list(places.items()), "reading the sources")
        sources.append({name: _exact(model, name, *place) for name, place in steps})
    found += unused_sensors(names, model) if tables else ()
    return sources


def refusal(faults: Faults, way_out: str = "") -> DsmError:
    *first, last = sorted(faults.diagnostics, key=lambda diagnostic: diagnostic.line or 0)
    more = [Note(f"and {counted(faults.more, 'more fault')} like these")] * bool(faults.more)
    return DsmError([*first, replace(last, related=tuple(more), help=f"{last.help}{way_out}")])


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


def _places(stack: Stack) -> dict[str, tuple[str, Group, int]]:
    """Under a name of its own, each source's name in the table, its group and its record."""
    places: dict[str, tuple[str, Group, int]] = {}
    rows, labels = stack.sheet.rows[stack.starts], stack.labels
    for record, at in np.argwhere(np.transpose([group.present for group in stack.groups])).tolist():
        group = stack.groups[at]
        written = source_name("" if labels is None else labels.texts[labels.codes[record]], group)
        name = written or f"row {rows[record]}"
        places[name + f" (row {rows[record]})" * (name in places)] = written, group, record
    return places


def _exact(model: Compiled, name: str, written: str, group: Group, record: int) -> MassFunction:
    """As `discount` takes a source, but in fractions."""
    masses, trust = group.masses[:, record], np.ones(len(group.focal))
    if sensor := sensor_named(written, model.program.sensors):
        masses, trust = (
            tempered(masses, float(sensor.temperature)),
            reliabilities(sensor, group.focal, model.space),
        )
    amounts = {at: _as_written(masses[at]) for at in np.flatnonzero(masses).tolist()}
    scale = _as_written(1 if group.reliability is None else group.reliability[record]) / sum(amounts.values())
    kept = {group.focal[at]: amount * scale * _as_written(trust[at]) for at, amount in amounts.items()}
    kept[TOTAL] = kept.get(TOTAL, Fraction()) + 1 - sum(kept.values())
    return MassFunction(model, [entry for entry in kept.items() if entry[1]], False, name)


def _as_written(mass: float) -> Fraction:
    """The decimal or the simple fraction that this float was read from."""
    decimal = read_amount(float(mass))
    simple = decimal.limit_denominator(10**7)
    return simple if float(simple) == mass else decimal
