"""The axes of an array of masses: one for each of some variables, and a last one for the cases.

An axis of length one stands for no dependence, or for the one value that a finding leaves.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

Array: TypeAlias = Any
Index: TypeAlias = tuple[slice | None, ...]

_ALL = slice(None)


def spreading(axes: Sequence[int], wider: Sequence[int]) -> Index:
    """The index that adds the missing axes to an array, whose own are in the same order."""
    return tuple([_ALL if variable in axes else None for variable in wider])


def arranged(array: Array, axes: Sequence[int], wider: Sequence[int]) -> Array:
    """With an axis for each of the `wider` variables, in their order."""
    order = [axes.index(variable) for variable in wider if variable in axes]
    return array.transpose(*order, len(axes))[spreading(axes, wider)]


def observed(array: Array, axes: Sequence[int], findings: Mapping[int, int]) -> Array:
    """With only the value that was found, along the axis of each finding."""
    for axis, variable in enumerate(axes):
        if variable in findings and array.shape[axis] > 1:
            value = findings[variable]
            array = array[(_ALL,) * axis + (slice(value, value + 1),)]
    return array


def summed(array: Array, places: tuple[int, ...]) -> Array:
    """Over the axes at these places, which are ascending."""
    return array.sum(axis=places)
