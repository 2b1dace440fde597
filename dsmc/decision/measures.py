"""Uncertainty in bits, and distance, with DSm cardinalities. Mass on `empty` adds no uncertainty."""

import math
from collections.abc import Mapping

from dsmc.decision.readings import Readings
from dsmc.logic.algebra import Region, effort, weighted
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


def strife(readings: Readings) -> float:
    masses, limits = readings.masses, readings.space.limits
    wide = {focal: mass for focal, mass in masses.items() if focal.bit_count() > 1}
    if 2 * len(masses) * sum(map(effort, wide)) > limits.products:
        raise limits.exceeded("products", "the strife needs more than {} products", "coarsen the sources")
    terms = []
    for focal, mass in masses.items():
        size = focal.bit_count()
        others = masses if size > 1 else wide | {focal: mass}  # two single parts never meet
        support = math.fsum(each * ((focal & other).bit_count() / size) for other, each in others.items())
        terms.append(-mass * math.log2(support) if support else 0.0)
    return max(0.0, math.fsum(terms))


def pignistic_entropy(readings: Readings) -> float | None:
    """Parts inside the same focal elements are equally probable, so they are taken together as one cell."""
    if not readings.shares:
        return None
    limits, spent = readings.space.limits, 0
    cells = [(readings.space.total, -math.inf)]  # with log2 of the probability of each of its parts
    singles: list[tuple[Region, float]] = []  # taken out last, or a classifier would cost its square
    for focal, share in progress.track(list(readings.shares.items()), "measuring"):
        cardinality = readings.cardinalities[focal]
        density = math.log2(share) - math.log2(cardinality) if float(share) else -math.inf
        spent += weighted(len(cells), effort(focal))
        if spent + len(singles) * len(cells) // 4 > limits.products // 4:
            raise limits.exceeded("products", "the entropy needs too many steps", "coarsen the sources")
        if cardinality == 1:
            singles.append((focal, density))
            continue
        split = []
        for cell, earlier in cells:
            if inside := cell & focal:
                split.append((inside, _log_of_sum(earlier, density)))
            if inside != cell:
                split.append((cell ^ inside, earlier))
        cells = split
    groups = []
    for cell, log in cells:
        own = [(1, _log_of_sum(log, density)) for single, density in singles if single & cell]
        groups += [(cell.bit_count() - len(own), log), *own]
    terms = (-log * 2 ** (log + math.log2(count)) for count, log in groups if count and log > -math.inf)
    return max(0.0, math.fsum(terms))


def _log_of_sum(one: float, other: float) -> float:
    low, high = sorted((one, other))
    return high + math.log2(1 + 2 ** (low - high)) if low > -math.inf else high


def jousselme(one: Mapping[Region, Number], other: Mapping[Region, Number], limits: Limits) -> float:
    gaps = [(focal, float(one.get(focal, 0) - other.get(focal, 0))) for focal in {**one, **other}]
    sized = sorted(((focal, focal.bit_count(), gap) for focal, gap in gaps if gap), key=lambda row: -row[1])
    wide = [row for row in sized if row[1] > 1]  # two single parts never meet
    products = sum(weighted(len(sized) - rank, effort(focal)) for rank, (focal, *_) in enumerate(wide, 1))
    if products > limits.products:
        raise limits.exceeded("products", "the distance needs more than {} products", "coarsen the sources")
    square = math.fsum(gap * gap for *_, gap in sized) / 2 + math.fsum(
        gap * other_gap * (common / (size + other_size - common))
        for position, (focal, size, gap) in enumerate(wide, 1)
        for other_focal, other_size, other_gap in sized[position:]
        if (common := (focal & other_focal).bit_count())
    )
    return math.sqrt(max(square, 0.0))
