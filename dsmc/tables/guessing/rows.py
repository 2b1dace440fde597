"""Rows that are no evidence: units under the header, comments, and notes at the end."""

import re

import numpy as np

from dsmc.diagnostics import Diagnostic, warning
from dsmc.tables import titles
from dsmc.tables.cells import NO_VALUE
from dsmc.tables.formats.grid import HEAD
from dsmc.tables.formats.typed import texts
from dsmc.tables.guessing.sample import Sample, TextRow
from dsmc.tables.reader.findings import Examples
from dsmc.tables.reader.sheet import Sheet
from dsmc.tables.schema import Layout

_PROSE = re.compile(r"\S\s+\S+\s+\S|:( |$)")


def with_skipped_rows(sheet: Sheet, sample: Sample, live: bool, found: list[Diagnostic]) -> Sheet:
    others = ~(sheet.blank | sheet.remarks)
    if not others.any():
        return _all_behind_marks(sheet, found)
    skip = (int(sheet.rows[others.argmax()]),) if sample.units or _describes(sample, sheet.layout) else ()
    return sheet.under(sheet.schema._replace(skip=skip, footer=0 if live else _footer(sheet, found)))


def _describes(sample: Sample, layout: Layout) -> bool:
    """Whether the first row says what the columns hold: it has words for masses, and nothing for a label."""
    if not sample.height:
        return False
    labels = [sample.columns[at].cells[0] for at in (*layout.labels, *layout.propositions)]
    cells = [sample.columns[at].cells[0] for at in layout.masses]
    wordy = all(cell in NO_VALUE or len(re.findall(r"[^\W\d]", cell)) > 3 for cell in cells)
    return bool(labels) and not any(labels) and any(cells) and wordy


def _all_behind_marks(sheet: Sheet, found: list[Diagnostic]) -> Sheet:
    """Where all the evidence is behind `#`, that is a part of the names. The other rows are skipped."""
    rows = dict(zip(sheet.rows.tolist(), texts(sheet.cells.frame.head(HEAD)), strict=False))
    names = {number: row[0] for number, row in rows.items() if sheet.holds_evidence(row)}
    if not all(re.fullmatch("#[0-9]+", name) for name in names.values()):
        message = "every row of evidence is behind `#`, and is read all the same"
        help = "delete the rows that should not count"
        found.append(warning("table", message, sheet.header.note(), help=help))
    skip = tuple(number for number, row in rows.items() if row[0].startswith("#") and number not in names)
    return sheet.under(sheet.schema._replace(comment="", skip=skip)).with_cells(sheet.cells)


def _footer(sheet: Sheet, found: list[Diagnostic]) -> int:
    """The last rows that hold no evidence are notes, from one that looks so or from the table's only gap."""
    rows: dict[int, TextRow] = {}
    for position in np.flatnonzero(~sheet.blank & ~sheet.remarks)[:-HEAD:-1].tolist():
        (row,) = texts(sheet.cells.frame[position])
        if sheet.holds_evidence(row):
            break
        rows[position] = row
    else:
        return 0
    notes = max(
        (count for count, each in enumerate(rows.values(), 1) if _is_note(sheet, each, row)), default=0
    )
    gaps = np.flatnonzero(sheet.blank[1:] & ~sheet.blank[:-1]) + 1
    after_gap = [each for each in rows if gaps.size and each > gaps[0] > position]
    if len(after_gap) > notes:
        where = Examples().add(sheet.rows[after_gap[::-1]])
        message = f"left {where.as_rows} aside as notes: they follow a gap, and hold no evidence"
        help = "if they belong to the table, delete the blank row above them"
        found.append(warning("table", message, sheet.header.note(where.first[0]), help=help))
    return max(notes, len(after_gap))


def _is_note(sheet: Sheet, row: TextRow, evidence: TextRow) -> bool:
    """A sentence may have been cut at its commas; but rows of evidence may start with several words too."""
    if not any(row[1:]):
        return bool(_PROSE.search(row[0]) or titles.NOTES.fullmatch(row[0]))
    has_keys = any(row[at] for at in sheet.layout.keys if at)
    return bool(_PROSE.search(row[0])) and not _PROSE.search(evidence[0]) and not has_keys
