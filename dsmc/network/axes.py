"""The axes of an array of masses: one for each of some variables, and a last one for the cases.

An axis of length one stands for no dependence, or for the one value that a finding leaves.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

Array: TypeAlias = Any
FoundValues: TypeAlias = Mapping[int, Any]  # a variable's value, or an array with its value in each case
Index: TypeAlias = tuple[slice | None, ...]

_ALL = slice(None)
_FEW_CELLS = 500


def spreading(axes: Sequence[int], wider: Sequence[int]) -> Index:
    """The index that adds the missing axes to an array, whose own are in the same order."""
    return tuple([_ALL if variable in axes else None for variable in wider])


def arranged(array: Array, axes: Sequence[int], wider: Sequence[int]) -> Array:
    """With an axis for each of the `wider` variables, in their order."""
    order = [axes.index(variable) for variable in wider if variable in axes]
    return array.transpose(*order, len(axes))[spreading(axes, wider)]


def observed(array: Array, axes: Sequence[int], findings: FoundValues) -> Array:
    """With only the value that was found, along the axis of each finding."""
    found = [axis for axis, variable in enumerate(axes) if variable in findings and array.shape[axis] > 1]
    if not found:
        return array
    if isinstance(findings[axes[found[0]]], int):
        index = [_ALL] * len(axes)
        for axis in found:
            index[axis] = slice(findings[axes[axis]], findings[axes[axis]] + 1)
        return array[tuple(index)]
    # The axes of the findings merge with that of the cases, and each case takes its own place there.
    others = [axis for axis in range(len(axes)) if axis not in found]
    merged = array.transpose(*others, *found, len(axes)).reshape(*[array.shape[axis] for axis in others], -1)
    places: Array = 0
    for axis in found:
        places = places * array.shape[axis] + findings[axes[axis]]
    if (cases := array.shape[-1]) > 1:
        places = places * cases + range(cases)
    return merged.take(places, axis=-1)[spreading(others, range(len(axes)))]


def summed(array: Array, places: tuple[int, ...]) -> Array:
    """Over the axes at these places, which are ascending."""
    if array.size <= _FEW_CELLS:
        return array.sum(axis=places)
    # NumPy is ten times slower on scattered axes at once than on each in turn, outermost first.
    for gone, place in enumerate(places):
        array = array.sum(axis=place - gone)
    return array
