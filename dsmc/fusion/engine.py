"""Runs a rule, and keeps floats clear of underflow."""

import decimal
import math
from collections.abc import Sequence
from decimal import Decimal

from dsmc.diagnostics import fault
from dsmc.fusion.conjunctive import Combined
from dsmc.fusion.rules import Rule
from dsmc.fusion.source import Masses, Source
from dsmc.fusion.tuples import enumerate_tuples
from dsmc.model.amounts import TINY
from dsmc.model.space import Space

COPES = "`dsmh`, `pcr6`, `yager` and `dubois_prade` cope with it, and so does a reliability below 1"
WIDE = decimal.Context(prec=30, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)


def combine(rule: Rule, sources: Sequence[Source], space: Space) -> Combined:
    """The rule before any normalisation, on any kind of number."""
    if rule.prepare:
        sources = rule.prepare(sources, space)
    if rule.fold:
        return rule.fold(sources, space)
    assert rule.route, "a rule has a route or a fold"
    return enumerate_tuples(rule.route, sources, space)


def fuse(rule: Rule, sources: Sequence[Source], space: Space, floats: bool) -> Combined:
    """Masses that are positive and sum to one, and the conflict."""
    if floats and not rule.fold and math.prod(min(source.masses.values()) for source in sources) < TINY:
        return _in_decimals(rule, sources, space)
    masses, conflict = combine(rule, sources, space)
    if not isinstance(masses, dict):
        return masses, conflict  # packed in arrays, positive and normalised
    if rule.normalizes:
        survival = sum(masses.values())
        if floats and survival < TINY and masses:
            return _in_decimals(rule, sources, space)
        if not survival:
            raise fault(
                "total-conflict",
                f"the sources are in total conflict, so `{rule.name}` is undefined",
                help=COPES,
            )
        for region, mass in masses.items():
            masses[region] = mass / survival
    return masses if all(masses.values()) else _positive(masses), conflict


def _in_decimals(rule: Rule, sources: Sequence[Source], space: Space) -> Combined:
    """The same fold, in numbers whose exponent has no practical bound."""
    with decimal.localcontext(WIDE):
        masses, conflict = fuse(rule, [widened(source) for source in sources], space, floats=False)
    return _positive({region: float(mass) for region, mass in masses.items()}), float(conflict)


def widened(source: Source) -> Source:
    return Source(*({region: Decimal(mass) for region, mass in table.items()} for table in source))


def _positive(masses: Masses) -> Masses:
    return {region: mass for region, mass in masses.items() if mass}
