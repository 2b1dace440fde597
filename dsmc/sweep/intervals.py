"""Cuts a range into intervals with one conclusion each: first on a grid, then by bisection."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from dsmc.sweep.samples import Conclusion

_PRECISION = 1e-8  # of a border; and of the range, if that is shorter than 1
_LONGEST_TIE = 1e-4  # of the range. Floats tie over a short stretch around the point where two readings cross


class SweepInterval(NamedTuple):
    """From `start` to `end`, these are the decision and the best acts. Both are empty without a result."""

    start: float
    end: float
    decision: list[str]
    best_acts: list[str]


def grid(low: float, high: float, steps: int) -> list[float]:
    return sorted({low, high, *(low + (high - low) * step / steps for step in range(1, steps))})


def intervals(
    known: dict[float, Conclusion], conclude: Callable[[list[float]], Iterable[Conclusion]], ties_last: bool
) -> list[SweepInterval]:
    """From the conclusions on a grid. With `ties_last`, a short interval with several winners is real."""
    known, low, high = dict(known), min(known), max(known)
    precision = _PRECISION * min(1, high - low)
    gaps = list(pairwise(sorted(known)))
    while gaps := [
        (a, b) for a, b in gaps if known[a] != known[b] and b - a > max(precision, 2 * math.ulp(b))
    ]:
        middles = [(a + b) / 2 for a, b in gaps]
        known.update(zip(middles, conclude(middles), strict=True))
        gaps = [
            half for (a, b), middle in zip(gaps, middles, strict=True) for half in ((a, middle), (middle, b))
        ]

    runs = _runs((value, value, known[value]) for value in sorted(known))
    lasting = [
        run
        for number, run in enumerate(runs)
        if run.end - run.start > 10 * precision
        and not _is_crossing(run, runs[max(0, number - 1) : number + 2], high - low, ties_last)
    ]
    runs = _runs(lasting or runs)
    decimals = 7 - math.floor(math.log10(min(1, high - low) or 1))
    borders = [low, *(round((one.end + other.start) / 2, decimals) for one, other in pairwise(runs)), high]
    return [
        SweepInterval(start, end, list(run.conclusion.decision), list(run.conclusion.best_acts))
        for (start, end), run in zip(pairwise(borders), runs, strict=True)
    ]


class _Run(NamedTuple):
    """The first and the last of consecutive values with one conclusion."""

    start: float
    end: float
    conclusion: Conclusion


def _runs(pieces: Iterable[tuple[float, float, Conclusion]]) -> list[_Run]:
    groups = ((conclusion, list(group)) for conclusion, group in groupby(pieces, lambda piece: piece[2]))
    return [_Run(group[0][0], group[-1][1], conclusion) for conclusion, group in groups]


def _is_crossing(run: _Run, around: Sequence[_Run], width: float, ties_last: bool) -> bool:
    """Whether it is only the tie, within the rounding of floats, of what wins on either side."""
    if run.end - run.start > _LONGEST_TIE * width:
        return False
    decision, acts = map(set, run.conclusion)
    others = [each.conclusion for each in around]
    if ties_last and any(set(other.decision) != decision for other in others):
        return False
    return all(decision.issuperset(other.decision) and acts.issuperset(other.best_acts) for other in others)
