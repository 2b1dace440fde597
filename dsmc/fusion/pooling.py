"""Rules that pool the sources rather than intersect them."""

from collections.abc import Sequence

from dsmc.fusion.conjunctive import Combined
from dsmc.fusion.folds import disjunction
from dsmc.fusion.source import ABSENT, Masses, Source, add, without_free_form
from dsmc.model.space import Space


def disjunctive(sources: Sequence[Source], space: Space) -> Combined:
    return disjunction([source.masses for source in sources], space.limits), None


def average(sources: Sequence[Source], space: Space) -> Combined:
    sums: Masses = {}
    for source in sources:
        for region, mass in source.masses.items():
            add(sums, region, mass)
    present = len(sources) - sums.pop(ABSENT) if ABSENT in sums else len(sources)
    return {region: mass / present for region, mass in sums.items()}, None


def copies_of_the_mean(sources: Sequence[Source], space: Space) -> list[Source]:
    mean, _ = average(sources, space)
    void = without_free_form(mean, space).void

    def copy(source: Source) -> Masses:
        if ABSENT not in source.masses:
            return mean
        absent = source.masses[ABSENT]
        return {**{region: mass * (1 - absent) for region, mass in mean.items()}, ABSENT: absent}

    return [Source(copy(source), void) for source in sources]
