"""Rows that are no evidence: units under the header, comments, and notes at the end."""

import re

import numpy as np

from dsmc.diagnostics import Diagnostic, warning
from dsmc.tables import titles
from dsmc.tables.formats.grid import HEAD
from dsmc.tables.formats.typed import texts
from dsmc.tables.guessing.sample import Row, Sample
from dsmc.tables.reader.numbers import NO_VALUE
from dsmc.tables.reader.sheet import Sheet
from dsmc.tables.schema import Schema

_PROSE = re.compile(r"\S\s+\S+\s+\S|:( |$)|^\W+$")


def rows_to_skip(sheet: Sheet, sample: Sample) -> tuple[int, ...]:
    """The first row may give units. Or it describes the columns: it has words for masses, and no label."""
    layout = sheet.layout
    describes = False
    if sample.height and (labels := [*layout.labels, *layout.propositions]):
        cells = [sample.columns[at].cells[0] for at in layout.masses]
        wordy = all(cell in NO_VALUE or len(re.findall(r"[^\W\d]", cell)) > 3 for cell in cells)
        describes = wordy and any(cells) and not any(sample.columns[at].cells[0] for at in labels)
    if not sample.units and not describes:
        return ()
    start = sheet.among(slice(HEAD))
    return tuple(start.rows[~start.blank_rows() & ~start.remarks()][:1].tolist())


def without_comments(sheet: Sheet, found: list[Diagnostic]) -> Schema:
    """Where all the evidence is behind `#`, that is a part of the names. Other such rows are still skipped."""
    if not (sheet.remarks() | sheet.blank_rows()).all():
        return sheet.schema
    start = sheet.among(slice(HEAD))
    rows = {n: row for n, row in zip(start.rows.tolist(), texts(start.cells.frame), strict=True) if any(row)}
    names = {number: row[0] for number, row in rows.items() if start.holds_evidence(row)}
    if not all(re.fullmatch("#[0-9]+", name) for name in names.values()):
        message = "every row of evidence is behind `#`, and is read all the same"
        help = "delete the rows that should not count"
        found.append(warning("table", message, sheet.header.note(), help=help))
    return (
        sheet.schema._replace(comment="", skip=tuple(sorted(rows.keys() - names))) if names else sheet.schema
    )


def footer(sheet: Sheet) -> int:
    """The notes start after the table's only gap, or else at the first last row that looks like a note."""
    end = sheet.among(slice(-HEAD, None))
    blank, remarks = end.blank_rows(), end.remarks()
    rows, count, notes = texts(end.cells.frame), 0, 0
    for position in reversed(range(len(rows))):
        if blank[position]:
            gaps = np.flatnonzero(np.diff(blank[: position + 1].astype(int), prepend=0) > 0)
            notes = count if len(gaps) == 1 or notes == count else notes
        elif not remarks[position]:
            if _may_be_evidence(end, rows[position]):
                return notes
            count += 1
            notes = count if _is_note(end, rows[position]) else notes
    return 0


def _may_be_evidence(sheet: Sheet, row: Row) -> bool:
    vocabulary, layout = sheet.vocabulary, sheet.layout
    meant = (vocabulary.meaning(row[at]) or vocabulary.slip(row[at]) for at in layout.propositions)
    return sheet.holds_evidence(row) or any(meant)


def _is_note(sheet: Sheet, row: Row) -> bool:
    """A sentence may have been cut at its commas."""
    if titles.NOTES.fullmatch(row[0]) and not any(row[1:]):
        return True
    return bool(_PROSE.search(row[0])) and not any(row[at] for at in sheet.layout.keys if at)
