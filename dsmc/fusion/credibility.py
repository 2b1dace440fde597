"""Deng's rule: a source counts for as much as the others agree with it."""

import math
from collections.abc import Sequence
from itertools import combinations

from dsmc.decision.measures import jousselme
from dsmc.fusion.folds import charged
from dsmc.fusion.source import Masses, Source, add, without_free_form
from dsmc.model.space import Space
from dsmc.runtime import progress


def copies_of_the_weighted_mean(sources: Sequence[Source], space: Space) -> list[Source]:
    number = type(next(iter(sources[0].masses.values())))
    weights = list(map(number, _support(sources, space)))
    whole = sum(weights)
    mean: Masses = {}
    for source, weight in zip(sources, weights, strict=True):
        if not weight:
            continue
        for region, mass in source.masses.items():
            add(mean, region, mass * (weight / whole))
    return [without_free_form(mean, space)] * len(sources)


def _support(sources: Sequence[Source], space: Space) -> list[float]:
    """Σ (1 − d) over the other sources. Two sources always support each other alike."""
    count = len(sources)
    if count <= 2:
        return [1.0] * count
    widest = min(2 * max(len(each.masses) for each in sources), len({x for s in sources for x in s.masses}))
    charged(0, count**2 * (40 + widest**2) // 4, space.limits, "use `murphy`, which weighs all sources alike")
    likeness: list[list[float]] = [[] for _ in sources]
    for one, other in combinations(range(count), 2):
        progress.report("comparing the sources", one, count)
        alike = 1 - jousselme(sources[one].masses, sources[other].masses, space.limits)
        likeness[one].append(alike)
        likeness[other].append(alike)
    support = list(map(math.fsum, likeness))
    return support if any(support) else [1.0] * count
