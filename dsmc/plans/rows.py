"""What can be wrong with a row of a batch, and how it is reported."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsmc.diagnostics import DsmError, error, warning
from dsmc.diagnostics.words import counted
from dsmc.evidence.checks import check
from dsmc.fusion.engine import AGAINST_CONFLICT
from dsmc.model.amounts import sums_to_one
from dsmc.plans.wide import FLOOR
from dsmc.runtime.arrays import Mask

SHOWN = 5
EXACT_ENOUGH = 1e-15  # a sum this near to one is not rescaled; the rounding of a long one is larger

_FAULTS = {
    "number": ("is partly NaN", "a missing source is all NaN; a mass that is not given is 0"),
    "negative-mass": ("has a negative mass", "masses are 0 or more"),
    "mass-sum": ("does not sum to 1", "divide each row by its sum, or give the rest to `total`"),
    "reliability": ("has a reliability outside 0 to 1", "1 trusts a source fully and 0 ignores it"),
    "total-conflict": ("are in total conflict", AGAINST_CONFLICT),
}


class Fault(NamedTuple):
    code: str
    source: int | None
    number: int
    first: list[int]


def load(block: NDArray[Any], reliability: NDArray[Any] | None, inputs: NDArray[Any]) -> dict[str, Mask]:
    """Fills one source's inputs from its [row, focal element] block. Gives the rows with each fault."""
    masses, absent = inputs[: block.shape[1]], inputs[-2]  # a recursive plan's added elements are left at 0
    least = block.min()  # first, so that the block is in the cache when it is transposed
    np.copyto(masses, block.T)
    sums = np.add.reduce(masses)
    error = max(sums.max() - 1, 1 - sums.min())
    faults: dict[str, Mask] = {}
    absent[:] = 0
    if not (sums_to_one(1 + error) and least >= 0):
        _, absent[:], faults = check(masses)
        np.fmax(masses, 0, out=masses)
        faults = {code: where for code, where in faults.items() if where.any()}
        for where in faults.values():
            masses[:, where] = 0
        masses /= np.add.reduce(masses) + FLOOR
    elif error > EXACT_ENOUGH * max(1, len(masses) ** 0.5 / 2):
        masses /= sums
    if reliability is not None:
        usable = (reliability >= 0) & (reliability <= 1)
        inputs[-1] = np.where(usable, reliability, 1)
        faults["reliability"] = ~usable & (absent == 0)
    return faults


def warn_of_underflow(dtype: Any) -> None:
    message = (
        f"a positive mass of the result is too small for {dtype}, so later evidence for it would be ignored: "
        "give the first source a reliability below 1, fuse all the sources at once, or use `pcr6`"
    )
    warning("underflow", message).warn()


def noted(code: str, source: int | None, where: Mask, start: int) -> list[Fault]:
    rows = np.flatnonzero(where)
    return [Fault(code, source, len(rows), (rows[:SHOWN] + start).tolist())] if len(rows) else []


def refusal(faults: Iterable[Fault], shape: tuple[int, ...], origin: Sequence[Any] | None) -> DsmError:
    """`origin` is the index of the first row, when the array is one chunk of a larger one."""
    alike: dict[tuple[str, int | None], list[Fault]] = {}
    for fault in sorted(faults, key=lambda fault: fault.first):
        alike.setdefault((fault.code, fault.source), []).append(fault)

    def index(row: int) -> str:
        at = np.add(np.unravel_index(row, shape or (1,)), origin or 0).tolist()
        return str(at[0] if len(at) == 1 else tuple(at))

    found = []
    for (code, source), group in alike.items():
        number = sum(fault.number for fault in group)
        first = [index(row) for fault in group[:SHOWN] for row in fault.first][:SHOWN]
        subject = "the sources" if source is None else f"source {source}"
        what, help = _FAULTS[code]
        rows = counted(number, "row") if origin is None else f"{counted(number, 'row')} of one chunk"
        message = f"{subject} {what} in {rows}: {', '.join([*first, '…'] if number > SHOWN else first)}"
        found.append(error(code, message, help=f'{help}; `errors="nan"` gives NaN in such rows'))
    return DsmError(found)
