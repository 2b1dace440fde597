"""The shares of joint PCR6, in time linear in the number of sources.

A conflicting tuple gives each of its focal elements the part m/s of its product, where s is the sum
of the tuple's masses. As 1/s = ∫ exp(−t·s) dt, and exp(−t·s) is a product over the sources, each
value of t needs only the intersection fold: forwards for the weight of reaching a state, and
backwards for the weight of going on from it to `empty`. Every term is positive, so nothing cancels.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from dsmc.fusion.folds import charged, too_many
from dsmc.fusion.source import ABSENT
from dsmc.logic.algebra import Region
from dsmc.model.space import Space
from dsmc.runtime import progress
from dsmc.runtime.arrays import Array, Floats, Indices, dot, like, namespace

_STEP = 0.25
_MOST_CELLS = 1 << 24  # floats kept by the forward pass
_USUAL_NODES = 48
_MANY_CLASSES = 256  # from here on, it is faster to keep them next to one another in memory


class Integral(ABC):
    """Called with the masses of all sources stacked, [focal element, row], it gives each one's share."""

    def __init__(self, sharing: Sequence[Sequence[bool]], held: int, columns: int) -> None:
        """Empty and absent focal elements are not `sharing`: they weigh their plain mass, and get nothing.

        The fold keeps `held` floats for each column, and is fastest on so many `columns` at a time.
        """
        self._sharing = np.concatenate(sharing, dtype=float)[:, None]
        self._sources = [slice(*ends) for ends in pairwise([0, *accumulate(map(len, sharing))])]
        self._columns = max(1, min(columns, _MOST_CELLS // (4 * held)))

    @abstractmethod
    def _others(self, weights: list[Array], start: Array) -> list[Array]:
        """For each source, [focal element, column]: the weight of the others' picks that make a conflict."""

    def __call__(self, masses: Array) -> Array:
        if not isinstance(masses, np.ndarray):  # under a compiler, the nodes cannot depend on the masses
            least = namespace(masses).finfo(masses.dtype).eps / 16
            return self._sweep(masses, *_nodes(float(least), len(self._sources)))
        shares, rows = np.zeros(masses.shape), max(1, self._columns // _USUAL_NODES)
        for start in range(0, masses.shape[1], rows):
            block = np.ascontiguousarray(masses[:, start : start + rows])
            times, widths = _nodes(self._least_sum(block), len(self._sources))
            step = max(1, 4 * self._columns // rows)
            for first in range(0, len(times), step):
                nodes = slice(first, first + step)
                with np.errstate(under="ignore"):
                    shares[:, start : start + rows] += self._sweep(block, times[nodes], widths[nodes])
        return shares

    def _least_sum(self, masses: Floats) -> float:
        """A bound on the positive sums of the sharing masses in a tuple, over all rows."""
        shared = np.where(masses > 0, masses * self._sharing, 1.0)
        sums = np.minimum.reduceat(shared, [source.start for source in self._sources]).sum(axis=0)
        # A tuple's product is at most its sum, so what the floor leaves out is below rounding.
        return max(float(sums.min()), float(shared.min(where=shared > 0, initial=1.0)), 1e-17)

    def _sweep(self, masses: Array, times: Floats, widths: Floats) -> Array:
        """Each column of the fold is one node of one row."""
        xp, rows, nodes = namespace(masses), masses.shape[1], len(times)
        shared, rates = masses * like(self._sharing, masses), like(-times, masses)
        weights = [self._weights(masses[own], shared[own], rates) for own in self._sources]
        columns = [weight.reshape(len(weight), rows * nodes) for weight in weights]
        others = zip(weights, self._others(columns, like(np.tile(widths, rows), masses)), strict=True)
        sums = [xp.einsum("frn,frn->fr", weight, rest.reshape(weight.shape)) for weight, rest in others]
        return shared * xp.concat(sums)

    def _weights(self, masses: Array, shared: Array, rates: Array) -> Array:
        """[focal element, row, node]."""
        return masses[..., None] * namespace(masses).exp(shared[..., None] * rates)


class _Layer(NamedTuple):
    after: Indices  # [focal, state]: the next state
    into: list[Indices]  # for each next state, the focal elements and the states that lead to it


class FoldIntegral(Integral):
    """For any focal elements."""

    def __init__(self, sources: Sequence[Sequence[Region]], space: Space) -> None:
        self._layers: list[_Layer] = []
        states, spent = [space.total], 0
        for focal in sources:
            spent = charged(spent, 8 * len(states) * len(focal), space.limits)
            numbers: dict[Region, int] = {}
            after = np.array(
                [[numbers.setdefault(s & f, len(numbers)) for s in states] for f in focal], np.intp
            )
            if len(numbers) > space.limits.focal:
                raise too_many(space.limits, "focal")
            order = np.argsort(after, axis=None, kind="stable")
            edges = np.array(np.divmod(order, len(states)))
            ends = np.cumsum(np.bincount(after.ravel())).tolist()
            self._layers.append(_Layer(after, [edges[:, start:end] for start, end in pairwise([0, *ends])]))
            states = list(numbers)
        self._in_conflict = np.array([[not state] for state in states], np.float64)
        held = sum(sum(layer.after.shape) for layer in self._layers)
        sharing = [[bool(f) and f is not ABSENT for f in focal] for focal in sources]
        super().__init__(sharing, held, (1 << 20) // held)

    def _others(self, weights: list[Array], start: Array) -> list[Array]:
        xp, forward = namespace(start), [start[None]]
        for weight, layer in zip(progress.track(weights[:-1], "fusing"), self._layers, strict=False):
            forward.append(
                xp.stack([dot(weight[focal], forward[-1][states]) for focal, states in layer.into])
            )
        backward, others = like(self._in_conflict, start) * xp.ones_like(start), []
        for weight, layer in zip(weights[::-1], self._layers[::-1], strict=True):
            before, earlier, picked = forward.pop(), 0, []
            for own, after in zip(weight, layer.after, strict=True):
                onward = backward[after]
                earlier += onward * own
                picked.append(dot(before, onward))
            backward = earlier
            others.append(xp.stack(picked))
        return others[::-1]


class ClassIntegral(Integral):
    """For sources that each list the same classes and then the `classless` elements.

    The states are each class, `total` and `empty`, so a step of the fold is a few products of whole arrays.
    """

    def __init__(self, sources: int, classes: int) -> None:
        super().__init__(
            [[True] * (classes + 1) + [False] * 2] * sources, 4 * sources * classes, (1 << 15) // classes
        )

    def _weights(self, masses: Array, shared: Array, rates: Array) -> Array:
        if len(masses) < _MANY_CLASSES:
            return super()._weights(masses, shared, rates)
        xp = namespace(masses)
        return xp.permute_dims(masses.T[:, None] * xp.exp(shared.T[:, None] * rates[:, None]), (2, 0, 1))

    def _others(self, weights: list[Array], start: Array) -> list[Array]:
        xp, steps = namespace(start), []
        on_class, on_total, on_empty = xp.zeros_like(weights[0][:-3]), start, xp.zeros_like(start)
        for weight in progress.track(weights, "fusing"):
            own, neutral, void = weight[:-3], weight[-3] + weight[-2], weight[-1]
            decided = own.sum(0) + void
            stays, leaves = own + neutral, decided - own
            steps.append((weight, neutral, decided + neutral, stays, leaves, on_class, on_total, on_empty))
            if len(steps) < len(weights):
                on_empty = on_empty * (decided + neutral) + on_total * void + dot(on_class, leaves)
                on_class, on_total = on_class * stays + own * on_total, on_total * neutral
        from_class, from_total = xp.zeros_like(on_class), xp.zeros_like(start)
        from_empty = xp.ones_like(start)
        others = []
        while steps:
            weight, neutral, whole, stays, leaves, on_class, on_total, on_empty = steps.pop()
            own, elsewhere = weight[:-3], (on_class.sum(0) + on_empty) - on_class
            by_class = (on_class + on_total) * from_class + elsewhere * from_empty
            by_neutral = on_total * from_total + dot(on_class, from_class) + on_empty * from_empty
            others.append(xp.concat([by_class, xp.stack([by_neutral] * 3)]))
            if steps:
                from_total = from_total * neutral + dot(own, from_class) + weight[-1] * from_empty
                from_class, from_empty = from_class * stays + leaves * from_empty, from_empty * whole
        return others[::-1]


def _nodes(least: float, greatest: float) -> tuple[Floats, Floats]:
    """The trapezoid rule after t = exp(u − exp(−u)), which needs few nodes near t = 0."""
    u = np.arange(-3.5, np.log(40 * greatest / least) + _STEP, _STEP)
    times = np.exp(u - np.exp(-u)) / greatest
    return times, times * (1 + np.exp(-u)) * _STEP
