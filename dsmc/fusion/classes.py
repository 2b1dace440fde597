"""Sources such as classifiers, with mass only on disjoint classes and on `total`.

A class meets nothing but itself and `total`, so their fold is linear in the classes.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from operator import or_

from dsmc.fusion.folds import charged
from dsmc.fusion.source import ABSENT, Masses, add
from dsmc.logic.algebra import Region
from dsmc.logic.formula import balanced
from dsmc.model.amounts import Number
from dsmc.model.space import Space


def classless(space: Space) -> tuple[Region, Region, Region]:
    """What such a source may hold beside its classes."""
    return space.total, ABSENT, space.empty


def classes_of(sources: Iterable[Iterable[Region]], space: Space) -> list[Region]:
    """All the other focal elements if they are disjoint, and none if they are not."""
    rest = set(classless(space))
    classes = [region for region in dict.fromkeys(chain(*sources)) if region not in rest]
    parts = sum(region.bit_count() for region in classes)
    return classes if 0 < parts <= space.part_count and balanced(or_, classes).bit_count() == parts else []


def conjunction_by_class(tables: Sequence[Masses], space: Space) -> Masses:
    states, spent = tables[0].copy(), 0
    for table in tables[1:]:
        spent = charged(spent, 3 * (len(states) + len(table)), space.limits, on=states)
        (ours, our_rest), (theirs, their_rest) = _split(states, space), _split(table, space)
        following = {region: mass * theirs[region] for region, mass in ours.items() if region in theirs}
        for weights, masses in ((states, their_rest), (our_rest, theirs)):
            for state, weight in weights.items():
                for focal, mass in masses.items():
                    add(following, state & focal, weight * mass)
        # Each class conflicts with the other side's earlier ones. As nothing is subtracted, nothing cancels.
        order = ours | theirs
        clashes = [*_with_earlier(ours, theirs, order), *_with_earlier(theirs, ours, order)]
        if clashes:
            add(following, space.empty, sum(clashes))
        states = following
    return states


def _split(table: Masses, space: Space) -> tuple[Masses, Masses]:
    classes = table.copy()
    return classes, {region: classes.pop(region) for region in classless(space) if region in classes}


def _with_earlier(one: Masses, other: Masses, order: Iterable[Region]) -> Iterator[Number]:
    earlier = None
    for region in order:
        if earlier is not None and region in one:
            yield one[region] * earlier
        if region in other:
            earlier = other[region] if earlier is None else earlier + other[region]
