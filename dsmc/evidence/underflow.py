"""A result that is fused again keeps, as decimals, the masses that are too small for a float.

Dempster's rule can multiply a mass by any factor, so after enough contrary evidence these decide.
"""

import math
from collections.abc import Sequence
from decimal import Decimal, localcontext

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import DsmError, warning
from dsmc.evidence.masses import MassFunction
from dsmc.fusion import engine
from dsmc.fusion.conjunctive import Combined
from dsmc.fusion.folds import conjunction
from dsmc.fusion.rules import Rule
from dsmc.fusion.source import Masses
from dsmc.model.amounts import TINY, WIDE

LOST = warning(
    "underflow",
    "a result that is fused again has lost a mass too small for a float, which this rule may make decisive",
    help="fuse all the sources in one call, discount the result a little, or use exact fractions",
)
_TINY_DECIMAL = Decimal(str(TINY))  # comparing a decimal with a float is slow
_MOST_TUPLES = 20_000  # of PCR6, whose integral has no form in decimals


def may_have_underflowed(inputs: Sequence[MassFunction]) -> bool:
    return math.prod([mass.least for mass in inputs]) < TINY


def in_decimals(model: Compiled, inputs: Sequence[MassFunction], rule: Rule) -> Combined | None:
    """None if that costs too much."""
    if rule.integrates and len(inputs) > 2 and math.prod(len(x.masses) for x in inputs) > _MOST_TUPLES:
        return None
    sources = [
        mass.decimals if mass.model is model else engine.in_decimals(mass.source(model, exact=True))
        for mass in inputs
    ]
    try:
        return engine.fuse_decimals(rule.in_model(model), sources, model.space)
    except DsmError as problem:
        if problem.code != "limit":
            raise
    return None


def has_lost(masses: Masses, model: Compiled, inputs: Sequence[MassFunction]) -> bool:
    """Whether the inputs agree on something that their fusion lacks."""
    agreed = conjunction([mass.source(model, exact=False).masses for mass in inputs], model.program.limits)
    return any(region and region not in masses for region in agreed)


def surviving_shares(wide: Masses) -> Masses:
    """The masses that are not on `empty`, rescaled to one, as floats."""
    surviving = {region: mass for region, mass in wide.items() if region}
    with localcontext(WIDE):
        whole = sum(surviving.values())
        return engine.as_floats({region: mass / whole for region, mass in surviving.items()})


def if_needed(masses: Masses) -> Masses | None:
    return masses if min(masses.values()) < _TINY_DECIMAL else None
