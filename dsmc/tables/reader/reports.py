"""From the rows of a sheet to the reports of its sources."""

from functools import partial
from typing import NamedTuple

import numpy as np

from dsmc.diagnostics import Diagnostic, error, fault
from dsmc.diagnostics.words import counted, shortened
from dsmc.evidence.reports import Reports
from dsmc.logic.formula import TOTAL, Formula
from dsmc.runtime.arrays import Floats, Indices, Mask
from dsmc.tables import titles
from dsmc.tables.formats.grid import by_position
from dsmc.tables.reader.cases import Cases
from dsmc.tables.reader.numbering import numbered
from dsmc.tables.reader.propositions import BLANK, RELIABILITY, PropositionColumn, read_propositions
from dsmc.tables.reader.sheet import Labels, Sheet
from dsmc.tables.schema import SPACED_FORMATS, SourceColumns
from dsmc.tables.table import Faults, Truth
from dsmc.tables.vocabulary import folded_label


class WrittenReports(NamedTuple):
    """Reports, and where the sheet has them."""

    reports: Reports
    source: SourceColumns
    texts: list[str]  # the focal elements
    starts: Indices  # the position of each report's first row
    positions: Indices | None = None  # [focal element, report], if a report takes several rows


class ReportReader:
    """Reads one sheet, and notes its bad rows in `faults`."""

    def __init__(self, sheet: Sheet, cases: Cases) -> None:
        self.sheet, self.case, self.faults = sheet, cases.of_row, Faults(len(cases.keys))
        self.names: list[str] = []
        self._rows = np.arange(len(self.case))
        self._check_width()
        for at, keys in zip(sheet.layout.keys, by_position(cases.keys), strict=False):
            self._require(at, keys.is_null().to_numpy()[self.case])
        if cases.times and cases.times.values.null_count():
            self._check_times(cases.times.values.is_null().to_numpy()[self.case])
        self._propositions = read_propositions(sheet, self.case, self.faults)
        # A record is the rows in which each source has one report.
        self._record, self._starts, self._labels = self._records()

    def sources(self) -> list[WrittenReports]:
        layout = self.sheet.layout
        return [*map(self._source, layout.sources), *map(self._variable, layout.variables)]

    def truth(self) -> Truth | None:
        """`unknown` says no more than a blank."""
        if (at := self.sheet.layout.truth) is None:
            return None
        focal, _, codes = self._propositions[at]
        given = (codes >= 0) & ~np.isin(codes, [code for code, each in enumerate(focal) if each is TOTAL])
        truth = np.full(len(self.faults.bad), BLANK)
        truth[self.case[given][::-1]] = codes[given][::-1]
        what = ": `{}` contradicts an earlier truth of this case"
        help = "give each case one truth; if it changes, name the column of times with `--time`"
        self._fault("table", given & (codes != truth[self.case]), at, what, help)
        return Truth(focal, truth)

    def _fault(self, code: str, bad: Mask, at: int, what: str, help: str) -> None:
        self.faults.add(bad, self.case, partial(self.sheet.cell_fault, code, at, what, help))

    def _require(self, at: int, blank: Mask) -> None:
        self._fault("table", blank, at, " is blank", "fill it in on every row")

    def _check_times(self, unread: Mask) -> None:
        formats = " or ".join(f"`{each}`" for each in self.sheet.schema.time_format)
        what = f": `{{}}` is not a time in the format {formats or 'of the others'}"
        help = "write all times in one way, or name their format with `--time-format`"
        self._fault("time", unread & ~self.faults.bad[self.case], self.sheet.layout.times[-1], what, help)

    def _check_width(self) -> None:
        sheet, width = self.sheet, self.sheet.header.width

        def describe(what: str, help: str, position: int) -> Diagnostic:
            message = f"row {sheet.rows[position]} has {what} cells than the header"
            return error("table", message, sheet.header.note(sheet.rows[position]), help=help)

        if sheet.is_text:
            longer = np.any([sheet.filled(at) for at in range(width, sheet.cells.frame.width)], axis=0)
            help = "name every column; with decimal commas, separate the cells by `;` or quote them"
            self.faults.add(longer, self.case, partial(describe, "more", help))
        if sheet.schema.format in SPACED_FORMATS:
            help = "between spaces, write `-` for a blank"
            self.faults.add(~sheet.filled(width - 1), self.case, partial(describe, "fewer", help))

    def _records(self) -> tuple[Indices, Indices, Labels]:
        """The record of each row, the first row of each record, and what the column `source` says of it."""
        layout, labels, rows = self.sheet.layout, self.sheet.source_labels, self._rows
        if not layout.down:
            return rows, rows, labels
        if layout.source is not None:
            self._require(layout.source, np.array([not text for text in labels.texts])[labels.codes])
        spellings: dict[str, str] = {}
        for text in labels.texts:
            spellings.setdefault(folded_label(text), text)
        numbers = {name: number for number, name in enumerate(spellings)}
        source = np.array([numbers[folded_label(text)] for text in labels.texts])[labels.codes]
        record, starts = numbered(self.case, source)
        return record, starts, Labels(list(spellings.values()), source[starts])

    def _source(self, source: SourceColumns) -> WrittenReports:
        number = len(self.names) + self._labels.codes
        self.names += [f"{label} {source.name}".strip() for label in self._labels.texts]
        if not source.masses:
            return self._declared(source, number)
        if source.proposition is None:
            (focal, masses), texts, positions = self._across(source), list(source.focal), None
        else:
            focal, texts, _ = listing = self._listed(source.proposition)
            masses, positions = self._down(source, source.proposition, listing)
        reports = Reports(
            focal, masses, self.case[self._starts], number, self._reliability(source, self._record)
        )
        return WrittenReports(reports, source, texts, self._starts, positions)

    def _variable(self, source: SourceColumns) -> WrittenReports:
        """Where a case takes several rows, a value that they repeat is one finding."""
        self.names.append(source.name)
        written = self._declared(source, np.broadcast_to(len(self.names) - 1, len(self.case)))
        if self.sheet.layout.wide:
            return written
        rows = numbered(self.case, self._propositions[source.proposition or 0].codes)[1]
        return written._replace(reports=written.reports.take(rows), starts=rows)

    def _declared(self, source: SourceColumns, number: Indices) -> WrittenReports:
        """A declaration has the mass 1, or its confidence."""
        (focal, texts, codes), rows = self._listed(source.proposition or 0), self._rows
        masses = (codes == np.arange(len(focal))[:, None]).astype(float)
        masses[:, np.flatnonzero(codes < 0)] = np.nan
        reports = Reports(focal, masses, self.case, number, self._reliability(source, rows), codes)
        if source.confidence is not None:
            confidence = self._shares(source.confidence, codes >= 0, "number", "confidence")
            masses *= np.where((confidence >= 0) & (confidence <= 1), confidence, 1)
            reports = reports._replace(declarations=None)
        return WrittenReports(reports, source, texts, rows)

    def _listed(self, at: int) -> PropositionColumn:
        listing, layout = self._propositions[at], self.sheet.layout
        limits = self.sheet.vocabulary.scope.limits
        columns = len(layout.sources) + len(layout.variables)
        if len(listing.focal) * len(self._starts) > max(limits.table / columns, 4 * len(self.case)):
            reports = counted(len(self._starts) * columns, "source")
            message = f"{reports} by {counted(len(listing.focal), 'proposition')} are more than {{}} masses"
            raise limits.exceeded("table", message, "split the table", self.sheet.header.note())
        return listing if listing.focal else PropositionColumn([TOTAL], ["total"], listing.codes)

    def _across(self, source: SourceColumns) -> tuple[list[Formula], Floats]:
        sheet, header = self.sheet, self.sheet.header
        places = [header.note(None, at) for at in source.masses]
        focal = list(map(sheet.vocabulary.required, source.focal, places))
        for first, again in sheet.vocabulary.repeats(focal):
            one, other = header.plain[source.masses[first]], header.plain[source.masses[again]]
            message = f"the columns `{one}` and `{other}` are the same proposition"
            help = "add them up in one column, or rename one"
            raise fault("duplicate-focal-element", message, places[again], help=help)
        masses, missing = np.empty((len(focal), len(sheet.rows))), np.ones(len(sheet.rows), bool)
        for row, values in zip(masses, map(sheet.numbers, source.masses), strict=True):
            np.concatenate([chunk.to_numpy() for chunk in values.get_chunks()], out=row)
            missing &= np.isnan(row)
            if values.null_count():
                row[values.is_null().to_numpy()] = 0
        masses[:, missing] = np.nan
        return focal, masses

    def _down(self, source: SourceColumns, at: int, listing: PropositionColumn) -> tuple[Floats, Indices]:
        """The masses, and the position of the row that has each."""
        sheet, record = self.sheet, self._record
        values = sheet.numbers(source.masses[0])
        written = ~np.isnan(values.to_numpy())
        self._require(at, (listing.codes == BLANK) & written & ~self.faults.bad[self.case])
        known = np.flatnonzero(listing.codes >= 0)
        cell = listing.codes[known], record[known]
        positions = np.repeat(self._starts[None], len(listing.focal), axis=0)
        positions[cell] = known

        def twice(number: int) -> Diagnostic:
            row, other = sheet.rows[[known[number], positions[cell[0][number], cell[1][number]]]]
            message = f"rows {row} and {other} give one source's mass for the same proposition"
            help = "add them up in one row; if they belong to different cases, use `dsmc batch --case`"
            help += or_declarations(sheet)
            return error("duplicate-focal-element", message, sheet.header.note(other, at), help=help)

        if source is next(each for each in sheet.layout.sources if each.proposition == at):
            self.faults.add(positions[cell] != known, self.case[known], twice)
        masses, given = np.zeros(positions.shape), np.zeros(len(self._starts), bool)
        masses[cell] = values.fill_null(0).to_numpy()[known]
        given[record[written & (listing.codes >= 0)]] = True
        masses[:, ~given] = np.nan
        return masses, positions

    def _shares(self, at: int, rows: Mask, code: str, what: str) -> Floats:
        """Numbers from 0 to 1 in these rows; NaN in the others, and for a blank."""
        values = np.where(rows, self.sheet.numbers(at).to_numpy(), np.nan)
        help = "write a number from 0 to 1, or a percentage with its `%`"
        self._fault(code, (values < 0) | (values > 1), at, f": `{{}}` is no {what}", help)
        return values

    def _reliability(self, source: SourceColumns, record: Indices) -> Floats | None:
        """Of each record: from a column `reliability`, or from such a row. A blank is 1."""
        at, rows = source.reliability, np.ones(len(record), bool)
        if at is None and source.masses and source.proposition is not None:
            rows = self._propositions[source.proposition].codes == RELIABILITY
            at = source.masses[0] if rows.any() else None
        if at is None:
            return None
        values = self._shares(at, rows, "reliability", "reliability")
        given, reliability = ~np.isnan(values), np.ones(record.max() + 1)
        reliability[record[given][::-1]] = values[given][::-1]
        what = ": `{}` differs from an earlier reliability of this source"
        self._fault("reliability", given & (values != reliability[record]), at, what, "give each source one")
        return reliability


def or_declarations(sheet: Sheet) -> str:
    """More advice, where only the numbers beside a column of propositions made them masses."""
    if not sheet.layout.down or sheet.layout.source is not None:
        return ""
    title = sheet.header.plain[sheet.layout.having("proposition")[0]]
    if not title or titles.PROPOSITION.fullmatch(title) or titles.CATEGORY.fullmatch(title):
        return ""
    return f"; if `{shortened(title)}` holds declarations, say so in a `sensor` statement or in a `--schema`"
