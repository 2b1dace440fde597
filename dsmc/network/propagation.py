"""Exact marginals by local computation: messages go up a join tree and down again.

A dense node multiplies all its arrays once, and on the way down divides each child's own message out again,
as in Hugin. Lists of valuations cannot be divided, so the other nodes send Shenoy and Shafer's messages.
"""

from collections import defaultdict
from collections.abc import Iterable

from dsmc.network.axes import Array, FoundValues, arranged, observed, summed
from dsmc.network.states import Scope
from dsmc.network.tree import JoinTree, TreeNode
from dsmc.network.valuations import Combiner, Valuation
from dsmc.runtime import progress

_CELLS_PER_PRODUCT = 4  # of a dense node; its array is kept, so the limit on products also bounds memory


class Contents:
    """The model's own valuations, each at its node. All cases share them."""

    def __init__(self, tree: JoinTree, combiner: Combiner, valuations: Iterable[Valuation]) -> None:
        self.tree = tree
        self.combiner = combiner
        self.valuations: dict[TreeNode, list[Valuation]] = by_node(tree, valuations)
        self.tables: dict[TreeNode, Array] = {}
        for node in [node for node in self.valuations if node.dense]:
            arrays = [_along(node.dense, each) for each in self.valuations.pop(node)]
            self.tables[node] = combiner.arrays.product(arrays).copy()  # in the order of its axes


def by_node(tree: JoinTree, valuations: Iterable[Valuation]) -> dict[TreeNode, list[Valuation]]:
    found = defaultdict(list)
    for each in valuations:
        found[tree.home(each.variables)].append(each)
    return dict(found)


class Propagation:
    """For one case, or one block of cases. `findings` are the values of some Bayesian variables."""

    def __init__(
        self,
        contents: Contents,
        combiner: Combiner,
        findings: FoundValues,
        evidence: Iterable[Valuation],
    ) -> None:
        self._contents = contents
        self._combiner = combiner
        self._findings = findings
        self._evidence = by_node(contents.tree, evidence)
        # A message from or to a dense node is an array along the separator, and any other is a list.
        self._up: dict[TreeNode, list[Valuation]] = {}
        self._down: dict[TreeNode, list[Valuation]] = {}
        self._array_up: dict[TreeNode, Array] = {}
        self._array_down: dict[TreeNode, Array] = {}
        self._products: dict[TreeNode, Array] = {}  # of all that a dense node has from below
        self._sums: dict[TreeNode, Array] = {}  # an array that went up, before it was rescaled
        self.marginals: dict[Scope, list[Valuation]] = {}

    def collect(self) -> None:
        for node in progress.track(self._contents.tree.nodes, "collecting evidence"):
            if node.dense:
                self._collect_arrays(node)
            else:
                self._collect_lists(node)

    def distribute(self) -> None:
        """Fills in `marginals`."""
        nodes = self._contents.tree.nodes
        self._down[nodes[-1]] = []
        for node in progress.track([node for node in reversed(nodes) if node.wanted], "distributing it"):
            if node.dense:
                self._distribute_arrays(node)
            else:
                self._distribute_lists(node)

    def _collect_lists(self, node: TreeNode) -> None:
        valuations = self._own(node)
        for child in node.children:
            if child.dense:
                self._up[child] = [Valuation.of_array(self._array_up.pop(child), child.separator)]
            valuations = valuations + self._up[child]
        self._up[node] = self._combiner.reduced(valuations, node.separator)

    def _distribute_lists(self, node: TreeNode) -> None:
        outside = self._down.pop(node) + self._own(node)
        if node.asked is not None:
            self.marginals[node.asked] = outside
        for child in node.children:
            if child.wanted:
                beside = [each for other in node.children if other is not child for each in self._up[other]]
                message = self._combiner.reduced(outside + beside, child.separator)
                if not child.dense:
                    self._down[child] = message
                elif message:
                    self._array_down[child] = self._as_array(message, child)

    def _collect_arrays(self, node: TreeNode) -> None:
        arrays, factors = self._combiner.arrays, []
        if node in self._contents.tables:
            factors.append(observed(self._contents.tables[node], node.dense, self._findings))
        if node in self._evidence:
            factors += [_along(node.dense, self._observed(each)) for each in self._evidence[node]]
        for child in node.children:
            if not child.dense and self._up[child]:
                self._array_up[child] = self._sums[child] = self._as_array(self._up.pop(child), child)
            if child in self._array_up:
                factors.append(self._array_up.pop(child)[child.spreading])
        product = arrays.product(factors or [arrays.one(len(node.dense))])
        effort = max(product.size // _CELLS_PER_PRODUCT, arrays.effort(product, product.size))
        self._combiner.charge(effort, (), node.dense)
        sums = summed(product, (0,))
        self._array_up[node] = arrays.message(sums)
        if node.wanted:
            self._products[node], self._sums[node] = product, sums

    def _distribute_arrays(self, node: TreeNode) -> None:
        joint = self._products.pop(node)
        if node in self._array_down:
            joint = joint * self._array_down.pop(node)
        if node.asked and node.dense[0] not in self._findings:
            marginal = summed(joint, tuple(range(1, len(node.dense))))
            self.marginals[node.asked] = [Valuation((), {1: marginal}, node.asked)]
        for child in node.children:
            if child.wanted:
                message = summed(joint, child.others)
                if child in self._sums:
                    message = self._combiner.arrays.quotient(message, self._sums.pop(child))
                if child.dense:
                    self._array_down[child] = message
                else:
                    self._down[child] = [Valuation.of_array(message, child.separator)]

    def _own(self, node: TreeNode) -> list[Valuation]:
        valuations = self._contents.valuations.get(node, []) + self._evidence.get(node, [])
        return list(map(self._observed, valuations)) if self._findings else valuations

    def _observed(self, valuation: Valuation) -> Valuation:
        scope, masses, axes = valuation.scope, valuation.masses, valuation.axes
        if not axes or self._findings.keys().isdisjoint(axes):
            return valuation
        return Valuation(
            scope, {x: observed(array, axes, self._findings) for x, array in masses.items()}, axes
        )

    def _as_array(self, message: list[Valuation], node: TreeNode) -> Array:
        return _along(node.separator, self._combiner.combined(message))


def _along(axes: tuple[int, ...], valuation: Valuation) -> Array:
    """A valuation on Bayesian variables alone, as an array."""
    return arranged(valuation.masses[1], valuation.axes or (), axes)
