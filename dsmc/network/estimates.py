"""One estimate from independent runs of a sampler, with a standard error from how far they differ."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dsmc.logic.graphs import members
from dsmc.network.statements import MarginalMasses
from dsmc.runtime.arrays import Floats

_WORST = 0.5  # no estimate of a number from 0 to 1 has a larger standard error


class Tally(NamedTuple):
    """How many draws of a run ended in each focal element, and the log of the mass that survived conflict."""

    counts: Mapping[int, int]
    log_survival: float


class SamplingRun(NamedTuple):
    """One in which no draw survived has no tallies."""

    draws: int
    tallies: Sequence[Tally]  # for each question
    log_survival: float
    survivals: Sequence[float]  # the share of the draws that survived each step


def pooled(runs: Sequence[SamplingRun], question: int) -> tuple[MarginalMasses, float]:
    """The answer, and the largest standard error of a belief or a plausibility in it.

    Each run counts by the mass that survived in it. The error is the jackknife's: it comes from leaving out
    each run in turn, and so is large if one run outweighs the others.
    """
    tallies = [run.tallies[question] for run in runs if run.tallies]
    logs = np.array([tally.log_survival for tally in tallies])
    weights = np.exp(logs - logs.max()) * [run.draws for run in runs if run.tallies]
    focal = sorted({each for tally in tallies for each in tally.counts})
    counts = np.array([[tally.counts.get(each, 0) for each in focal] for tally in tallies], float)
    masses = counts / counts.sum(axis=1, keepdims=True)  # [run, focal element]
    answer = dict(zip(focal, (weights @ masses / weights.sum()).tolist(), strict=True))
    return {each: mass for each, mass in answer.items() if mass}, _jackknife(
        weights, _readings(focal, masses)
    )


def _readings(focal: Sequence[int], masses: Floats) -> Floats:
    """[run, reading]: Bel and Pl of each value."""
    readings = np.zeros((len(masses), 2, max(focal).bit_length()))
    for column, values in zip(masses.T, focal, strict=True):
        positions = list(members(values))
        readings[:, 1, positions] += column[:, None]
        if len(positions) == 1:
            readings[:, 0, positions[0]] = column
    return readings.reshape(len(masses), -1)


def _jackknife(weights: Floats, readings: Floats) -> float:
    others = weights.sum() - weights
    if others.min() < 1e-9 * weights.sum():
        return _WORST
    without_each = (weights @ readings - weights[:, None] * readings) / others[:, None]
    return float(np.sqrt((len(weights) - 1) * without_each.var(axis=0).max()))


def fewest_survivors(runs: Sequence[SamplingRun]) -> float:
    """The draws of all the runs that survived the step with the most conflict."""
    survivors = np.zeros(max(len(run.survivals) for run in runs))
    for run in runs:
        survivors[: len(run.survivals)] += run.draws * np.array(run.survivals)
    return float(survivors.min())


def stated_error(spread: float, survivors: float) -> float:
    """Runs may agree only because none drew some rare focal element, which would count as one survivor."""
    return min(float(np.hypot(spread, 1 / max(survivors, 1))), _WORST)
