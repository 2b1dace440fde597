"""Variables as cards with their marginals, joined by the statements that mention them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import networkx
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from dsmc.compiler.compiled import Compiled
from dsmc.decision.assessment import Assessment
from dsmc.diagnostics.words import counted, shortened
from dsmc.logic.formula import sides
from dsmc.model.program import Program
from dsmc.network.findings import given_statements
from dsmc.network.query import Query, chosen
from dsmc.network.states import JointStates, Scope, union
from dsmc.render import results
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
    Point,
    width_of,
)
from dsmc.render.pictures.layered import Layered
from dsmc.render.pictures.subject import Network, brief

MOST_VARIABLES, MOST_LINKS, MOST_VALUES, MOST_LINES = 24, 60, 8, 4
_MOST_IN_A_LAYER = (5, 10)  # cards, and links, in one layer
_PAD, _BAR, _NUMBER, _GAP, _RISE = 0.08, 0.8, 0.45, 0.22, 0.34
_HEAD = 0.11  # the length of an arrow's head
_FILLS = {"source": PALE_BLUE, "constraint": PALE, "given": WHITE}

Edge = tuple[int, int]  # two boxes, by their numbers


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
    read = {each.name: each for each in inference.assessed(len(shown))} if inference else {}
    touching = [link for link in _links(model, query) if not set(shown).isdisjoint(link.variables)]
    links = touching[:MOST_LINKS]
    boxes: list[_Card | _Link] = [_Card(name, variables[name].values, read.get(name)) for name in shown]
    edges = [
        (shown.index(name), number)
        for number, link in enumerate(links, len(shown))
        for name in link.variables
        if name in shown
    ]
    all_arrows = _arrows(model.program, shown)
    arrows = all_arrows[:MOST_LINKS]
    _arrange(canvas, [*boxes, *links], edges, arrows)

    notes = []
    if arrows:
        notes.append("Arrows run to the variable of a conditional, from those of its conditions.")
    if any(link.kind != "given" for link in links):
        notes.append("Sources are blue, and constraints grey.")
    if inference:
        notes.append("A bar runs from Bel to Pl. Its dot and number are P; a filled dot is the decision.")
        estimated = f" Estimated from {counted(n, 'draw')}." if (n := query.samples) else ""
        notes.append(f"Conflict: {brief(inference.conflict)}.{estimated}")
    left_out = [
        (len(variables) - len(shown), "variable", None),
        (len(touching) - len(links), "box of statements", "boxes of statements"),
        (len(all_arrows) - len(arrows), "arrow", None),
    ]
    if omitted := [counted(*each) for each in left_out if each[0]]:
        notes.append(f"Left out: {', '.join(omitted)}.")
    return canvas.finish("", notes)


def _links(model: Compiled, query: Query) -> list[_Link]:
    program, states = model.program, JointStates(model.program)
    groups = defaultdict(list)
    for statement in given_statements(model, query.given, query.evidence):
        groups["given", states.scope(sides(statement.claims))].append(f"given {statement.name}")
    for each in program.constraints:
        if not each.implicit:
            groups["constraint", states.scope(sides([each.claim]))].append(each.span.written)
    for scope, label in _sources(program, states):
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
    used = program.fusion_inputs()
    return [each for name, each in found.items() if name not in used]


def _arrows(program: Program, shown: Sequence[str]) -> list[Edge]:
    """From each variable of a conditional's conditions to its own, where both are shown."""
    states, places = JointStates(program), {name: place for place, name in enumerate(shown)}
    arrows = set[Edge]()
    for each in program.conditionals:
        if each.variable in places:
            parents = [states.names[parent] for parent in states.scope([row.condition for row in each.rows])]
            if each.probabilities:
                parents += each.probabilities.parents
            arrows.update((places[parent], places[each.variable]) for parent in parents if parent in places)
    return sorted(arrows)


def _cut(labels: list[str]) -> list[str]:
    lines, kept = [shortened(label, 44) for label in labels], MOST_LINES - 1
    return lines if len(lines) <= MOST_LINES else [*lines[:kept], f"and {len(lines) - kept:,} more"]


def _arrange(
    canvas: Canvas, boxes: Sequence[_Card | _Link], edges: Sequence[Edge], arrows: Sequence[Edge]
) -> None:
    levels = _levels(boxes, edges, arrows)
    graph = Layered(levels, [(a, b) if levels[a] < levels[b] else (b, a) for a, b in [*edges, *arrows]])
    x = graph.positions([box.size[0] for box in boxes], _GAP)
    bands, top = [], 0.0
    for layer in graph.layers:
        height = max((boxes[node].size[1] for node in layer if node < len(boxes)), default=0)
        bands.append((top, top - height / 2, top - height))
        top -= height + _RISE + (2 * _HEAD if arrows else 0)
    # An edge slants only between layers, so it never runs under another box.
    lines = [[(x[node], y) for node in path for y in bands[graph.levels[node]]][1:-1] for path in graph.paths]
    for line in lines[: len(edges)]:
        canvas.line(line)
    for line, (parent, child) in zip(lines[len(edges) :], arrows, strict=True):
        _draw_arrow(canvas, line if levels[parent] < levels[child] else line[::-1], boxes[child].size[1])
    for node, box in enumerate(boxes):
        box.draw(canvas, x[node], bands[levels[node]][1])


def _draw_arrow(canvas: Canvas, line: Sequence[Point], height: float) -> None:
    """The line ends in the middle of a card of this height. The arrow ends upright, at the card's edge."""
    *start, (x, layer_edge), (_, middle) = line
    back = 1 if layer_edge > middle else -1
    tip = middle + back * height / 2
    canvas.line([*start, (x, layer_edge + back * 1.5 * _HEAD), (x, tip)])
    head = [(x, tip), (x - _HEAD / 2.5, tip + back * _HEAD), (x + _HEAD / 2.5, tip + back * _HEAD)]
    canvas.add(Polygon(head, facecolor=GREY, edgecolor="none"))


def _levels(boxes: Sequence[_Card | _Link], edges: Sequence[Edge], arrows: Sequence[Edge]) -> list[int]:
    """Downwards along the arrows, and then outwards from them, or from the middle of a component.

    Cards and links have alternate layers.
    """
    graph: networkx.Graph[int] = networkx.empty_graph(len(boxes))
    graph.add_edges_from([*edges, *arrows])
    levels: dict[int, int] = {}
    filled = Counter[int]()

    def place(node: int, first: int) -> None:
        levels[node] = next(level for level in count(first, 2) if filled[level] < _MOST_IN_A_LAYER[level % 2])
        filled[levels[node]] += 1

    groups = networkx.condensation(networkx.DiGraph(arrows))  # conditionals may form cycles
    for group in networkx.topological_sort(groups):
        for card in sorted(groups.nodes[group]["members"]):
            place(card, max([levels[other] + 2 for other in graph[card] if other in levels], default=0))
    for component in networkx.connected_components(graph):
        if component.isdisjoint(levels):
            root = min(networkx.center(graph.subgraph(component)))
            place(root, int(isinstance(boxes[root], _Link)))
        waiting = sorted(component.intersection(levels))
        for node in waiting:
            for other in graph[node]:
                if other not in levels:
                    place(other, levels[node] + 1)
                    waiting.append(other)
    used = sorted(filled)
    return [used.index(levels[node]) for node in range(len(boxes))]
