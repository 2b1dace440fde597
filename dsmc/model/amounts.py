"""Masses and other numbers, read exactly, and the tolerances for their sums."""

import decimal
import math
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, TypeAlias

from dsmc.diagnostics import Span, fault
from dsmc.diagnostics.words import shortened

# A float or a Fraction. Folds also run on Decimals, against underflow, and on the terms of a plan.
Number: TypeAlias = Any

# A fold's masses only shrink, so a sum above this has lost nothing that matters to underflow.
TINY = 1e-200
# Below it, single cases are fused in decimals with this context, whose exponent has no practical bound.
# Its 19 digits are more than a float has, and as many as fit in one machine word.
WIDE = decimal.Context(prec=19, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)

SILENT_TOLERANCE = Fraction(1, 10**6)  # an error this small, in a sum or below 0, comes from arithmetic
ROUNDING_TOLERANCE = Fraction(2, 1000)  # a sum this near to one comes from masses that were rounded by hand
_SILENT, _ROUNDED = float(SILENT_TOLERANCE), float(ROUNDING_TOLERANCE) + 1e-7  # 0.998 passes in float32 too

_DECIMAL = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,9})?"
_AMOUNT = re.compile(rf"({_DECIMAL})\s*(?:(%)|/\s*({_DECIMAL}))?")
_PLAIN = re.compile(r"([0-9]{1,20}+)\.?([0-9]{0,20})")
_LONGEST = 4000
_SMALLEST, _LARGEST = -324, 300  # powers of ten: about what a float holds


def is_negative(mass: Number, whole: Number) -> Any:
    """Whether it is below 0 by more than rounding, where the positive masses sum to `whole`. Also on arrays.

    >>> is_negative(1 - 0.9 - 0.1, 1), is_negative(-0.001, 1)
    (False, True)
    """
    return (mass < 0) & (mass <= -_SILENT * whole)


def sums_to_one(whole: Number, rounding: float = 0.0) -> Any:
    """Whether masses with this sum may be rescaled to one without being asked to. Also on arrays."""
    return abs(whole - 1) <= max(_ROUNDED, rounding)


def are_plain_masses(masses: Sequence[object]) -> bool:
    """Whether they are floats that no check would refuse, rescale or warn of."""
    numbers = [mass for mass in masses if isinstance(mass, float | int) and 0 <= mass <= 1]
    return len(numbers) == len(masses) and abs(sum(numbers) - 1) < _SILENT


def read_amount(value: object, at: Span | None = None) -> Fraction:
    """A decimal, a fraction or a percentage. A float counts as the decimal that it prints as.

    >>> [str(read_amount(value)) for value in (0.1, "25%", ".25", "1/3")]
    ['1/10', '1/4', '1/4', '1/3']
    """
    if isinstance(value, str) and (plain := _PLAIN.fullmatch(value)):
        return Fraction(int(plain[1] + plain[2]), 10 ** len(plain[2]))
    if isinstance(value, Fraction):
        return value
    if isinstance(value, Integral):
        return Fraction(int(value))
    text = str(value).strip().replace("−", "-") if isinstance(value, str | Real | Decimal) else repr(value)
    found = _AMOUNT.fullmatch(text) if len(text) <= _LONGEST else None
    if not found:
        help = "write a finite decimal (0.25), fraction (1/4) or percentage (25%)"
        raise fault("number", f"`{shortened(text)}` is not a usable number", at, help=help)
    above, below = Decimal(found[1]), Decimal(100 if found[2] else found[3] or 1)
    if not below:
        raise fault("number", f"`{text}` divides by zero", at, help="give it a denominator other than 0")
    if not above:
        return Fraction(0)
    powers = (above.adjusted(), below.adjusted(), above.adjusted() - below.adjusted())
    if min(powers) < _SMALLEST or max(powers) > _LARGEST:
        help = f"keep numbers between 1e{_SMALLEST} and 1e{_LARGEST} in size"
        raise fault("limit", f"`{shortened(text)}` is too large or too small", at, help=help)
    return Fraction(above) / Fraction(below)


def read_option(value: object, name: str) -> Fraction:
    """The number that an option is given. A mass may be True or False, but here that is a slip."""
    if isinstance(value, bool):
        raise fault("argument", f"`{name}` takes a number, not {value}")
    return read_amount(value)


def as_written(number: float) -> Fraction:
    """The decimal or the simple fraction that a float was read from.

    >>> as_written(1 / 3), as_written(0.1)
    (Fraction(1, 3), Fraction(1, 10))
    """
    written = read_amount(float(number))
    simple = written.limit_denominator(10**7)
    return simple if float(simple) == number else written


def read_reliability(value: object, at: Span | None = None) -> Fraction:
    reliability = read_amount(value, at)
    if not 0 <= reliability <= 1:
        help = "1 trusts the source fully and 0 ignores it; write a percentage with `%`"
        raise fault("reliability", f"a reliability is from 0 to 1, not {brief(reliability)}", at, help=help)
    return reliability


def read_temperature(value: object, at: Span | None = None) -> Fraction:
    temperature = read_amount(value, at)
    if temperature <= 0:
        help = "1 leaves the masses as they are; a higher one evens them out, and a lower one sharpens them"
        raise fault("temperature", f"a temperature is above 0, not {brief(temperature)}", at, help=help)
    return temperature


def as_decimal(number: Number) -> Decimal:
    """A fraction, to the precision of the current context."""
    return Decimal(number.numerator) / Decimal(number.denominator)


def brief(number: Number) -> str:
    return f"{as_decimal(number) if number > 1e300 else float(number):.10g}"


def add_up(numbers: Any) -> Number:
    """A sum that does not depend on the order of its terms."""
    terms = list(numbers)
    return math.fsum(terms) if terms and isinstance(terms[0], float) else sum(terms)
