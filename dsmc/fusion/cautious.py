"""Denœux's cautious rule, for sources that share evidence.

A source is a conjunctive combination of simple functions {A: 1 − w(A), total: w(A)}. Its commonality
q(A), the mass of the supersets of A, is then q(total) times the product of 1/w(B) over those supersets B.
So w differs from 1 only on intersections of focal elements, and follows from q from the top down.
"""

import decimal
import math
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from dsmc.fusion.conjunctive import Combined
from dsmc.fusion.folds import charged
from dsmc.fusion.source import Masses, Source
from dsmc.logic.algebra import Region
from dsmc.model.space import Space
from dsmc.runtime import progress

# A mass is a difference of commonalities, so floats would leave little of a small one.
_PRECISE = decimal.Context(prec=60, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
# Relative to its commonality, a mass is noise below these: of the inputs' rounding, and of ours.
_NEW_NOISE, _NOISE = Decimal("1e-14"), Decimal("1e-45")


def cautious(sources: Sequence[Source], space: Space) -> Combined:
    """Every source has mass on `total`."""
    number = type(sources[0].masses[space.total])
    if number is Fraction:
        return _normalised(_combined([source.masses for source in sources], space), space)
    with decimal.localcontext(_PRECISE):
        tables = [{region: Decimal(str(mass)) for region, mass in each.masses.items()} for each in sources]
        masses, conflict = _normalised(_combined(tables, space), space)
    return {region: number(mass) for region, mass in masses.items()}, number(conflict)


def _combined(tables: Sequence[Masses], space: Space) -> Masses:
    """The masses of the least weights, up to a factor."""
    focal = dict.fromkeys(region for table in tables for region in table)
    lattice = _intersections(focal, space)
    inverses = [_inverse_weights(table, space) for table in tables]
    strongest = {region: max(each.get(region, 1) for each in inverses) for region in lattice}
    masses: Masses = {}
    for region, above in _downwards(lattice):
        commonality = strongest[region] * math.prod(strongest[each] for each in above)
        mass = commonality - sum(masses.get(each, 0) for each in above)
        noise = commonality * (_NOISE if region in focal else _NEW_NOISE) if type(mass) is Decimal else 0
        if mass > noise:
            masses[region] = mass
    return masses


def _inverse_weights(masses: Masses, space: Space) -> Masses:
    inverse: Masses = {}
    for region, above in _downwards(_intersections(masses, space)):
        commonality = sum(masses.get(each, 0) for each in (region, *above))
        inverse[region] = commonality / masses[space.total] / math.prod(inverse[each] for each in above)
    return inverse


def _intersections(focal: Collection[Region], space: Space) -> list[Region]:
    """All that the focal elements can meet in, largest first."""
    found = {space.total: None}
    for region in focal:
        found |= dict.fromkeys([region & other for other in found])
        charged(0, 2 * len(found) ** 2, space.limits)
    return sorted(found, key=lambda region: -region.bit_count())


def _downwards(lattice: list[Region]) -> Iterator[tuple[Region, list[Region]]]:
    """Each element with its strict supersets."""
    for position, region in enumerate(progress.track(lattice, "fusing")):
        yield region, [other for other in lattice[:position] if other & region == region]


def _normalised(masses: Masses, space: Space) -> Combined:
    conflict = masses.pop(space.empty, 0)
    surviving = sum(masses.values())
    return {region: mass / surviving for region, mass in masses.items()}, conflict / (conflict + surviving)
