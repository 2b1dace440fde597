"""The outcome of a fusion."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from dsmc.api.mass import Mass
from dsmc.api.proposition import Proposition
from dsmc.decision.readings import EPSILON, Readings
from dsmc.diagnostics import Diagnostic, DsmError, warning
from dsmc.fusion.source import Masses
from dsmc.model.amounts import TINY, Number, add_up, brief

if TYPE_CHECKING:
    from dsmc.api.explanation import Explanation
    from dsmc.api.model import Model

FREE_RESULT = warning(
    "free-result",
    "`dsmc` ignores the constraints: its result belongs to the free model",
    help="`dsmh` is the DSm rule that respects them",
)


class Result(Mass):
    """A fused mass function. It can be fused again."""

    _written = None
    _name = None

    def __init__(
        self,
        asked: Model,
        model: Model,
        inputs: Sequence[Mass],
        rule: str,
        masses: Masses,
        conflict: Number,
        exact: bool,
    ) -> None:
        self._asked = asked  # differs from the model only for `dsmc`, whose result is in the free model
        self._model = model
        self._inputs = inputs
        self._rule = rule
        self._masses = masses
        self._conflict = conflict
        self._exact = exact

    @property
    def rule(self) -> str:
        return self._rule

    @property
    def conflict(self) -> Number:
        """The mass of the conflicting products; None for `disjunctive` and `average`."""
        if self._conflict is None:
            return None
        return Fraction(self._conflict) if self._exact else min(float(self._conflict), 1.0)

    @cached_property
    def _readings(self) -> Readings:
        relative = None
        if (
            self._rule == "smets"
            and not self._exact
            and add_up(m for x, m in self._masses.items() if x) < TINY
        ):
            # What survives may have underflowed. Dempster's rule has it at a usable scale.
            with suppress(DsmError):
                relative = self._model.fuse(self._inputs, "dempster", exact=False)._masses
        return Readings(self._model._space, self._masses, self._exact, relative)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Warnings about this result."""
        found = []
        if self._asked is not self._model:
            found.append(FREE_RESULT)
        if self._rule == "dubois_prade" and (lost := self._masses.get(self._model._space.empty)):
            message = f"`dubois_prade` leaves a mass of {brief(lost)} on `empty`"
            found.append(
                warning("mass-left-empty", message, help="`dsmh` gives that mass back to the hypotheses")
            )
        if not self._readings.shares:
            message = (
                f"`{self._rule}` leaves all the mass on `empty`, so there is no probability and no decision"
            )
            found.append(warning("no-decision", message, help="`dsmh` and `pcr6` always give one"))
        return tuple(found)

    def explain(
        self,
        by: str = "pignistic",
        among: Iterable[Proposition | str] | None = None,
        epsilon: Number = EPSILON,
    ) -> Explanation:
        """Where the mass came from, which products conflict, and which sources the decision rests on."""
        from dsmc.api.explanation import explain

        return explain(self, by, among, epsilon)

    def _label(self) -> str:
        return f"Result {self._name} of {self._rule}" if self._name else f"Result of {self._rule}"
