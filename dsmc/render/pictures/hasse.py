"""The Hasse diagram of D^Θ or, when that is large, of the hypotheses and focal elements."""

from collections.abc import Sequence
from itertools import accumulate, islice
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from dsmc.diagnostics import DsmError
from dsmc.diagnostics.words import counted, digits, shortened
from dsmc.logic.algebra import Region
from dsmc.logic.formula import from_terms, mentioned
from dsmc.model.lattice import Lattice
from dsmc.render.blocks import Prop
from dsmc.render.pictures.canvas import (
    GREY,
    INK,
    LINE,
    PALE_BLUE,
    PALE_ORANGE,
    SMALL,
    WHITE,
    Canvas,
    Point,
    width_of,
)
from dsmc.render.pictures.layered import Layered
from dsmc.render.pictures.subject import Subject, brief
from dsmc.render.structure import prop

MOST_ELEMENTS = 48
_MOST_FOCAL, _FEW_HYPOTHESES = 20, 12  # when only some elements are drawn
_SIZE, _LETTERS, _LINES = 9, 24, 4  # of a label
_WIDEST = 11  # inches; a wider diagram runs from left to right


class _Label(NamedTuple):
    lines: list[str]
    detail: str

    @property
    def extent(self) -> Point:
        width = max(width_of(self.detail, SMALL), *(width_of(line, _SIZE) for line in self.lines))
        rows = len(self.lines) + 1 if self.detail else len(self.lines)
        return width + 0.18, LINE * rows + 0.08


def is_whole(subject: Subject) -> bool:
    return subject.lattice_size is not None and subject.lattice_size <= MOST_ELEMENTS


def shown_elements(subject: Subject) -> list[Region]:
    space = subject.space
    if is_whole(subject):
        lattice = Lattice(space, subject.lattice_size)
        return list(space.algebra.regions([from_terms(terms) for terms in lattice.terms.values()]))
    masses = subject.shown.masses if subject.shown else {}
    wanted = [
        *(subject.of[1:] if subject.of else ()),
        *islice(
            dict.fromkeys([*_focal_in_sources(subject), *sorted(masses, key=lambda r: -masses[r])]),
            _MOST_FOCAL,
        ),
        *map(space.algebra.hypothesis, _hypotheses(subject)),
    ]
    return sorted(dict.fromkeys(wanted), key=lambda region: region.bit_count())


def _hypotheses(subject: Subject) -> list[int]:
    """All of a small frame; of a large one a few, and first those that the evidence names."""
    space = subject.space
    indices = range(len(space.frame))
    if len(indices) <= MOST_ELEMENTS - _MOST_FOCAL:
        return list(indices)
    named = mentioned(
        *(entry.formula for source in space.program.sources.values() for entry in source.entries)
    )
    return list(dict.fromkeys([*named, *indices]))[:_FEW_HYPOTHESES]


def _focal_in_sources(subject: Subject) -> list[Region]:
    sources = [source for source in subject.sources if source.space is subject.space]
    return list(dict.fromkeys(region for source in sources for region in source.masses))


def draw(subject: Subject, canvas: Canvas) -> Axes:
    elements, whole = shown_elements(subject), is_whole(subject)
    inside = [
        {n for n, other in enumerate(elements[:at]) if other & one == other}
        for at, one in enumerate(elements)
    ]
    covers = [
        (n, at)
        for at, lower in enumerate(inside)
        for n in sorted(lower.difference(*(inside[m] for m in lower)))
    ]
    levels: list[int] = []
    for lower in inside:  # in the whole lattice, this is the DSm cardinality
        levels.append(max((levels[n] + 1 for n in lower), default=0))
    labels = [_label(subject, element, with_cardinality=not whole) for element in elements]
    boxes = _arranged(canvas, Layered(levels, covers), [label.extent for label in labels], whole)

    masses, in_sources = subject.shown.masses if subject.shown else {}, set(_focal_in_sources(subject))
    for number, (element, label, ((x, y), (width, height))) in enumerate(
        zip(elements, labels, boxes, strict=True)
    ):
        chosen = subject.of and element & subject.of[1] == element
        fill = PALE_ORANGE if chosen else PALE_BLUE if element in masses else WHITE
        edge: dict[str, Any] = (
            {"edgecolor": INK, "linewidth": 1.8}
            if element in in_sources
            else {"edgecolor": GREY, "linewidth": 0.7}
        )
        canvas.box(x - width / 2, y, width, height, fill, 0.06, gid=f"element-{number}", **edge)
        top = y + label.extent[1] / 2 - 0.04 - LINE / 2
        for row, line in enumerate(label.lines):
            canvas.text(x, top - row * LINE, line, size=_SIZE)
        if label.detail:
            canvas.text(x, top - len(label.lines) * LINE, label.detail, size=SMALL, color="#444444")
    size = (
        "too many elements to count"
        if subject.lattice_size is None
        else counted(subject.lattice_size, "element")
    )
    return canvas.finish(f"The lattice has {size}", _notes(subject, elements, {*masses, *in_sources}))


def _notes(subject: Subject, elements: list[Region], focal: set[Region]) -> list[str]:
    notes = ["C is the DSm cardinality."]
    if not is_whole(subject):
        left_out = focal - set(elements) or len(_hypotheses(subject)) < len(subject.space.frame)
        what = "the hypotheses and focal elements" if focal else "the hypotheses"
        if left_out:
            what = f"some of {what}"
        notes.insert(0, f"Past {MOST_ELEMENTS} elements, only the order among {what} is drawn.")
    if subject.shown:
        notes.append(f"Blue, with mass m: focal in {subject.evidence}.")
    if subject.sources:
        notes.append("Heavy border: focal in a source.")
    if subject.of:
        notes.append(f"Orange: inside {shortened(Prop(subject.of[0]).symbols(), 120)}.")
    return notes


def name_of(subject: Subject, element: Region) -> Prop | str:
    try:
        return prop(subject.space, element)
    except DsmError:
        return subject.space.let_name(element) or "(too long to spell)"


def _label(subject: Subject, element: Region, with_cardinality: bool) -> _Label:
    name = name_of(subject, element)
    if isinstance(name, str):
        lines = [name]
    else:
        lines = []
        for term in name.typeset(lambda each: shortened(each, _LETTERS), " ∩ ", "\n", "∅", "Θ").split("\n"):
            if lines and len(lines[-1]) + len(term) + 3 <= _LETTERS:
                lines[-1] += f" ∪ {term}"
            else:
                lines.append(f"∪ {term}" if lines else term)
        lines = [f"{Prop(name.alias).symbols()} =", *lines] if name.alias else lines
    if len(lines) > _LINES:
        lines = [*lines[: _LINES - 1], "∪ …"]
    lines = [shortened(line, 60) for line in lines]
    details = [f"C = {digits(element.bit_count())}"] if with_cardinality else []
    if subject.shown and element in subject.shown.masses:
        details.append(f"m = {brief(subject.shown.masses[element])}")
    return _Label(lines, ", ".join(details))


def _arranged(
    canvas: Canvas, graph: Layered, extents: Sequence[Point], with_scale: bool
) -> list[tuple[Point, Point]]:
    """Draws the edges and the scale, and gives each box's centre and size. Boxes fill their layer's depth."""
    along = graph.positions([width for width, _ in extents], 0.2)
    breadth = max(along.values()) - min(along.values())
    sideways = breadth > max(_WIDEST, 2.2 * len(graph.layers))
    if sideways:
        extents = [(height, width) for width, height in extents]
        along = graph.positions([height for height, _ in extents], 0.1)
        breadth = max(along.values()) - min(along.values())
    depths = [max((extents[n][1] for n in layer if n < len(extents)), default=0) for layer in graph.layers]
    gap = min(1.0, 0.3 + 0.06 * breadth)
    starts = list(accumulate((depth + gap for depth in depths), initial=0.0))

    def point(node: int, offset: float) -> Point:
        level = graph.levels[node]
        across = starts[level] + depths[level] / 2 + offset
        return (across, -along[node]) if sideways else (along[node], across)

    for path in graph.paths:
        # Edges slant only between layers, so that none passes behind a box.
        borders = [point(node, side * depths[graph.levels[node]] / 2) for node in path for side in (-1, 1)]
        canvas.line([point(path[0], 0), *borders[1:-1], point(path[-1], 0)], "#8a8a8a")
    margin = min(along[node] - extent[0] / 2 for node, extent in enumerate(extents)) - 0.25
    if with_scale:
        for level, depth in enumerate(depths):
            across = starts[level] + depth / 2
            x, y = (across, -margin) if sideways else (margin, across)
            canvas.text(x, y, f"C = {level}", "center" if sideways else "right", size=SMALL, color=GREY)
    sizes = [(extent[0], depths[graph.levels[node]]) for node, extent in enumerate(extents)]
    return [(point(node, 0), size[::-1] if sideways else size) for node, size in enumerate(sizes)]
