"""One large step of the conjunctive fold, for floats on bitmasks that fit a machine word."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsmc.model.packed import Arrays, Packed, arrays_of

_BLOCK = 1 << 20  # products held at once
_CELLS = 8  # possible regions for each product, up to which a cell for each beats sorting


def conjoin(left: Mapping[Any, float], right: Mapping[Any, float], most: int) -> Packed | None:
    """None if there are more than `most` intersections."""
    (regions, masses), (others, weights) = arrays_of(left), arrays_of(right)
    step = max(1, _BLOCK // len(others))
    done: Arrays = regions[:0], masses[:0]
    for start in range(0, len(regions), step):
        meets = np.bitwise_and.outer(regions[start : start + step], others).ravel()
        with np.errstate(under="ignore"):
            products = np.multiply.outer(masses[start : start + step], weights).ravel()
        if start:
            meets, products = np.concatenate((done[0], meets)), np.concatenate((done[1], products))
        done = _merged(meets, products)
        if len(done[0]) > most:
            return None
    return Packed(*done)


def _merged(regions: NDArray[np.int64], masses: NDArray[np.float64]) -> Arrays:
    shift, greatest = len(regions).bit_length(), int(regions.max())
    if (
        greatest < _CELLS * len(regions) and masses.all()
    ):  # a region must stay though its mass has underflowed
        sums = np.bincount(regions, masses)
        found = np.flatnonzero(sums > 0)
        return found, sums[found].astype(np.float64, copy=False)
    if greatest.bit_length() + shift < 63:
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
