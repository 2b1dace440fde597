"""One fusion, compiled for arrays."""

from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from dsmc.api.holder import Holder
from dsmc.api.proposition import Proposition, as_columns, texts_of
from dsmc.decision.acts import Choice, Expectation
from dsmc.decision.arrays import ArrayReadout
from dsmc.decision.criteria import read_criterion
from dsmc.decision.readings import EPSILON
from dsmc.decision.readout import Readout
from dsmc.diagnostics.words import counted, listed
from dsmc.evidence.deciding import Asked
from dsmc.model.amounts import Number
from dsmc.plans import wrapped
from dsmc.plans.planned import Planned
from dsmc.plans.wrapped import Axis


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
        return self._stacked[..., -1] if self._plan.rule.has_conflict else None

    @cached_property
    def pignistic(self) -> Any:
        """(..., hypotheses): the GPT of each; NaN where all the mass is on `empty`."""
        return self._of_hypotheses("pignistic")

    @cached_property
    def belief(self) -> Any:
        """(..., hypotheses): the mass inside each."""
        return self._of_hypotheses("belief")

    @cached_property
    def plausibility(self) -> Any:
        """(..., hypotheses): the mass that meets each."""
        return self._of_hypotheses("plausibility")

    @cached_property
    def decision(self) -> Any:
        """(...): the index in the frame of the first best candidate, or -1 where there is none."""
        return wrapped.read(self._plan.readout, self.masses, "decision", dtype=np.int64)

    @cached_property
    def ties(self) -> Any:
        """(...): true where more than one candidate is best."""
        return wrapped.read(self._plan.readout, self.masses, "ties", dtype=np.bool_)

    @cached_property
    def best(self) -> Any:
        """(..., hypotheses): true for every best candidate."""
        return self._of_hypotheses("best_of_all", np.bool_)

    def dsmp(self, epsilon: Number = EPSILON) -> Any:
        """(..., hypotheses): the DSmP of each; NaN where it is undefined."""
        readout = self._readout(Asked(read_criterion("dsmp", epsilon)))
        return wrapped.read(ArrayReadout(readout, self._plan.regions), self.masses, "dsmp", self._hypotheses)

    def decide(
        self,
        by: str = "pignistic",
        among: Iterable[Proposition | str] | None = None,
        epsilon: Number = EPSILON,
        *,
        pessimism: Number | None = None,
    ) -> Any:
        """True for every best candidate, as `Mass.decide` finds them.

        The shape is (..., hypotheses), or with `among` (..., candidates).
        """
        texts = [] if among is None else texts_of(self._plan.model, as_columns(among, "among"), "among")
        readout = self._readout(Asked(read_criterion(by, epsilon, pessimism), texts))
        arrays = ArrayReadout(readout, self._plan.regions)
        if texts:
            return wrapped.read(
                arrays, self.masses, "best", Axis("candidate", readout.candidates.names), np.bool_
            )
        return wrapped.read(arrays, self.masses, "best_of_all", self._hypotheses, np.bool_)

    def choose(self) -> Choice:
        """As `Mass.choose`, in arrays: each act's expectations, `best` (..., acts) and `settled` (...)."""
        readout = Readout(self._plan.model.space)
        read = partial(wrapped.read, ArrayReadout(readout, self._plan.regions), self.masses)
        axis = Axis("act", list(readout.acts))
        expectations = [read(name, axis) for name in Expectation._fields]
        acts = {
            name: Expectation(*(values[..., position] for values in expectations))
            for position, name in enumerate(readout.acts)
        }
        return Choice(acts, read("best_acts", axis, np.bool_), read("settled", dtype=np.bool_))

    def _readout(self, asked: Asked) -> Readout:
        readout = asked.readout(self._plan.model)
        readout.acts = {}
        return readout

    @property
    def _hypotheses(self) -> Axis:
        return Axis("hypothesis", self._plan.model.program.frame)

    def _of_hypotheses(self, quantity: str, dtype: Any = None) -> Any:
        return wrapped.read(self._plan.readout, self.masses, quantity, self._hypotheses, dtype)

    def __repr__(self) -> str:
        shape = tuple(self._stacked.shape[:-1])
        return f"<Batch of {self._plan.rule.name}: shape {shape}, focal {listed(self.focal)}>"
