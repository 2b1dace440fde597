"""Masses as R and MATLAB tools hold them: one for each subset of a Shafer frame, in binary order."""

from fractions import Fraction
from typing import Any

import numpy as np

from dsmc.diagnostics import fault
from dsmc.diagnostics.words import digits
from dsmc.evidence.masses import MassFunction
from dsmc.logic.formula import TOTAL, Formula, hypothesis, join
from dsmc.logic.graphs import members
from dsmc.model.amounts import Number
from dsmc.model.space import Space
from dsmc.runtime.arrays import Array


def to_vector(mass: MassFunction) -> Array:
    space = mass.model.space
    vector = np.full(_length(space), Fraction(0) if mass.exact else 0.0)
    for region, amount in mass.masses.items():
        vector[sum(1 << index for index in space.algebra.overlaps(region))] = amount
    return vector


def from_vector(vector: Any, space: Space) -> list[tuple[Formula, Number]]:
    """The entries that are not 0. A matrix of one row or one column will do."""
    length, values = _length(space), vector if isinstance(vector, np.ndarray) else np.array(vector, object)
    if values.size != length or max(values.shape) != length:
        message = f"a vector on this frame has {digits(length)} masses, but this has the shape {values.shape}"
        raise fault("shape", message, help="list them in binary order, with `empty` first and `total` last")
    values = values.ravel()
    return [
        (TOTAL if subset == length - 1 else join(map(hypothesis, members(subset))), values[subset])
        for subset in np.flatnonzero(values != 0).tolist()
    ]


def _length(space: Space) -> int:
    size = len(space.frame)
    if sum(space.cardinalities) != space.part_count:
        help = "add `shafer` to the model, or use a dictionary of masses"
        raise fault("argument", "a vector of masses needs hypotheses that do not overlap", help=help)
    if size >= 63 or 1 << size > space.limits.vector:
        message = f"a vector on {size:,} hypotheses has more than {{}} masses"
        raise space.limits.exceeded(
            "vector", message, "use a dictionary, which holds only the focal elements"
        )
    return 1 << size
