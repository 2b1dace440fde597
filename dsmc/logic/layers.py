"""A BDD copied into flat lists, where one pass up and one down answer for all hypotheses at once."""

from collections.abc import Iterator, Sequence
from typing import Any

from dsmc.logic.formula import Part


class Layers:
    """Every path meets every level. Node 0 is false, 1 is the root, and the last node is true.

    A path is a part. From a node it goes `high` if the part is inside the node's hypothesis, and else `low`.
    """

    def __init__(self, root: Any, false: Any, order: Sequence[int]) -> None:
        self.size = len(order)
        self.hypothesis, self.high, self.low = [-1], [0], [0]
        layer = {false: 0, root: 1}
        for level, index in enumerate(order):
            start = len(self.high) + len(layer) - 2
            below = {false: 0}
            for node, number in layer.items():
                if number:
                    high, low = node.cofactors() if node.node_var() == level else (node, node)
                    self.hypothesis.append(index)
                    self.high.append(below.setdefault(high, start + len(below)))
                    self.low.append(below.setdefault(low, start + len(below)))
            layer = below
        self.true = len(self.high)
        self.downwards = range(1, self.true)
        self.upwards = self.downwards[::-1]

    def profile(self) -> list[int]:
        """For each hypothesis, the number of parts inside it."""
        high, low = self.high, self.low
        onward = [0] * self.true + [1]  # the number of paths from a node
        for node in self.upwards:
            onward[node] = onward[high[node]] + onward[low[node]]
        counts = [0] * self.size
        arriving = [0, 1] + [0] * self.true  # and to it
        for node in self.downwards:
            paths = arriving[node]
            arriving[high[node]] += paths
            arriving[low[node]] += paths
            counts[self.hypothesis[node]] += paths * onward[high[node]]
        return counts

    def least(self) -> int:
        """The least part, as a bitmask of its hypotheses."""
        least = [1 << self.size] * self.true + [0]
        for node in self.upwards:
            least[node] = min(least[self.low[node]], least[self.high[node]] | 1 << self.hypothesis[node])
        return least[1]

    def supersets(self) -> list[int]:
        """For each hypothesis, a bitmask of those that contain it. Here -1 is the mask of all."""
        high, low = self.high, self.low
        onward = [-1] * self.true + [0]  # the hypotheses on every path from a node
        for node in self.upwards:
            onward[node] = onward[low[node]] & (onward[high[node]] | 1 << self.hypothesis[node])
        always = [-1] * self.size
        arriving = [-1, 0] + [-1] * self.true  # and on every path to it
        for node in self.downwards:
            taken = arriving[node] | 1 << self.hypothesis[node]
            arriving[low[node]] &= arriving[node]
            arriving[high[node]] &= taken
            always[self.hypothesis[node]] &= taken | onward[high[node]]
        return [max(mask, 0) for mask in always]

    def parts(self) -> Iterator[Part]:
        # Most parts are inside few hypotheses, so skip to the next node at which a path can go high.
        next_choice = list(range(self.true + 1))
        for node in self.upwards:
            if not self.high[node]:
                next_choice[node] = next_choice[self.low[node]]
        stack = [(next_choice[1], 0)]  # a node, and how many of `taken` lead to it
        taken: list[int] = []
        while stack:
            node, depth = stack.pop()
            del taken[depth:]
            if node == self.true:
                yield tuple(sorted(taken))
            elif node:
                taken.append(self.hypothesis[node])
                stack.append((next_choice[self.low[node]], depth))
                stack.append((next_choice[self.high[node]], depth + 1))
