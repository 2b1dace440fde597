"""The shares of joint PCR6, in time linear in the number of sources.

A conflicting tuple gives each of its focal elements the part m/s of its product, where s is the sum
of the tuple's masses. As 1/s = ∫ exp(−t·s) dt, and exp(−t·s) is a product over the sources, each
value of t needs only the intersection fold: forwards for the weight of reaching a state, and
backwards for the weight of going on from it to `empty`. Every term is positive, so nothing cancels.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsmc.fusion.folds import charged, too_many
from dsmc.fusion.source import ABSENT
from dsmc.logic.algebra import Region
from dsmc.model.space import Space
from dsmc.runtime import progress

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_STEP = 0.25
_CELLS = 1 << 20  # floats kept by the forward pass over a block of rows
_MOST_CELLS = 1 << 24  # and over a single row


class _Layer(NamedTuple):
    after: Indices  # [focal, state]: the next state
    into: list[Indices]  # for each next state, the focal elements and the states that lead to it
    shares: NDArray[np.bool_]  # empty and absent focal elements weigh their plain mass, and get no share


class Integral:
    """Called with the masses of all sources stacked, [focal element, row], it gives each one's share."""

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
            into = [edges[:, start:end] for start, end in zip([0, *ends], ends, strict=False)]
            self._layers.append(_Layer(after, into, np.array([bool(f) and f is not ABSENT for f in focal])))
            states = list(numbers)
        self._in_conflict = np.array([not state for state in states], np.float64)
        self._cuts = np.cumsum([len(focal) for focal in sources])[:-1]
        self._held = sum(sum(layer.after.shape) for layer in self._layers)

    def __call__(self, masses: Floats) -> Floats:
        shares = np.zeros_like(masses)
        if not self._in_conflict.any():
            return shares
        rows = max(1, _CELLS // (48 * self._held))
        for start in range(0, masses.shape[1], rows):
            block = np.split(masses[:, start : start + rows], self._cuts)
            times, widths = _nodes(*self._sum_bounds(block))
            step = max(1, _MOST_CELLS // (rows * self._held))
            for first in range(0, len(times), step):
                nodes = slice(first, first + step)
                with np.errstate(under="ignore"):
                    shares[:, start : start + rows] += self._sweep(block, times[nodes], widths[nodes])
        return shares

    def _sum_bounds(self, sources: list[Floats]) -> tuple[float, float]:
        """Bounds on the positive sums of the sharing masses in a tuple, over all rows."""
        sums, smallest = np.zeros(sources[0].shape[1]), 1.0
        for masses, layer in zip(sources, self._layers, strict=True):
            sums += np.min(masses * layer.shares[:, None], axis=0, where=masses > 0, initial=1.0)
            smallest = np.min(masses, where=(masses > 0) & layer.shares[:, None], initial=smallest)
        # A tuple's product is at most its sum, so what the floor leaves out is below rounding.
        return max(float(sums.min()), smallest, 1e-17), float(len(sources))

    def _sweep(self, sources: list[Floats], times: Floats, widths: Floats) -> Floats:
        rows = sources[0].shape[1]
        weights = [
            (masses[:, None] * np.exp((masses * layer.shares[:, None])[:, None] * -times[:, None])).reshape(
                len(masses), -1
            )
            for masses, layer in zip(sources, self._layers, strict=True)
        ]
        forward = [np.repeat(widths, rows)[None]]
        for weight, layer in zip(progress.track(weights[:-1], "fusing"), self._layers, strict=False):
            reached = np.empty((len(layer.into), weight.shape[1]))
            for row, (focal, states) in zip(reached, layer.into, strict=True):
                np.einsum("ec,ec->c", weight.take(focal, 0), forward[-1].take(states, 0), out=row)
            forward.append(reached)
        backward = np.repeat(self._in_conflict[:, None], len(times) * rows, axis=1)
        shares = []
        for masses, weight, layer in zip(sources[::-1], weights[::-1], self._layers[::-1], strict=True):
            before = forward.pop()
            earlier, through = np.zeros_like(before), np.empty_like(weight)
            for focal, after in enumerate(layer.after):
                onward = backward.take(after, 0)
                onward *= weight[focal]
                earlier += onward
                np.einsum("sc,sc->c", before, onward, out=through[focal])
            backward = earlier
            shares.append(through.reshape(len(masses), -1, rows).sum(axis=1) * masses * layer.shares[:, None])
        return np.concatenate(shares[::-1])


def _nodes(least: float, greatest: float) -> tuple[Floats, Floats]:
    """The trapezoid rule after t = exp(u − exp(−u)), which needs few nodes near t = 0."""
    u = np.arange(-3.5, np.log(40 * greatest / least) + _STEP, _STEP)
    times = np.exp(u - np.exp(-u)) / greatest
    return times, times * (1 + np.exp(-u)) * _STEP
