"""What the two representations of a model's parts have in common."""

from collections.abc import Iterator, Sequence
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


class Algebra(Protocol):
    """The regions of one model."""

    @property
    def empty(self) -> Region: ...

    @property
    def total(self) -> Region: ...

    def hypothesis(self, index: int) -> Region: ...

    def regions(self, formulas: Sequence[Formula]) -> Sequence[Region]: ...

    def parts(self, region: Any) -> Iterator[Part]:
        """Each part once, in no promised order."""

    def single(self, part: Part) -> Region:
        """The region of one surviving part."""

    def least(self, region: Any) -> Part:
        """The part that is the least binary number, with the first hypothesis as its lowest bit."""

    def profile(self, region: Any) -> Sequence[int]:
        """How many of the region's parts lie inside each hypothesis."""

    def supersets(self) -> Sequence[int]:
        """For each hypothesis, a bitmask of those that contain it, itself included; 0 if it is empty."""

    def impossible(self, most: int) -> tuple[list[Part], bool]:
        """Up to `most` minimal sets of hypotheses with an empty intersection, and whether that is all."""

    def export(self, region: Any) -> object:
        """Plain data from which `restore` makes the region again, in another process too."""

    def restore(self, data: Any) -> Region: ...
