"""Rules that keep each non-empty intersection, and differ in where a conflicting product goes."""

from collections.abc import Sequence
from functools import reduce
from operator import or_

from dsmc.fusion.classes import classes_of, conjunction_by_class
from dsmc.fusion.folds import conjunction, disjunction, meets_and_unions, survivors
from dsmc.fusion.source import Masses, Pick, Source, add
from dsmc.model.amounts import Number
from dsmc.model.space import Space

Combined = tuple[Masses, Number]  # the masses, and the conflict

_FEW_FOCAL = 8  # up to here, looking for classes costs more than it saves


def are_classifiers(tables: Sequence[Masses], space: Space) -> bool:
    return max(map(len, tables)) > _FEW_FOCAL and bool(classes_of(tables, space))


def _conjunction(sources: Sequence[Source], space: Space) -> Masses:
    tables = [source.masses for source in sources]
    return (
        conjunction_by_class(tables, space)
        if are_classifiers(tables, space)
        else conjunction(tables, space.limits)
    )


def agreement(sources: Sequence[Source], space: Space) -> Combined:
    """S1: the products whose intersection is not empty. The conflict is left out."""
    masses = _conjunction(sources, space)
    return masses, masses.pop(space.empty, 0)


def dempster(sources: Sequence[Source], space: Space) -> Combined:
    """S1 at any scale, since it is divided by its sum."""
    tables = [source.masses for source in sources]
    if not are_classifiers(tables, space):
        return survivors(tables, space.empty, space.limits)
    masses = conjunction_by_class(tables, space)
    return masses, masses.pop(space.empty, 0)


def smets(sources: Sequence[Source], space: Space) -> Combined:
    masses = _conjunction(sources, space)
    return masses, masses.get(space.empty, 0)


def yager(sources: Sequence[Source], space: Space) -> Combined:
    masses, conflict = smets(sources, space)
    if space.empty in masses:
        add(masses, space.total, masses.pop(space.empty))
    return masses, conflict


def dubois_prade(sources: Sequence[Source], space: Space) -> Combined:
    masses: Masses = {}
    conflict = 0
    for (meet, union), mass in meets_and_unions(
        [source.masses for source in sources], space.total, space.limits
    ).items():
        add(masses, meet or union, mass)
        if not meet:
            conflict += mass
    return masses, conflict


def dsmh(sources: Sequence[Source], space: Space) -> Combined:
    # Dubois and Prade's rule is S1 + S3, and leaves on `empty` exactly what S2 moves.
    masses, conflict = dubois_prade(sources, space)
    masses.pop(space.empty, None)
    for region, mass in all_void(sources, space).items():
        add(masses, region, mass)
    return masses, conflict


def all_void(sources: Sequence[Source], space: Space) -> Masses:
    """S2: the products of focal elements that are all empty."""
    masses: Masses = {}
    if all(source.void for source in sources):
        for scope, mass in disjunction([source.void for source in sources], space.limits).items():
            add(masses, scope or space.total, mass)
    return masses


def to_nowhere(picks: Sequence[Pick], space: Space) -> Masses:
    return {}


def to_empty(picks: Sequence[Pick], space: Space) -> Masses:
    return {space.empty: 1}


def to_total(picks: Sequence[Pick], space: Space) -> Masses:
    return {space.total: 1}


def to_union(picks: Sequence[Pick], space: Space) -> Masses:
    return {reduce(or_, [pick.region for pick in picks]): 1}


def to_ignorance(picks: Sequence[Pick], space: Space) -> Masses:
    (union,) = to_union(picks, space)
    return {union or reduce(or_, [pick.scope for pick in picks]) or space.total: 1}
