"""Runs a rule, and keeps floats clear of underflow."""

import decimal
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from dsmc.diagnostics import fault
from dsmc.fusion.conjunctive import Combined
from dsmc.fusion.rules import Rule
from dsmc.fusion.source import Masses, Source, positive
from dsmc.fusion.tuples import enumerate_tuples
from dsmc.model.amounts import TINY, WIDE, Number, as_decimal
from dsmc.model.space import Space

_LEAST_FLOAT = Decimal("2.5e-324")  # what is below it rounds to 0
AGAINST_CONFLICT = (
    "`dsmh`, `pcr6`, `yager` and `dubois_prade` cope with it, and so does a reliability below 1"
)


def combine(rule: Rule, sources: Sequence[Source], space: Space) -> Combined:
    """The rule before any normalisation, on any kind of number."""
    if rule.prepare:
        sources = rule.prepare(sources, space)
    if rule.fold:
        return rule.fold(sources, space)
    assert rule.route, "a rule has a route or a fold"
    return enumerate_tuples(rule.route, sources, space, ordered=bool(rule.sharing))


def fuse(rule: Rule, sources: Sequence[Source], space: Space, floats: bool) -> Combined:
    """Masses that are positive and sum to one, and the conflict."""
    divides_products = rule.routing or not rule.fold
    if floats and divides_products and math.prod(min(source.masses.values()) for source in sources) < TINY:
        return _without_underflow(rule, sources, space)
    masses, conflict = combine(rule, sources, space)
    if not isinstance(masses, dict):
        return masses, conflict  # packed in arrays, positive and normalised
    if rule.normalizes:
        survival = sum(masses.values())
        if floats and survival < TINY and masses:
            return _without_underflow(rule, sources, space)
        if not survival:
            raise fault(
                "total-conflict",
                f"the sources are in total conflict, so `{rule.name}` is undefined",
                help=AGAINST_CONFLICT,
            )
        for region, mass in masses.items():
            masses[region] = mass / survival
    return positive(masses), conflict


def fuse_decimals(rule: Rule, sources: Sequence[Source], space: Space) -> Combined:
    """The same fold, in numbers whose exponent has no practical bound."""
    with decimal.localcontext(WIDE):
        return fuse(rule, sources, space, floats=False)


def in_decimals(source: Source) -> Source:
    with decimal.localcontext(WIDE):
        return Source(_decimals(source.masses), _decimals(source.void))


def as_floats(masses: Masses) -> Masses:
    """Of decimals. Those that would be 0 are left out first, since converting one is slow."""
    return {region: float(mass) for region, mass in masses.items() if mass >= _LEAST_FLOAT}


def _without_underflow(rule: Rule, sources: Sequence[Source], space: Space) -> Combined:
    masses, conflict = fuse_decimals(rule, list(map(in_decimals, sources)), space)
    return as_floats(masses), float(conflict)


def _decimals(masses: Masses) -> Masses:
    def converted(mass: Number) -> Decimal:
        return as_decimal(mass) if isinstance(mass, Fraction) else Decimal(mass)

    return {region: converted(mass) for region, mass in masses.items()}
