"""Where a decision changes as one number moves."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dsmc.api.arguments import as_rule, as_text, as_texts
from dsmc.api.holder import Holder, core
from dsmc.api.marginals import findings_of
from dsmc.diagnostics import as_warnings
from dsmc.evidence.deciding import Asked
from dsmc.render.sweeps import line
from dsmc.sweep.driver import SweepJob, Sweeps, sweep
from dsmc.sweep.intervals import SweepInterval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from dsmc.api.model import Model


class Sweep(Holder[Sweeps]):
    """The decision over the range of one number. `Model.sweep` makes these."""

    @property
    def name(self) -> str:
        """The parameter, or the source whose reliability moves."""
        return self._value.numbers[0].varied.name

    @property
    def value(self) -> float:
        """The number as the model has it."""
        return float(self._value.numbers[0].varied.value)

    @property
    def intervals(self) -> list[SweepInterval]:
        """In order, each with its `start`, `end`, `decision` and `best_acts`."""
        return list(self._value.numbers[0].intervals)

    def draw(self, ax: Axes | None = None) -> Axes:
        """Plots the readings against the number, onto `ax` or a new figure."""
        from dsmc.render.drawing import draw_sweeps

        return draw_sweeps(self._value, ax)

    def __str__(self) -> str:
        return line(self._value.numbers[0], self._value.rivals)

    def __repr__(self) -> str:
        return f"<Sweep of {self.name}: {self}>"


def sweeps_of(
    model: Model, vary: object, rule: object, fusion: object, asked: Asked, given: object, on: object
) -> list[Sweep]:
    certain, uncertain = findings_of(model, () if given is None else given)
    job = SweepJob(
        vary=[] if vary is None else as_texts(vary, "vary"),
        rule=as_rule(rule),
        fusion=None if fusion is None else as_text(fusion, "fusion"),
        asked=asked,
        given=certain,
        on=[] if on is None else as_texts(on, "on"),
        evidence=uncertain,
    )
    with as_warnings() as found:
        sweeps = sweep(core(model), job, found)
    return [Sweep(sweeps._replace(numbers=[swept])) for swept in sweeps.numbers]
