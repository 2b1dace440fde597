"""Many float masses on bitmasks that fit a machine word, held as arrays."""

from __future__ import annotations

from collections.abc import ItemsView, Iterator, Mapping, ValuesView
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsmc.model.amounts import TINY

Arrays = tuple[NDArray[np.int64], NDArray[np.float64]]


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
        regions: list[int] = self.arrays[0].tolist()
        return iter(regions)

    def __getitem__(self, region: Any) -> float:
        regions, masses = self.arrays
        at = regions.searchsorted(region) if type(region) is int and region < 1 << 63 else len(regions)
        if at == len(regions) or regions[at] != region:
            raise KeyError(region)
        return float(masses[at])

    def items(self) -> ItemsView[Any, float]:
        return self.unpacked.items()

    def values(self) -> ValuesView[float]:
        return self.unpacked.values()

    def normalized(self) -> Packed | None:
        """The masses that are not on `empty`, summing to one; None if underflow may have touched them."""
        first = 0 if self.arrays[0][0] else 1
        regions, masses = self.arrays[0][first:], self.arrays[1][first:]
        survival = masses.sum()
        return Packed(regions, masses / survival) if survival >= TINY and masses.all() else None

    @property
    def conflict(self) -> float:
        return 0 if self.arrays[0][0] else float(self.arrays[1][0])


def arrays_of(table: Mapping[Any, float]) -> Arrays:
    if isinstance(table, Packed):
        return table.arrays
    return np.fromiter(table, np.int64, len(table)), np.fromiter(table.values(), np.float64, len(table))
