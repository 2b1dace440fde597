"""Arithmetic on arrays of masses, in each type of number. It is imported only when it is needed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from itertools import compress
from math import inf
from typing import Any

import numpy as np

from dsmc.model.amounts import Number, read_amount
from dsmc.network.axes import Array
from dsmc.network.numbers import DECIMALS, FLOATS, INTEGERS, NumberType, Underflow, Weights
from dsmc.network.states import JointStates, Scope

_SMALLEST = 5e-324
_RESCALE_EVERY = 16  # factors of a product
_FLOATS_PER_PRODUCT, _BITS_PER_PRODUCT = 64, 500  # that take as long as one product of listed masses


@contextmanager
def checking_underflow() -> Iterator[None]:
    try:
        with np.errstate(under="raise", over="raise", divide="ignore"):
            yield
    except FloatingPointError:
        raise Underflow from None


class ArrayArithmetic:
    """Arrays of decimals. Whatever they are divided by, to keep them at a good scale, is remembered."""

    dtype: Any = object

    def __init__(self, numbers: NumberType) -> None:
        self._numbers = numbers
        self._scale: Array = 1

    def of(self, weights: Any) -> Array:
        return np.array(weights, self.dtype)

    def one(self, variables: int) -> Array:
        return self.of(self._numbers.weights([Fraction(1)])).reshape([1] * (variables + 1))

    def of_floats(self, masses: Array) -> Array:
        return np.frompyfunc(Decimal, 1, 1)(masses)

    def probabilities(self, rows: Sequence[Sequence[Number]]) -> tuple[Array, Number]:
        """The rows of a table, and the sum of each."""
        masses = []
        for row in rows:
            weights = list(map(read_amount, row))
            whole = sum(weights)
            masses += [weight / whole for weight in weights]
        table = self.of(self._numbers.weights(masses)).reshape(len(rows), -1)
        return table, table[0].sum()

    def effort(self, sample: Array, cells: int) -> int:
        """Of a product with so many cells, of numbers like those of the sample."""
        return cells

    def take_out(self, scale: Array) -> None:
        self._scale = self._scale * scale

    def survival(self, factor: Number) -> tuple[Array, Array]:
        """The product of all the scales and this factor, and whether it is 0, for each case."""
        survival = np.atleast_1d(self._scale * factor)
        return survival, survival == 0

    def divisor(self, array: Array) -> Array:
        """For each case."""
        return array.reshape(-1, array.shape[-1]).max(axis=0)

    def quotient(self, above: Array, below: Array) -> Array:
        """0 where both are."""
        return above / np.where(below == 0, 1, below)

    def rescaled(self, array: Array) -> Array:
        divisor = self.divisor(array)
        self.take_out(divisor)
        return self.quotient(array, divisor)

    def message(self, sums: Array) -> Array:
        """Only floats need rescaling at every step."""
        return sums

    def product(self, factors: Sequence[Array]) -> Array:
        result = factors[0]
        for count, factor in enumerate(factors[1:], 1):
            result = result * factor
            if count % _RESCALE_EVERY == 0:
                result = self.rescaled(result)
        return result

    def conjunction(self, left: Weights, right: Weights, most: int) -> Weights | None:
        """Of masses with the same axes, rescaled and without the conflict. None if there are too many."""
        masses: Weights = {}
        for focal, mass in right.items():
            for other, weight in left.items():
                if (meet := focal & other) in masses:
                    masses[meet] += mass * weight
                elif meet:
                    masses[meet] = mass * weight
                    if len(masses) > most:
                        return None
        if not masses:
            return masses
        stacked: Array = np.array(list(masses.values()))
        has_mass = stacked.reshape(len(stacked), -1).any(axis=1)
        return dict(compress(zip(masses, self.rescaled(stacked), strict=True), has_mass))

    def masses(
        self, regions: Sequence[int], weights: Array, scope: Scope, axes: Scope, states: JointStates
    ) -> Weights:
        """Focal elements on `scope`, with weights [focal element, case], cut at each state of the `axes`."""
        free = [variable for variable in scope if variable not in axes]
        # Bits run through the first variable fastest, and arrays through their last axis.
        sizes = [states.sizes[variable] for variable in scope[::-1]]
        order = [scope[::-1].index(variable) for variable in (*axes, *free[::-1])]
        masses: Weights = defaultdict(lambda: np.tile(weights[0] * 0, (states.count(axes), 1)))
        for region, weight in zip(regions, weights, strict=True):
            bits = state_bits(region, states.count(scope)).reshape(sizes).transpose(order)
            for cut, places in _distinct_rows(bits.reshape(states.count(axes), -1)):
                np.add(masses[cut], weight, out=masses[cut], where=places)
        shape = [*[states.sizes[variable] for variable in axes], -1]
        return {cut: mass.reshape(shape) for cut, mass in masses.items()}


class _FloatArithmetic(ArrayArithmetic):
    """The product of the scales is kept as its logarithm."""

    dtype = float

    def __init__(self, numbers: NumberType) -> None:
        super().__init__(numbers)
        self._scale = 0.0

    def of_floats(self, masses: Array) -> Array:
        return masses

    def probabilities(self, rows: Sequence[Sequence[Number]]) -> tuple[Array, Number]:
        table = self.of(rows)
        return table / table.sum(axis=1, keepdims=True), 1

    def effort(self, sample: Array, cells: int) -> int:
        return cells // _FLOATS_PER_PRODUCT

    def take_out(self, scale: Array) -> None:
        self._scale = self._scale + np.log(scale)

    def survival(self, factor: Number) -> tuple[Array, Array]:
        logarithm = np.atleast_1d(self._scale + float(factor.ln()))
        with np.errstate(under="ignore"):
            return np.exp(logarithm), logarithm == -inf

    def quotient(self, above: Array, below: Array) -> Array:
        return above / np.maximum(below, _SMALLEST)

    def message(self, sums: Array) -> Array:
        return self.rescaled(sums)


class _IntegerArithmetic(ArrayArithmetic):
    """Each division is known to leave no remainder."""

    def effort(self, sample: Array, cells: int) -> int:
        return cells * (1 + (int(sample.max()).bit_length() // _BITS_PER_PRODUCT) ** 2)

    def divisor(self, array: Array) -> Array:
        return np.gcd.reduce(array.reshape(-1, array.shape[-1]), axis=0)

    def quotient(self, above: Array, below: Array) -> Array:
        return above // np.where(below == 0, 1, below)


def arithmetic_for(numbers: NumberType) -> ArrayArithmetic:
    kinds = {FLOATS: _FloatArithmetic, DECIMALS: ArrayArithmetic, INTEGERS: _IntegerArithmetic}
    return kinds[numbers](numbers)


def state_bits(region: int, count: int) -> Array:
    """A truth value for each of so many states."""
    packed = np.frombuffer(region.to_bytes((count + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, count=count, bitorder="little").view(bool)


def _distinct_rows(bits: Array) -> Iterator[tuple[int, Array]]:
    """Each but the empty one as a region, with a column that says where it is."""
    if bits.shape[1] == 1:
        yield 1, bits
        return
    rows, places = np.unique(np.packbits(bits, axis=1, bitorder="little"), axis=0, return_inverse=True)
    for place, row in enumerate(rows):
        if region := int.from_bytes(row.tobytes(), "little"):
            yield region, places.reshape(-1, 1) == place
