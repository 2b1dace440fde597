"""The check of masses, on any kind of array. Its tolerances are those of a `source` statement."""

from typing import NamedTuple

import numpy as np

from dsmc.model.amounts import is_negative, sums_to_one
from dsmc.runtime.arrays import Array, namespace


class Checked(NamedTuple):
    sums: Array
    missing: Array  # true where a report is all NaN
    faults: dict[str, Array]  # by diagnostic code, true where a report has that fault; it has at most one


def check(masses: Array, normalize: bool = False, rounding: float = 0.0) -> Checked:
    """Of masses [focal element, report]. A mass that is negative only by rounding passes, and counts as 0.

    With `normalize`, any positive sum will do. `rounding` allows for numbers that are coarser than float32.
    """
    xp = namespace(masses)
    if xp is np and masses.min(initial=0) >= 0:  # nothing is NaN or negative, which saves several passes
        sums = masses.sum(0)
        missing, has_nan, negative = np.zeros((3, *sums.shape), bool)
    else:
        is_nan = xp.isnan(masses)
        missing, has_nan = is_nan.all(0), is_nan.any(0)
        sums = xp.where(masses < 0, 0.0, masses).sum(0)
        negative = is_negative(xp.min(masses, axis=0) + rounding, sums) & ~has_nan
    good_sum = (sums > 0) & xp.isfinite(sums) if normalize else sums_to_one(sums, rounding)
    faults = {
        "number": has_nan & ~missing,
        "negative-mass": negative,
        "mass-sum": ~(good_sum | has_nan | negative),
    }
    return Checked(sums, missing, faults)
