"""Where a decision changes as one number moves."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dsmc.api.arguments import as_rule, as_text, as_texts
from dsmc.api.holder import Holder
from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import as_warnings
from dsmc.evidence.deciding import Asked
from dsmc.render.sweeps import line
from dsmc.sweep.driver import SweepJob, Sweeps, sweep
from dsmc.sweep.intervals import SweepInterval

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    model: Compiled, vary: object, rule: object, fusion: object, asked: Asked, given: list[str], on: object
) -> list[Sweep]:
    job = SweepJob(
        [] if vary is None else as_texts(vary, "vary"),
        as_rule(rule),
        None if fusion is None else as_text(fusion, "fusion"),
        asked,
        given,
        [] if on is None else as_texts(on, "on"),
    )
    with as_warnings() as found:
        sweeps = sweep(model, job, found)
    return [Sweep(sweeps._replace(numbers=[swept])) for swept in sweeps.numbers]
