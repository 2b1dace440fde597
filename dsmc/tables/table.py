"""A table as the jobs see it, whatever its format and layout."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from dsmc.diagnostics import Diagnostic, DsmError, Note
from dsmc.diagnostics.words import counted
from dsmc.evidence.reports import Evidence
from dsmc.logic.formula import Formula
from dsmc.runtime.arrays import Floats, Indices, Mask

_SHOWN = 5


class Truth(NamedTuple):
    formulas: list[Formula]
    codes: Indices  # for each case, a position in `formulas`; -1 where it is blank


class Tracks(NamedTuple):
    """Each time of a track is one case of the evidence. They are sorted by track, and then by time."""

    starts: Mask  # true at the first time of each track
    instants: Floats  # in the times' own unit, or in seconds for dates; counted from the earliest
    doubt: Diagnostic | None = None  # the error for a job that needs their differences, if those are in doubt

    def among(self, kept: Mask | Indices) -> "Tracks":
        """A track may have lost its first time."""
        track = np.cumsum(self.starts)[kept]
        return Tracks(np.diff(track, prepend=0) > 0, self.instants[kept], self.doubt)


class Faults:
    """A case with a bad row is bad. The first few faults of each kind are described, the rest counted."""

    def __init__(self, cases: int) -> None:
        self.bad = np.zeros(cases, bool)
        self.diagnostics: list[Diagnostic] = []
        self.more = 0

    def add(self, where: Mask, case: Indices, describe: Callable[[int], Diagnostic]) -> None:
        """`case` has the case of each position of the mask."""
        positions = np.flatnonzero(where)
        self.bad[case[positions]] = True
        self.diagnostics += map(describe, positions[:_SHOWN].tolist())
        self.more += max(0, len(positions) - _SHOWN)

    def refusal(self, way_out: str = "") -> DsmError:
        *first, last = sorted(self.diagnostics, key=lambda diagnostic: diagnostic.line or 0)
        more = (Note(f"and {counted(self.more, 'more fault')} like these"),) if self.more else ()
        return DsmError([*first, replace(last, related=more, help=f"{last.help}{way_out}")])


@dataclass
class Table:
    file: str
    evidence: Evidence  # checked, but not corrected by sensors or reliabilities
    keys: pl.DataFrame  # of each case: its key columns with any time last, or else a column `row`
    rows: Indices  # the first row of each case, as the user sees it
    faults: Faults
    truth: Truth | None = None
    tracks: Tracks | None = None

    def note(self, case: int | None = None) -> Note:
        return Note(file=self.file, line=None if case is None else int(self.rows[case]))

    def case_name(self, case: int) -> str:
        return ", ".join("(blank)" if key is None else str(key) for key in self.keys.row(case))
