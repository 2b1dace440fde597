"""Variables as cards with their marginals, joined by the statements that mention them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import networkx
from matplotlib.axes import Axes

from dsmc.compiler.compiled import Compiled
from dsmc.decision.assessment import Assessment
from dsmc.diagnostics.words import counted, shortened
from dsmc.logic.formula import sides
from dsmc.model.program import Program
from dsmc.network.inference import chosen
from dsmc.network.states import JointStates, Scope, union
from dsmc.render import marginals, results
from dsmc.render.pictures.bars import interval
from dsmc.render.pictures.canvas import (
    BLUE,
    GREY,
    LINE,
    ORANGE,
    PALE,
    PALE_BLUE,
    PALE_ORANGE,
    SMALL,
    WHITE,
    Canvas,
    width_of,
)
from dsmc.render.pictures.layered import Layered
from dsmc.render.pictures.subject import Network, brief

MOST_VARIABLES, MOST_LINKS, MOST_VALUES, MOST_LINES = 24, 60, 8, 4
_MOST_IN_A_LAYER = (5, 10)  # cards, and links, in one layer
_PAD, _BAR, _NUMBER, _GAP, _RISE = 0.08, 0.8, 0.45, 0.22, 0.34
_FILLS = {"source": PALE_BLUE, "constraint": PALE, "given": WHITE}


class _Link(NamedTuple):
    """The statements of one kind that mention the same variables."""

    kind: str
    variables: tuple[str, ...]
    lines: list[str]

    @property
    def size(self) -> tuple[float, float]:
        return max(width_of(line, SMALL) for line in self.lines) + 3 * _PAD, len(self.lines) * LINE + _PAD

    def draw(self, canvas: Canvas, x: float, y: float) -> None:
        width, height = self.size
        edge = BLUE if self.kind == "given" else "none"
        canvas.box(x - width / 2, y, width, height, _FILLS[self.kind], 0.1, edgecolor=edge)
        for number, line in enumerate(self.lines):
            canvas.text(x, y + ((len(self.lines) - 1) / 2 - number) * LINE, line, size=SMALL)


class _Card:
    def __init__(self, name: str, values: Sequence[str], marginal: Assessment | None) -> None:
        self._name, self._marginal = shortened(name, 28), marginal
        self._values = results.named_rows([marginal], MOST_VALUES)[0] if marginal else values[:MOST_VALUES]
        hidden = len(values) - len(self._values)
        self._labels = [shortened(value, 20) for value in self._values]
        if hidden:
            self._labels.append(f"{hidden:,} more")
        row = max(width_of(label, SMALL) for label in self._labels)
        if marginal:
            row += 1.5 * _PAD + _BAR + _NUMBER
        width = max(row, width_of(self._name, bold=True)) + 2 * _PAD
        self.size = width, (len(self._labels) + 1) * LINE + 2 * _PAD

    def draw(self, canvas: Canvas, x: float, y: float) -> None:
        width, height = self.size
        left, right, top = x - width / 2, x + width / 2 - _PAD, y + height / 2
        canvas.box(left, y, width, height, WHITE, edgecolor=GREY, linewidth=0.8)
        canvas.box(
            left, top - (LINE + _PAD) / 2, width, LINE + _PAD, PALE_ORANGE, edgecolor=GREY, linewidth=0.8
        )
        canvas.text(x, top - (LINE + _PAD) / 2, self._name, bold=True)
        rows = [top - 1.5 * _PAD - (number + 1.5) * LINE for number in range(len(self._labels))]
        for label, row in zip(self._labels, rows, strict=True):
            canvas.text(left + _PAD, row, label, "left", size=SMALL)
        if marginal := self._marginal:
            for value, row in zip(self._values, rows, strict=False):
                canvas.box(right - _NUMBER - _BAR, row, _BAR, 0.13, "#f0f0f0")
                interval(canvas, marginal, value, right - _NUMBER - _BAR, row, _BAR, ORANGE)
                canvas.text(right, row, brief((marginal.readings["pignistic"] or {})[value]), "right", size=8)


def draw(network: Network, canvas: Canvas) -> Axes:
    model, query, inference, _ = network
    variables, shown = model.program.variables, chosen(model.program, query.on)[:MOST_VARIABLES]
    read = {each.name: each for each in marginals.assessed(inference, len(shown))} if inference else {}
    touching = [link for link in _links(model, query.given) if not set(shown).isdisjoint(link.variables)]
    links = touching[:MOST_LINKS]
    boxes: list[_Card | _Link] = [_Card(name, variables[name].values, read.get(name)) for name in shown]
    edges = [
        (shown.index(name), number)
        for number, link in enumerate(links, len(shown))
        for name in link.variables
        if name in shown
    ]
    _arrange(canvas, [*boxes, *links], edges)

    notes = ["Sources are blue, and constraints grey."]
    if inference:
        notes.append("A bar runs from Bel to Pl. Its dot and number are P; a filled dot is the decision.")
        estimated = f" Estimated from {counted(n, 'draw')}." if (n := query.samples) else ""
        notes.append(f"Conflict: {brief(inference.conflict)}.{estimated}")
    left_out = [
        (len(variables) - len(shown), "variable", None),
        (len(touching) - len(links), "box of statements", "boxes of statements"),
    ]
    if omitted := [counted(*each) for each in left_out if each[0]]:
        notes.append(f"Left out: {', '.join(omitted)}.")
    return canvas.finish("", notes)


def _links(model: Compiled, given: Sequence[str]) -> list[_Link]:
    program, states = model.program, JointStates(model.program)
    groups = defaultdict(list)
    for typed in given:
        groups["given", states.scope([model.formula(typed)])].append(f"given {typed}")
    for each in program.constraints:
        if not each.implicit:
            groups["constraint", states.scope(sides([each.claim]))].append(each.span.written)
    for scope, label in [*_sources(program, states), *_conditionals(program, states)]:
        groups["source", scope].append(label)
    return [
        _Link(kind, tuple(states.names[variable] for variable in scope), _cut(labels))
        for (kind, scope), labels in groups.items()
    ]


def _sources(program: Program, states: JointStates) -> list[tuple[Scope, str]]:
    """The variables and the label of each source and `fuse` statement that no `fuse` statement uses."""
    found = {
        name: (states.scope([entry.formula for entry in source.entries]), name)
        for name, source in program.written_sources.items()
    }
    for name in program.fusing_order():
        if fusion := program.fusions.get(name):
            scope = union(found[each][0] for each in fusion.inputs)
            found[name] = scope, f"{name} = {fusion.rule}({', '.join(fusion.inputs)})"
    used = {name for fusion in program.fusions.values() for name in fusion.inputs}
    return [each for name, each in found.items() if name not in used]


def _conditionals(program: Program, states: JointStates) -> Iterator[tuple[Scope, str]]:
    """A conditional is one box, however many rows it has."""
    numbers = {name: number for number, name in enumerate(states.names)}
    for each in program.conditionals:
        if each.probabilities:
            parents = tuple(numbers[name] for name in each.probabilities.parents)
        else:
            parents = states.scope([row.condition for row in each.rows])
        label = f"table of {each.variable}" if parents else f"prior of {each.variable}"
        yield union([parents, (numbers[each.variable],)]), label


def _cut(labels: list[str]) -> list[str]:
    lines, kept = [shortened(label, 44) for label in labels], MOST_LINES - 1
    return lines if len(lines) <= MOST_LINES else [*lines[:kept], f"and {len(lines) - kept:,} more"]


def _arrange(canvas: Canvas, boxes: Sequence[_Card | _Link], edges: Sequence[tuple[int, int]]) -> None:
    levels = _levels(boxes, edges)
    graph = Layered(levels, [(a, b) if levels[a] < levels[b] else (b, a) for a, b in edges])
    x = graph.positions([box.size[0] for box in boxes], _GAP)
    bands, top = [], 0.0
    for layer in graph.layers:
        height = max((boxes[node].size[1] for node in layer if node < len(boxes)), default=0)
        bands.append((top, top - height / 2, top - height))
        top -= height + _RISE
    for path in graph.paths:
        # An edge slants only between layers, so it never runs under another box.
        canvas.line([(x[node], y) for node in path for y in bands[graph.levels[node]]][1:-1])
    for node, box in enumerate(boxes):
        box.draw(canvas, x[node], bands[levels[node]][1])


def _levels(boxes: Sequence[_Card | _Link], edges: Sequence[tuple[int, int]]) -> list[int]:
    """Outwards from the middle of each component. Cards and links have alternate layers."""
    graph: networkx.Graph[int] = networkx.empty_graph(len(boxes))
    graph.add_edges_from(edges)
    levels: dict[int, int] = {}
    filled = Counter[int]()

    def place(node: int, first: int) -> None:
        levels[node] = next(level for level in count(first, 2) if filled[level] < _MOST_IN_A_LAYER[level % 2])
        filled[levels[node]] += 1

    for component in networkx.connected_components(graph):
        root = min(networkx.center(graph.subgraph(component)))
        place(root, int(isinstance(boxes[root], _Link)))
        for parent, child in networkx.bfs_edges(graph, root):
            place(child, levels[parent] + 1)
    used = sorted(filled)
    return [used.index(levels[node]) for node in range(len(boxes))]
