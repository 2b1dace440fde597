"""Sweeps: the readings against each number, with the decision that they give."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dsmc.diagnostics.words import counted, listed, shortened
from dsmc.render.pictures.canvas import COLOURS, GREY, INK, KEY_ROW, LINE, SMALL, Canvas, width_of
from dsmc.render.sweeps import Stretch, number, stretches
from dsmc.sweep.driver import Sweeps, Swept

MOST_NUMBERS = 8
_WIDTH, _HEIGHT, _ACTS_HEIGHT, _STRIP = 5.6, 1.6, 1.0, 0.24
_SYMBOLS = {"pignistic": "P", "belief": "Bel", "plausibility": "Pl", "dsmp": "DSmP"}


def draw(sweeps: Sweeps, canvas: Canvas) -> Axes:
    numbers = sweeps.numbers[:MOST_NUMBERS]
    candidates = [name for rivals in sweeps.rivals for name in rivals]
    colours = dict(zip(_leading(sweeps, numbers, candidates), COLOURS, strict=False))
    acts = list(sweeps.model.program.acts)
    readings = sweeps.job.asked.criterion.readings
    top = 0.0
    for swept in numbers:
        panel = _Panel(canvas, swept, top)
        if colours:
            panel.readings(candidates, colours, readings)
        for rivals in sweeps.rivals:
            if not colours.keys().isdisjoint(rivals):
                panel.strip("decision", stretches(swept.intervals, rivals), colours)
        if acts:
            act_colours = dict(zip(acts, cycle(COLOURS[::-1])))
            panel.utilities(act_colours)
            panel.strip("best act", stretches(swept.intervals), act_colours)
        top = panel.axis() - 0.35
    canvas.bottom = top + 0.3

    notes = ["The upright line marks the model's own value."]
    if len(readings) > 1:
        notes.append("A heavy line is Bel, and a light one Pl.")
    left_out = {"number": len(sweeps.numbers) - len(numbers), "candidate": len(candidates) - len(colours)}
    if omitted := [counted(count, noun) for noun, count in left_out.items() if count]:
        notes.append(f"Left out: {listed(omitted)}.")
    return canvas.finish(shortened(sweeps.title, 100), notes)


def _leading(sweeps: Sweeps, numbers: Sequence[Swept], candidates: list[str]) -> list[str]:
    """As many as there are colours: first those on either side of a border, then those that read highest."""
    changing = {
        name
        for swept in numbers
        for rivals in sweeps.rivals
        if len(pieces := stretches(swept.intervals, rivals)) > 1
        for *_, names in pieces
        for name in names
    }
    rows = [row for swept in numbers for sample in swept.curve.values() for row in sample.readings.values()]
    peaks = dict(zip(candidates, np.max(rows, axis=0, initial=0), strict=True)) if rows else {}
    leading = set(sorted(peaks, key=lambda name: (name not in changing, -peaks[name]))[: len(COLOURS)])
    return [name for name in candidates if name in leading]


class _Panel:
    """The plots of one number, one under another."""

    def __init__(self, canvas: Canvas, swept: Swept, top: float) -> None:
        self._canvas, self._swept = canvas, swept
        varied = swept.varied
        title = varied.name if varied.is_param else f"reliability of {varied.name}"
        canvas.text(0, top - LINE / 2, shortened(title), "left", bold=True)
        self._top = self._bottom = top - 0.22
        self._defined = {value: sample for value, sample in swept.curve.items() if any(sample.conclusion)}

    def readings(self, candidates: list[str], colours: dict[str, str], readings: Sequence[str]) -> None:
        self._grid(_HEIGHT, [0, 0.5, 1])
        symbol = "–".join(_SYMBOLS[by] for by in readings)
        for row, (name, colour) in enumerate(colours.items()):
            position = candidates.index(name)
            for by, width in zip(readings, (1.6, 0.6), strict=False):
                heights = [_HEIGHT * sample.readings[by][position] for sample in self._defined.values()]
                self._curve(heights, colour, width)
            self._canvas.key(_WIDTH, self._bottom + _HEIGHT, row, f"{symbol}({shortened(name, 30)})", colour)

    def utilities(self, colours: dict[str, str]) -> None:
        if not self._defined:
            return
        table = np.array([sample.utilities for sample in self._defined.values()], float)
        levels = list(MaxNLocator(3).tick_values(table.min(), table.max()))
        low, high = levels[0], levels[-1]
        height = max(_ACTS_HEIGHT, KEY_ROW * len(colours))
        self._grid(height, levels)
        for row, (name, colour) in enumerate(colours.items()):
            self._curve(list(height * (table[:, row] - low) / (high - low)), colour, 1.6)
            self._canvas.key(_WIDTH, self._bottom + height, row, f"E({shortened(name, 30)})", colour)

    def strip(self, label: str, pieces: Sequence[Stretch], colours: dict[str, str]) -> None:
        self._bottom -= _STRIP + 0.1
        y = self._bottom + _STRIP / 2
        self._canvas.text(_WIDTH + 0.15, y, label, "left", SMALL, color=GREY)
        for start, end, names in pieces:
            left, right = self._x(start), self._x(end)
            fill = colours.get(names[0], GREY) if len(names) == 1 else GREY
            self._canvas.box(left, y, right - left, _STRIP, f"{fill}55")
            text = shortened(listed(names, "or", 3) or "no result", 50)
            if width_of(text, SMALL) < right - left:
                self._canvas.text((left + right) / 2, y, text, size=SMALL)

    def axis(self) -> float:
        """Marks the model's own value, the ends and the borders that have room, and gives the bottom."""
        canvas, varied, y = self._canvas, self._swept.varied, self._bottom
        if varied.low <= varied.value <= varied.high:
            now = self._x(float(varied.value))
            canvas.line([(now, self._top), (now, y)], INK, 0.9, zorder=4)
        taken: list[float] = []
        for value in (
            *(each.start for each in self._swept.intervals[1:]),
            float(varied.low),
            float(varied.high),
        ):
            x, text = self._x(value), number(float(f"{value:.4g}"))
            canvas.line([(x, y), (x, y - 0.05)])
            if all(abs(x - other) > 0.5 for other in taken):
                taken.append(x)
                canvas.text(x, y - 0.16, text, size=SMALL, color=GREY)
        return y - 0.16

    def _x(self, value: float) -> float:
        low, high = float(self._swept.varied.low), float(self._swept.varied.high)
        return _WIDTH * (value - low) / (high - low or 1)

    def _grid(self, height: float, levels: Sequence[float]) -> None:
        """Starts a plot, whose levels are evenly spaced."""
        self._bottom -= height + 0.14
        for position, level in enumerate(levels):
            self._canvas.level(self._bottom + height * position / (len(levels) - 1), _WIDTH, f"{level:g}")

    def _curve(self, heights: Sequence[float], colour: str, width: float) -> None:
        points = [(self._x(value), self._bottom + y) for value, y in zip(self._defined, heights, strict=True)]
        if points:
            self._canvas.line(points, colour, width, zorder=3)
