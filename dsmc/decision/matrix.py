"""A matrix with few entries, applied to any kind of array."""

import math

import numpy as np

from dsmc.runtime.arrays import Array, like, namespace

_SPARSE = 64  # a product with a dense matrix is about this many times faster for each cell


class Matrix:
    """Made from its entries. If they are few, applying it takes about one step for each."""

    def __init__(self, rows: Array, columns: Array, values: Array, shape: tuple[int, int]) -> None:
        self._groups: list[tuple[Array, Array]] = []
        if math.prod(shape) <= _SPARSE * (len(values) + shape[0]):
            self._dense = np.zeros(shape)
            self._dense[rows, columns] = values
            return
        # Rows of about the same length are padded to one length, and gathered together.
        order, lengths = np.argsort(rows, kind="stable"), np.bincount(rows, minlength=shape[0])
        starts = np.cumsum(lengths) - lengths
        padded = 1 << np.frexp(np.maximum(lengths, 1) - 1)[1]  # the next power of two
        for length in np.unique(padded):
            group, steps = padded == length, np.arange(length)[:, None]
            entries = order.take(starts[group] + steps, mode="clip")
            self._groups.append((columns[entries], (values[entries] * (steps < lengths[group]))[..., None]))
        self._places = np.argsort(np.argsort(padded, kind="stable"))

    def __call__(self, block: Array) -> Array:
        if not self._groups:
            return like(self._dense, block) @ block
        sums = [_weighted_sum(block[columns], like(values, block)) for columns, values in self._groups]
        return sums[0] if len(sums) == 1 else namespace(block).concat(sums)[self._places]


def _weighted_sum(gathered: Array, weights: Array) -> Array:
    if isinstance(gathered, np.ndarray):
        return np.einsum("erc,er->rc", gathered, weights[..., 0])  # in one pass
    return (gathered * weights).sum(0)
