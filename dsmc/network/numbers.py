"""The types of number that an inference runs on. Each keeps the masses of a valuation at a good scale."""

import math
from collections.abc import Collection, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from dsmc.model.amounts import Number, as_decimal

Weights = dict[Any, Number]  # masses, up to a common factor

_LEAST = 1e-150  # the product of two such floats is still a float
_BITS_SQUARED = 50_000  # in a product or a gcd of integers that takes as long as one step on floats


class Underflow(Exception):
    """A mass is too small for floats, though it may yet be all that survives."""


class NumberType:
    """Decimals, whose exponent has no practical bound in the context `WIDE`. The others refine this."""

    def weights(self, masses: Sequence[Fraction]) -> list[Number]:
        return [as_decimal(mass) for mass in masses]

    def rescaled(self, weights: Weights) -> Weights:
        whole = sum(weights.values())
        if 0.1 < whole < 10:
            return weights
        return {region: weight / whole for region, weight in weights.items()}

    def ratio(self, above: Number, below: Number) -> Number:
        """A number that cannot underflow."""
        return Decimal(above) / Decimal(below)

    def mass(self, above: Number, below: Number = 1) -> Number:
        """A number for the result."""
        return float(above / below)

    def effort(self, left: Collection[Number], right: Collection[Number]) -> int:
        """Of all the products of two tables, and of rescaling the result."""
        return len(left) * len(right)


class _Floats(NumberType):
    def weights(self, masses: Sequence[Fraction]) -> list[Number]:
        weights = list(map(float, masses))
        if min(weights) < _LEAST:
            raise Underflow
        return weights

    def rescaled(self, weights: Weights) -> Weights:
        if min(weights.values()) < _LEAST:
            raise Underflow
        return super().rescaled(weights)


class _Integers(NumberType):
    """Exact. Fractions would look for a common divisor in every sum and product."""

    def weights(self, masses: Sequence[Fraction]) -> list[Number]:
        scale = math.lcm(*(mass.denominator for mass in masses))
        return [mass.numerator * (scale // mass.denominator) for mass in masses]

    def rescaled(self, weights: Weights) -> Weights:
        common = math.gcd(*weights.values())
        return {region: weight // common for region, weight in weights.items()}

    def ratio(self, above: Number, below: Number) -> Number:
        return Fraction(above, below)

    def mass(self, above: Number, below: Number = 1) -> Number:
        return Fraction(above, below)

    def effort(self, left: Collection[Number], right: Collection[Number]) -> int:
        one, other = int(max(left).bit_length()), int(max(right).bit_length())
        products = len(left) * len(right)
        return products + (products * one * other + 4 * (one + other) ** 2) // _BITS_SQUARED


FLOATS, DECIMALS, INTEGERS = _Floats(), NumberType(), _Integers()
