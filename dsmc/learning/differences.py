"""The loss of each case and its slopes, by finite differences through a plan. So any rule will do."""

from collections.abc import Iterator
from contextvars import Context
from functools import lru_cache
from typing import Any

import numpy as np

from dsmc.decision.readout import Readout
from dsmc.decision.scores import Scorer
from dsmc.evidence.sensors import discounted, tempered, with_total
from dsmc.learning.training import FLOOR, TrainingSet
from dsmc.learning.unknowns import MEMORY, CaseSlopes, LinedUp, reliability_of
from dsmc.plans.fuser import Fuser, Recursion
from dsmc.runtime.arrays import Floats, Indices, Mask
from dsmc.tracking.driver import recursion_of
from dsmc.tracking.memory import Forgetting

_CELLS = 1 << 19  # of a block of cases, so that it stays in the cache
_ROWS = 4096  # of a block at least, so that a long plan's steps are worth their calls
_STEP = 1e-6


class FiniteDifferences:
    def __init__(self, training: TrainingSet, lined_up: LinedUp, per: float | None) -> None:
        self._slots, self._positions, self._truth, self._prior = lined_up
        self._tracks, self._per = training.tracks, per
        model, space = training.model, training.space
        widened = [with_total(slot.focal, model) for slot in self._slots]
        self._totals, focal = [total for _, total in widened], [each for each, _ in widened]
        sources = [list(self._prior.focal), *focal] if self._prior else focal
        self._fuser = Fuser(model, training.rule, sources, len(self._truth), recursive=bool(self._tracks))
        truths, readout = space.algebra.regions(training.truths), Readout(space)
        self._scorer = lru_cache(1024)(lambda regions: Scorer(truths, regions, readout))

    def __call__(self, values: Floats, free: Mask) -> CaseSlopes:
        shifted = self._shifts(free)
        runs = 1 + len(shifted)
        probability = np.empty((runs, len(self._truth)))
        for block in self._blocks(runs):
            run, case = np.indices((runs, block.stop - block.start)).reshape(2, -1)
            case += block.start
            sources = [self._corrected(slot, values, shifted, block) for slot in range(len(self._slots))]
            recursion = self._recursion(values, shifted, run, case)
            if self._prior:
                sources.insert(0, np.repeat(self._prior.masses, len(case), axis=1).T)
                if recursion:
                    sources[0][~recursion.starts] = np.nan
            # In a context of its own, so that each of these many runs does not take over the progress bar.
            for rows, focal, masses, _ in Context().run(list, self._fuser.run(sources, recursion)):
                truth = self._truth[case[rows]]
                probability[run[rows], case[rows]] = self._scorer(focal).probability(masses, truth)
        losses = -np.log(np.maximum(probability, FLOOR))
        return CaseSlopes(losses[0], (losses[1:] - losses[0]) / _STEP, shifted)

    def _shifts(self, free: Mask) -> Indices:
        """[run, case]: the unknown that each run shifts in each case, or `len(free)` for none.

        Cases are fused independently, so one run can shift a different unknown in each. A gradient then costs
        as many runs as one case has unknowns, however many propositions and sensors there are in all.
        """
        if self._tracks:  # but the times of a track are not independent
            return np.repeat(np.flatnonzero(free)[:, None], len(self._truth), axis=1)
        none, rows = len(free), np.sort(np.concatenate(self._positions), axis=0)
        is_repeated = np.diff(rows, axis=0, prepend=-1) == 0
        rows[is_repeated | ~free[rows]] = none
        rows.sort(axis=0)
        shifted: Indices = rows[(rows < none).any(axis=1)]
        return shifted

    def _blocks(self, runs: int) -> Iterator[slice]:
        cases = len(self._truth)
        width = sum(len(slot.focal) + 1 for slot in self._slots)
        width += len(self._fuser.plan.regions) if self._fuser.plan else 0
        size = max(_CELLS // width, _ROWS) // runs + 1
        starts = np.arange(0, cases, size)
        if self._tracks:  # a block has whole tracks, and more of them, since each time is a step of its own
            firsts = np.flatnonzero(self._tracks.starts)
            block_of_track = firsts // (8 * size)
            starts = firsts[np.diff(block_of_track, prepend=-1) > 0]
        return map(slice, starts.tolist(), [*starts[1:].tolist(), cases])

    def _corrected(self, number: int, values: Floats, shifted: Indices, block: slice) -> Floats:
        """[row, focal element]: a slot's masses under these values, and then after each shift."""
        slot, positions = self._slots[number], self._positions[:, number, None, block]
        steps = np.where(positions == shifted[:, block], _STEP, 0)  # [strength or temperature, run, case]
        changes = np.flatnonzero(steps.any(axis=(0, 2)))
        strength, log_temperature = values[positions] + np.insert(steps[:, changes], 0, 0, axis=1)
        given = 1 if slot.reliability is None else slot.reliability[block]
        masses = tempered(slot.masses[:, None, block], np.exp(log_temperature))
        masses = discounted(masses, reliability_of(strength) * given, self._totals[number])
        if len(changes) < len(shifted):  # the other shifts leave it as it was
            version = np.zeros(1 + len(shifted), np.int64)
            version[1 + changes] = 1 + np.arange(len(changes))
            masses = masses.take(version, axis=1)
        rows: Floats = masses.reshape(len(masses), -1).T
        return rows

    def _recursion(self, values: Floats, shifted: Indices, run: Indices, case: Indices) -> Recursion | None:
        if not self._tracks:
            return None
        strengths = values[MEMORY] + np.append(0, np.where(shifted[:, 0] == MEMORY, _STEP, 0))
        tracks = self._tracks._replace(starts=self._tracks.starts[case], instants=self._tracks.instants[case])
        memory: Any = reliability_of(strengths)[run]  # each run has its own
        return recursion_of(tracks, Forgetting(memory, self._per))
