"""Matches the labels of a source's columns with its focal elements."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import DsmError, fault
from dsmc.diagnostics.words import listed
from dsmc.logic.algebra import Region


def positions(
    labels: Sequence[str], focal: Sequence[Region], texts: Sequence[str], model: Compiled, number: int
) -> list[int]:
    """Where each focal element of source `number` is among the labels. A recursive plan may have more."""
    given = [model.region(label) for label in labels]
    wanted = list(focal[: max(len(labels), 1)])
    if given == wanted:
        return list(range(len(given)))
    if len(set(given)) < len(given) or set(given) != set(wanted):
        raise _mismatch(labels, texts, number)
    return [given.index(region) for region in wanted]


def in_order(source: Any, focal: Sequence[Region], texts: Sequence[str], model: Compiled, number: int) -> Any:
    """A data frame or a pandas series by its labels, if they are propositions. Anything else is as it was."""
    labels = getattr(source, "columns", getattr(source, "index", None))
    if labels is None or callable(labels):
        return source
    labels = list(labels)
    regions = [_region(label, model) for label in labels]
    if all(region is not None for region in regions):
        array = np.asarray(source)[..., positions(labels, focal, texts, model, number)]
        return array.astype(float) if array.dtype == np.float32 else array
    if any(region in focal and region != wanted for region, wanted in zip(regions, focal, strict=False)):
        raise _mismatch(list(map(str, labels)), texts, number)
    return source


def _region(label: object, model: Compiled) -> Region | None:
    try:
        return model.region(label) if isinstance(label, str) else None
    except DsmError:
        return None


def _mismatch(labels: Sequence[str], texts: Sequence[str], number: int) -> DsmError:
    message = f"source {number} is labelled {listed(labels)}, but the plan has {listed(texts)}"
    return fault("shape", message, help="label each column with its focal element, or give a plain array")
