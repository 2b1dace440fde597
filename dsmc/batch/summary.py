"""What is said of a batch as a whole: its size, its score, and the doubts about its decisions."""

import numpy as np

from dsmc.batch.results import Results
from dsmc.decision.candidates import NO_CANDIDATES, SizeDoubt, size_doubt, size_warning
from dsmc.decision.columns import Column, take
from dsmc.decision.readout import Readout
from dsmc.decision.scores import Score, pooled, score
from dsmc.diagnostics import Diagnostic, Note, warning
from dsmc.diagnostics.words import counted
from dsmc.fusion.rules import Rule
from dsmc.runtime.arrays import Floats
from dsmc.tables.table import Table


class Scoring:
    """Over the cases that have a result and a truth, in any number of blocks."""

    def __init__(self) -> None:
        self._scores: list[tuple[Score, int]] = []
        self._without_truth, self._place = 0, Note()

    def add(self, table: Table, credit: Floats, probability: Floats) -> None:
        if table.truth is None:
            return
        sound = ~table.faults.bad
        known = sound & (table.truth.codes >= 0)
        self._without_truth += int(sound.sum() - known.sum())
        self._place = table.note()
        if known.any():
            scores = [*self._scores, (score(credit[known], probability[known]), int(known.sum()))]
            self._scores = [(pooled(scores), sum(cases for _, cases in scores))]

    @property
    def score(self) -> Score | None:
        return self._scores[0][0] if self._scores else None

    def warnings(self) -> list[Diagnostic]:
        if not self._without_truth:
            return []
        message = f"the score leaves out {counted(self._without_truth, 'case')} with no truth"
        return [warning("table", message, self._place)]


class Summary:
    def __init__(self, rule: Rule, readout: Readout) -> None:
        self.rule, self._readout = rule, readout
        self.rows = self.tracks = 0
        self.dropped: list[str] = []  # the names of the bad cases
        self.scoring = Scoring()
        self._undecided = self._by_size = 0
        self._first_by_size: tuple[str, SizeDoubt] | None = None  # with the name of its case
        self._place = Note()

    def add(self, results: Results) -> None:
        table, sound = results.table, ~results.table.faults.bad
        self.rows += int(sound.sum())
        self.tracks += int(table.tracks.among(sound).starts.sum()) if table.tracks else 0
        self.scoring.add(table, results.credit, results.probability)
        self._place = table.note()
        self._undecided += int((sound & ~results.read["best"].any(axis=0)).sum())
        by_size = np.flatnonzero(results.read["by_size"] & sound)
        self._by_size += len(by_size)
        if len(by_size) and not self._first_by_size:
            self._describe_size(results, int(by_size[0]))

    def _describe_size(self, results: Results, case: int) -> None:
        candidates = self._readout.candidates

        def read(by: str) -> Column:
            return take(results.read[by][:, case].tolist(), candidates.positions)

        best = results.read["best"][:, case].tolist()
        if doubt := size_doubt(candidates, self._readout.criterion, read, best):
            self._first_by_size = results.table.case_name(case), doubt

    def warnings(self) -> list[Diagnostic]:
        found = []
        if self._readout.lacks_candidates:
            found.append(NO_CANDIDATES)
        elif self._undecided:
            cases, criterion = counted(self._undecided, "case"), self._readout.criterion
            reason = f"`{self.rule.name}` leaves all the mass on `empty`"
            help = "`dsmh` and `pcr6` always give one"
            if criterion.by == "dsmp" and not criterion.epsilon:
                reason, help = "DSmP is undefined with an epsilon of 0", "give an epsilon above 0"
            found.append(warning("no-decision", f"{reason} in {cases}: no decision", self._place, help=help))
        if self._first_by_size:
            case, (winner, reason, head_start) = self._first_by_size
            message = (
                f"in {counted(self._by_size, 'case')} the winner's size decides; "
                f"in `{case}`, `{winner}` wins: {head_start}, and it stays ahead {reason}"
            )
            found.append(size_warning(message, self._place))
        return found + self.scoring.warnings()
