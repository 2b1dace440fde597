"""A join tree, from an order in which to eliminate the variables."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from heapq import heapify, heappop, heappush
from math import inf, prod

from dsmc.diagnostics import Span
from dsmc.logic.formula import balanced
from dsmc.network.axes import Index, spreading
from dsmc.network.refusals import too_wide
from dsmc.network.states import JointStates, Scope
from dsmc.runtime.limits import Limits

Graph = dict[int, set[int]]
Elimination = tuple[int, frozenset[int]]  # a variable, and its neighbours when it is eliminated
Heuristic = Callable[[int, int, int], tuple[float, ...]]

# Each ranks a variable by the links that its elimination adds, its neighbours, and the joint states of all.
_HEURISTICS: list[Heuristic] = [
    lambda new_links, neighbours, states: (new_links, states),
    lambda new_links, neighbours, states: (states, new_links),
    lambda new_links, neighbours, states: (neighbours, new_links),
]
_GOOD_ENOUGH = 5_000  # joint states for each variable, below which a better order is not worth the search
_MOST_NEIGHBOURS = 64  # of a variable that is ranked; no limit allows the states of more


@dataclass(eq=False, slots=True)
class TreeNode:
    """It shares only its `separator` with the rest of the tree.

    A dense node has only variables with probabilities, and works on arrays. Any other has at most two
    children, and works on lists of valuations.
    """

    separator: tuple[int, ...]  # in the order of elimination
    children: Sequence["TreeNode"] = ()
    dense: tuple[int, ...] = ()  # if it is dense, its axes: the variable to eliminate, and the separator
    asked: Scope | None = None  # the variables whose marginal is read here
    wanted: bool = False  # whether a marginal is read here or below
    # Below a dense node: the index that gives a message that node's axes, and the axes that it adds.
    spreading: Index = ()
    others: tuple[int, ...] = ()


class JoinTree:
    def __init__(
        self,
        held: Mapping[Scope, Span | None],
        asked: Collection[Scope],
        bayesian: frozenset[int],
        states: JointStates,
        limits: Limits,
    ) -> None:
        """`held` has the scopes of the valuations, each with a statement that an error can cite."""
        for scope, span in {**dict.fromkeys(asked), **held}.items():
            if states.count(scope) > limits.states:
                raise too_wide(states, scope, limits, span)
        steps = elimination([*held, *asked], states, limits)
        self._turn = {variable: number for number, (variable, _) in enumerate(steps)}
        self.nodes: list[TreeNode] = []  # each after its children; the last is the root
        self._homes = [self._node(variable, neighbours, bayesian) for variable, neighbours in steps]
        self._homes.append(TreeNode(()))
        children = defaultdict(list)
        for scope in asked:
            if len(scope) == 1 and self.home(scope).dense:
                self.home(scope).asked = scope
            else:
                children[self.home(scope)].append(self._added(TreeNode(self._ordered(scope), asked=scope)))
        for node in self._homes:
            # Small separators go first, and like ones side by side, which keeps the products small.
            below = sorted(children.pop(node, ()), key=lambda child: sorted(child.separator))
            if node.dense:
                node.children = sorted(below, key=lambda child: len(child.separator))
                for child in below:
                    child.spreading = spreading(child.separator, node.dense)
                    child.others = tuple([axis for axis, each in enumerate(child.spreading) if each is None])
            elif below:
                node.children = [balanced(self._paired, below)]  # so that the work at a hub is linear
            children[self.home(node.separator)].append(self._added(node))

    def home(self, scope: Collection[int]) -> TreeNode:
        """The node that holds the valuations on these variables."""
        return self._homes[min([self._turn[variable] for variable in scope], default=-1)]

    def _node(self, variable: int, neighbours: frozenset[int], bayesian: frozenset[int]) -> TreeNode:
        separator = self._ordered(neighbours)
        is_dense = variable in bayesian and neighbours <= bayesian
        return TreeNode(separator, dense=(variable, *separator) if is_dense else ())

    def _paired(self, left: TreeNode, right: TreeNode) -> TreeNode:
        return self._added(TreeNode(self._ordered({*left.separator, *right.separator}), (left, right)))

    def _added(self, node: TreeNode) -> TreeNode:
        node.wanted = node.asked is not None or any(child.wanted for child in node.children)
        self.nodes.append(node)
        return node

    def _ordered(self, variables: Collection[int]) -> tuple[int, ...]:
        return tuple(sorted(variables, key=self._turn.__getitem__))


def elimination(scopes: Sequence[Scope], states: JointStates, limits: Limits) -> list[Elimination]:
    """The best order that the heuristics find."""

    def sizes(steps: Sequence[Elimination]) -> list[int]:
        return [states.count((variable, *neighbours)) for variable, neighbours in steps]

    def cost(steps: Sequence[Elimination]) -> tuple[int, int]:
        counts = sizes(steps)
        return max([limits.states, *counts]), sum(counts)

    graph: Graph = {}
    for scope in scopes:
        _link(graph, scope)
    steps, orders = list(_free_steps(graph)), []
    for heuristic in _HEURISTICS:
        copy = {variable: neighbours.copy() for variable, neighbours in graph.items()}
        orders.append(list(_greedy_steps(copy, heuristic, states.sizes, limits.states)))
        widest, total = min(map(cost, orders))
        if widest <= limits.states and (len(orders) > 1 or total <= _GOOD_ENOUGH * len(graph)):
            break  # the last heuristic is only for when no other order fits
    steps += min(orders, key=cost)
    for (variable, neighbours), size in zip(steps, sizes(steps), strict=True):
        if size > limits.states:
            raise too_wide(states, (variable, *neighbours), limits)
    return steps


def _free_steps(graph: Graph) -> Iterator[Elimination]:
    """Eliminates each variable whose neighbours are all linked already, which no order can better."""
    waiting = deque(graph)
    while waiting:
        around = graph.get(variable := waiting.popleft())
        if around is not None and all(len(graph[each] & around) == len(around) - 1 for each in around):
            waiting += around
            yield _step(graph, variable)


def _greedy_steps(
    graph: Graph, heuristic: Heuristic, sizes: Sequence[int], most: int
) -> Iterator[Elimination]:
    """Eliminates the variable of the lowest rank, until none is left or one has more than `most` states.

    The heuristics of networkx ignore the variables' sizes, and take quadratic time.
    """

    def count(variable: int) -> int:
        return prod(map(sizes.__getitem__, graph[variable]), start=sizes[variable])

    def rank(variable: int) -> tuple[float, ...]:
        around = graph[variable]
        if len(around) > _MOST_NEIGHBOURS or (states := count(variable)) > most:
            return inf, len(around)
        links = sum([len(around & graph[each]) for each in around])
        return heuristic((len(around) * (len(around) - 1) - links) // 2, len(around), states)

    ranks = {variable: rank(variable) for variable in graph}
    queue = [(each, variable) for variable, each in ranks.items()]
    heapify(queue)
    while graph:
        queued, variable = heappop(queue)
        if variable not in graph or queued != ranks[variable]:
            continue
        too_many = count(variable) > most
        changed = set(around := graph[variable])
        if not too_many:
            for one in around:
                for other in around - graph[one]:
                    if one < other:
                        changed |= graph[one] & graph[other]  # the new link joins two of their neighbours
        yield _step(graph, variable)
        if too_many:
            return
        for each in changed - {variable}:
            ranks[each] = rank(each)
            heappush(queue, (ranks[each], each))


def _step(graph: Graph, variable: int) -> Elimination:
    neighbours = frozenset(graph.pop(variable))
    _link(graph, neighbours)
    for neighbour in neighbours:
        graph[neighbour].remove(variable)
    return variable, neighbours


def _link(graph: Graph, variables: Collection[int]) -> None:
    for variable in variables:
        graph.setdefault(variable, set()).update(variables)
        graph[variable].remove(variable)
