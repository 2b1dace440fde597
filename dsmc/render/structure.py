"""Views of a model itself: its parts, its closure and its lattice."""

from collections.abc import Sequence
from typing import Any

from dsmc.diagnostics.words import digits, printable, quoted
from dsmc.logic.algebra import Region
from dsmc.logic.formula import by_size
from dsmc.model.lattice import Lattice
from dsmc.model.space import Space
from dsmc.render.blocks import Block, Cell, Fact, Prop, Remark, TableBlock

ROWS = 40  # of a long table, unless all are asked for
_PARTS = 64
_NAMES = 24  # of a list of hypotheses or inclusions
_FEW = 6  # empty intersections, which matter less than an empty hypothesis


def prop(space: Space, region: Region) -> Prop:
    alias = space.let_name(region)
    return Prop(space.spell(region), alias and quoted(alias))


def model_blocks(space: Space, lattice_size: int | None, full: bool = False) -> list[Block]:
    frame, closure = space.frame, space.closure

    def some(items: Sequence[str], most: int, separator: str) -> str:
        if full or len(items) <= most:
            return separator.join(items)
        return separator.join([*items[:most], f"… {len(items) - most:,} more"])

    possible = digits((1 << len(frame)) - 1) if len(frame) <= 30 else f"2^{len(frame)} - 1"
    parts = f"{digits(space.part_count)} of {possible}"
    blocks: list[Block] = [Fact("kind", space.kind, important=True), Fact("parts", parts)]
    if space.parts:
        blocks.append(Fact("", some([space.code(part) for part in by_size(space.parts)], _PARTS, " ")))
    blocks.append(
        Fact("size of D^Θ", "too costly to count" if lattice_size is None else digits(lattice_size))
    )
    written = dict(zip(frame, space.program.written, strict=True))
    alone = [written[name] for name, count in zip(frame, space.cardinalities, strict=True) if not count]
    together = [" & ".join(written[name] for name in names) for names in _exclusions(space)]
    inclusions = [f"{written[inner]} <= {written[outer]}" for inner, outer in closure.inclusions]
    empty = some(alone + together, min(len(alone), _NAMES) + _FEW, ", ")
    blocks.append(Fact("forced empty", empty or ("unknown" if closure.truncated else "nothing")))
    blocks.append(Fact("inclusions", some(inclusions, _NAMES, ", ") or "none"))
    if closure.truncated:
        cut = f"The closure is cut short at {space.limits.closure:,} entries of a kind"
        blocks.append(Remark(f"{cut}; `dsmc query` decides any relation."))

    most = len(frame) if full else ROWS
    rows: list[list[Cell]] = [
        [Prop(written[name]), index + 1, space.cardinalities[index]]
        for index, name in enumerate(frame[:most])
    ]
    rows += [
        [Prop(quoted(name)), "", region.bit_count()]
        for name, region in list(space.lets.items())[: None if full else ROWS]
    ]
    blocks.append(TableBlock(["hypothesis", "number", "DSm cardinality"], rows))
    return blocks + hidden_rows(len(frame) + len(space.lets) - len(rows))


def _exclusions(space: Space) -> list[tuple[str, ...]]:
    """The empty intersections, but for those of the values of one variable, which go without saying."""
    variables = space.program.variables
    owners = {space.frame[index]: name for name, variable in variables.items() for index in variable.indices}
    return [names for names in space.closure.empty if len({owners.get(name, name) for name in names}) > 1]


def hidden_rows(number: int, what: str = "") -> list[Block]:
    return [Remark(f"{number:,} more{what} are left out; `--full` shows them.")] if number > 0 else []


def lattice_table(lattice: Lattice) -> TableBlock:
    number = {element: position for position, element in enumerate(lattice.elements)}
    above: dict[int, list[int]] = {element: [] for element in lattice.elements}
    for lower, upper in lattice.covers():
        above[lower].append(number[upper])
    rows: list[list[Cell]] = [
        [str(number[element]), prop, element.bit_count(), " ".join(map(str, sorted(above[element])))]
        for element, prop in zip(lattice.elements, _props(lattice), strict=True)
    ]
    return TableBlock(["#", "element", "DSm cardinality", "covered by"], rows)


def _props(lattice: Lattice) -> list[Prop]:
    space = lattice.space
    aliases = {
        lattice.element(space.terms(region)): quoted(name)
        for name, region in space.lets.items()
        if space.let_name(region) == name
    }
    return [Prop(name, aliases.get(element)) for element, name in lattice.names.items()]


def matrix_table(lattice: Lattice, kind: str) -> TableBlock:
    props = _props(lattice)
    columns: list[Cell]
    if kind == "parts":
        columns = [lattice.space.code(part) for part in lattice.space.parts or ()]
        header, rows = "element", list[Sequence[Cell]](lattice.parts_matrix())
    else:
        columns = [Prop(each.text) for each in props[1:]]
        header, rows = "P(A) per m(X)", list[Sequence[Cell]](lattice.pignistic_matrix())
    return TableBlock([header, *columns], [[name, *row] for name, row in zip(props, rows, strict=True)])


def lattice_json(lattice: Lattice, matrix: str | None) -> dict[str, Any]:
    names = lattice.names
    body: dict[str, Any] = {
        "elements": [{"name": name, "cardinality": element.bit_count()} for element, name in names.items()],
        "covers": [[names[lower], names[upper]] for lower, upper in lattice.covers()],
    }
    if matrix:
        table = matrix_table(lattice, matrix)
        rows = [row[1:] for row in table.rows]
        body["matrix"] = {
            "rows": list(names.values()),
            "columns": list(map(str, table.header[1:])),
            "values": rows,
        }
    return body


def lattice_dot(lattice: Lattice) -> str:
    def label(text: str) -> str:
        # Graphviz reads entities such as &lt; even in a plain label.
        return (
            printable(text)
            .replace("\\", "\\\\")
            .replace('"', '\\"')
            .replace("&", "&amp;")
            .replace("&amp; ", "& ")
        )

    number = {element: position for position, element in enumerate(lattice.elements)}
    nodes = (
        f'  n{number[element]} [label="{label(name)}", cardinality={element.bit_count()}];'
        for element, name in lattice.names.items()
    )
    edges = (f"  n{number[lower]} -> n{number[upper]};" for lower, upper in lattice.covers())
    head = [
        "digraph lattice {",
        "  rankdir=BT;",
        "  node [shape=box, style=rounded];",
        "  edge [arrowhead=none];",
    ]
    return "\n".join([*head, *nodes, *edges, "}"]) + "\n"


def lattice_graphml(lattice: Lattice) -> str:
    import networkx

    graph = networkx.relabel_nodes(lattice.graph(), printable)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + "\n".join(networkx.generate_graphml(graph)) + "\n"
