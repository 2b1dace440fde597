"""From the rows of a sheet to the reports of its sources."""

from typing import NamedTuple

import numpy as np
import polars as pl

from dsmc.diagnostics import Diagnostic, error, fault
from dsmc.diagnostics.words import counted, shortened
from dsmc.evidence.reports import Reports
from dsmc.logic.formula import TOTAL, Formula
from dsmc.runtime.arrays import Floats, Indices, Mask
from dsmc.tables import titles
from dsmc.tables.reader.cases import Cases
from dsmc.tables.reader.numbering import numbered
from dsmc.tables.reader.propositions import BLANK, RELIABILITY, Propositions, read_propositions
from dsmc.tables.reader.sheet import Labels, Sheet
from dsmc.tables.schema import SPACED_FORMATS, SourceColumns
from dsmc.tables.table import Faults, Truth
from dsmc.tables.vocabulary import folded_label


class Written(NamedTuple):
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
        self._check_width()
        for at in sheet.layout.keys:
            if cases.keys.to_series(sheet.layout.keys.index(at)).null_count():
                self._require(at, sheet.keys(at).is_null().to_numpy())
        if cases.times and cases.times.values.null_count():
            self._check_times(cases.times.values.is_null().to_numpy()[self.case])
        self._propositions = read_propositions(sheet, self.case, self.faults)
        # A record is the rows in which each source has one report.
        self._record, self._starts, self._labels = self._records()

    def sources(self) -> list[Written]:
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
        self.faults.add(
            bad, self.case, lambda position: self.sheet.cell_fault(code, position, at, what, help)
        )

    def _require(self, at: int, blank: Mask) -> None:
        self._fault("table", blank, at, " is blank", "fill it in on every row")

    def _check_times(self, unread: Mask) -> None:
        formats = " or ".join(f"`{each}`" for each in self.sheet.schema.time_format)
        what = f": `{{}}` is not a time in the format {formats or 'of the others'}"
        help = "write all times in one way, or name their format with `--time-format`"
        self._fault("time", unread & ~self.faults.bad[self.case], self.sheet.layout.times[-1], what, help)

    def _check_width(self) -> None:
        sheet, width = self.sheet, self.sheet.header.width

        def check(bad: pl.Series, what: str, help: str) -> None:
            def describe(position: int) -> Diagnostic:
                row = sheet.rows[position]
                return error(
                    "table", f"row {row} has {what} cells than the header", sheet.header.note(row), help=help
                )

            self.faults.add(bad.to_numpy() & ~self.faults.bad[self.case], self.case, describe)

        for column in sheet.cells.frame.get_columns()[width:]:
            if sheet.is_text and column.null_count() < len(column):
                help = "name every column; with decimal commas, separate the cells by `;` or quote them"
                check((column.cast(pl.String).str.strip_chars() != "").fill_null(False), "more", help)
        if sheet.schema.format in SPACED_FORMATS:
            check(sheet.column(width - 1).is_null(), "fewer", "between spaces, write `-` for a blank")

    def _records(self) -> tuple[Indices, Indices, Labels]:
        """The record of each row, the first row of each record, and what the column `source` says of it."""
        layout, labels, rows = self.sheet.layout, self.sheet.source_labels, np.arange(len(self.case))
        if not layout.down:
            return rows, rows, labels
        if layout.source is not None:
            self._require(layout.source, np.array([not text for text in labels.texts])[labels.codes])
        spellings: dict[str, str] = {}
        for text in labels.texts:
            spellings.setdefault(folded_label(text), text)
        numbers = {name: number for number, name in enumerate(spellings)}
        source = np.array([numbers[folded_label(text)] for text in labels.texts])[labels.codes]
        record, starts = numbered(pl.DataFrame({"owner": self.case * len(numbers) + source}))
        return record, starts, Labels(list(spellings.values()), source[starts])

    def _source(self, source: SourceColumns) -> Written:
        declarations = positions = None
        if source.proposition is None:
            focal, texts, masses = self._across(source)
        elif source.masses:
            focal, texts, _ = listing = self._listed(source.proposition)
            masses, positions = self._down(source, source.proposition, listing)
        else:
            focal, texts, codes = self._listed(source.proposition)
            masses = self._declared(source, len(focal), codes)
            declarations = codes if source.confidence is None else None
        number = len(self.names) + self._labels.codes
        self.names += [f"{label} {source.name}".strip() for label in self._labels.texts]
        reliability = self._reliability(source, self._record, len(self._starts))
        reports = Reports(focal, masses, self.case[self._starts], number, reliability, declarations)
        return Written(reports, source, texts, self._starts, positions)

    def _variable(self, source: SourceColumns) -> Written:
        """Where a case takes several rows, a value that they repeat is one finding."""
        focal, texts, codes = self._listed(source.proposition or 0)
        rows = np.arange(len(codes))
        masses, reliability = (
            self._declared(source, len(focal), codes),
            self._reliability(source, rows, len(rows)),
        )
        declarations = codes if source.confidence is None else None
        reports = Reports(
            focal, masses, self.case, np.full(len(rows), len(self.names)), reliability, declarations
        )
        self.names.append(source.name)
        if not self.sheet.layout.wide:
            rows = numbered(pl.DataFrame({"case": self.case, "value": codes}))[1]
            reports = reports.take(rows)
        return Written(reports, source, texts, rows)

    def _listed(self, at: int) -> Propositions:
        listing = self._propositions[at]
        self._check_size(len(listing.focal))
        return listing if listing.focal else Propositions([TOTAL], ["total"], listing.codes)

    def _check_size(self, focal: int) -> None:
        limits, layout = self.sheet.vocabulary.scope.limits, self.sheet.layout
        columns = len(layout.sources) + len(layout.variables)
        reports = len(self._starts) * columns
        if focal * reports > max(limits.table, 4 * len(self.case) * columns):
            sizes = f"{counted(reports, 'source')} by {counted(focal, 'proposition')}"
            at = self.sheet.header.note()
            raise limits.exceeded("table", f"{sizes} are more than {{}} masses", "split the table", at)

    def _across(self, source: SourceColumns) -> tuple[list[Formula], list[str], Floats]:
        sheet, header = self.sheet, self.sheet.header
        focal = [
            sheet.vocabulary.required(text, header.note(None, at))
            for text, at in zip(source.focal, source.masses, strict=True)
        ]
        for first, again in sheet.vocabulary.repeats(focal):
            one, other = source.masses[first], source.masses[again]
            message = (
                f"the columns `{header.plain[one]}` and `{header.plain[other]}` are the same proposition"
            )
            help = "add them up in one column, or rename one"
            raise fault("duplicate-focal-element", message, header.note(None, other), help=help)
        masses, missing = np.empty((len(focal), len(sheet.rows))), np.ones(len(sheet.rows), bool)
        for row, values in zip(masses, map(sheet.numbers, source.masses), strict=True):
            row[:] = values.to_numpy()
            missing &= np.isnan(row)
            if values.null_count():
                row[values.is_null().to_numpy()] = 0
        masses[:, missing] = np.nan
        return focal, list(source.focal), masses

    def _down(self, source: SourceColumns, at: int, listing: Propositions) -> tuple[Floats, Indices]:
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
            return error(
                "duplicate-focal-element",
                message,
                sheet.header.note(other, at),
                help=help + or_declarations(sheet),
            )

        if source is next(each for each in sheet.layout.sources if each.proposition == at):
            self.faults.add(positions[cell] != known, self.case[known], twice)
        masses, given = np.zeros(positions.shape), np.zeros(len(self._starts), bool)
        masses[cell] = values.fill_null(0).to_numpy()[known]
        given[record[written & (listing.codes >= 0)]] = True
        masses[:, ~given] = np.nan
        return masses, positions

    def _declared(self, source: SourceColumns, count: int, codes: Indices) -> Floats:
        """A declaration has the mass 1, or its confidence."""
        possible = np.c_[np.full(count, np.nan), np.eye(count)] if count < len(codes) else None
        if possible is None:
            masses = np.where(codes < 0, np.nan, codes == np.arange(count)[:, None])
        else:
            masses = possible.take(np.maximum(codes + 1, 0), axis=1)
        if source.confidence is not None:
            confidence = self._shares(source.confidence, codes >= 0, "number", "confidence")
            masses *= np.where((confidence >= 0) & (confidence <= 1), confidence, 1)
        return masses

    def _shares(self, at: int, rows: Mask | bool, code: str, what: str) -> Floats:
        """Numbers from 0 to 1 in these rows; NaN in the others, and for a blank."""
        values = np.where(rows, self.sheet.numbers(at).to_numpy(), np.nan)
        help = "write a number from 0 to 1, or a percentage with its `%`"
        self._fault(code, (values < 0) | (values > 1), at, f": `{{}}` is no {what}", help)
        return values

    def _reliability(self, source: SourceColumns, record: Indices, records: int) -> Floats | None:
        """Of each record: from a column `reliability`, or from such a row. A blank is 1."""
        at, rows = source.reliability, np.ones(len(record), bool)
        if at is None and source.masses and source.proposition is not None:
            rows = self._propositions[source.proposition].codes == RELIABILITY
            at = source.masses[0] if rows.any() else None
        if at is None:
            return None
        values = self._shares(at, rows, "reliability", "reliability")
        given, reliability = ~np.isnan(values), np.ones(records)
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
