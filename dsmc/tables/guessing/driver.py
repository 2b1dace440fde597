"""The guess, step by step. Each step adds to the schema, and sees the table as the reader then would."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from dsmc.diagnostics import Diagnostic, Note, error
from dsmc.diagnostics.words import listed, shortened
from dsmc.tables.formats.grid import Grid, Wanted, joined
from dsmc.tables.formats.typed import texts
from dsmc.tables.guessing import numbers, rows, summaries, unused
from dsmc.tables.guessing.encoding import other_code_page
from dsmc.tables.guessing.headers import find_header
from dsmc.tables.guessing.roles import Roles, guess_roles
from dsmc.tables.guessing.sample import Clues, Sample
from dsmc.tables.guessing.times import guess_times
from dsmc.tables.reader.header import Header, layout_of
from dsmc.tables.reader.sheet import Sheet
from dsmc.tables.schema import SPACED_FORMATS, Schema, SchemaColumn

_LAYOUTS = (
    "give it a column per proposition, a row per proposition, `source`, `proposition` and `mass`, "
    "or a column of declarations per source"
)
_PLAIN_NUMBER = re.compile(r"[-+0-9.eE]*")
_BY_SCHEMA = "or settle it in a schema: `dsmc schema` prints one to edit, and `--schema` takes it"


class Guess(NamedTuple):
    schema: Schema  # the likeliest
    sheet: Sheet | None = None  # the rows under its header, so that they need not be cut again
    doubts: Sequence[Diagnostic] = ()  # errors: with any, the schema must not be used unseen
    steps_doubt: Diagnostic | None = None  # an error only for a job that needs the differences of times
    unexplained: Sequence[str] = ()  # columns of numbers that have no role


def guess(grids: Sequence[Grid], clues: Clues, found: list[Diagnostic], live: bool = False) -> Guess:
    """With `live`, the grids have only the first rows of the table."""
    candidate = find_header(grids, clues, found)
    made = _with_header(*candidate, live, found) if candidate else _no_header(grids, clues)
    return made._replace(doubts=[replace(each, help=f"{each.help}; {_BY_SCHEMA}") for each in made.doubts])


def _no_header(grids: Sequence[Grid], clues: Clues) -> Guess:
    """The likeliest header is then the widest of the first rows."""
    regular = [grid for grid in grids if grid.settings.format not in SPACED_FORMATS]
    rows = [(grid, number) for grid in regular for number, row in enumerate(grid.head[:5], 1) if any(row)]
    if not rows:
        empty = error("table", "this table is empty", Note(file=grids[0].file), help=_LAYOUTS)
        return Guess(grids[0].settings, doubts=[empty])
    grid, number = max(rows, key=lambda each: len(each[0].head[each[1] - 1]))
    sample = Sample(Header(grid, [number], False, clues.vocabulary), [], clues)
    start = listed([f"`{shortened(title, 20)}`" for title in sample.header.plain if title])
    message = f"found no header with propositions of this model; the table starts with {start}"
    help = f"{clues.vocabulary.known()}; {_LAYOUTS}"
    if variables := list(clues.vocabulary.scope.variables):
        help = f"title its columns with the model's variables, such as {listed(variables, 'or', most=3)}"
    doubt = error("table", message, Note(file=grid.file), help=help)
    return Guess(_first_schema(grid, Roles(sample, {}, [])), doubts=[doubt])


def _first_schema(grid: Grid, roles: Roles) -> Schema:
    """The header and the roles. The columns that the options name come first, in their order."""
    sample, options = roles.sample, roles.sample.clues.options
    columns = [column for _, column in sample.given if column.role != "ignore"]
    ignored = [at for at, column in sample.given if column.role == "ignore"]
    for at in sorted({*roles.columns, *ignored, *(column.at for column in roles.unused)}):
        columns.append(roles.columns.get(at, sample.columns[at].with_role("ignore")))
    return grid.settings._replace(
        header=sample.header.rows,
        row_names=sample.header.row_names,
        normalize=options.normalize,
        rest=options.rest or "",
        columns=tuple(columns),
    )


def _with_header(grid: Grid, roles: Roles, live: bool, found: list[Diagnostic]) -> Guess:
    cells = joined(grid.blocks(_wanted(grid, roles)))
    roles = _with_late_rows(roles, cells.frame)
    sample, schema, options = roles.sample, _first_schema(grid, roles), roles.sample.clues.options
    if missing := _missing_column(grid, sample):
        return Guess(schema, doubts=missing)
    if schema.encoding == "cp1252" and not options.encoding:
        found += other_code_page(grid, found)
    doubts = list(unused.doubts(roles))
    if not doubts:
        found += unused.left_aside(roles)

    whole = Sheet(cells, sample.header, schema, layout_of(schema, sample.header), sample.vocabulary)
    whole = rows.with_skipped_rows(whole, sample, live, found)
    sheet = numbers.with_number_format(whole.among(whole.skipping().kept), sample)
    doubts += numbers.doubtful_count(sheet, sample)
    if sheet.layout.masses and len(sheet.rows):
        sheet = summaries.without_summaries(sheet, found)
    times = guess_times(sheet, options.time_format, live)
    schema = sheet.schema._replace(time_format=times.formats)
    doubts += filter(None, [times.order])
    numeric = [each.name for each in roles.unused if each.numbers and (each.title or not each.is_index)]
    return Guess(schema, whole.under(schema), doubts, times.steps, numeric)


def _missing_column(grid: Grid, sample: Sample) -> Sequence[Diagnostic]:
    header, options = sample.header, sample.clues.options
    for name, role in options.roles:
        if not header.placed(SchemaColumn(name, role)) and (role != "ignore" or not options.several):
            # If it is named above the header, the true header is there, and has no evidence.
            if any(name in row for row in grid.head[: header.rows[-1]]):
                return _no_header([grid], sample.clues).doubts
            return header.lacks(name).diagnostics
    return []


def _wanted(grid: Grid, roles: Roles) -> Wanted:
    sample, layout = roles.sample, roles.layout
    # All or none: what `1.250` means depends on the other columns.
    cells = (cell for at in layout.masses for cell in sample.columns[at].cells)
    plain = not sample.units and all(map(_PLAIN_NUMBER.fullmatch, cells))
    floats = (
        layout.masses if plain and not numbers.may_group_by_points(sample, _first_schema(grid, roles)) else []
    )
    return Wanted(sample.header.rows[-1], sample.header.width, layout.labels, floats)


def _with_late_rows(roles: Roles, frame: pl.DataFrame) -> Roles:
    """A column that is blank in the first rows is judged by its own first cells."""
    sample = roles.sample
    blank = [frame.to_series(each.at) for each in sample.free if not each.filled and each.at < frame.width]
    firsts = {row for cells in blank for row in cells.is_not_null().arg_true().head(3)}
    if late := sorted(row for row in firsts if row >= len(sample.below)):
        return guess_roles(Sample(sample.header, [*sample.below, *texts(frame[late])], sample.clues)) or roles
    return roles
