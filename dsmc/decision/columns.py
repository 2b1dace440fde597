"""A column has a value for each candidate: a list for one case, or an array [candidate, case] for many.

These few operations serve both, so each criterion is written once and a single case needs no NumPy.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

Column: TypeAlias = Any


def each(function: Callable[..., Any], *columns: Column) -> Column:
    """Applies a function of numbers to the values of each candidate."""
    if isinstance(columns[0], list):
        return list(map(function, *columns))
    return function(*columns)


def take(column: Column, positions: Sequence[int]) -> Column:
    if isinstance(column, list):
        return [column[position] for position in positions]
    import numpy as np

    return column[np.asarray(positions, np.intp)]


def greatest(column: Column) -> Any:
    if isinstance(column, list):
        return max(column)
    from dsmc.runtime.arrays import namespace

    return namespace(column).max(column, axis=0)


def count(marks: Column) -> Any:
    """How many are true."""
    return sum(marks) if isinstance(marks, list) else marks.sum(0)
