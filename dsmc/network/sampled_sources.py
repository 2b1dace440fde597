"""The sources from which bags are drawn. Those on the same variables are combined, while that is cheap."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dsmc.network.arrays import state_bits
from dsmc.network.factors import Factor
from dsmc.network.states import JointStates, Scope
from dsmc.network.valuations import TotalConflict
from dsmc.runtime.arrays import Array, Floats, Mask

_FEW_FOCAL = 16  # focal elements that a combination may have, even if its two sources have fewer together
_MOST_PRODUCTS = 1024  # of one combination


class SampledSource(NamedTuple):
    """Without the mass on the empty set. `log_survival` is of what is left."""

    scope: Scope
    is_common: Mask  # whether a state is in all its focal elements, as most are in the row of a table
    regions: Mask  # [focal element, state that is not common]
    masses: Floats  # they sum to one
    log_survival: float


class _Normalised(NamedTuple):
    masses: dict[int, float]
    log_survival: float


def sampled_sources(factors: Iterable[Factor], states: JointStates) -> list[SampledSource]:
    """In the order of drawing. What is certain goes first, so that other draws can avoid conflict with it."""
    by_scope: dict[Scope, list[_Normalised]] = defaultdict(list)
    for factor in sorted(factors, key=lambda factor: len(factor.claims) > 1):
        regions = states.regions(factor.claims, factor.scope)
        source = _normalised(zip(regions, map(float, factor.masses), strict=True))
        if source is None:
            raise TotalConflict
        earlier = by_scope[factor.scope]
        if earlier and (combined := _combined(earlier[-1], source)):
            earlier[-1] = combined
        else:
            earlier.append(source)
    return [_as_arrays(each, scope, states) for scope, sources in by_scope.items() for each in sources]


def _normalised(pairs: Iterable[tuple[int, float]], log_survival: float = 0.0) -> _Normalised | None:
    masses: dict[int, float] = defaultdict(float)
    for region, mass in pairs:
        masses[region] += mass
    lost, left = masses.pop(0, 0), math.fsum(masses.values())
    if not left:
        return None
    shares = {region: mass / left for region, mass in masses.items()}
    return _Normalised(shares, log_survival + math.log(left / (left + lost)))


def _combined(one: _Normalised, other: _Normalised) -> _Normalised | None:
    """By Dempster's rule, so that their conflict costs no draws. None if the result would be large."""
    if len(one.masses) * len(other.masses) > _MOST_PRODUCTS:
        return None
    products = [(a & b, m * n) for a, m in one.masses.items() for b, n in other.masses.items()]
    result = _normalised(products, one.log_survival + other.log_survival)
    most = max(_FEW_FOCAL, len(one.masses) + len(other.masses))
    return result if result and len(result.masses) <= most else None


def _as_arrays(source: _Normalised, scope: Scope, states: JointStates) -> SampledSource:
    regions: Array = np.array([state_bits(region, states.count(scope)) for region in source.masses])
    is_common, masses = regions.all(axis=0), np.array(list(source.masses.values()))
    return SampledSource(scope, is_common, regions[:, ~is_common], masses, source.log_survival)
