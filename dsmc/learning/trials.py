"""The fusion of some labelled cases, as a function of the sensors' unknowns."""

from collections.abc import Iterator
from contextvars import Context
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsmc.decision.arrays import ArrayReadout
from dsmc.decision.readout import Readout
from dsmc.decision.scores import Scorer
from dsmc.diagnostics.words import counted
from dsmc.evidence.sensors import discounted, tempered, with_total
from dsmc.learning.lessons import Indices, Lesson, Mask
from dsmc.logic.formula import Formula
from dsmc.plans.fuser import FusedCases, Fuser
from dsmc.runtime.arrays import Floats

_CELLS = 1 << 19  # of a block of cases, so that it stays in the cache
_ROWS = 4096  # of a block at least, so that a long plan's steps are worth their calls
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

    def taken(self, values: Floats, block: slice, nudges: Indices) -> Floats:
        """[row, focal element]: the block's masses under these values, and then after each nudge."""
        unknowns = self.unknowns[:, None, block]
        felt = unknowns == nudges[:, block]
        moved = np.flatnonzero(felt.any(axis=(0, 2)))
        weight, *heat = values[unknowns] + _STEP * np.insert(felt[:, moved], 0, False, axis=1)
        masses = self.masses[:, None, block]
        if heat:
            masses = tempered(masses, np.exp(heat[0]))
        masses = discounted(masses, -np.expm1(-weight) * self.trust[block], self.total)
        if len(moved) < len(nudges):  # the other nudges leave it as it was
            version = np.zeros(1 + len(nudges), np.int64)
            version[1 + moved] = 1 + np.arange(len(moved))
            masses = masses.take(version, axis=1)
        return masses.reshape(len(masses), -1).T


class Slope(NamedTuple):
    loss: float  # the sum of -ln P(truth)
    gradient: NDArray[Any]
    information: NDArray[Any]  # the sum of each case's gradient squared, which estimates the curvature


class Trial:
    """The chosen cases, as all the sensors saw them, or as one did. Equal cases are fused once."""

    def __init__(self, lesson: Lesson, chosen: Mask, alone: int | None = None) -> None:
        self._lesson = lesson
        used = [
            np.flatnonzero(chosen[group.case] & group.present & (alone is None or group.source == alone))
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
        self._fuser = Fuser(lesson.model, lesson.rule, focal, len(kept))
        self._marker = lru_cache(1024)(lambda regions: Scorer(lesson.truths, regions, Readout(lesson.space)))

    def _seats(self, group: int, own: Indices, cases: Indices) -> Iterator[_Seat]:
        reports, limits = self._lesson.reports[group], self._lesson.space.limits
        own = own[np.lexsort((reports.source[own], reports.case[own]))]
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
        if not all(lesson.reports[seat.group].declarations is not None for seat in seats):
            return np.arange(len(truth)), np.ones(len(truth), np.int64)
        keys = [truth]
        for group, report, vacant in seats:
            traits = lesson.said[group], lesson.unknowns[group][0], lesson.reports[group].reliability
            keys += [np.where(vacant, -1, trait[report]) for trait in traits]
        order = np.lexsort(keys)
        starts = np.flatnonzero(np.any([np.diff(key[order], prepend=-2) != 0 for key in keys], axis=0))
        return order[starts], np.diff(starts, append=len(order))

    def _source(self, group: int, report: Indices, vacant: Mask) -> _Source:
        reports = self._lesson.reports[group]
        masses = reports.masses.take(report, axis=1)
        used = np.flatnonzero(masses.any(axis=1))
        masses[:, vacant] = np.nan
        focal, total = with_total([reports.focal[each] for each in used.tolist()], self._lesson.model)
        unknowns = self._lesson.unknowns[group].take(report, axis=1)
        return _Source(focal, total, masses[used], reports.reliability[report], unknowns)

    def _fused(self, values: Floats, nudges: Indices) -> Iterator[tuple[Indices, Indices, FusedCases]]:
        """Results under the values (version 0) and after each nudge, with the version and case of each."""
        width = sum(len(source.focal) for source in self._sources)
        width += len(self._fuser.plan.regions) if self._fuser.plan else 0
        step = max(_CELLS // width, _ROWS) // (1 + len(nudges)) + 1
        for start in range(0, len(self._truth), step):
            block = slice(start, start + step)
            sources = [source.taken(values, block, nudges) for source in self._sources]
            version, case = np.indices((1 + len(nudges), len(self._truth[block]))).reshape(2, -1)
            # In a context of its own, so that each of these many runs does not take over the progress bar.
            for fused in Context().run(list, self._fuser.run(sources)):
                yield version[fused.cases], start + case[fused.cases], fused

    def nudges(self, free: Mask) -> Indices:
        """Rows that hold each case's distinct free unknowns, padded with a number that is none.

        Cases are fused independently, so one run can nudge a different unknown in each. A gradient then
        costs as many runs as one case has unknowns, however many propositions and sensors there are in all.
        """
        none, rows = len(free), np.sort(np.vstack([source.unknowns for source in self._sources]), axis=0)
        rows[~free[rows] | (np.diff(rows, axis=0, prepend=-1) == 0)] = none
        rows.sort(axis=0)
        nudges: Indices = rows[(rows < none).any(axis=1)]
        return nudges

    def slope(self, values: Floats, nudges: Indices) -> Slope:
        """By finite differences, so that any rule will do."""
        probability = np.empty((1 + len(nudges), len(self._truth)))
        for version, case, (_, focal, masses, _) in self._fused(values, nudges):
            probability[version, case] = self._marker(focal).probability(masses, self._truth[case])
        losses = -np.log(np.maximum(probability, _FLOOR))
        slopes = (losses[1:] - losses[0]) / _STEP
        gradient, information = (
            np.bincount(nudges.ravel(), (each * self._counts).ravel(), len(values) + 1)[:-1]
            for each in (slopes, slopes**2)
        )
        return Slope(float((losses[0] * self._counts).sum()), gradient, information)

    def marks(self, values: Floats) -> Floats:
        """For each case, in no promised order: its credit, and the probability of its truth."""
        if not self.cases:
            return np.zeros((2, 0))
        marks = np.empty((2, len(self._truth)))
        for _, case, (_, focal, masses, _) in self._fused(values, np.zeros((0, len(self._truth)), np.int64)):
            marker, truth = self._marker(focal), self._truth[case]
            best = ArrayReadout(Readout(self._lesson.space, acts={}), focal).read(masses, "best")[0]
            marks[:, case] = marker.credit(best, truth), marker.probability(masses, truth)
        return np.repeat(marks, self._counts, axis=1)
