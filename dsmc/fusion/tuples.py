"""Fusion by visiting every tuple of focal elements, for rules that look at a tuple's own masses."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from dsmc.fusion.folds import charged, too_many
from dsmc.fusion.source import ABSENT, Masses, Pick, Source, add, picks
from dsmc.logic.algebra import Region
from dsmc.model.amounts import Number
from dsmc.model.space import Space
from dsmc.runtime import progress

# Where the product of a conflicting tuple goes: regions, with weights that need not sum to one.
Route = Callable[[Sequence[Pick], Space], Masses]

_SCALES = "use `pcr6` in floating point, which scales to thousands of sources"


def enumerate_tuples(
    route: Route, sources: Sequence[Source], space: Space, ordered: bool = False
) -> tuple[Masses, Number]:
    """Tuples that are the same up to order are one state: a multiset, as counters packed in an integer.

    If `ordered`, the route may tell the sources apart, so each has counters of its own.
    """
    width, limits = len(sources).bit_length(), space.limits
    # Python hashes an integer modulo 2^61 − 1, so a checksum below the counters keeps the hashes apart.
    low = 32 + width
    counters: dict[tuple[int, Pick], int] = {}
    states: dict[tuple[Region, int], Number] = {(ABSENT, 0): 1}
    spent = 0
    for position, source in enumerate(sources):
        choices = picks(source, space)
        spent = charged(spent, len(states) * len(choices), limits, _SCALES, states)
        following: dict[tuple[Region, int], Number] = {}
        for pick in choices:
            region, mass, _ = pick
            number = counters.setdefault((position if ordered else 0, pick), len(counters))
            counter, checksum = 1 << (low + width * number), hash((number,)) & 0xFFFFFFFF
            step = 0 if region is ABSENT else counter | checksum
            for (meet, counts), weight in states.items():
                add(following, (meet & region, counts + step), weight * mass)
            if len(following) > limits.focal:
                raise too_many(limits, "focal", _SCALES)
        states = following
    charged(spent, len(states) * len(sources), limits, _SCALES, states)  # refuses before the work

    counted = [pick for _, pick in counters]
    masses: Masses = {}
    conflict = 0
    for (meet, counts), product in progress.track(list(states.items()), "sharing out the conflict"):
        if meet:
            add(masses, meet, product)
            continue
        conflict += product
        chosen: list[Pick] = []
        counts >>= low
        while counts:
            position = (counts.bit_length() - 1) // width
            chosen += [counted[position]] * (counts >> position * width)
            counts &= (1 << position * width) - 1
        for region, share in shared(product, route(chosen[::-1], space)).items():
            add(masses, region, share)
            if type(share) is Fraction:  # each new divisor lengthens the sums
                spent = charged(spent, 1, limits, _SCALES, {region: masses[region]})
    return masses, conflict


def shared(product: Number, weights: Masses) -> Masses:
    if len(weights) < 2:
        return dict.fromkeys(weights, product)
    unit = product / sum(weights.values())
    return {region: unit * weight for region, weight in weights.items()}
