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
_SHARES = (1 / 2, 1 / 3, 1 / 4, 1 / 6, 1 / 10)  # that are tried before that, for declarations
_KEEPING_COST = 0.003  # the most log loss that is paid for one of them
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
    if not training.labelled.any():
        return Fit(unknowns, prior, np.zeros(unknowns.size), np.zeros(unknowns.size), 0, 0, 0, False, per)
    alone, free = _each_alone(unknowns, prior, task)

    loss = Loss(unknowns.training.sample(), unknowns, prior, per)
    free[MEMORY] = True
    free &= loss.seen > 0
    own = np.where(free, alone, 0)
    own[MEMORY] = _FIRST_MEMORY
    together = _minimum(loss, unknowns.is_strength, own, free, f"{task} the fusion")
    own[MEMORY] = together[MEMORY]
    together = _restored(loss, unknowns, together, own)
    together = _raised(loss, unknowns, together, own)

    size = int(free.sum()) + sum(form.counted for form in forms) + (1 if prior else 0)
    alone, together = _completed(unknowns, alone, loss.seen), _completed(unknowns, together, loss.seen)
    return Fit(unknowns, prior, alone, together, loss(together), loss.cases, size, bool(free[MEMORY]), per)


def _each_alone(unknowns: Unknowns, prior: Reports | None, task: str) -> tuple[Floats, Mask]:
    """The best values for each sensor by itself, and which of them belong to a sensor that beats chance.

    The others stay out of the fusion, which might use their noise to reshape the rest.
    """
    alone, useful = np.zeros(unknowns.size), np.zeros(unknowns.size, bool)
    start = np.where(unknowns.is_strength, 1.0, 0.0)
    for number, sensor in enumerate(unknowns.sensors):
        own = unknowns.training.of_sources(unknowns.source_of == number)
        if own.labelled.any():
            loss = Loss(own.sample(), unknowns, prior)
            values = _minimum(loss, unknowns.is_strength, start, loss.seen > 0, f"{task} {sensor.name}")
            alone += values
            useful[sensor.positions] = _beats_chance(loss, values)
    return alone, useful


def _minimum(loss: Loss, is_strength: Mask, start: Floats, free: Mask, task: str) -> Floats:
    """The values with the least loss and charges. What is not free is 0."""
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
        slope = loss.slope(values, free) if step else first
        charge = np.where(is_strength, _MISS * tried, _PULL * tried**2).sum()
        charge_gradient = np.where(is_strength, _MISS, 2 * _PULL * tried)
        return slope.loss + charge, (slope.gradient[free] + charge_gradient) / scale

    lowest = np.where(is_strength, 0, -_MOST_LOG_TEMPERATURE)
    highest = np.where(is_strength, _MOST_STRENGTH, _MOST_LOG_TEMPERATURE)
    bounds = Bounds(lowest * scale, highest * scale)
    options = {"ftol": _PROGRESS, "gtol": _PRECISION, "maxfun": 300, "maxcor": 20}
    found = minimize(
        objective, start[free] * scale, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    values[free] = found.x / scale
    return values


def _restored(loss: Loss, unknowns: Unknowns, values: Floats, own: Floats) -> Floats:
    """All the sensors, or else each, get back their own values if that costs next to nothing.

    A source beside a flawless one seems to add nothing, and yet must be right when that one fails.
    """
    allowed = loss(values) + NEGLIGIBLE * loss.cases
    if loss(own) < allowed:
        return own
    for sensor in unknowns.sensors:
        tried = values.copy()
        tried[sensor.positions] = own[sensor.positions]
        if loss(tried) < allowed:
            values = tried
    return values


def _raised(loss: Loss, unknowns: Unknowns, values: Floats, own: Floats) -> Floats:
    """A source that only repeats a better one does harm beside it, but is all there is when that one fails.

    So each reliability keeps a share of its own value. For scores it stays small: they may be so sharp that
    a larger one costs more on new cases than these show.
    """
    is_declared = np.zeros(unknowns.size, bool)
    for sensor in unknowns.sensors:
        is_declared[sensor.strengths] = sensor.declares

    def keeping(share: float) -> Floats:
        least = np.where(is_declared, share, _KEPT) * reliability_of(np.where(unknowns.is_strength, own, 0))
        return np.where(unknowns.is_strength, np.maximum(values, -np.log1p(-least)), values)

    if is_declared.any():
        allowed = loss(values) + _KEEPING_COST * loss.cases
        for raised in map(keeping, _SHARES):
            if loss(raised) < allowed:
                return raised
    return keeping(_KEPT)


def _beats_chance(loss: Loss, values: Floats) -> bool:
    """Fitting noise would gain about 1/2 for each unknown. The margin on top is that of the BIC."""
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
