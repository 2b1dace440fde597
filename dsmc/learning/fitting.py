"""Finds the reliabilities, temperatures and memory under which the truth is most probable."""

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from dsmc.evidence.reports import Reports
from dsmc.learning.forms import Form
from dsmc.learning.loss import Loss
from dsmc.learning.training import NEGLIGIBLE, TrainingSet
from dsmc.learning.unknowns import MEMORY, Unknowns, reliability_of
from dsmc.runtime import progress
from dsmc.runtime.arrays import Floats, Mask

# A strength is charged as if its source had been wrong in half a case more. So no reliability reaches 1, and
# one that earns less than that falls to 0.
_MISS = 0.5
_PULL = 1.0  # times ln(temperature) squared: of two fits that do as well, the one nearer the raw scores
_KEPT = 0.01  # the least share of its reliability alone that a source keeps, so that it can still decide
_MOST_STRENGTH = np.log(1e9)
_MOST_LOG_TEMPERATURE = np.log(1e3)
_PRECISION = 0.01  # how near the minimum a fit stops, in standard errors
_PROGRESS = 1e-5  # or when a step lowers the loss by less than this share
_UNTRIED = np.log(2)  # the most strength of a declaration that was never made: a reliability of one half
_FIRST_MEMORY = np.log(10)  # the strength of a memory of 0.9


class Fit(NamedTuple):
    unknowns: Unknowns
    prior: Reports | None
    alone: Floats  # the best values for each sensor by itself
    together: Floats  # and for their fusion
    loss: float  # of the fusion
    cases: float  # on which that was summed
    size: int  # how many numbers were fitted or counted
    has_memory: bool
    per: float | None  # the time of the memory


def fit(
    training: TrainingSet, forms: Sequence[Form], prior: Reports | None, per: float | None, task: str
) -> Fit:
    unknowns = Unknowns(training, forms)
    is_strength, nothing = unknowns.is_strength, np.zeros(unknowns.size)
    if not training.labelled.any():
        return Fit(unknowns, prior, nothing, nothing, 0, 0, 0, False, per)
    alone, free = nothing.copy(), np.zeros(unknowns.size, bool)
    for number, sensor in enumerate(unknowns.sensors):
        own = unknowns.training.of_sources(unknowns.source_of == number)
        if own.labelled.any():
            loss = Loss(own.sample(), unknowns, prior)
            start = is_strength.astype(float)
            values = _minimum(loss, is_strength, start, nothing, loss.seen > 0, f"{task} {sensor.name}")
            alone += values
            # One that is of no use alone stays out, or the fusion might use its noise to reshape the others.
            free[sensor.positions] = _beats_chance(loss, values)

    loss = Loss(unknowns.training.sample(), unknowns, prior, per)
    free[MEMORY] = True
    free &= loss.seen > 0
    unadjusted = np.where(free, alone, 0)
    least = -np.log1p(-_KEPT * reliability_of(unadjusted))
    unadjusted[MEMORY] = _FIRST_MEMORY
    adjusted = _minimum(loss, is_strength, unadjusted, least, free, f"{task} the fusion")
    unadjusted[MEMORY] = adjusted[MEMORY]
    together = _restored(loss, unknowns, adjusted, unadjusted)
    size = int(free.sum()) + sum(form.counted for form in forms) + (1 if prior else 0)
    alone, together = (_completed(unknowns, values, loss.seen) for values in (alone, together))
    return Fit(unknowns, prior, alone, together, loss(together), loss.cases, size, bool(free[MEMORY]), per)


def _minimum(loss: Loss, is_strength: Mask, start: Floats, least: Floats, free: Mask, task: str) -> Floats:
    """The values with the least loss and charges. `least` bounds the strengths. What is not free is 0."""
    values, steps = np.where(free, start, 0), count()
    if not free.any():
        return values
    # Some unknowns have far more cases than others. Evening out their curvature saves most of the steps.
    first = loss.slope(values, free)
    scale, is_strength = np.sqrt(1 + first.information[free]), is_strength[free]

    def objective(scaled: Floats) -> tuple[float, Floats]:
        step = next(steps)
        progress.report(task, step, step + 5)  # how many are left is not known
        values[free] = tried = scaled / scale
        summed, gradient, _ = loss.slope(values, free) if step else first
        charge = np.where(is_strength, _MISS * tried, _PULL * tried**2).sum()
        return summed + charge, (gradient[free] + np.where(is_strength, _MISS, 2 * _PULL * tried)) / scale

    lowest = np.where(is_strength, least[free], -_MOST_LOG_TEMPERATURE)
    highest = np.where(is_strength, _MOST_STRENGTH, _MOST_LOG_TEMPERATURE)
    bounds = Bounds(lowest * scale, highest * scale)
    options = {"ftol": _PROGRESS, "gtol": _PRECISION, "maxfun": 300, "maxcor": 20}
    found = minimize(
        objective, start[free] * scale, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    values[free] = found.x / scale
    return values


def _restored(loss: Loss, unknowns: Unknowns, adjusted: Floats, unadjusted: Floats) -> Floats:
    """All the sensors, or else each, get back their own values if that costs next to nothing.

    A source beside a flawless one seems to add nothing, and yet must be right when that one fails.
    """
    allowed = loss(adjusted) + NEGLIGIBLE * loss.cases
    if loss(unadjusted) < allowed:
        return unadjusted
    for sensor in unknowns.sensors:
        tried = adjusted.copy()
        tried[sensor.positions] = unadjusted[sensor.positions]
        if loss(tried) < allowed:
            adjusted = tried
    return adjusted


def _beats_chance(loss: Loss, values: Floats) -> bool:
    """Whether the values beat ignorance by the 1/2 an unknown that noise would earn, and a margin."""
    gain = loss(np.zeros(len(values))) - loss(values)
    return bool(gain > (np.count_nonzero(loss.seen) + np.log(loss.cases)) / 2)


def _completed(unknowns: Unknowns, values: Floats, seen: Floats) -> Floats:
    """Fills in what the cases say nothing about."""
    for sensor in unknowns.sensors:
        if sensor.declares and not sensor.form.one_reliability:
            tried = seen[sensor.strengths]
            tried[-1] = 0  # declaring `total` tests nothing
            mean = values[sensor.strengths] @ tried / max(tried.sum(), 1)
            values[sensor.strengths[tried == 0]] = min(mean, _UNTRIED)
        if not values[sensor.strengths].any():
            values[sensor.temperature] = 0
    return values
