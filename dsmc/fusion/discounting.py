"""Shafer's discounting, on any kind of number: floats, fractions, decimals, a plan's terms, or arrays."""

from collections.abc import Mapping
from typing import TypeVar

from dsmc.fusion.source import add
from dsmc.model.amounts import Number

Focal = TypeVar("Focal")


def discounted(
    masses: Mapping[Focal, Number], reliability: Number, total: Focal, whole: Number = 1
) -> dict[Focal, Number]:
    """`whole` is the sum of the masses, which is 0 for a source that is missing."""
    kept = {focal: mass * reliability for focal, mass in masses.items()}
    add(kept, total, (1 - reliability) * whole)
    return kept
