"""Leaves aside what a schema skips, and says so."""

from functools import partial

import numpy as np

from dsmc.diagnostics import Diagnostic, fault, warning
from dsmc.diagnostics.words import counted, listed
from dsmc.tables.formats.typed import texts
from dsmc.tables.reader.findings import Examples, Findings
from dsmc.tables.reader.header import Header
from dsmc.tables.reader.numbers import is_number
from dsmc.tables.reader.sheet import Sheet
from dsmc.tables.schema import EVIDENCE_ROLES, UNUSED_ROLES


class LeftAside:
    def __init__(self, sheet: Sheet, findings: Findings) -> None:
        self._header, self._findings = sheet.header, findings
        self._columns = set(sheet.layout.having(*UNUSED_ROLES))
        self._rows = dict.fromkeys(f"row {number}" for number in sheet.header.above)
        numeric = [number for number, row in sheet.header.above.items() if sum(map(is_number, row)) > 1]
        why = f"since the header is in row {sheet.header.rows[-1]}"
        self._point_out(numeric, why, "if those numbers are masses, put them under the header")

    @property
    def names(self) -> list[str]:
        return [*map(self._header.title, sorted(self._columns)), *self._rows]

    def kept(self, sheet: Sheet, last: bool = True) -> Sheet:
        """The other rows. Only the `last` block of a table has a footer."""
        kept, remarks, by_number, named = sheet.skipping(last)
        self._rows |= dict.fromkeys(f"row {row}" for row in sheet.rows[remarks | by_number])
        self._rows |= dict.fromkeys(named)
        if reordered := sheet.reordered_headers():
            # As a mere bad row it could be skipped, and every later row would be misread.
            message = f"row {reordered[0]} is the header again, but its columns are in another order"
            help = "put the columns of all the parts in one order"
            raise fault("table", message, sheet.header.note(reordered[0]), help=help)
        if remarks.any():
            help = 'to read such rows, delete the mark, or set `comment = ""` in a `--schema`'
            self._point_out(_with_evidence(sheet.among(remarks)), f"behind `{sheet.schema.comment}`", help)
        if by_number.any():
            help = "to read such rows, delete their numbers from `skip`"
            self._point_out(_with_evidence(sheet.among(by_number)), "as the schema says", help)
        sheet = sheet.among(kept)
        self._untitled(sheet)
        self._hidden(sheet)
        return sheet

    def _point_out(self, rows: list[int], why: str, help: str) -> None:
        self._findings.add(why, rows, partial(_skipped, self._header, why, help))

    def _untitled(self, sheet: Sheet) -> None:
        """In a text, cells beyond the header are a fault instead."""
        width = sheet.header.width if sheet.is_text else sheet.cells.frame.width
        untitled = [at for at in range(width) if at not in sheet.layout.columns and sheet.filled(at).any()]
        if untitled:
            self._columns.update(untitled)
            names = listed(list(map(sheet.header.title, untitled)))
            message = f"left {counted(len(untitled), 'column')} aside: {names}"
            help = "if one holds evidence, give it a title"
            self._findings.once([warning("unused-columns", message, sheet.header.note(), help=help)])

    def _hidden(self, sheet: Sheet) -> None:
        rows = sheet.rows[np.isin(sheet.rows, sheet.cells.hidden_rows)]
        used = sheet.layout.having(*EVIDENCE_ROLES)
        hidden = [Examples().add(rows).as_rows] if len(rows) else []
        hidden += [
            f"the column `{sheet.header.title(at)}`" for at in sheet.cells.hidden_columns if at in used
        ]
        if hidden:
            message = f"the sheet hides {listed(hidden)}, but what is hidden is read too"
            at = sheet.header.note(rows[0] if len(rows) else None)
            self._findings.once([warning("table", message, at, help="delete what should not count")])


def _with_evidence(skipped: Sheet) -> list[int]:
    """A header that comes again is none, even if its titles are numbers."""
    titles = [row[: skipped.header.width] for row in skipped.header.written]
    rows = zip(skipped.rows.tolist(), texts(skipped.cells.frame), strict=True)
    return [
        number
        for number, row in rows
        if skipped.holds_evidence(row) and row[: skipped.header.width] not in titles
    ]


def _skipped(header: Header, why: str, help: str, rows: Examples) -> Diagnostic:
    return warning("table", f"left {rows.as_rows} aside, {why}", header.note(rows.first[0]), help=help)
