"""Reads the blocks of one table, and keeps what is to be said of them all."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, fault
from dsmc.evidence.reports import Evidence
from dsmc.logic.formula import TOTAL, Formula
from dsmc.tables.options import TableReading
from dsmc.tables.reader import doubts, masses
from dsmc.tables.reader.aside import LeftAside
from dsmc.tables.reader.cases import Cases, cases_of
from dsmc.tables.reader.findings import Findings
from dsmc.tables.reader.reports import ReportReader, WrittenReports
from dsmc.tables.reader.sheet import Sheet
from dsmc.tables.table import Table


class EvidenceBlock(NamedTuple):
    """A table, with what it was made of."""

    table: Table
    sheet: Sheet
    cases: Cases
    sources: list[WrittenReports]

    def as_cases(self) -> Table:
        """For a job that takes each case by itself. Counts and scores are rescaled."""
        if not self.sheet.layout.keys and not self.sheet.layout.wide:
            message = "this table's columns are not `source:proposition`, so a row is not a case"
            help = "name the column of cases with `--case`; "
            help += "or fuse all its sources once, with `dsmc fuse --table`"
            raise fault("table", message, self.sheet.header.note(), help=help)
        for reports in self.table.evidence.reports:
            if self.sheet.schema.normalize and reports.declarations is None:
                with np.errstate(all="ignore"):
                    np.divide(reports.masses, reports.masses.sum(axis=0), out=reports.masses)
        return self.table


class TableReader:
    def __init__(
        self,
        model: Compiled,
        first: Sheet,
        unexplained: Sequence[str] = (),
        steps_doubt: Diagnostic | None = None,
    ) -> None:
        """The last two come from a guess: columns of numbers that it left aside, and a doubt about times."""
        self.header, self.layout, self.findings = first.header, first.layout, Findings()
        self.aside = LeftAside(first, self.findings)
        self.steps_doubt, self.has_source, self.cases = steps_doubt, False, 0
        self._model, self._unexplained = model, unexplained
        self._names: dict[str, None] = {}
        self._focal: dict[Formula, str] = {}

    def read(self, sheet: Sheet, sort: bool = True) -> EvidenceBlock:
        """Of the rows that are kept. With `sort`, times are put in order."""
        if not len(sheet.rows):
            help = "put the evidence under the header"
            raise fault("table", "this table has a header but no rows", self.header.note(), help=help)
        cases = cases_of(sheet, self.cases, sort)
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
        return EvidenceBlock(table, sheet, cases, sources)

    def reading(self, names: list[str] | None = None) -> TableReading:
        """How the blocks so far were read."""
        spellings: dict[str, str] = {}
        for formula, text in self._focal.items():
            spellings.setdefault(self._spelling(formula) or text, text)
        return TableReading(
            self.header.file, self.layout.name, names or list(self._names), spellings, self.aside.names
        )

    def _spelling(self, formula: Formula) -> str | None:
        """A network may be too large for its parts to be worked out."""
        program = self._model.program
        if program.variables and formula.index >= 0:
            return program.written[formula.index]
        if program.variables:
            return "total" if formula is TOTAL else None
        region = self._model.space.region(formula)
        return self._model.space.spell(region) if region else None
