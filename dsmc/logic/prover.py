"""Decides claims about a model without listing its parts."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property
from random import Random
from typing import TYPE_CHECKING

from dsmc.logic.chase import Chase
from dsmc.logic.formula import TOTAL, Claim, Part, is_empty
from dsmc.runtime.limits import Limits

if TYPE_CHECKING:
    from dsmc.logic.sat import Sat


class Prover:
    """`active` names, by position, the constraints that may be used; by default all of them."""

    def __init__(self, size: int, constraints: Sequence[Claim], limits: Limits) -> None:
        self._size = size
        self._constraints = constraints
        self._limits = limits
        self._chase = Chase(constraints)
        self._all = range(len(constraints))

    @cached_property
    def _sat(self) -> Sat:
        from dsmc.logic.sat import Sat

        return Sat(self._size, self._constraints, self._limits)

    def counterexample(self, claim: Claim, active: Collection[int] | None = None) -> Part | None:
        """A surviving part that refutes the claim; None if the constraints imply it."""
        active = self._all if active is None else active
        for inclusion in claim:
            if part := self._chase.against(inclusion, active):
                return part
        return self._sat.against(claim, active)

    def sample(self, random: Random) -> Part | None:
        """Some surviving part, far from the last one."""
        self._sat.scatter(random)
        return self._sat.against(is_empty(TOTAL), self._all)

    def reasons(self, claim: Claim, active: Collection[int] | None = None) -> list[int]:
        """A minimal set of constraints that implies a claim which is known to hold."""
        active = self._all if active is None else active
        self._sat.against(claim, active)
        core = dict.fromkeys(self._sat.core(active))
        for number in reversed(list(core)):
            if number in core:
                del core[number]
                if self.counterexample(claim, core):
                    core[number] = None
                else:
                    core = dict.fromkeys(self._sat.core(core))
        return sorted(core)

    def renew_budget(self) -> None:
        if "_sat" in vars(self):  # the solver has been started
            self._sat.spent = 0
