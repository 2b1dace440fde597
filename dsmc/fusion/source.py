"""A mass function as the rules see it: in one model, and in one kind of number."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from dsmc.logic.algebra import Region
from dsmc.logic.formula import Formula, hypothesis, join
from dsmc.logic.free import essential
from dsmc.model.amounts import Number
from dsmc.model.space import Space

Masses = dict[Region, Number]


class Source(NamedTuple):
    masses: Masses  # with all that the model makes empty gathered on `empty`
    void: Masses  # that gathered mass again, by u(X): the union of the hypotheses in X's free form


class Pick(NamedTuple):
    """One focal element of one source. `scope` is u(X) if X is empty, and X itself if not."""

    region: Region
    mass: Number
    scope: Region


class _Absent:
    """The focal element of a source that is missing from a row. It changes nothing that it meets."""

    def __and__(self, other: Any) -> Any:
        return other

    __rand__ = __or__ = __ror__ = __and__


ABSENT: Any = _Absent()


def bind(written: Iterable[tuple[Formula, Number]], space: Space) -> Source:
    pairs = list(written)
    source = Source({}, {})
    for (formula, mass), region in zip(pairs, space.algebra.regions([f for f, _ in pairs]), strict=True):
        add(source.masses, region, mass)
        if not region:
            scope = join(map(hypothesis, essential(formula, len(space.frame), space.limits)))
            add(source.void, space.region(scope), mass)
    return source


def without_free_form(masses: Masses, space: Space) -> Source:
    """For masses that were computed, not written. The u(X) of their `empty` is empty."""
    return Source(masses, {space.empty: masses[space.empty]} if space.empty in masses else {})


def picks(source: Source, space: Space) -> list[Pick]:
    return [
        *(Pick(region, mass, region) for region, mass in source.masses.items() if region),
        *(Pick(space.empty, mass, scope) for scope, mass in source.void.items() if scope is not ABSENT),
    ]


def add(masses: dict[Any, Number], key: Any, mass: Number) -> None:
    masses[key] = masses[key] + mass if key in masses else mass


def positive(masses: dict[Any, Number]) -> dict[Any, Number]:
    return masses if all(masses.values()) else {focal: mass for focal, mass in masses.items() if mass}


def rank(source: Source) -> tuple[list[Number], list[int]]:
    """Sources are folded in this order, so that not even the last digit depends on the order given."""
    regions = [region if isinstance(region, int) else region.bit_count() for region in source.masses]
    return list(source.masses.values()), regions
