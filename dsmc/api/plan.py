"""One fusion, compiled for arrays."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from dsmc.api.holder import Holder
from dsmc.diagnostics.words import counted, listed
from dsmc.plans import wrapped
from dsmc.plans.planned import Planned


class Plan(Holder[Planned]):
    """The set algebra of a fusion, worked out once. `Model.plan` makes one.

    >>> import dsmc
    >>> plan = dsmc.compile("frame a, b; shafer").plan([["a", "total"], ["b", "total"]], rule="yager")
    >>> out = plan.run([[[0.5, 0.5], [1.0, 0.0]], [0.5, 0.5]])
    >>> out.focal, out.masses.tolist()
    (('a', 'b', 'total'), [[0.25, 0.25, 0.5], [0.5, 0.0, 0.5]])
    """

    @property
    def rule(self) -> str:
        """The name of the rule."""
        return self._value.rule.name

    @property
    def inputs(self) -> tuple[tuple[str, ...], ...]:
        """The focal elements of each source, in the order of its array's last axis."""
        return tuple(self._value.inputs)

    @property
    def focal(self) -> tuple[str, ...]:
        """The result's focal elements: by DSm cardinality, then in frame order.

        In a recursive plan the first source's own come first, as they were given.
        """
        return self._value.focal

    def run(
        self,
        sources: Sequence[Any],
        *,
        reliability: Any = None,
        errors: str = "raise",
        threads: int | None = None,
    ) -> "Batch":
        """Fuses arrays of shape (..., focal elements), one per source. Leading axes broadcast.

        `reliability` has a number, an array or None for each source; one number is for all of them.
        A source that is all NaN in a row is left out there. With `errors="nan"`, bad rows give NaN.
        """
        return Batch(self._value, self._value.run(sources, reliability, errors, threads))

    def __repr__(self) -> str:
        sources, focal = (
            counted(len(self.inputs), "source"),
            counted(len(self._value.regions), "focal element"),
        )
        return f"<Plan of {self.rule}: {sources} to {focal}>"


class Batch:
    """The results of `Plan.run`, as arrays of the same kind as its inputs. Readings are made on first use."""

    def __init__(self, plan: Planned, stacked: Any) -> None:
        self._plan = plan
        self._stacked = stacked

    @property
    def focal(self) -> tuple[str, ...]:
        """The canonical texts of the last axis of `masses`."""
        return self._plan.focal

    @cached_property
    def masses(self) -> Any:
        """(..., len(focal)): the fused masses."""
        masses = self._stacked[..., :-1]
        return masses.assign_coords(focal=list(self.focal)) if wrapped.is_xarray(masses) else masses

    @property
    def conflict(self) -> Any:
        """(...): the mass of the conflicting products; None for `disjunctive` and `average`."""
        return self._stacked[..., -1] if self._plan.has_conflict else None

    @cached_property
    def pignistic(self) -> Any:
        """(..., hypotheses): the GPT of each; NaN where all the mass is on `empty`."""
        return self._plan.read("pignistic", self.masses, True)

    @cached_property
    def belief(self) -> Any:
        """(..., hypotheses): the mass inside each."""
        return self._plan.read("belief", self.masses, True)

    @cached_property
    def plausibility(self) -> Any:
        """(..., hypotheses): the mass that meets each."""
        return self._plan.read("plausibility", self.masses, True)

    @cached_property
    def decision(self) -> Any:
        """(...): the index in the frame of the first best candidate, or -1 where there is none."""
        return self._plan.read("decision", self.masses, False, np.int64)

    @cached_property
    def ties(self) -> Any:
        """(...): true where more than one candidate is best."""
        return self._plan.read("ties", self.masses, False, np.bool_)

    @cached_property
    def best(self) -> Any:
        """(..., hypotheses): true for every best candidate."""
        return self._plan.read("best", self.masses, True, np.bool_)

    def __repr__(self) -> str:
        shape = tuple(self._stacked.shape[:-1])
        return f"<Batch of {self._plan.rule.name}: shape {shape}, focal {listed(self.focal)}>"
