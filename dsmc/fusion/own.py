"""A user's own rule: a function that says who gets one conflicting product. Its answers are checked here."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Rational, Real
from typing import Any, NoReturn

from dsmc.diagnostics import DsmError, fault
from dsmc.diagnostics.words import shortened
from dsmc.fusion.source import Masses, Pick, add
from dsmc.fusion.tape import Term, no_plan
from dsmc.logic.algebra import Region
from dsmc.model.amounts import Number, read_amount
from dsmc.model.space import Space

# From the focal elements of one product and their masses, to who gets it and in what proportions.
Sharing = Callable[[Sequence[Region], Sequence[Number]], Sequence[tuple[Region, Any]]]


def own_route(name: str, sharing: Sharing, chosen: Sequence[Pick], space: Space) -> Masses:
    def refusal(what: str, help: str = "give at least one non-empty proposition a share above 0") -> DsmError:
        product = " × ".join(f"`{shortened(space.spell(pick.region), 40)}`" for pick in chosen)
        return fault("faulty-rule", f"the rule `{name}` {what} for the product {product}", help=help)

    sample = chosen[0].mass
    try:
        answer = sharing([pick.region for pick in chosen], [_shown(pick.mass) for pick in chosen])
    except _NeedsValue as need:
        raise no_plan(name, str(need)) from None
    except Exception as problem:
        if isinstance(sample, Term):
            raise no_plan(name, f"it needs the values of the masses ({type(problem).__name__})") from None
        reason = problem.diagnostics[0].message if isinstance(problem, DsmError) else str(problem)
        help = "it is given the focal elements and their masses, and returns {proposition: share}"
        raise refusal(f"fails with {type(problem).__name__} ({shortened(reason, 200)})", help) from problem

    shares: Masses = {}
    for region, share in answer:
        if not isinstance(share, _Unknown):
            if not isinstance(share, Real) or not math.isfinite(share):
                raise refusal(f"gives the share {shortened(repr(share))}, which is not a finite number,")
            if share < 0:
                raise refusal("gives a negative share")
            if share == 0:
                continue
        if not region:
            raise refusal("gives a share to `empty`")
        add(shares, region, share.term if isinstance(share, _Unknown) else _like(share, sample))
    if not shares:
        raise refusal("gives no share")
    if all(share.positive for _, share in answer if isinstance(share, _Unknown)):
        return shares
    if len(shares) == 1:
        raise no_plan(name, "its only share may be negative")
    check = partial(_checked, refusal("gives a negative share, or none,").diagnostics)
    product = math.prod(pick.mass for pick in chosen)
    return dict(zip(shares, sample.tape.call(check, [*shares.values(), product]), strict=False))


def _shown(mass: Number) -> Number:
    """A user's function knows floats and fractions."""
    if isinstance(mass, Term):
        return _Unknown(mass, positive=True)
    return max(float(mass), 1e-100) if isinstance(mass, Decimal) else mass


def _like(share: Number, sample: Number) -> Number:
    if isinstance(sample, Fraction):
        return Fraction(share) if isinstance(share, Rational) else read_amount(share)
    return Decimal(float(share)) if isinstance(sample, Decimal) else float(share)


def _checked(diagnostics: Any, rows: Any) -> Any:
    """A step of a plan, on the shares and then the product. Only the rows that have this product matter."""
    from dsmc.runtime.arrays import anywhere, namespace

    shares, occurs = rows[:-1], rows[-1] > 0
    if anywhere(occurs & ((shares < 0).any(0) | ~(shares.sum(0) > 0))):
        raise DsmError(diagnostics)
    return namespace(rows).where(occurs, rows, 0.0)


class _NeedsValue(BaseException):
    """Not an `Exception`, so that a user's function does not catch it and go on."""


class _Unknown:
    """A mass while a plan is made. It can be calculated with, but it has no value to compare."""

    def __init__(self, term: Term, positive: bool) -> None:
        self.term = term
        self.positive = positive  # it is finite, and above 0 wherever the masses are

    def _apply(self, operation: Callable[[Any, Any], Term], other: Any, reflected: bool = False) -> _Unknown:
        value: Any
        if isinstance(other, _Unknown):
            value, positive = other.term, other.positive
        else:
            value = float(other)
            positive = value > 0 or (value == 0 and operation is operator.add)
        left, right = (self.term.tape.term(value), self.term) if reflected else (self.term, value)
        may_fail = operation is operator.sub or (operation is operator.truediv and isinstance(right, Term))
        return _Unknown(operation(left, right), self.positive and positive and not may_fail)

    def __add__(self, other: Any) -> _Unknown:
        return self._apply(operator.add, other)

    def __mul__(self, other: Any) -> _Unknown:
        return self._apply(operator.mul, other)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> _Unknown:
        return self._apply(operator.sub, other)

    def __rsub__(self, other: Any) -> _Unknown:
        return self._apply(operator.sub, other, reflected=True)

    def __truediv__(self, other: Any) -> _Unknown:
        return self._apply(operator.truediv, other)

    def __rtruediv__(self, other: Any) -> _Unknown:
        return self._apply(operator.truediv, other, reflected=True)

    def __neg__(self) -> _Unknown:
        return 0 - self

    def __pow__(self, power: Any) -> Any:
        if not isinstance(power, int) or abs(power) > 64:
            raise _NeedsValue("it takes a root or a high power of a mass")
        product = math.prod([self] * abs(power))
        return product if power >= 0 else 1 / product

    def _compare(self, *_: object) -> NoReturn:
        raise _NeedsValue("it compares masses")

    def __float__(self) -> NoReturn:
        raise _NeedsValue("it applies a function such as `math.log` to a mass")

    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = __bool__ = __hash__ = __abs__ = _compare
