"""A binary join tree, from an order in which to eliminate the variables."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

from dsmc.logic.formula import balanced
from dsmc.network.refusals import too_wide
from dsmc.network.states import Scope, States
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
    held: Collection[Scope], asked: Collection[Scope], states: States, limits: Limits
) -> list[Node]:
    """The nodes, each after its children. The last is the root."""
    steps = _elimination([*held, *asked], states, limits)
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


def _elimination(scopes: Sequence[Scope], states: States, limits: Limits) -> list[Step]:
    # networkx's own decomposition takes quadratic time, and goes on however wide it grows.
    from networkx.algorithms.approximation import treewidth

    def cost(steps: list[Step]) -> tuple[int, int]:
        counts = [states.count((variable, *neighbours)) for variable, neighbours in steps]
        return max(counts, default=1), sum(counts)

    def order(heuristic: Callable[[Any], Callable[[Any], int | None]]) -> list[Step]:
        graph: Graph = {}
        for scope in scopes:
            _link(graph, scope)
        return _eliminated(graph, heuristic(graph), states, limits)

    steps = order(lambda graph: treewidth.MinDegreeHeuristic(graph).best_node)
    if len(states.names) <= _MOST_FOR_FILL_IN and any(len(neighbours) > 2 for _, neighbours in steps):
        steps = min(steps, order(lambda _: treewidth.min_fill_in_heuristic), key=cost)
    if cost(steps)[0] > limits.states:
        raise too_wide(states, {steps[-1][0], *steps[-1][1]}, limits)
    return steps


def _eliminated(
    graph: Graph, choose: Callable[[Graph], int | None], states: States, limits: Limits
) -> list[Step]:
    """Stops at the first step that is too wide."""
    steps, complete = [], False
    while graph:
        chosen = None if complete else choose(graph)
        complete = chosen is None  # any order will do for the rest
        variable = min(graph) if chosen is None else chosen
        neighbours = frozenset(graph.pop(variable))
        steps.append((variable, neighbours))
        if states.count((variable, *neighbours)) > limits.states:
            break
        _link(graph, neighbours)
        for neighbour in neighbours:
            graph[neighbour].remove(variable)
    return steps


def _link(graph: Graph, variables: Collection[int]) -> None:
    for variable in variables:
        graph.setdefault(variable, set()).update(variables)
        graph[variable].remove(variable)
