"""One large step of the conjunctive fold, for floats on bitmasks that fit a machine word."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsmc.model.amounts import TINY

_BLOCK = 1 << 20  # products held at once
_Table = tuple[NDArray[np.int64], NDArray[np.float64]]


def conjoin(
    left: dict[Any, float], right: dict[Any, float], most: int, rescale: bool
) -> dict[Any, float] | None:
    """None if there are more than `most` intersections. `rescale` makes the non-empty ones sum to one."""
    (regions, masses), (others, weights) = _arrays(left), _arrays(right)
    step = max(1, _BLOCK // len(others))
    done: _Table | None = None
    for start in range(0, len(regions), step):
        meets = np.bitwise_and.outer(regions[start : start + step], others).ravel()
        with np.errstate(under="ignore"):
            products = np.multiply.outer(masses[start : start + step], weights).ravel()
        if done:
            meets, products = np.concatenate((done[0], meets)), np.concatenate((done[1], products))
        done = _merged(meets, products)
        if len(done[0]) > most:
            return None
    if done and rescale:
        surviving = done[1][0 if done[0][0] else 1 :]
        if (survival := surviving.sum()) >= TINY:
            surviving /= survival
    return dict(zip(done[0].tolist(), done[1].tolist(), strict=True)) if done else {}


def _arrays(table: dict[Any, float]) -> _Table:
    return np.fromiter(table, np.int64, len(table)), np.fromiter(table.values(), np.float64, len(table))


def _merged(regions: NDArray[np.int64], masses: NDArray[np.float64]) -> _Table:
    shift = len(regions).bit_length()
    if int(regions.max()).bit_length() + shift < 63:
        # Sorting each region with its position packed below it is several times faster than argsort.
        # All in place, since fresh memory costs more than the arithmetic.
        order = np.arange(len(regions))
        regions <<= shift
        regions |= order
        regions.sort()
        np.bitwise_and(regions, (1 << shift) - 1, out=order)
        regions >>= shift
    else:
        order = np.argsort(regions, kind="stable")
        regions = regions[order]
    starts = np.flatnonzero(np.concatenate(([True], regions[1:] != regions[:-1])))
    return regions[starts], np.add.reduceat(masses[order], starts)
