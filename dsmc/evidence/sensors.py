"""Takes sources as their `sensor` statement says. Masses are arrays of [focal element, source]."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsmc.logic.algebra import Region
from dsmc.logic.formula import TOTAL, Formula
from dsmc.logic.free import repeats
from dsmc.model.program import Sensor
from dsmc.model.space import Space

Floats = NDArray[np.float64]


def sensed(
    sensor: Sensor, focal: Sequence[Formula], masses: Floats, space: Space
) -> tuple[list[Formula], Floats]:
    """New focal elements and masses, which end with `total` if it was not among them. NaN stays NaN."""
    widened, total = with_total(focal, space)
    cooled = tempered(masses, float(sensor.temperature))
    return widened, discounted(cooled, reliabilities(sensor, focal, space)[:, None], total)


def with_total(focal: Sequence[Formula], space: Space) -> tuple[list[Formula], int]:
    """The focal elements with `total` among them, however it is written, and its position."""
    for first, again in repeats([*focal, TOTAL], len(space.frame), space.limits):
        if again == len(focal):
            return list(focal), first
    return [*focal, TOTAL], len(focal)


def reliabilities(sensor: Sensor, focal: Sequence[Formula], space: Space) -> Floats:
    """For each focal element, that of the first entry that contains it, or 1."""
    outers = space.algebra.regions([*(entry.formula for entry in sensor.reliability), TOTAL])
    amounts = np.array([*(float(entry.amount) for entry in sensor.reliability), 1.0])
    return amounts[first_containing(outers, space.algebra.regions(focal))]


def first_containing(outers: Sequence[Region], regions: Sequence[Region]) -> list[int]:
    """For each region, a position in `outers`, which end with `total`."""
    return [next(at for at, outer in enumerate(outers) if region & outer == region) for region in regions]


def tempered(masses: Floats, temperature: float | Floats) -> Floats:
    """Each mass to the power 1/temperature, rescaled to one."""
    if np.all(temperature == 1):
        return masses
    with np.errstate(all="ignore"):
        # The largest becomes 1, so they cannot all underflow.
        powers: Floats = np.log(masses / masses.max(axis=0)) / np.maximum(temperature, 1e-300)
        np.exp(powers, out=powers)
        powers /= powers.sum(axis=0)
    return powers


def discounted(masses: Floats, reliability: Any, total: int) -> Floats:
    """`reliability` broadcasts against the masses. What is lost goes to the row `total`, which may be new."""
    count = len(masses)
    kept = np.zeros((max(count, total + 1), *np.broadcast(masses, reliability).shape[1:]))
    np.multiply(masses, reliability, out=kept[:count])
    kept[total] += np.einsum("f...,f...->...", *np.broadcast_arrays(masses, 1 - reliability))
    return kept
