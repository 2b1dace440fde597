"""One case through time: the probability of each hypothesis, and the conflict, under each rule."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from dsmc.diagnostics.words import counted, shortened
from dsmc.render.pictures.canvas import COLOURS, GREY, INK, LINE, SMALL, Canvas, width_of
from dsmc.runtime.arrays import Floats
from dsmc.tracking.course import Course

_WIDTH, _HEIGHT, _STRIP = 6.5, 1.7, 0.5
_COLUMNS = 600  # past so many times, each column keeps only its extremes


def draw(courses: Sequence[Course], canvas: Canvas) -> Axes:
    first = courses[0]
    peaks = {
        name: max(np.nanmax(each.pignistic[name], initial=0) for each in courses) for name in first.pignistic
    }
    leading = set(sorted(peaks, key=peaks.__getitem__, reverse=True)[: len(COLOURS)])
    colours = dict(zip((name for name in peaks if name in leading), cycle(COLOURS)))
    top = 0.0
    for course in courses:
        x = _positions(course.instants)
        canvas.text(0, top - LINE / 2, course.rule, "left", bold=True)
        top = _panel(canvas, top - 0.3, _HEIGHT, (0, 0.5, 1))
        for name, colour in colours.items():
            canvas.line(_points(x, top + _HEIGHT * course.pignistic[name]), colour, 1.4, zorder=3)
            if len(x) == 1:
                canvas.circle(x[0], top + _HEIGHT * course.pignistic[name][0], 0.04, colour)
        for row, (name, colour) in enumerate(colours.items()):
            canvas.key(_WIDTH, top + _HEIGHT, row, f"P({shortened(name, 30)})", colour)
        if not np.isnan(course.conflict).all():
            top = _panel(canvas, top - 0.22, _STRIP, (0, 1))
            canvas.line(_points(x, top + _STRIP * course.conflict), INK, zorder=3)
            canvas.text(_WIDTH + 0.15, top + _STRIP / 2, "conflict", "left")
        _time_axis(canvas, top, x, course.times)
        top -= 0.45
    canvas.text(_WIDTH / 2, top + 0.05, shortened(first.time), color=GREY)
    notes = []
    if hidden := len(peaks) - len(colours):
        notes.append(f"Left out: {counted(hidden, 'less probable hypothesis', 'less probable hypotheses')}.")
    if first.cases > 1:
        notes.append(f"The first of {counted(first.cases, 'case')}; `--only` chooses another.")
    return canvas.finish(shortened(first.name) or "Through time", notes)


def _positions(instants: Floats) -> Floats:
    elapsed: Floats = (instants - instants[0]).astype(float)
    return elapsed * (_WIDTH / float(elapsed[-1])) if elapsed[-1] else elapsed + _WIDTH / 2


def _panel(canvas: Canvas, top: float, height: float, levels: Sequence[float]) -> float:
    """Draws the grid of an empty panel, and gives its bottom."""
    for level in levels:
        canvas.level(top - height * (1 - level), _WIDTH, f"{level:g}")
    return top - height


def _points(x: Floats, y: Floats) -> list[tuple[float, float]]:
    if len(x) > 2 * _COLUMNS:
        starts = np.unique((x * (_COLUMNS / _WIDTH)).astype(int), return_index=True)[1]
        x, y = (
            np.repeat(x[starts], 2),
            np.ravel([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)], "F"),
        )
    return list(zip(x.tolist(), y.tolist(), strict=True))


def _time_axis(canvas: Canvas, y: float, x: Floats, times: Sequence[object]) -> None:
    """Some of the times as they were written, as many as there is room for."""
    room = max(width_of(shortened(str(times[at]), 30), SMALL) for at in (0, len(x) // 2, len(x) - 1)) + 0.3
    last = -room
    for at in np.searchsorted(x, np.linspace(0, x[-1], max(2, min(7, int(_WIDTH / room)))) - 1e-9).tolist():
        if x[at] - last >= room:
            last = x[at]
            canvas.line([(last, y), (last, y - 0.05)])
            canvas.text(last, y - 0.16, shortened(str(times[at]), 30), size=SMALL, color=GREY)
