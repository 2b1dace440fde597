"""The surviving parts: as circles for up to three hypotheses, and as a matrix for more."""

from itertools import chain, islice

from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.patches import PathPatch

from dsmc.diagnostics.words import counted, digits, listed, shortened
from dsmc.logic.formula import Part, by_size
from dsmc.render.pictures import circles
from dsmc.render.pictures.canvas import (
    BLUE,
    GREY,
    INK,
    LINE,
    PALE,
    PALE_ORANGE,
    SKY,
    SMALL,
    WHITE,
    Canvas,
    width_of,
)
from dsmc.render.pictures.subject import Subject, brief

MOST_PARTS, MOST_HYPOTHESES = 48, 36  # in a matrix
_BLUES = LinearSegmentedColormap.from_list("probability", [WHITE, SKY])  # black text reads on all of it
_ROW, _COLUMN, _BAR = 0.24, 0.26, 1.3


def shown_parts(subject: Subject) -> list[Part]:
    """All of them, or else those of the chosen proposition and the most probable."""
    space = subject.space
    parts = space.parts
    if parts is None:
        masses = subject.readings.masses if subject.readings else {}
        regions = [*subject.of[1:]] if subject.of else []
        regions += sorted(masses, key=masses.__getitem__, reverse=True)[:MOST_PARTS]
        regions += map(space.algebra.hypothesis, range(min(len(space.frame), MOST_PARTS)))
        samples = (space.algebra.least(region) for region in regions if region)
        first_parts = islice(space.algebra.parts(space.total), MOST_PARTS)
        parts = list(dict.fromkeys(chain(samples, first_parts)))[:MOST_PARTS]
    if len(parts) > MOST_PARTS or len(space.frame) > MOST_HYPOTHESES:
        ranked = sorted(
            parts,
            key=lambda part: (not subject.is_chosen(part), -round(subject.probability(part), 12), len(part)),
        )
        parts, used = [], set[int]()
        for part in ranked[:MOST_PARTS]:
            if len(used.union(part)) <= MOST_HYPOTHESES or not parts:
                parts.append(part)
                used.update(part)
    return by_size(parts)


def draw(subject: Subject, canvas: Canvas) -> Axes:
    space, parts = subject.space, shown_parts(subject)
    probabilities = [subject.probability(part) for part in parts]
    if subject.of:
        fills = [PALE_ORANGE if subject.is_chosen(part) else WHITE for part in parts]
    else:
        fills = [to_hex(_BLUES(value / (max(probabilities) or 1))) for value in probabilities]
    draw_parts = _circles if len(space.frame) <= 3 else _matrix
    notes = draw_parts(canvas, subject, parts, probabilities, fills)
    kind = "Shafer's" if space.kind == "shafer" else space.kind.capitalize()
    return canvas.finish(f"{kind} model: {counted(space.part_count, 'part')}", [*subject.captions(), *notes])


def _circles(
    canvas: Canvas, subject: Subject, parts: list[Part], probabilities: list[float], fills: list[str]
) -> list[str]:
    space = subject.space
    equals: dict[object, list[int]] = {}
    for index in range(len(space.frame)):
        equals.setdefault(space.algebra.hypothesis(index), []).append(index)
    absent = [shortened(space.frame[index], 30) for index in equals.pop(space.empty, [])]
    groups = list(equals.values())
    regions = [sum((group[0] in part) << number for number, group in enumerate(groups)) for part in parts]
    rings = circles.arrangement(len(groups), regions)

    outlines = circles.outlines(rings)
    for number, (part, region) in enumerate(zip(parts, regions, strict=True)):
        canvas.add(
            PathPatch(outlines[region], facecolor=fills[number], edgecolor="none", gid=f"part-{number}")
        )
        x, y = circles.label_point(rings, region)
        if subject.has_probabilities:
            canvas.text(x, y + LINE / 2, space.code(part))
            canvas.text(x, y - LINE / 2, brief(probabilities[number]), size=SMALL)
        else:
            canvas.text(x, y, space.code(part))
    impossible = [region for region in outlines if region not in regions]
    for region in impossible:
        canvas.add(PathPatch(outlines[region], facecolor=WHITE, edgecolor=GREY, linewidth=0, hatch="////"))
    for ring, group in zip(rings, groups, strict=True):
        canvas.circle(ring.x, ring.y, ring.radius, "none", edgecolor=INK, linewidth=1.2, zorder=3)
        name = " = ".join(f"{index + 1}: {shortened(space.frame[index], 18)}" for index in group)
        at, width = ring.at(ring.label), width_of(name, 9, bold=True) + 0.14
        canvas.box(
            at.real - width / 2, at.imag, width, 0.22, WHITE, 0.08, edgecolor=INK, linewidth=0.6, zorder=4
        )
        canvas.text(at.real, at.imag, name, size=9, bold=True)
    notes = ["Hatched: impossible."] if impossible else []
    if absent:
        notes.append(f"Empty, so not drawn: {listed(absent)}.")
    return notes


def _matrix(
    canvas: Canvas, subject: Subject, parts: list[Part], probabilities: list[float], fills: list[str]
) -> list[str]:
    space = subject.space
    used = range(len(space.frame)) if len(space.frame) <= MOST_HYPOTHESES else sorted(set(chain(*parts)))
    x_of = {index: (column + 0.5) * _COLUMN for column, index in enumerate(used[:MOST_HYPOTHESES])}
    right = len(x_of) * _COLUMN
    for index, x in x_of.items():
        canvas.text(x, 0.22, f"{index + 1}: {shortened(space.frame[index], 26)}", "left", size=9, rotation=55)
    for number, part in enumerate(parts):
        y = -number * _ROW
        canvas.box(0, y, right, _ROW, fills[number], edgecolor=PALE, linewidth=0.5, gid=f"part-{number}")
        canvas.text(-0.08, y, shortened(space.code(part), 26), "right", size=9)
        inside = [x_of[index] for index in part if index in x_of]
        if len(inside) > 1:
            canvas.line([(inside[0], y), (inside[-1], y)], INK, 1.4, zorder=3)
        for x in inside:
            canvas.circle(x, y, 0.062, INK)
        if subject.has_probabilities:
            length = _BAR * probabilities[number] / (max(probabilities) or 1)
            canvas.box(right + 0.1, y, length, 0.14, BLUE)
            canvas.text(right + 0.16 + length, y, brief(probabilities[number]), "left", size=SMALL)
    for x in x_of.values():
        canvas.line([(x, _ROW / 2), (x, -(len(parts) - 0.5) * _ROW)], "#00000022", 0.5, zorder=2.5)
    notes = ["Each row is a part, inside the dotted hypotheses."]
    if len(parts) < space.part_count or len(x_of) < len(space.frame):
        which = (
            "The most probable" if subject.has_probabilities and space.parts and not subject.of else "Only"
        )
        notes.append(
            f"{which} {len(parts)} of {digits(space.part_count)} parts are drawn, "
            f"on {len(x_of)} of {digits(len(space.frame))} hypotheses."
        )
    return notes
