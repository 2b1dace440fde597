"""What the representations of a model's parts have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol, Self

from dsmc.logic.formula import Formula, Part


class Region(Protocol):
    """A set of surviving parts. It behaves as an `int` whose bits are the parts, and may be one."""

    def __and__(self, other: Any, /) -> Self: ...
    def __or__(self, other: Any, /) -> Self: ...
    def __xor__(self, other: Any, /) -> Self: ...
    def __bool__(self) -> bool: ...
    def __hash__(self) -> int: ...
    def bit_count(self) -> int: ...


# Effort is counted in operations on a bitmask. The default limit on products is a few seconds of those.
# Work that is slow for the size of its regions may take this many times as long: over a minute.
PATIENCE = 20


def effort(region: Any) -> int:
    """What an operation on the region costs, where one on a bitmask costs 1."""
    return region.effort() if hasattr(region, "effort") else 1


def weighted(products: int, effort_of_each: int) -> int:
    """What so many products count for against their limit: more than one each, if they are very slow."""
    return max(products, products * effort_of_each // PATIENCE)


class Algebra(ABC):
    """The regions of one model, on `size` hypotheses. Any number of threads may share it."""

    size: int
    empty: Region
    total: Region

    @abstractmethod
    def hypothesis(self, index: int) -> Region: ...

    @abstractmethod
    def regions(self, formulas: Sequence[Formula]) -> Sequence[Region]: ...

    @abstractmethod
    def narrowed(self, region: Any, indices: Sequence[int]) -> Region:
        """The intersection of the region with one or more hypotheses."""

    def outside(self, region: Any, indices: Sequence[int]) -> Region:
        """The region without the intersection of these hypotheses."""
        rest: Region = self.narrowed(region, indices) ^ region
        return rest

    @abstractmethod
    def parts(self, region: Any) -> Iterator[Part]:
        """Each part once, in no promised order."""

    @abstractmethod
    def single(self, part: Part) -> Region:
        """The region of one surviving part."""

    @abstractmethod
    def least(self, region: Any) -> Part:
        """The part that is the least binary number, with the first hypothesis as its lowest bit."""

    def minimal(self, region: Any) -> Part:
        """Some part of the region that is minimal: no other is inside just some of its hypotheses."""
        return self.least(region)

    @abstractmethod
    def overlaps(self, region: Any) -> Mapping[int, int]:
        """For each hypothesis that meets the region, how many parts they share."""

    def profile(self, region: Any) -> list[int]:
        """The overlaps with all the hypotheses, in order."""
        counts = [0] * self.size
        for index, count in self.overlaps(region).items():
            counts[index] = count
        return counts

    @abstractmethod
    def scan_effort(self, region: Any) -> int:
        """What `overlaps` costs, in the unit of `effort`."""

    def term_effort(self, region: Any) -> int:
        """What it costs to find one term of the region's canonical text."""
        return self.scan_effort(region)

    @abstractmethod
    def supersets(self, index: int) -> Iterator[int]:
        """The hypotheses that contain this one, itself included, ascending; none if it is empty."""

    @abstractmethod
    def impossible(self, most: int) -> tuple[list[Part], bool]:
        """Up to `most` minimal sets of hypotheses with an empty intersection, and whether that is all."""

    @abstractmethod
    def export(self, region: Any) -> object:
        """Data that can be pickled, from which `restore` makes the region again, in another process too."""

    @abstractmethod
    def restore(self, data: Any) -> Region: ...
