"""Labelled cases: all that a fit is given."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.evidence.fusing import home_of
from dsmc.evidence.reports import Evidence, Reports, with_prior
from dsmc.fusion.rules import Rule
from dsmc.logic.algebra import Region
from dsmc.logic.formula import Formula, from_terms
from dsmc.model.space import Space
from dsmc.runtime.arrays import Floats, Indices, Mask
from dsmc.tables.table import Tracks

FOLDS = 5
PLENTY = 20_000  # cases for one number, past which more would gain the log loss less than 0.001
PLENTY_UNPLANNED = 500  # for a rule that fuses case by case, hundreds of times as slowly
NEGLIGIBLE = 0.001  # a gain in log loss that is not worth a longer statement
FLOOR = 1e-300  # of a probability: far below the score's, so that a very wrong case still has a slope

_STRETCHES = 4  # of a log, in each fold
_PIECE = 200  # times of a track that are fitted together


class TrainingSet(NamedTuple):
    model: Compiled
    rule: Rule
    evidence: Evidence  # as it was reported, with no sensor applied
    truths: Sequence[Formula]
    truth: Indices  # of each case: a position in `truths`, or -1
    counts: Floats  # how many times each case counts
    tracks: Tracks | None = None

    @property
    def space(self) -> Space:
        """Of the results."""
        return home_of(self.model, self.rule).space

    @property
    def prior(self) -> Reports | None:
        """The model's own, as one report."""
        reports = with_prior(Evidence(1, [], []), self.model, np.zeros(1, np.int64)).reports
        return reports[0] if reports else None

    @property
    def plenty(self) -> int:
        return PLENTY if self.rule.plannable else PLENTY_UNPLANNED

    @property
    def labelled(self) -> Mask:
        return self.counts > 0

    def formula(self, region: Region) -> Formula:
        return from_terms(self.model.space.terms(region))

    def keeping(self, kept: Sequence[Mask]) -> "TrainingSet":
        """With only these reports of each group. A case counts only while it has a source and a truth."""
        groups = [
            reports if mask.all() else reports.take(np.flatnonzero(mask))
            for reports, mask in zip(self.evidence.reports, kept, strict=True)
        ]
        reported = np.zeros(len(self.truth), bool)
        for reports in groups:
            reported[reports.case] = True
        counts = np.where(reported & (self.truth >= 0), self.counts, 0)
        return self._replace(evidence=self.evidence._replace(reports=groups), counts=counts)

    def without_gaps(self) -> "TrainingSet":
        return self.keeping([reports.present for reports in self.evidence.reports])

    def of_sources(self, sources: Mask) -> "TrainingSet":
        """What some sources said. Each time is a case of its own."""
        own = self.keeping([sources[reports.source] for reports in self.evidence.reports])
        return own._replace(tracks=None)

    def counting(self, cases: Mask) -> "TrainingSet":
        """The truth of the other cases is not looked at."""
        return self._replace(counts=np.where(cases, self.counts, 0))

    def among(self, cases: Mask) -> "TrainingSet":
        """These cases, numbered anew."""
        if cases.all():
            return self
        numbers = np.cumsum(cases) - 1
        kept = self.keeping([cases[reports.case] for reports in self.evidence.reports])
        groups = [reports._replace(case=numbers[reports.case]) for reports in kept.evidence.reports]
        return self._replace(
            evidence=Evidence(int(cases.sum()), self.evidence.names, groups),
            truth=self.truth[cases],
            counts=self.counts[cases],
            tracks=self.tracks.among(cases) if self.tracks else None,
        )

    def sample(self) -> "TrainingSet":
        """The labelled cases of each source, or plenty of them. So nothing rare is lost.

        Tracks are cut into pieces, since many short ones are followed side by side in a fraction of the time.
        """
        cases = len(self.truth)
        piece, cut = np.arange(cases), self  # without tracks, each case is a piece
        if self.tracks:
            first_of_track = np.maximum.accumulate(np.where(self.tracks.starts, piece, 0))
            starts = (piece - first_of_track) % _PIECE == 0
            piece, cut = np.cumsum(starts) - 1, self._replace(tracks=self.tracks._replace(starts=starts))
        # Of each labelled report.
        case = np.hstack([reports.case for reports in self.evidence.reports])
        source = np.hstack([reports.source for reports in self.evidence.reports])
        case, source = case[self.labelled[case]], source[self.labelled[case]]
        chance = self.plenty / np.bincount(source)[source]
        # All the reports of a piece draw the same number, so the sources' samples overlap as far as they can.
        is_drawn = np.random.default_rng(0).random(cases)[piece[case]] < chance
        return cut.among(np.isin(piece, piece[case[is_drawn]], kind="table"))

    def folds(self) -> Indices:
        """A fold for each case, with an equal share of each truth; in a log, with whole stretches of time."""
        labelled = np.flatnonzero(self.labelled)
        fold, turn = np.full(len(self.truth), -1), np.arange(len(labelled))
        if self.tracks:
            stretches = min(_STRETCHES * FOLDS, len(labelled))
            fold[labelled] = turn * stretches // len(labelled) % FOLDS
        else:
            shuffled = np.random.default_rng(0).permutation(labelled)
            fold[shuffled[np.argsort(self.truth[shuffled], kind="stable")]] = turn % FOLDS
        return fold


def labels_of(reports: Reports) -> Indices | None:
    """The focal element of each report, if each has only one: as a declaration has, or a decision tree's."""
    if reports.declarations is None and np.count_nonzero(reports.masses) == len(reports.case):
        labels: Indices = reports.masses.argmax(axis=0)
        return labels
    return reports.declarations


def sums_by(positions: Indices, amounts: Floats, size: int) -> Floats:
    return np.bincount(positions, amounts, size).astype(float)
