"""Places the nodes of a layered graph: few crossings, and no box over another or under an edge."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, combinations, pairwise
from random import Random
from statistics import fmean

_STARTS, _SWEEPS = 12, 4


class Layered:
    """An edge that skips layers becomes a path through nodes of no width, numbered after the real ones."""

    def __init__(self, levels: Sequence[int], edges: Sequence[tuple[int, int]]) -> None:
        self.levels = list(levels)
        self.paths = []
        self._below: dict[int, list[int]] = defaultdict(list)
        self._above: dict[int, list[int]] = defaultdict(list)
        for lower, upper in edges:
            skipped = range(levels[lower] + 1, levels[upper])
            self.paths.append([lower, *range(len(self.levels), len(self.levels) + len(skipped)), upper])
            self.levels += skipped
            for one, other in pairwise(self.paths[-1]):
                self._above[one].append(other)
                self._below[other].append(one)
        given = [[n for n, at in enumerate(self.levels) if at == level] for level in range(max(levels) + 1)]
        random = Random(0)
        shuffled = ([random.sample(layer, len(layer)) for layer in given] for _ in range(_STARTS))
        self.layers = min(map(self._untangled, [given, *shuffled]), key=self.crossings)

    def crossings(self, layers: list[list[int]]) -> int:
        place = _places(layers)
        return sum(
            _crossed(self._above[a], self._above[b], place)
            for layer in layers
            for a, b in combinations(layer, 2)
        )

    def _untangled(self, given: list[list[int]]) -> list[list[int]]:
        """Sorts each layer by the mean place of its neighbours, then swaps neighbours while that helps."""
        layers = [layer.copy() for layer in given]
        place = _places(layers)
        for sweep in range(_SWEEPS):
            neighbours, run = (self._above, layers[::-1]) if sweep % 2 else (self._below, layers)
            for layer in run:
                layer.sort(key=lambda node: fmean([place[n] for n in neighbours[node]] or [place[node]]))
                place.update(_places([layer]))

        def cost(left: int, right: int) -> int:
            return sum(_crossed(side[left], side[right], place) for side in (self._above, self._below))

        improved = True
        while improved:
            improved = False
            for layer in layers:
                for at in range(len(layer) - 1):
                    left, right = layer[at : at + 2]
                    if cost(right, left) < cost(left, right):
                        layer[at : at + 2] = right, left
                        place[left], place[right] = place[right], place[left]
                        improved = True
        return layers

    def positions(self, widths: Sequence[float], gap: float) -> dict[int, float]:
        """The middle of each node along its layer, drawn towards its neighbours."""
        size = [*widths, *[0.0] * (len(self.levels) - len(widths))]
        packed = [
            list(accumulate(((size[a] + size[b]) / 2 + gap for a, b in pairwise(layer)), initial=0.0))
            for layer in self.layers
        ]
        x = {
            n: at - row[-1] / 2
            for layer, row in zip(self.layers, packed, strict=True)
            for n, at in zip(layer, row, strict=True)
        }
        for _ in range(2):
            pulled = {
                n: fmean([at, at, *(x[m] for m in self._above[n] + self._below[n])]) for n, at in x.items()
            }
            for layer, row in zip(self.layers, packed, strict=True):
                shifts = _rising([pulled[node] - at for node, at in zip(layer, row, strict=True)])
                x.update({node: at + shift for node, at, shift in zip(layer, row, shifts, strict=True)})
        return x


def _places(layers: list[list[int]]) -> dict[int, float]:
    return {node: at - len(layer) / 2 for layer in layers for at, node in enumerate(layer)}


def _crossed(of_left: list[int], of_right: list[int], place: dict[int, float]) -> int:
    return sum(place[one] > place[other] for one in of_left for other in of_right)


def _rising(values: list[float]) -> list[float]:
    """The nearest sequence that never falls, by pooling adjacent violators."""
    pools: list[list[float]] = []
    for value in values:
        pools.append([value])
        while len(pools) > 1 and fmean(pools[-2]) > fmean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    return [fmean(pool) for pool in pools for _ in pool]
