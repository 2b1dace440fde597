"""Cases with a bad row, or on which the rule is undefined: a job refuses them, or drops and lists them."""

from dataclasses import replace

import numpy as np

from dsmc.diagnostics import Diagnostic, Note, error, warning
from dsmc.diagnostics.words import counted, listed
from dsmc.fusion.engine import AGAINST_CONFLICT
from dsmc.fusion.rules import Rule
from dsmc.runtime.arrays import Mask
from dsmc.tables.table import Table

_MOST_REASONS = 10


def undefined(
    rule: Rule, subject: str, at: Note, timed: bool = False, help: str = AGAINST_CONFLICT
) -> Diagnostic:
    if rule.needs_total:
        message = f"a source of {subject} has no mass on `total`, so `{rule.name}` is undefined"
        return error("dogmatic-source", message, at, help="give it a `sensor` with a reliability below 1")
    past = " with its past" if timed else ""
    message = f"the sources of {subject} are in total conflict{past}, so `{rule.name}` is undefined"
    return error("total-conflict", message, at, help=help)


def note_undefined(table: Table, rule: Rule, where: Mask, help: str = AGAINST_CONFLICT) -> None:
    """Adds these cases to the table's faults. Of a track, only the first such time is described."""

    def describe(case: int) -> Diagnostic:
        subject = f"case `{table.case_name(case)}` (row {table.rows[case]})"
        return undefined(rule, subject, table.note(case), bool(table.tracks), help)

    described = where.copy()
    if table.tracks:
        cases = np.flatnonzero(~table.faults.bad)
        described[cases] &= table.tracks.among(cases).starts | ~np.roll(where[cases], 1)
    table.faults.add(described, np.arange(len(where)), describe)
    table.faults.bad |= where


class BadCases:
    """Of one table, which may come in several blocks."""

    def __init__(self, skip: bool) -> None:
        self._skip = skip
        self.dropped: list[str] = []
        self._reasons: list[Note] = []
        self._cases = 0
        self._place = Note()

    def refuse(self, table: Table) -> None:
        if table.faults.diagnostics and not self._skip:
            raise table.faults.refusal("; `--skip-bad` goes on without such cases")

    def drop(self, table: Table) -> None:
        """Once for each block, when all its faults are known."""
        self.refuse(table)
        self.dropped += map(table.case_name, np.flatnonzero(table.faults.bad).tolist())
        self._reasons += (replace(each.place, message=each.message) for each in table.faults.diagnostics)
        self._cases, self._place = self._cases + len(table.keys), table.note()

    def warnings(self) -> list[Diagnostic]:
        if not self.dropped:
            return []
        names = listed(self.dropped, most=50)
        message = f"dropped {len(self.dropped):,} of {counted(self._cases, 'case')}: {names}"
        return [warning("skipped-cases", message, self._place, related=self._reasons[:_MOST_REASONS])]
