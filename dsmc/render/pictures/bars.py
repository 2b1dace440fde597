"""Sources and results side by side: a bar for each mass, and an interval for each hypothesis."""

import math
from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes

from dsmc.decision.assessment import Assessment
from dsmc.diagnostics.words import counted, shortened
from dsmc.model.amounts import Number
from dsmc.render import results
from dsmc.render.blocks import Prop
from dsmc.render.pictures.canvas import GREY, INK, ORANGE, PALE, SKY, SMALL, WHITE, Canvas
from dsmc.render.pictures.subject import Subject, brief

MOST_SOURCES, MOST_RESULTS, MOST_ROWS = 12, 21, 20
_BAND = 7  # columns side by side; more wrap onto another band
_ROW, _WIDTH, _NARROWEST, _GAP = 0.25, 5.2, 1.2, 0.14


def draw(subject: Subject, canvas: Canvas) -> Axes:
    sources, fused = subject.sources[:MOST_SOURCES], subject.results[:MOST_RESULTS]
    columns, read = [*sources, *fused], [each for each in fused if each.space] or sources
    focal, lighter = results.focal_rows(columns, MOST_ROWS)
    names, unlikely = results.named_rows(read, MOST_ROWS)
    width = max(_WIDTH, _per_band(columns) * _NARROWEST)

    y = 0.0
    for band in _bands(columns):
        held = [each for each in focal if any(each.text in (column.spelt or ()) for column in band)]
        y = _masses(canvas, band, held, y, width / _per_band(columns)) - 0.4
    for band in _bands(read):
        y = _intervals(canvas, band, names, y, width / _per_band(read)) - 0.4

    notes = []
    if sources and fused:
        notes.append("Sources are blue, and results orange.")
    if Prop("empty") in focal:
        notes.append("∅ holds the mass of all that the model makes empty.")
    notes.append("A dot is the pignistic probability P. It is filled for the decision.")
    left_out = {
        "source": len(subject.sources) - len(sources),
        "result": len(subject.results) - len(fused),
        "lighter focal element": lighter,
        "less probable proposition": unlikely,
    }
    if omitted := [counted(number, noun) for noun, number in left_out.items() if number]:
        notes.append(f"Left out: {', '.join(omitted)}.")
    return canvas.finish("", notes)


def _per_band(columns: Sequence[Assessment]) -> int:
    bands = math.ceil(len(columns) / _BAND)
    return math.ceil(len(columns) / bands)


def _bands(columns: Sequence[Assessment]) -> Iterator[Sequence[Assessment]]:
    size = _per_band(columns)
    return (columns[start : start + size] for start in range(0, len(columns), size))


def _colour(column: Assessment) -> str:
    return SKY if column.rule is None else ORANGE


def _labels(
    canvas: Canvas, corner: str, band: Sequence[Assessment], rows: Sequence[str], top: float, pitch: float
) -> None:
    canvas.text(-0.1, top, corner, "right", size=9, bold=True)
    for number, row in enumerate(rows, 1):
        canvas.text(-0.1, top - number * _ROW, shortened(row, 60), "right", size=9)
    for number, column in enumerate(band):
        canvas.text(number * pitch, top, shortened(column.name, int(pitch * 12)), "left", size=9, bold=True)
        if column.rule not in (None, column.name):
            canvas.text(number * pitch, top + 0.16, str(column.rule), "left", size=8, color=GREY)


def _masses(canvas: Canvas, band: Sequence[Assessment], focal: list[Prop], top: float, pitch: float) -> float:
    _labels(canvas, "mass", band, [Prop(each.alias or each.text).symbols() for each in focal], top, pitch)
    span, bottom = pitch - _GAP, top - max(len(focal), 1) * _ROW
    for number, column in enumerate(band):
        left = number * pitch
        canvas.line([(left, top - _ROW / 2), (left, bottom - _ROW / 2)], GREY, 0.6, zorder=3)
        if column.spelt is None:
            why = results.undefined(column) if column.failure else "too long to spell"
            canvas.text(left + 0.05, top - _ROW, why, "left", size=SMALL, color=GREY)
            continue
        for row, each in enumerate(focal, 1):
            y, mass = top - row * _ROW, float(column.spelt.get(each.text, 0))
            canvas.box(left, y, span, 0.18, "#f4f4f4", zorder=1)
            if mass:
                canvas.box(left, y, span * mass, 0.18, _colour(column))
                fits = span * (1 - mass) > 0.45
                canvas.text(
                    left + span * mass + (0.04 if fits else -0.04),
                    y,
                    brief(mass),
                    "left" if fits else "right",
                    size=8,
                )
    return bottom - _ROW


def _intervals(
    canvas: Canvas, band: Sequence[Assessment], names: list[str], top: float, pitch: float
) -> float:
    _labels(canvas, "Bel to Pl", band, names, top, pitch)
    numbered = pitch > 3
    titles = ("Bel", "P", "Pl") if numbered else ()
    span = pitch - 2 * _GAP - (1.45 if numbered else 0)
    bottom = top - (len(names) + 0.5) * _ROW
    for number, column in enumerate(band):
        left = number * pitch + 0.04
        for tick in (0, 0.5, 1):
            canvas.line([(left + span * tick, top - _ROW / 2), (left + span * tick, bottom)], PALE)
            canvas.text(left + span * tick, bottom - 0.1, f"{tick:g}", size=7.5, color=GREY)
        for at, title in enumerate(titles):
            canvas.text(left + span + 0.6 + 0.5 * at, top, title, "right", size=8, bold=True)
        for row, name in enumerate(names, 1):
            y = top - row * _ROW
            interval(canvas, column, name, left, y, span, _colour(column))
            if not numbered:
                continue
            for at, value in enumerate(_read(column, name)):
                text = "-" if value is None else brief(value)
                canvas.text(
                    left + span + 0.6 + 0.5 * at, y, text, "right", size=8, color=INK if at == 1 else GREY
                )
    return bottom - _ROW


def interval(
    canvas: Canvas, of: Assessment, name: str, left: float, y: float, span: float, colour: str
) -> None:
    """A bar from Bel to Pl, with a dot at P."""
    low, probability, high = _read(of, name)
    canvas.box(left + span * float(low) - 0.008, y, span * float(high - low) + 0.016, 0.13, colour)
    if probability is not None:
        fill = INK if name in of.decision else WHITE
        canvas.circle(left + span * float(probability), y, 0.048, fill, edgecolor=INK, linewidth=1)


def _read(of: Assessment, name: str) -> list[Number]:
    return [(of.readings[by] or {}).get(name) for by in ("belief", "pignistic", "plausibility")]
