"""A binary join tree, from an order in which to eliminate the variables."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from dsmc.logic.formula import balanced
from dsmc.network.refusals import too_wide
from dsmc.network.states import JointStates, Scope
from dsmc.runtime.limits import Limits

Graph = dict[int, set[int]]
Step = tuple[int, frozenset[int]]  # a variable, and its neighbours when it is eliminated

_MOST_FOR_FILL_IN = 500  # variables: that heuristic is often better, but takes quadratic time


@dataclass(eq=False, slots=True)
class Node:
    """It holds the valuations on some scopes, and shares only its `separator` with the rest of the tree."""

    separator: frozenset[int]
    scopes: Sequence[Scope] = ()
    children: Sequence["Node"] = ()
    asked: Scope | None = None  # at a leaf, where a marginal is read


def join_tree(
    held: Collection[Scope], asked: Collection[Scope], states: JointStates, limits: Limits
) -> list[Node]:
    """The nodes, each after its children. The last is the root."""
    steps = elimination([*held, *asked], states, limits)
    turn = {variable: number for number, (variable, _) in enumerate(steps)}

    def home(variables: Collection[int]) -> int:
        return min([turn[variable] for variable in variables], default=len(steps))

    def merged(left: Node, right: Node) -> Node:
        nodes.append(Node(left.separator | right.separator, children=(left, right)))
        return nodes[-1]

    nodes = [Node(frozenset(scope), asked=scope) for scope in asked]
    scopes, children = defaultdict(list), defaultdict(list)
    for scope in held:
        scopes[home(scope)].append(scope)
    for leaf in nodes:
        children[home(leaf.separator)].append(leaf)
    for number, separator in enumerate([*(neighbours for _, neighbours in steps), frozenset()]):
        # Pairing the children keeps the work at a hub linear; like separators side by side keep it small.
        below = sorted(children.pop(number, ()), key=lambda node: sorted(node.separator))
        nodes.append(Node(separator, scopes[number], below and [balanced(merged, below)]))
        children[home(separator)].append(nodes[-1])
    return nodes


def elimination(scopes: Sequence[Scope], states: JointStates, limits: Limits) -> list[Step]:
    graph: Graph = {}
    for scope in scopes:
        _link(graph, scope)
    steps = list(_free_steps(graph))
    if graph:
        steps += _heuristic_steps(graph, states, limits)
    for variable, neighbours in steps:
        if states.count((variable, *neighbours)) > limits.states:
            raise too_wide(states, (variable, *neighbours), limits)
    return steps


def _free_steps(graph: Graph) -> Iterator[Step]:
    """Eliminates each variable whose neighbours are all linked already, which no order can better."""
    waiting = deque(graph)
    while waiting:
        around = graph.get(variable := waiting.popleft())
        if around is not None and all(len(graph[each] & around) == len(around) - 1 for each in around):
            waiting += around
            yield _step(graph, variable)


def _heuristic_steps(graph: Any, states: JointStates, limits: Limits) -> list[Step]:
    # networkx's own loop over these heuristics takes quadratic time, and goes on however wide it grows.
    from networkx.algorithms.approximation import treewidth

    def cost(steps: list[Step]) -> tuple[int, int]:
        counts = [states.count((variable, *neighbours)) for variable, neighbours in steps]
        return max(counts), sum(counts)

    def order(graph: Graph, choose: Callable[[Any], int | None]) -> list[Step]:
        steps = []
        while (variable := choose(graph)) is not None:
            steps.append(_step(graph, variable))
            if cost(steps[-1:])[0] > limits.states:
                return steps
        return [*steps, *_free_steps(graph)]

    orders = []
    if len(graph) <= _MOST_FOR_FILL_IN:
        copy = {variable: neighbours.copy() for variable, neighbours in graph.items()}
        orders.append(order(copy, treewidth.min_fill_in_heuristic))
    orders.append(order(graph, treewidth.MinDegreeHeuristic(graph).best_node))
    return min(orders, key=cost)


def _step(graph: Graph, variable: int) -> Step:
    neighbours = frozenset(graph.pop(variable))
    _link(graph, neighbours)
    for neighbour in neighbours:
        graph[neighbour].remove(variable)
    return variable, neighbours


def _link(graph: Graph, variables: Collection[int]) -> None:
    for variable in variables:
        graph.setdefault(variable, set()).update(variables)
        graph[variable].remove(variable)
