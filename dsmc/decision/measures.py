"""Uncertainty in bits, and distance, with DSm cardinalities. Mass on `empty` adds no uncertainty."""

import math
from collections.abc import Mapping

from dsmc.decision.readings import Readings
from dsmc.logic.algebra import Region
from dsmc.model.amounts import Number
from dsmc.runtime import progress
from dsmc.runtime.limits import Limits


def nonspecificity(readings: Readings) -> float:
    return math.fsum(mass * math.log2(focal.bit_count()) for focal, mass in readings.masses.items())


def deng_entropy(readings: Readings) -> float:
    def term(mass: float, cardinality: int) -> float:
        if cardinality.bit_length() > 1023:
            return math.inf
        return mass * (cardinality + math.log2(1 - 0.5**cardinality) - math.log2(mass))

    return sum((term(float(m), focal.bit_count()) for focal, m in readings.masses.items() if float(m)), 0.0)


def pignistic_entropy(readings: Readings) -> float | None:
    """Parts inside the same focal elements are equally probable, so they are taken together as one cell."""
    if not readings.shares:
        return None
    limits, spent = readings.space.limits, 0
    cells = [(readings.space.total, -math.inf)]  # with log2 of the probability of each of its parts
    for focal, share in progress.track(list(readings.shares.items()), "measuring"):
        spent += len(cells)
        if spent > limits.products // 4:
            raise limits.exceeded("products", "the entropy needs too many steps", "coarsen the sources")
        density = math.log2(share) - math.log2(focal.bit_count()) if float(share) else -math.inf
        split = []
        for cell, earlier in cells:
            if inside := cell & focal:
                high, low = max(earlier, density), min(earlier, density)
                split.append((inside, high + math.log2(1 + 2 ** (low - high)) if low > -math.inf else high))
            if inside != cell:
                split.append((cell ^ inside, earlier))
        cells = split
    terms = (-log * 2 ** (log + math.log2(cell.bit_count())) for cell, log in cells if log > -math.inf)
    return max(0.0, math.fsum(terms))


def jousselme(one: Mapping[Region, Number], other: Mapping[Region, Number], limits: Limits) -> float:
    gaps = [(focal, float(one.get(focal, 0) - other.get(focal, 0))) for focal in {**one, **other}]
    sized = [(focal, focal.bit_count(), gap) for focal, gap in gaps if gap]
    if len(sized) ** 2 > 2 * limits.products:
        raise limits.exceeded("products", "the distance needs more than {} products", "coarsen the sources")
    square = math.fsum(gap * gap for *_, gap in sized) / 2 + math.fsum(
        gap * other_gap * (common / (size + other_size - common))
        for position, (focal, size, gap) in enumerate(sized)
        for other_focal, other_size, other_gap in sized[:position]
        if (common := (focal & other_focal).bit_count())
    )
    return math.sqrt(max(square, 0.0))
