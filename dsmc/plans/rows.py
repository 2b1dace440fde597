"""What can be wrong with a row of a batch, and how it is reported."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsmc.diagnostics import DsmError, error
from dsmc.diagnostics.words import counted
from dsmc.fusion.engine import COPES
from dsmc.model.amounts import ROUNDING_TOLERANCE

Mask = NDArray[np.bool_]

SHOWN = 5
TOLERANCE = float(ROUNDING_TOLERANCE) + 1e-7  # 0.998 must pass, as it does in a file, in float32 too

_FAULTS = {
    "number": ("is partly NaN", "a missing source is all NaN; a mass that is not given is 0"),
    "negative-mass": ("has a negative mass", "masses are 0 or more"),
    "mass-sum": ("does not sum to 1", "divide each row by its sum, or give the rest to `total`"),
    "reliability": ("has a reliability outside 0 to 1", "1 trusts a source fully and 0 ignores it"),
    "total-conflict": ("are in total conflict", COPES),
}


class Fault(NamedTuple):
    code: str
    source: int | None
    number: int
    first: list[int]


def examine(masses: Any) -> tuple[Mask, dict[str, Mask]]:
    """For a [focal element, row] block: where the source is missing, and where it has each fault."""
    unknown = np.isnan(masses)
    missing, partly = unknown.all(axis=0), unknown.any(axis=0)
    negative = (masses < 0).any(axis=0) & ~partly
    badly_summed = ~(np.abs(masses.sum(axis=0) - 1) <= TOLERANCE) & ~partly & ~negative
    return missing, {"number": partly & ~missing, "negative-mass": negative, "mass-sum": badly_summed}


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
        rows = counted(number, "row") + " of one chunk" * (origin is not None)
        message = f"{subject} {what} in {rows}: {', '.join(first)}{', …' * (number > SHOWN)}"
        found.append(error(code, message, help=f'{help}; `errors="nan"` gives NaN in such rows'))
    return DsmError(found)
