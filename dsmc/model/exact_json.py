"""JSON with exact numbers: integers of any length, and fractions as strings."""

import json
import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from json.encoder import encode_basestring, encode_basestring_ascii


def whole(number: int) -> str:
    """All the digits, which `str` refuses past 4,300."""
    return str(number) if number.bit_length() < 2000 else format(Decimal(number), "f")


def fraction(number: Fraction) -> str:
    above = whole(number.numerator)
    return above if number.denominator == 1 else f"{above}/{whole(number.denominator)}"


def dumps(value: object, ascii_only: bool = False, indent: str = "") -> str:
    """One entry per line, but a short list of plain values stays on one."""
    if isinstance(value, str):
        return (encode_basestring_ascii if ascii_only else encode_basestring)(value)
    if isinstance(value, float):
        return float.__repr__(value) if math.isfinite(value) else "null"
    if type(value) is int:
        return whole(value)
    if type(value) is Fraction:
        return f'"{fraction(value)}"'
    if isinstance(value, dict | Mapping):
        brackets = "{}"
        items = [
            f"{dumps(key, ascii_only)}: {dumps(item, ascii_only, indent + '  ')}"
            for key, item in value.items()
        ]
    elif isinstance(value, list | tuple):
        brackets = "[]"
        items = [dumps(item, ascii_only, indent + "  ") for item in value]
    else:
        return json.dumps(value, ensure_ascii=ascii_only)
    if sum(map(len, items)) < 70 and not any("\n" in item for item in items):
        return brackets[0] + ", ".join(items) + brackets[1]
    return f"{brackets[0]}\n{indent}  " + f",\n{indent}  ".join(items) + f"\n{indent}{brackets[1]}"
