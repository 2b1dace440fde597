"""Large tables of floats on bitmasks that fit a machine word, held as arrays."""

from collections.abc import ItemsView, Iterator, Mapping, Sequence, ValuesView
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsmc.model.amounts import TINY

_BLOCK = 1 << 20  # products held at once
_CELLS = 8  # possible regions for each product, up to which a cell for each beats sorting
_Table = tuple[NDArray[np.int64], NDArray[np.float64]]


class Packed(Mapping[Any, float]):
    """Masses by ascending region. A dictionary costs more than the fusion, so is made only on demand."""

    def __init__(self, regions: NDArray[np.int64], masses: NDArray[np.float64]) -> None:
        self.arrays = regions, masses

    @cached_property
    def unpacked(self) -> dict[Any, float]:
        return dict(zip(self, self.arrays[1].tolist(), strict=True))

    def __len__(self) -> int:
        return len(self.arrays[0])

    def __iter__(self) -> Iterator[int]:
        return iter(self.arrays[0].tolist())

    def __getitem__(self, region: Any) -> float:
        if not region and self.arrays[0][0]:
            raise KeyError(region)  # every reading first asks for `empty`
        return self.unpacked[region]

    def items(self) -> ItemsView[Any, float]:
        return self.unpacked.items()

    def values(self) -> ValuesView[float]:
        return self.unpacked.values()

    def normalized(self) -> "Packed | None":
        """The masses that are not on `empty`, summing to one; None if underflow may have touched them."""
        regions, masses = (array[0 if self.arrays[0][0] else 1 :] for array in self.arrays)
        survival = masses.sum()
        return Packed(regions, masses / survival) if survival >= TINY and masses.all() else None

    @property
    def conflict(self) -> float:
        return 0 if self.arrays[0][0] else float(self.arrays[1][0])


def conjoin(left: Mapping[Any, float], right: Mapping[Any, float], most: int) -> Packed | None:
    """One step of the conjunctive fold; None if there are more than `most` intersections."""
    (regions, masses), (others, weights) = _arrays(left), _arrays(right)
    step = max(1, _BLOCK // len(others))
    done: _Table = regions[:0], masses[:0]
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


def read(
    shares: Mapping[Any, float], masses: Mapping[Any, float], propositions: Sequence[Any]
) -> list[list[float]]:
    """The GPT of each proposition from `shares`, and its Bel and Pl from `masses`. Neither has `empty`."""
    (shared, weights), (regions, plain) = _arrays(shares), _arrays(masses)
    with np.errstate(under="ignore"):
        each = weights / np.bitwise_count(shared)
        return [
            [float((each * np.bitwise_count(shared & inside)).sum()) for inside in propositions],
            [float((plain * (regions & inside == regions)).sum()) for inside in propositions],
            [float((plain * (regions & inside != 0)).sum()) for inside in propositions],
        ]


def _arrays(table: Mapping[Any, float]) -> _Table:
    if isinstance(table, Packed):
        return table.arrays
    return np.fromiter(table, np.int64, len(table)), np.fromiter(table.values(), np.float64, len(table))


def _merged(regions: NDArray[np.int64], masses: NDArray[np.float64]) -> _Table:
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
