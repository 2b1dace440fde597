"""Checks that an argument is of the right kind, so that a slip is never taken for something else."""

import os
import reprlib
from collections.abc import Iterable
from numbers import Integral
from typing import Any

from dsmc.api.holder import Holder, core
from dsmc.diagnostics import DsmError, fault
from dsmc.fusion.rules import Rule


def wrong_kind(argument: str, expected: str, value: object) -> DsmError:
    return fault("argument", f"`{argument}` takes {expected}, not {reprlib.repr(value)}")


def as_flag(value: Any, argument: str) -> bool:
    """0, 1 and None are accepted too."""
    is_numpy_bool = getattr(value, "dtype", None) == "bool" and not value.shape
    if value is None or is_numpy_bool or (isinstance(value, Integral) and value in (0, 1)):
        return bool(value)
    raise wrong_kind(argument, "True or False", value)


def as_optional_flag(value: Any, argument: str) -> bool | None:
    return None if value is None else as_flag(value, argument)


def as_text(value: object, argument: str) -> str:
    if not isinstance(value, str):
        raise wrong_kind(argument, "a text", value)
    return value


def as_texts(items: Any, argument: str) -> list[str]:
    """One text is one item, not a list of its letters."""
    texts = list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]
    return [as_text(text, argument) for text in texts]


def as_path(value: Any, argument: str) -> Any:
    if not isinstance(value, str | os.PathLike):
        raise wrong_kind(argument, "a path", value)
    return value


def as_optional_path(value: Any, argument: str) -> Any:
    return None if value is None else as_path(value, argument)


def as_rule(value: object) -> Rule | str | None:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Holder) and isinstance(rule := core(value), Rule):
        return rule
    raise wrong_kind("rule", "the name of a rule or a `dsmc.Rule`", value)
