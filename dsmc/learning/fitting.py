"""Finds the sensors under which the truth is most probable, and scores them on cases that they never saw."""

from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from dsmc.decision.scores import LEAST_PROBABILITY, Score, score
from dsmc.learning.lessons import Indices, Lesson, Mask
from dsmc.learning.trials import Trial
from dsmc.runtime import progress
from dsmc.runtime.arrays import Floats

FOLDS = 5
PLENTY = 20_000  # cases for one weight, past which more would gain the log loss less than 0.001
PLENTY_UNPLANNED = 500  # for a rule that fuses case by case, hundreds of times as slowly

# A weight is charged as if its source had been wrong in half a case more. So no reliability reaches 1, and
# one that earns less than that falls to 0.
_MISS = 0.5
_PULL = 1.0  # times ln(temperature) squared: of two fits that do as well, the one nearer the raw scores
_HEAVIEST = np.log(1e9)
_HOTTEST = np.log(1e3)
_ROUGH, _FINE = 0.1, 0.01  # how near the minimum a fit stops, in standard errors
_UNTRIED = np.log(2)  # the most weight of a declaration that was never made: a reliability of one half


class Fit(NamedTuple):
    """Values of the unknowns: the best for each sensor by itself, and the best for their fusion."""

    alone: Floats
    together: Floats


class HeldOut(NamedTuple):
    cases: int
    score: Score | None


def fit(lesson: Lesson, chosen: Mask, task: str = "fitting") -> Fit:
    chosen = _thinned(lesson, chosen)
    weights = np.ones(lesson.size, bool)
    weights[[sensor.heat for sensor in lesson.sensors]] = False
    alone, useful = np.zeros(lesson.size), np.zeros(lesson.size, bool)
    for number, sensor in enumerate(lesson.sensors):
        trial = Trial(lesson, chosen, number)
        alone += _minimum(trial, weights * 1.0, trial.seen > 0, weights, _ROUGH, f"{task} {sensor.name}")
        # One that is of no use alone stays out, or the fusion might use its noise to reshape the others.
        useful[sensor.first : sensor.heat + 1] = _beats_chance(trial, alone)
    trial = Trial(lesson, chosen)
    together = _minimum(trial, alone, useful & (trial.seen > 0), weights, _FINE, f"{task} the fusion")
    return Fit(*(_completed(lesson, values, trial.seen) for values in (alone, together)))


def _plenty(lesson: Lesson) -> int:
    return PLENTY if lesson.rule.plannable else PLENTY_UNPLANNED


def _thinned(lesson: Lesson, chosen: Mask) -> Mask:
    """A sample in which each weight keeps all its cases, or else plenty. So nothing rare is lost."""
    pairs = [
        (unknowns[0] * len(chosen) + group.case)[group.present & chosen[group.case]]
        for group, unknowns in zip(lesson.reports, lesson.unknowns, strict=True)
    ]
    weight, case = np.divmod(np.unique(np.hstack(pairs)), len(chosen))
    lot = np.random.default_rng(0).random(len(chosen))
    kept = np.zeros(len(chosen), bool)
    kept[case[lot[case] * np.bincount(weight)[weight] < _plenty(lesson)]] = True
    return kept


def _minimum(trial: Trial, start: Floats, free: Mask, weights: Mask, flat: float, task: str) -> Floats:
    """The values with the least loss and charges. Those that are not free are 0."""
    values, steps = np.zeros(len(start)), count()
    if not free.any():
        return values
    values[free], nudges = start[free], trial.nudges(free)
    # Some unknowns have far more cases than others. Evening out their curvature saves most of the steps.
    scale, weight = np.sqrt(1 + trial.slope(values, nudges).information[free]), weights[free]

    def objective(scaled: Floats) -> tuple[float, Floats]:
        step = next(steps)
        progress.report(task, step, step + 5)  # how many are left is not known
        values[free] = tried = scaled / scale
        loss, gradient, _ = trial.slope(values, nudges)
        charge = np.where(weight, _MISS * tried, _PULL * tried**2).sum()
        return loss + charge, (gradient[free] + np.where(weight, _MISS, 2 * _PULL * tried)) / scale

    bounds = Bounds(np.where(weight, 0, -_HOTTEST) * scale, np.where(weight, _HEAVIEST, _HOTTEST) * scale)
    options = {"ftol": 1e-7, "gtol": flat, "maxfun": 300, "maxcor": 20}
    found = minimize(
        objective, start[free] * scale, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    values[free] = found.x / scale
    return values


def _beats_chance(trial: Trial, values: Floats) -> bool:
    """Whether the values beat ignorance by the 1/2 an unknown that noise would earn, and a margin."""
    if not trial.cases:
        return False
    fitted, ignorant = (
        -np.log(trial.marks(each)[1] + LEAST_PROBABILITY).sum() for each in (values, 0 * values)
    )
    return bool(ignorant - fitted > (np.count_nonzero(trial.seen) + np.log(trial.cases)) / 2)


def _completed(lesson: Lesson, values: Floats, seen: Indices) -> Floats:
    """Fills in what the cases say nothing about."""
    for sensor in lesson.sensors:
        weights, tried = values[sensor.weights], seen[sensor.weights].copy()
        if sensor.declares:
            tried[-1] = 0  # declaring `total` tests nothing
            weights[tried == 0] = min(weights @ tried / max(tried.sum(), 1), _UNTRIED)
        if not weights.any():
            values[sensor.heat] = 0
    return values


def held_out(lesson: Lesson) -> list[HeldOut]:
    """By cross-validation: each sensor alone, on the cases where it reported, and then the fusion."""
    labelled = lesson.labelled
    shuffled = np.random.default_rng(0).permutation(np.flatnonzero(labelled))
    fold = np.full(len(labelled), -1)
    fold[shuffled[np.argsort(lesson.truth[shuffled], kind="stable")]] = np.arange(len(shuffled)) % FOLDS
    folds = min(FOLDS, -(-_plenty(lesson) // 2 * FOLDS // len(shuffled)))  # more would hardly change a score
    marks: list[list[Floats]] = [[] for _ in range(len(lesson.sensors) + 1)]
    for held in range(folds):
        alone, together = fit(lesson, labelled & (fold != held), f"fold {held + 1} of {folds}: fitting")
        for number in range(len(lesson.sensors)):
            marks[number].append(Trial(lesson, fold == held, number).marks(alone))
        marks[-1].append(Trial(lesson, fold == held).marks(together))
    return [HeldOut(each.shape[1], score(*each) if each.size else None) for each in map(np.hstack, marks)]
