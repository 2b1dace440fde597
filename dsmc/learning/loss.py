"""The log loss of some labelled cases, as a function of the unknowns."""

from collections.abc import Iterator
from contextvars import Context
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dsmc.decision.readout import Readout
from dsmc.decision.scores import LEAST_PROBABILITY, Scorer
from dsmc.evidence.reports import Reports
from dsmc.evidence.sensors import discounted, tempered, with_total
from dsmc.evidence.slots import Slots
from dsmc.learning.training import TrainingSet
from dsmc.learning.unknowns import MEMORY, Unknowns, reliability_of
from dsmc.logic.formula import Formula
from dsmc.plans.fuser import Fuser, Recursion
from dsmc.runtime.arrays import Floats, Indices, Mask
from dsmc.tables.table import Tracks
from dsmc.tracking.driver import recursion_of
from dsmc.tracking.memory import Forgetting

_CELLS = 1 << 19  # of a block of cases, so that it stays in the cache
_ROWS = 4096  # of a block at least, so that a long plan's steps are worth their calls
_STEP = 1e-6  # of a finite difference
_FLOOR = 1e-300  # of a probability: far below the score's, so that a very wrong case still has a slope


class Slope(NamedTuple):
    loss: float  # the sum of −ln P(truth)
    gradient: Floats
    information: Floats  # the sum of each case's gradient squared, which estimates the curvature


class _Slot(NamedTuple):
    """One report of each case."""

    focal: list[Formula]
    total: int
    masses: Floats  # [focal element, case]
    reliability: Floats  # that came with the report
    unknowns: Indices  # [1 or 2, case]: its strength, and its temperature unless it has none

    def corrected(self, values: Floats, block: slice, shifted: Indices) -> Floats:
        """[row, focal element]: the block's masses under these values, and then after each shift."""
        unknowns = self.unknowns[:, None, block]
        felt = unknowns == shifted[:, block]
        changes = np.flatnonzero(felt.any(axis=(0, 2)))
        strength, *log_temperature = values[unknowns] + _STEP * np.insert(felt[:, changes], 0, False, axis=1)
        masses = self.masses[:, None, block]
        if log_temperature:
            masses = tempered(masses, np.exp(log_temperature[0]))
        masses = discounted(masses, reliability_of(strength) * self.reliability[block], self.total)
        if len(changes) < len(shifted):  # the other shifts leave it as it was
            version = np.zeros(1 + len(shifted), np.int64)
            version[1 + changes] = 1 + np.arange(len(changes))
            masses = masses.take(version, axis=1)
        return masses.reshape(len(masses), -1).T


class Loss:
    """Of a part of `unknowns.training`. The prior is one report, and `per` is the time of the memory."""

    def __init__(
        self, training: TrainingSet, unknowns: Unknowns, prior: Reports | None, per: float | None = None
    ) -> None:
        self.seen, self.cases = unknowns.seen(training), float(training.counts.sum())
        self._tracks, self._prior, self._per = training.tracks, prior, per
        model, space = training.model, training.space
        slots = Slots(training.evidence, model.program.limits).of(np.arange(len(training.truth)))
        kept, self._counts = np.arange(len(training.truth)), training.counts
        if unknowns.all_declare and not training.tracks:
            kept, self._counts = _distinct_cases(slots, training)
        self._truth = training.truth[kept]
        self._slots = []
        for slot in (each.take(kept) for each in slots):
            # A missing report counts as one that is there, so that it adds no unknown to its case.
            kind = np.where(slot.present, slot.source, slot.source[slot.present.argmax()])
            positions = unknowns.of_kind[:, kind]
            positions = positions if self.seen[positions[1]].any() else positions[:1]
            given = np.ones(len(kept)) if slot.reliability is None else slot.reliability
            self._slots.append(_Slot(*with_total(slot.focal, model), slot.masses, given, positions))
        focal = [each.focal for each in ([prior] if prior else []) + self._slots]
        self._fuser = Fuser(model, training.rule, focal, len(kept), recursive=bool(training.tracks))
        truths, readout = space.algebra.regions(training.truths), Readout(space)
        self._scorer = lru_cache(1024)(lambda regions: Scorer(truths, regions, readout))

    def __call__(self, values: Floats) -> float:
        (probability,) = self._probabilities(values, np.zeros((0, len(self._truth)), np.int64))
        return float(-np.log(np.maximum(probability, LEAST_PROBABILITY)) @ self._counts)

    def shifts(self, free: Mask) -> Indices:
        """[run, case]: the unknown that each run shifts in each case, or `len(free)` for none.

        Cases are fused independently, so one run can shift a different unknown in each. A gradient then costs
        as many runs as one case has unknowns, however many propositions and sensors there are in all.
        """
        if self._tracks:
            return np.repeat(np.flatnonzero(free)[:, None], len(self._truth), axis=1)
        none, rows = len(free), np.sort(np.vstack([slot.unknowns for slot in self._slots]), axis=0)
        rows[~free[rows] | (np.diff(rows, axis=0, prepend=-1) == 0)] = none
        rows.sort(axis=0)
        shifted: Indices = rows[(rows < none).any(axis=1)]
        return shifted

    def slope(self, values: Floats, shifted: Indices) -> Slope:
        """By finite differences, so that any rule will do."""
        losses = -np.log(np.maximum(self._probabilities(values, shifted), _FLOOR))
        slopes = (losses[1:] - losses[0]) / _STEP
        gradient, information = (
            np.bincount(shifted.ravel(), (each * self._counts).ravel(), len(values) + 1)[:-1]
            for each in (slopes, slopes**2)
        )
        return Slope(float(losses[0] @ self._counts), gradient, information)

    def _probabilities(self, values: Floats, shifted: Indices) -> Floats:
        """[run, case]: that of the truth, under the values and then after each shift."""
        runs = 1 + len(shifted)
        probability = np.empty((runs, len(self._truth)))
        for block in self._blocks(runs):
            run, case = np.indices((runs, block.stop - block.start)).reshape(2, -1)
            case += block.start
            sources = [slot.corrected(values, block, shifted) for slot in self._slots]
            recursion = self._recursion(values, shifted, run, case)
            if self._prior:
                sources.insert(0, np.repeat(self._prior.masses, len(case), axis=1).T)
                if recursion:
                    sources[0][~recursion.starts] = np.nan
            # In a context of its own, so that each of these many runs does not take over the progress bar.
            for rows, focal, masses, _ in Context().run(list, self._fuser.run(sources, recursion)):
                truth = self._truth[case[rows]]
                probability[run[rows], case[rows]] = self._scorer(focal).probability(masses, truth)
        return probability

    def _blocks(self, runs: int) -> Iterator[slice]:
        cases = len(self._truth)
        width = sum(len(slot.focal) for slot in self._slots)
        width += len(self._fuser.plan.regions) if self._fuser.plan else 0
        size = max(_CELLS // width, _ROWS) // runs + 1
        starts = np.arange(0, cases, size)
        if self._tracks:  # a block has whole tracks, and more of them, since each time is a step of its own
            firsts = np.flatnonzero(self._tracks.starts)
            starts = firsts[np.unique(firsts // (8 * size), return_index=True)[1]]
        return map(slice, starts.tolist(), [*starts[1:].tolist(), cases])

    def _recursion(self, values: Floats, shifted: Indices, run: Indices, case: Indices) -> Recursion | None:
        if not self._tracks:
            return None
        strengths = values[MEMORY] + _STEP * np.append(False, shifted[:, 0] == MEMORY)
        return recursion_of(
            Tracks(*(each[case] for each in self._tracks)),
            Forgetting(reliability_of(strengths)[run], self._per),
        )


def _distinct_cases(slots: list[Reports], training: TrainingSet) -> tuple[Indices, Floats]:
    """One of each set of cases with the same truth and declarations, and how many times it counts."""
    keys = [training.truth]
    for slot in slots:
        keys.append(np.where(slot.present, slot.source, -1))
        if slot.reliability is not None:
            keys.append(np.where(slot.present, slot.reliability, -1))
    order = np.lexsort(keys)
    firsts = np.flatnonzero(np.any([np.diff(key[order], prepend=-2) != 0 for key in keys], axis=0))
    return order[firsts], np.add.reduceat(training.counts[order], firsts)
