"""The guess, step by step. Each step adds to the schema, and sees the table as the reader then would."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from dsmc.diagnostics import Diagnostic, Note, error, warning
from dsmc.diagnostics.words import counted, listed, shortened
from dsmc.tables.formats.grid import Cells, Grid, Wanted, by_position, joined
from dsmc.tables.formats.typed import texts
from dsmc.tables.guessing import numbers, rows, summaries
from dsmc.tables.guessing.encoding import other_code_page
from dsmc.tables.guessing.headers import find_header
from dsmc.tables.guessing.roles import Roles, guess_roles
from dsmc.tables.guessing.sample import Clues, Sample, SampleColumn
from dsmc.tables.guessing.times import Doubt, guess_times, has_no_year, wrapping
from dsmc.tables.reader.cases import times_of
from dsmc.tables.reader.header import Header, layout_of
from dsmc.tables.reader.numbering import numbered
from dsmc.tables.reader.numbers import is_plain
from dsmc.tables.reader.sheet import Sheet
from dsmc.tables.schema import Schema

LAYOUTS = (
    "give it a column per proposition, a row per proposition, `source`, `proposition` and `mass`, "
    "or a column of declarations per source"
)
_BY_SCHEMA = "or settle it in a schema: `dsmc schema` prints one to edit, and `--schema` takes it"


class Guess(NamedTuple):
    schema: Schema  # the likeliest
    grid: Grid
    cells: Cells | None = None  # under its header, so that they need not be cut again
    doubts: Sequence[Diagnostic] = ()  # errors: with any, the schema must not be used unseen
    steps_doubt: Diagnostic | None = None  # an error only for a job that needs the differences of times
    unexplained: Sequence[str] = ()  # columns of numbers that have no role


def guess(grids: Sequence[Grid], clues: Clues, found: list[Diagnostic], live: bool = False) -> Guess:
    """With `live`, the grids have only the first rows of the table."""
    candidate = find_header(grids, clues, found)
    made = (
        _Guesser(candidate.grid, candidate.roles, found, live).guess()
        if candidate
        else _no_header(grids, clues)
    )
    doubts = [replace(each, help="; ".join(filter(None, [each.help, _BY_SCHEMA]))) for each in made.doubts]
    return made._replace(doubts=doubts)


def _no_header(grids: Sequence[Grid], clues: Clues) -> Guess:
    """The likeliest header is then the widest of the first rows."""
    regular = [grid for grid in grids if grid.settings.format not in ("aligned", "spaces")]
    rows = [(grid, number) for grid in regular for number, row in enumerate(grid.head[:5], 1) if any(row)]
    if not rows:
        empty = error("table", "this table is empty", Note(file=grids[0].file), help=LAYOUTS)
        return Guess(grids[0].settings, grids[0], doubts=[empty])
    grid, number = max(rows, key=lambda each: len(each[0].head[each[1] - 1]))
    sample = Sample(Header(grid, [number], False, clues.vocabulary), [], clues)
    start = listed([f"`{shortened(title, 20)}`" for title in sample.header.plain if title])
    message = f"found no header with propositions of this model; the table starts with {start}"
    doubt = error("table", message, Note(file=grid.file), help=f"{clues.vocabulary.known()}; {LAYOUTS}")
    return Guess(_first_schema(grid, Roles(sample, {}, [])), grid, doubts=[doubt])


def _first_schema(grid: Grid, roles: Roles) -> Schema:
    """The header and the roles. The columns that the options name come first, in their order."""
    sample, options = roles.sample, roles.sample.clues.options
    columns = [column for _, column in sample.given if column.role != "ignore"]
    ignored = {at for at, _ in sample.given} - {at for at, column in sample.given if column.role != "ignore"}
    for column in sample.columns:
        if column.at in ignored or (column in sample.free and (column.title or column.filled)):
            columns.append(roles.columns.get(column.at, column.with_role("ignore")))
        elif column.at in roles.columns:
            columns.append(roles.columns[column.at])
    return grid.settings._replace(
        header=sample.header.rows,
        row_names=sample.header.row_names,
        normalize=options.normalize,
        rest=options.rest or "",
        columns=tuple(columns),
    )


class _Guesser:
    def __init__(self, grid: Grid, roles: Roles, found: list[Diagnostic], live: bool) -> None:
        self._grid, self._found, self._live = grid, found, live
        self._cells = joined(grid.blocks(_wanted(roles)))
        self._roles = _with_late_rows(roles, self._cells.frame)
        self._sample, self._options = self._roles.sample, roles.sample.clues.options
        self._header, self._schema = self._sample.header, _first_schema(grid, self._roles)

    def guess(self) -> Guess:
        if doubts := list(self._missing_columns()):
            return Guess(self._schema, self._grid, doubts=doubts)
        if self._schema.encoding == "cp1252" and not self._options.encoding:
            if not any(each.code == "encoding" for each in self._found):
                self._found += other_code_page(self._grid)
        unused = [
            each
            for each in self._sample.free
            if each.at not in self._roles.columns and (each.title or each.filled)
        ]
        doubts += self._doubtful_roles(unused)
        if not doubts:
            self._found += self._left_aside(unused)

        self._set(skip=rows.rows_to_skip(self._sheet(), self._sample))
        self._schema = rows.without_comments(self._sheet(), self._found)
        self._set(footer=0 if self._live else rows.footer(self._sheet()))
        self._set(decimal=numbers.decimal_mark(self._rows()))
        doubts += numbers.doubtful_count(self._rows())
        self._change({at: {"percent": True} for at in numbers.in_percent(self._rows(), self._sample)})
        if self._roles.layout.masses and len(self._rows().rows):
            named = summaries.summary_rows(self._rows(), self._found)
            self._change({at: {"skip": tuple(names)} for at, names in named.items()})
            summed = summaries.summary_columns(self._rows(), self._found)
            self._change({at: column._asdict() for at, column in summed.items()})
        steps_doubt = self._times(doubts) if self._options.time else None
        numeric = [each.name for each in unused if each.numbers and (each.title or not each.is_index)]
        return Guess(self._schema, self._grid, self._cells, doubts, steps_doubt, numeric)

    def _set(self, **settings: object) -> None:
        self._schema = self._schema._replace(**settings)  # type: ignore[arg-type]

    def _change(self, changes: dict[int, dict[str, object]]) -> None:
        placed = self._sheet().layout.columns
        by_column = {placed[at]: change for at, change in changes.items()}
        self._set(columns=tuple(each._replace(**by_column.get(each, {})) for each in self._schema.columns))  # type: ignore[arg-type]

    def _sheet(self) -> Sheet:
        layout = layout_of(self._schema, self._header)
        return Sheet(self._cells, self._header, self._schema, layout, self._sample.vocabulary)

    def _rows(self) -> Sheet:
        """Those that the schema so far would read."""
        sheet = self._sheet()
        return sheet.among(sheet.skipping().kept)

    def _missing_columns(self) -> Iterator[Diagnostic]:
        for name, role in self._options.roles:
            if not self._header.named(name) and (role != "ignore" or not self._options.several):
                # If it is named above the header, the true header is there, and has no evidence.
                above = any(name in row for row in self._grid.head[: self._header.rows[-1]])
                yield from (
                    _no_header([self._grid], self._sample.clues).doubts
                    if above
                    else self._header.lacks(name).diagnostics
                )
                return

    def _doubtful_roles(self, unused: list[SampleColumn]) -> Iterator[Diagnostic]:
        header, layout = self._header, self._roles.layout
        if names := [f"`{shortened(header.titles[at])}`" for at in self._roles.doubtful]:
            question = f"whether {names[0]}" if len(names) == 1 else f"which of {listed(names)}"
            help = (
                "leave a column that holds none aside with `--ignore`; title one that does `mass`, "
                "`declaration`, or with its proposition, which is `total` for ignorance"
            )
            yield error("ambiguous-table", f"cannot tell {question} holds evidence", header.note(), help=help)
        if not layout.masses or layout.down:
            return
        sources = {each.name: each for each in layout.sources}
        if "" in sources and len(sources) > 1:
            bare = sources[""].masses[0]
            message = f"the column `{header.titles[bare]}` names no source, but others do"
            yield error("table", message, header.note(None, bare), help="write it as `source:proposition`")
        vocabulary = self._sample.vocabulary
        for column in (each for each in unused if (each.numbers or not each.filled) and not each.is_index):
            source, _, text = column.full_title.rpartition(":")
            if advice := vocabulary.slip(text) or (
                vocabulary.known() if source and source in sources else None
            ):
                message = f"the column `{shortened(column.full_title)}` is not a proposition of this model"
                help = f"{advice}; or leave it aside with `--ignore`"
                yield error("unknown-name", message, header.note(None, column.at), help=help)

    def _left_aside(self, unused: list[SampleColumn]) -> Iterator[Diagnostic]:
        layout = self._roles.layout
        if names := [f"`{shortened(each.name)}`" for each in unused if each.title or not each.is_index]:
            help = "if one holds masses, name it after its proposition"
            if layout.variables and not layout.sources:
                help = "if one holds the values of a variable, name it after that"
            elif not layout.masses or (layout.wide and any(column.propositions for column in unused)):
                help = "if one holds declarations, name it in a `sensor` statement"
            message = f"left {counted(len(names), 'column')} aside: {listed(names, most=20)}"
            yield warning(
                "unused-columns", message, self._header.note(), help=f"{help}; if not, `--ignore` it"
            )

    def _times(self, doubts: list[Diagnostic]) -> Diagnostic | None:
        """Adds any doubt about their order to `doubts`, and gives any about their differences."""
        sheet, given = self._rows(), self._options.time_format
        written = by_position(map(sheet.keys, sheet.layout.times))
        complete = written.select(pl.all_horizontal(pl.all().is_not_null())).to_series().to_numpy()
        sheet, written = sheet.among(complete), written.filter(complete)
        self._set(time_format=(given,) if given else ())
        if not len(written) or given not in (None, "number"):
            return None
        firsts = numbered(written)[1]
        comma = self._schema.decimal == "," or self._schema.separator == ";"
        title = self._header.plain[sheet.layout.times[0]]
        made = guess_times(written[firsts].get_columns(), title, comma, numbers_only=bool(given))
        self._set(time_format=made.formats)

        def described(doubt: Doubt, position: int) -> Diagnostic:
            return sheet.cell_fault(
                "time", position, sheet.layout.times[0], f": `{{}}` {doubt.what}", doubt.help
            )

        if order := made.order or (made.rival if self._live else None):
            doubts.append(described(order, firsts[order.position]))
        elif not self._live and has_no_year(made.formats, written.dtypes[0]):
            labels = [sheet.keys(at) for at in sheet.layout.labels if at not in sheet.layout.times]
            track = numbered(by_position(labels))[0] if labels else np.zeros(len(written), np.int64)
            if turn := wrapping(times_of(written.get_columns(), made.formats), made.formats, track):
                doubts.append(described(turn, turn.position))
        return described(made.steps, firsts[made.steps.position]) if made.steps else None


def _wanted(roles: Roles) -> Wanted:
    sample, layout = roles.sample, roles.layout
    # All or none: what `1.250` means depends on the other columns.
    plain = not sample.units and all(
        is_plain(cell) for at in layout.masses for cell in sample.columns[at].cells
    )
    return Wanted(sample.header.rows[-1], sample.header.width, layout.labels, layout.masses if plain else ())


def _with_late_rows(roles: Roles, frame: pl.DataFrame) -> Roles:
    """A column that is blank in the first rows is judged by its own first cells."""
    sample = roles.sample
    blank = [frame.to_series(each.at) for each in sample.free if not each.filled and each.at < frame.width]
    late = {
        row for cells in blank for row in cells.is_not_null().arg_true().head(3) if row >= len(sample.below)
    }
    if not late:
        return roles
    return (
        guess_roles(Sample(sample.header, [*sample.below, *texts(frame[sorted(late)])], sample.clues))
        or roles
    )
