"""Arrays of numbers that never underflow, and the few operations that serve them and plain arrays alike."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from dsmc.runtime.arrays import Array, anywhere, least_divisor, like, namespace

FLOOR = 1e-300  # of a divisor. Its dividend is never larger, so this only turns 0/0 into 0

_OF_ZERO = -1e30  # an exponent below every other, and finite so that two can be subtracted
_MOST_DRIFT = 40


class Wide:
    """mantissa × 2^exponent. It is as accurate as a float, where a logarithm loses digits as it grows.

    Mantissas are brought back between 1/2 and 1 only once they may have drifted by many powers of two.
    """

    __slots__ = ("drift", "exponent", "mantissa")
    __array_ufunc__ = None

    def __init__(self, mantissa: Array, exponent: Array = 0, drift: int = _MOST_DRIFT) -> None:
        if drift >= _MOST_DRIFT:
            xp = namespace(mantissa)
            mantissa, gained = xp.frexp(mantissa)
            exponent = xp.where(mantissa > 0, xp.astype(gained, mantissa.dtype) + exponent, _OF_ZERO)
            drift = 1
        self.mantissa, self.exponent, self.drift = mantissa, exponent, drift

    def widened(self, other: Any) -> Wide:
        if isinstance(other, Wide):
            return other
        return Wide(like([other], self.mantissa) if isinstance(other, int | float) else other)

    def __getitem__(self, index: Any) -> Wide:
        return Wide(self.mantissa[index], self.exponent[index], self.drift)

    def __iter__(self) -> Iterator[Wide]:
        return (Wide(*row, self.drift) for row in zip(self.mantissa, self.exponent, strict=True))

    def __mul__(self, other: Any) -> Wide:
        other = self.widened(other)
        return Wide(self.mantissa * other.mantissa, self.exponent + other.exponent, self.drift + other.drift)

    def __add__(self, other: Any) -> Wide:
        other = self.widened(other)
        top = namespace(self.mantissa).maximum(self.exponent, other.exponent)
        return Wide(self.over(top) + other.over(top), top, max(self.drift, other.drift) + 1)

    __rmul__, __radd__ = __mul__, __add__

    def __rsub__(self, other: float) -> Wide:
        """Rules subtract only reliabilities and counts of sources, and only from constants."""
        return Wide(other - narrow(self))

    def __truediv__(self, other: Any) -> Wide:
        other = self.widened(other)
        divisor = namespace(self.mantissa).where(other.mantissa > 0, other.mantissa, 1.0)
        return Wide(self.mantissa / divisor, self.exponent - other.exponent)

    def sum(self, axis: int) -> Wide:
        top = namespace(self.mantissa).max(self.exponent, axis=axis)
        return Wide(self.over(top).sum(axis), top)

    def over(self, exponent: Array) -> Array:
        """As plain numbers, divided by 2^exponent."""
        shift = self.exponent - exponent
        if isinstance(shift, np.ndarray):
            return np.ldexp(self.mantissa, np.maximum(shift, -2000.0, out=shift).astype(np.int32))
        return self.mantissa * namespace(shift).exp2(shift)


def narrow(values: Any) -> Any:
    return values.over(0) if isinstance(values, Wide) else values


def joined(parts: Sequence[Any]) -> Any:
    """Along the first axis. The result is wide if any part is."""
    if not (first := next((part for part in parts if isinstance(part, Wide)), None)):
        return namespace(parts[0]).concat(parts)
    wide = list(map(first.widened, parts))
    mantissas, exponents = [each.mantissa for each in wide], [each.exponent for each in wide]
    return Wide(joined(mantissas), joined(exponents), max(each.drift for each in wide))


def quotient(dividend: Any, divisor: Any) -> Any:
    """With 0 for 0/0, and a finite gradient."""
    if isinstance(divisor, Wide | float):
        return dividend / divisor
    if isinstance(divisor, np.ndarray):
        return dividend / (divisor + FLOOR)
    return dividend / namespace(divisor).where(divisor < least_divisor(divisor), 1.0, divisor)


def revised(values: Array, where: Array, compute: Callable[[Array], Array], inputs: Array) -> Array:
    """The values, but with `compute(inputs)` in some rows. Rows lie along the last axis."""
    if anywhere(where) is False:
        return values
    if not isinstance(values, np.ndarray):
        return namespace(values).where(where, compute(inputs), values)
    values[..., where] = compute(inputs[:, where])
    return values
