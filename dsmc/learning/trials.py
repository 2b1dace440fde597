"""The fusion of some labelled cases, as a function of the sensors' unknowns."""

from collections.abc import Iterator, Sequence
from contextvars import Context
from typing import NamedTuple

import numpy as np

from dsmc.decision.scores import Marker
from dsmc.diagnostics.words import counted
from dsmc.evidence.sensors import Floats, discounted, tempered, with_total
from dsmc.learning.lessons import Indices, Lesson, Mask
from dsmc.logic.formula import Formula
from dsmc.plans.planned import Planned
from dsmc.plans.readout import Readout

_STEP = 1e-6  # of a finite difference
_FLOOR = 1e-300  # of a probability: far below the score's, so that a very wrong case still has a slope


class _Seat(NamedTuple):
    """A source of the plan. In each case it holds one report of a group, by any sensor, or none."""

    group: int
    report: Indices  # any that the seat holds, where it is vacant
    vacant: Mask


class _Source(NamedTuple):
    focal: list[Formula]
    total: int
    masses: Floats  # [focal element, case]
    trust: Floats
    unknowns: Indices  # [kind, case]

    def taken(self, values: Floats) -> Floats:
        """As a plan takes it, given the value of each of `unknowns`."""
        weight, *heat = values
        masses = tempered(self.masses, np.exp(heat[0])) if heat else self.masses
        return discounted(masses, -np.expm1(-weight) * self.trust, self.total).T


class Trial:
    """The chosen cases, as all the sensors saw them, or as one did. Equal cases are fused once."""

    def __init__(self, lesson: Lesson, chosen: Mask, alone: int | None = None) -> None:
        self._lesson = lesson
        used = [
            np.flatnonzero(chosen[group.case] & group.present & (alone is None or group.sensor == alone))
            for group in lesson.reports
        ]
        felt = np.concatenate(
            [unknowns[:, own].ravel() for unknowns, own in zip(lesson.unknowns, used, strict=True)]
        )
        self.seen = np.bincount(felt, minlength=lesson.size)  # how many reports depend on each unknown
        cases = np.unique(np.concatenate([g.case[own] for g, own in zip(lesson.reports, used, strict=True)]))
        self.cases = len(cases)
        if not self.cases:
            return
        seats = [seat for group, own in enumerate(used) for seat in self._seats(group, own, cases)]
        kept, self._counts = self._distinct(seats, lesson.truth[cases])
        self._truth = lesson.truth[cases[kept]]
        self._sources = [self._source(group, report[kept], vacant[kept]) for group, report, vacant in seats]
        focal = [source.focal for source in self._sources]
        self._plan = Planned(lesson.model, focal, [("",) * len(each) for each in focal], lesson.rule)
        self._marker = Marker(lesson.truths, self._plan.regions, lesson.space)
        self._nudges = _nudges(np.concatenate([source.unknowns for source in self._sources]), lesson.size)

    def _seats(self, group: int, own: Indices, cases: Indices) -> Iterator[_Seat]:
        reports, limits = self._lesson.reports[group], self._lesson.space.limits
        own = own[np.lexsort((reports.sensor[own], reports.case[own]))]
        case = np.searchsorted(cases, reports.case[own])
        turn = np.arange(len(own)) - np.searchsorted(case, case)
        turns = int(turn.max(initial=-1)) + 1
        if turns * len(cases) * len(reports.focal) > max(limits.table, 4 * reports.masses.size):
            sizes = f"{counted(len(cases), 'case')} of up to {counted(turns, 'source')}"
            raise limits.exceeded("table", f"{sizes} are more than {{}} masses", "split the longest cases")
        seated = np.full((turns, len(cases)), -1)
        seated[turn, case] = own
        return (_Seat(group, np.where(row < 0, row.max(), row), row < 0) for row in seated)

    def _distinct(self, seats: list[_Seat], truth: Indices) -> tuple[Indices, Indices]:
        """One of each kind of case, and how many there are of it. Only declarations are often equal."""
        lesson = self._lesson
        if not all(lesson.reports[seat.group].declared for seat in seats):
            return np.arange(len(truth)), np.ones(len(truth), np.int64)
        keys = [truth]
        for group, report, vacant in seats:
            traits = lesson.said[group], lesson.unknowns[group][0], lesson.reports[group].trust
            keys += [np.where(vacant, -1, trait[report]) for trait in traits]
        order = np.lexsort(keys)
        starts = np.flatnonzero(np.any([np.diff(key[order], prepend=-2) != 0 for key in keys], axis=0))
        return order[starts], np.diff(starts, append=len(order))

    def _source(self, group: int, report: Indices, vacant: Mask) -> _Source:
        reports = self._lesson.reports[group]
        masses = reports.masses.take(report, axis=1)
        used = np.flatnonzero(masses.any(axis=1))
        masses[:, vacant] = np.nan
        focal, total = with_total([reports.focal[each] for each in used], self._lesson.model.space)
        unknowns = self._lesson.unknowns[group].take(report, axis=1)
        return _Source(focal, total, masses[used], reports.trust[report], unknowns)

    def _fused(self, sources: Sequence[Floats]) -> Floats:
        # In a context of its own, so that each of these many runs does not take over the progress bar.
        masses: Floats = Context().run(self._plan.run, sources, None, "nan", None)[:, :-1]
        return masses

    def _losses(self, sources: Sequence[Floats]) -> Floats:
        probability = self._marker.probability(self._fused(sources), self._truth)
        losses: Floats = -np.log(np.maximum(probability, _FLOOR)) * self._counts
        return losses

    def loss(self, values: Floats) -> tuple[float, Floats]:
        """The sum of -ln P(truth), and its gradient."""
        taken = [source.taken(values[source.unknowns]) for source in self._sources]
        losses, gradient = self._losses(taken), np.zeros(len(values) + 1)
        for nudged in self._nudges:
            moved = [
                source.taken(values[source.unknowns] + _STEP * felt)
                if (felt := source.unknowns == nudged).any()
                else unmoved
                for source, unmoved in zip(self._sources, taken, strict=True)
            ]
            gradient += np.bincount(nudged, self._losses(moved) - losses, len(gradient))
        return float(losses.sum()), gradient[:-1] / _STEP

    def marks(self, values: Floats) -> Floats:
        """For each case, in no promised order: its credit, and the probability of its truth."""
        if not self.cases:
            return np.zeros((2, 0))
        masses = self._fused([source.taken(values[source.unknowns]) for source in self._sources])
        best = Readout(self._plan.regions, self._lesson.space).best(masses)
        marks = self._marker.credit(best, self._truth), self._marker.probability(masses, self._truth)
        return np.repeat(marks, self._counts, axis=1)


def _nudges(unknowns: Indices, size: int) -> Indices:
    """Rows that hold each case's distinct unknowns, padded with `size`.

    Cases are fused independently, so one run can nudge a different unknown in each. A gradient then costs
    as many runs as one case has unknowns, however many propositions and sensors there are in all.
    """
    rows = np.sort(unknowns, axis=0)
    rows[1:][rows[1:] == rows[:-1]] = size
    rows.sort(axis=0)
    nudges: Indices = rows[(rows < size).any(axis=1)]
    return nudges
