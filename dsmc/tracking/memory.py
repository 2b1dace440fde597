"""How much of a track's previous result is kept."""

from datetime import timedelta
from fractions import Fraction
from typing import NamedTuple

from dsmc.diagnostics import fault
from dsmc.model.amounts import Number, brief, read_option
from dsmc.model.program import Program


class Forgetting(NamedTuple):
    """The previous result is discounted by `memory` at each step, or by that much `per` so long a time."""

    memory: float = 1.0
    per: float | None = None

    def reliability(self, elapsed: Number) -> Number:
        """Of a result that is so old. Also on arrays."""
        return self.memory if self.per is None else self.memory ** (elapsed / self.per)


def read_forgetting(program: Program, memory: Number | None, per: Number | None) -> Forgetting:
    """By default the model's. A `memory` replaces its whole statement, and a `per` alone only its time."""
    stated = program.memory
    if memory is not None:
        reliability, period = read_memory(memory), None
    elif stated:
        reliability, period = stated.reliability, stated.per
    elif per is None:
        return Forgetting()
    else:
        raise fault("argument", "a time `per` needs a memory", help="give one, such as `--memory 0.5`")
    period = period if per is None else read_period(per)
    return Forgetting(float(reliability), None if period is None else float(period))


def read_memory(memory: Number) -> Fraction:
    reliability = read_option(memory, "memory")
    if not 0 <= reliability <= 1:
        help = "it is the reliability of the previous result: 1 forgets nothing, and 0 everything"
        raise fault("reliability", f"a memory is from 0 to 1, not {brief(reliability)}", help=help)
    return reliability


def read_period(per: Number) -> Fraction:
    period = read_option(per.total_seconds() if isinstance(per, timedelta) else per, "per")
    if period <= 0:
        help = "give it in the unit of the table's times, or in seconds for dates"
        raise fault("argument", f"the time `per` is above 0, not {brief(period)}", help=help)
    return period
