"""All that a plan does to each row, with no model in it: what a worker is sent."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

from dsmc.plans.classwise import Classwise
from dsmc.plans.code import Code
from dsmc.plans.wide import Wide, narrow
from dsmc.runtime.arrays import Array

Form = Code | Classwise


@dataclass(frozen=True)
class RowFusion:
    """A form maps [input, row] to [output, row].

    Each source has an input for each focal element, one that is 1 where it is missing, and its reliability.
    The outputs are the result's masses, the conflict, and the survival: what a normalising rule divided by.
    """

    widths: tuple[int, ...]
    discounted: tuple[bool, ...]
    focal: int
    complete: Form  # for rows in which no source is missing
    with_gaps: Form
    may_underflow: bool  # whether the result, or a reading of it, is divided by what survives
    total: int | None  # the output `total`, if the result is fed back to a rule that can raise a tiny mass

    @cached_property
    def sources(self) -> list[slice]:
        """The inputs of each."""
        return [slice(*ends) for ends in pairwise([0, *accumulate(width + 2 for width in self.widths)])]

    def at_risk(self, inputs: Array, total: Array, floats: Any) -> Array:
        """The rows in which the loss of a tiny mass could matter later. `floats` is the result's `finfo`.

        Whatever supports that mass supports `total` too, so it never matters beside a much larger mass on
        `total`. A reliability below 1 for the first source always leaves one there.
        """
        return (total < float(floats.smallest_normal / floats.eps)) & (inputs[self.widths[0] + 1] == 1)

    def lost(self, inputs: Array, outputs: Wide, floats: Any) -> Any:
        """The rows in which such a loss happens."""
        masses = narrow(outputs[:-2])
        vanished = ((outputs.mantissa[:-2] > 0) & (masses < float(floats.smallest_normal))).any(0)
        return vanished & self.at_risk(inputs, masses[self.total], floats)
