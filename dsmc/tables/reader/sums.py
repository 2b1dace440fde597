"""Columns that only sum up others."""

import numpy as np

from dsmc.runtime.arrays import Floats, Mask
from dsmc.tables.reader.sheet import Sheet


def matrix(sheet: Sheet, columns: list[int]) -> Floats:
    """[column, row], with 0 for what is no number."""
    return np.nan_to_num([sheet.numbers(at).to_numpy() for at in columns], posinf=0, neginf=0)


def summed_up(sheet: Sheet, at: int) -> tuple[Floats, Floats]:
    """What a column with the role `sum` or `mean` holds, and what it should hold."""
    layout, column = sheet.layout, sheet.layout.columns[at]
    others = [each for each in layout.masses if layout.down or layout.columns[each].source == column.source]
    values = matrix(sheet, [at, *others])
    return values[0], values[1:].sum(axis=0) / (max(len(others), 1) if column.role == "mean" else 1)


def agree(written: Floats, expected: Floats) -> Mask:
    """As well as numbers can that were rounded for the eye."""
    return np.abs(written - expected) <= np.maximum(0.0051, 0.01 * np.abs(expected))
