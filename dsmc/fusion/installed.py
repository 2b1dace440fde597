"""Rules that other packages list under the entry point group `dsmc.rules`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dsmc.diagnostics import fault
from dsmc.diagnostics.words import shortened

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint


def plain_name(name: str) -> str:
    return name.strip().casefold().replace("-", "_").replace("+", "_plus")


def entry_points() -> dict[str, EntryPoint]:
    """By name. This imports none of them."""
    from importlib import metadata

    return {plain_name(point.name): point for point in metadata.entry_points(group="dsmc.rules")}


def load(point: EntryPoint) -> object:
    """What the listed `dsmc.Rule` holds; None if something else is listed."""
    try:
        listed = point.load()
    except Exception as problem:
        reason = f"{type(problem).__name__} ({shortened(str(problem), 200)})"
        message = f"the installed rule `{point.name}` cannot be loaded from `{point.value}`: {reason}"
        raise fault("faulty-rule", message, help="mend or reinstall its package") from problem
    return listed.__core__() if hasattr(listed, "__core__") and not isinstance(listed, type) else None
