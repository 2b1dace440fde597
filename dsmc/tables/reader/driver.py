"""Reads the blocks of one table by its schema, and keeps what is to be said of them all."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, DsmError, fault, warning
from dsmc.diagnostics.words import counted, listed
from dsmc.evidence.reports import Evidence
from dsmc.logic.formula import TOTAL, Formula
from dsmc.runtime.arrays import Indices
from dsmc.tables.formats.grid import Cells, Grid, Wanted, joined
from dsmc.tables.formats.typed import texts
from dsmc.tables.options import Reading
from dsmc.tables.reader import doubts, masses
from dsmc.tables.reader.cases import Cases, cases_of, in_order_of_time
from dsmc.tables.reader.findings import Examples, Findings
from dsmc.tables.reader.header import Header, layout_of
from dsmc.tables.reader.numbers import is_number
from dsmc.tables.reader.reports import ReportReader, Written
from dsmc.tables.reader.sheet import Sheet
from dsmc.tables.schema import UNUSED_ROLES, Schema
from dsmc.tables.table import Table
from dsmc.tables.vocabulary import Vocabulary


class Block(NamedTuple):
    """A table, with what it was made of."""

    table: Table
    cases: Cases
    sources: list[Written]
    rows: Indices  # the numbers of the sheet's rows


class Reader:
    def __init__(
        self,
        model: Compiled,
        vocabulary: Vocabulary,
        grid: Grid,
        schema: Schema,
        unexplained: Sequence[str] = (),
        steps_doubt: Diagnostic | None = None,
    ) -> None:
        """The last two come from a guess: columns of numbers that it left aside, and a doubt about times."""
        self.grid, self.schema, self.findings = grid, schema, Findings()
        self.header = Header(grid, schema.header, schema.row_names, vocabulary)
        self.layout = layout_of(schema, self.header)
        self._model, self._vocabulary, self._unexplained = model, vocabulary, unexplained
        self.steps_doubt, self.has_source, self.cases = steps_doubt, False, 0
        self._names: dict[str, None] = {}
        self._focal: dict[Formula, str] = {}
        self._rows_aside: dict[str, None] = {}
        self._columns_aside = set(self.layout.having(*UNUSED_ROLES))
        for variable in self.layout.variables:
            if not vocabulary.variable(variable.name):
                at, help = self.header.note(None, variable.proposition), "give the column another role"
                raise fault("schema", f"the model has no variable `{variable.name}`", at, help=help)
        self._skip_above_header()

    @property
    def wanted(self) -> Wanted:
        schema, layout = self.schema, self.layout
        plain = schema.decimal == "." and not any(layout.columns[at].percent for at in layout.masses)
        return Wanted(schema.header[-1], self.header.width, layout.labels, layout.masses if plain else ())

    def _skip_above_header(self) -> None:
        above = enumerate(self.grid.head[: self.schema.header[-1]], 1)
        skipped = {number: row for number, row in above if any(row) and number not in self.schema.header}
        self._rows_aside |= dict.fromkeys(f"row {number}" for number in skipped)
        why = f"since the header is in row {self.schema.header[-1]}"
        help = "if those numbers are masses, put them under the header"
        numeric = [number for number, row in skipped.items() if sum(map(is_number, row)) > 1]
        self.findings.add("above", numeric, partial(_skipped, self.header, why, help))

    def sheet(self, cells: Cells) -> Sheet:
        return Sheet(cells, self.header, self.schema, self.layout, self._vocabulary)

    def kept(self, sheet: Sheet, last: bool = True) -> Sheet:
        """Without the rows that are to be skipped. Only the `last` block has a footer."""
        kept, remarks, by_number, named = sheet.skipping(last)
        self._rows_aside |= dict.fromkeys(
            [*(f"row {row}" for row in sheet.rows[remarks | by_number]), *named]
        )
        if remarks.any():
            self._point_out_skipped(sheet.among(remarks), f"behind `{self.schema.comment}`", "comment")
        if by_number.any():
            self._point_out_skipped(sheet.among(by_number), "as the schema says", "skip")
        sheet = sheet.among(kept)
        self.findings.once(self._unseen(sheet))
        return sheet

    def _point_out_skipped(self, skipped: Sheet, why: str, setting: str) -> None:
        rows = zip(skipped.rows.tolist(), texts(skipped.cells.frame), strict=True)
        titles = [row[: self.header.width] for row in self.header.written]
        evidence = [
            n for n, row in rows if skipped.holds_evidence(row) and row[: self.header.width] not in titles
        ]
        help = f"to read that evidence, change the row, or `{setting}` in a `--schema`"
        self.findings.add(setting, evidence, partial(_skipped, self.header, why, help))

    def _unseen(self, sheet: Sheet) -> Iterator[Diagnostic]:
        """Of what the user may not have noticed: cells under no title, and what a workbook hides."""
        header, cells = self.header, sheet.cells
        width = header.width if sheet.is_text else cells.frame.width  # in a text, more cells are a fault
        untitled = [at for at in range(width) if at not in self.layout.columns and sheet.is_filled(at)]
        if untitled:
            self._columns_aside.update(untitled)
            message = (
                f"left {counted(len(untitled), 'column')} aside: {listed(list(map(header.title, untitled)))}"
            )
            yield warning(
                "unused-columns", message, header.note(), help="if one holds evidence, give it a title"
            )
        rows = sheet.rows[np.isin(sheet.rows, cells.hidden_rows)] if cells.hidden_rows else sheet.rows[:0]
        hidden = [Examples().add(rows).as_rows] if len(rows) else []
        used = {*self.layout.columns} - self._columns_aside - {*self.layout.keys, self.layout.truth}
        hidden += [f"the column `{header.title(at)}`" for at in cells.hidden_columns if at in used]
        if hidden:
            message = f"the sheet hides {listed(hidden)}, but what is hidden is read too"
            at = header.note(rows[0] if len(rows) else None)
            yield warning("table", message, at, help="delete what should not count")

    def read(self, sheet: Sheet, sort: bool = True) -> Block:
        """Of a sheet that has rows. With `sort`, times are put in order."""
        cases = cases_of(sheet, self.cases)
        if cases.times and sort:
            cases = in_order_of_time(cases, cases.times, len(self.layout.cases))
        read = ReportReader(sheet, cases)
        sources, truth = [masses.with_rest(each, sheet) for each in read.sources()], read.truth()
        masses.check(sources, read, self._unexplained, self.findings)
        if not self.cases:
            self.findings.once(doubts.about_sources(sheet, sources, read.names))
        doubts.about_rows(read, cases, sources, self._model, self.findings)

        self.cases += len(cases.keys)
        self._names |= dict.fromkeys(filter(None, read.names))
        for each in sources:
            for formula, text in zip(each.reports.focal, each.texts, strict=True):
                self._focal.setdefault(formula, text)
            self.has_source = self.has_source or bool(each.reports.present.any())
        evidence = Evidence(len(cases.keys), read.names, [each.reports for each in sources])
        tracks = cases.tracks and cases.tracks._replace(doubt=self.steps_doubt)
        table = Table(
            self.header.file, evidence, cases.keys, sheet.rows[cases.firsts], read.faults, truth, tracks
        )
        return Block(table, cases, sources, sheet.rows)

    def whole(self, sheet: Sheet | None) -> Block:
        """All the rows. They are in `sheet`, if they have been cut already."""
        sheet = self.kept(sheet or self.sheet(joined(self.grid.blocks(self.wanted))))
        if not len(sheet.rows):
            raise self.no_rows()
        return self.read(sheet)

    def no_rows(self) -> DsmError:
        help = "put the evidence under the header"
        return fault("table", "this table has a header but no rows", self.header.note(), help=help)

    def table(self, block: Block) -> Table:
        """For a job that takes each case by itself. With `normalize`, the masses are rescaled."""
        if not self.layout.keys and not self.layout.wide:
            help = "name the column of cases with `--case`; or fuse all its sources once, with `dsmc fuse --table`"
            message = "this table's columns are not `source:proposition`, so a row is not a case"
            raise fault("table", message, self.header.note(), help=help)
        for reports in block.table.evidence.reports:
            if self.schema.normalize and reports.declarations is None:
                with np.errstate(all="ignore"):
                    np.divide(reports.masses, reports.masses.sum(axis=0), out=reports.masses)
        return block.table

    def reading(self, names: list[str] | None = None) -> Reading:
        """How the blocks so far were read."""
        spellings: dict[str, str] = {}
        for formula, text in self._focal.items():
            spellings.setdefault(_spelling(formula, text, self._model), text)
        aside = [*map(self.header.title, sorted(self._columns_aside)), *self._rows_aside]
        return Reading(self.header.file, self.layout.name, names or list(self._names), spellings, aside)


def _spelling(formula: Formula, text: str, model: Compiled) -> str:
    if model.program.variables:  # a network may be too large for its parts to be worked out
        return (
            model.program.written[formula.index]
            if formula.index >= 0
            else "total"
            if formula is TOTAL
            else text
        )
    return model.space.spell(region) if (region := model.space.region(formula)) else text


def _skipped(header: Header, why: str, help: str, rows: Examples) -> Diagnostic:
    return warning("table", f"left {rows.as_rows} aside, {why}", header.note(rows.first[0]), help=help)
