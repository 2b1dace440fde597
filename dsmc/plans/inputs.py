"""Checks the kinds and the shapes of what a plan is run on."""

from collections.abc import Mapping, Sequence, Sized
from numbers import Integral
from typing import Any

import numpy as np

from dsmc.diagnostics import fault
from dsmc.diagnostics.words import counted, listed
from dsmc.plans import wrapped
from dsmc.runtime.arrays import Array, is_tensor, namespace


def check_options(errors: object, threads: Any) -> None:
    if not isinstance(errors, str) or errors not in ("raise", "nan"):
        raise fault("argument", f'`errors` is "raise" or "nan", not {errors!r}')
    is_whole = isinstance(threads, Integral) and not isinstance(threads, bool)
    if threads is not None and not (is_whole and threads >= 0):
        raise fault("argument", f"`threads` is a whole number, not {threads!r}")


def one_for_each(sources: object, reliability: Any, count: int) -> list[Any]:
    """Checks that there are so many sources, and gives a reliability or None for each."""
    if isinstance(sources, str | Mapping) or not isinstance(sources, Sized) or hasattr(sources, "columns"):
        raise fault("argument", "`sources` is a list with an array for each source")
    is_several = np.iterable(reliability) and not isinstance(reliability, str | Mapping)
    reliabilities = list(reliability) if is_several else [reliability] * count
    for what, given in (("array", sources), ("reliability", reliabilities)):
        if len(given) != count:
            message = f"this plan takes one {what} for each of {counted(count, 'source')}, not {len(given)}"
            raise fault("shape", message)
    return reliabilities


def as_numbers(given: Any, what: str) -> Array:
    try:
        if is_tensor(given):
            if namespace(given).isdtype(given.dtype, "complex floating"):
                raise TypeError
            return given
        if isinstance(given, np.ma.MaskedArray):
            given = np.ma.filled(given.astype(np.result_type(given.dtype, np.float32)), np.nan)
        array = given if wrapped.is_dask(given) else np.asarray(given)
        if array.dtype.kind not in "fiubO":
            raise TypeError
        return array.astype(float) if array.dtype.kind == "O" or array.dtype == np.float16 else array
    except (TypeError, ValueError):
        raise fault("number", f"{what} is not an array of real numbers") from None


def check_shapes(
    sources: Sequence[Array],
    reliabilities: Sequence[Array | None],
    focal: Sequence[Sequence[str]],
    first: int,
) -> None:
    """In a recursive plan, the first source may have just its `first` focal elements."""
    for number, (source, texts) in enumerate(zip(sources, focal, strict=True)):
        widths = {len(texts)} if number else {len(texts), first}
        if not source.shape or source.shape[-1] not in widths:
            message = (
                f"source {number} has the shape {source.shape}, but {counted(len(texts), 'focal element')}"
            )
            raise fault("shape", message, help=f"its last axis must hold {listed(texts)}")
    shapes = [source.shape[:-1] for source in sources]
    shapes += [each.shape for each in reliabilities if each is not None]
    try:
        np.broadcast_shapes(*(shape for shape in shapes if not np.isnan(shape).any()))
    except ValueError:
        raise fault(
            "shape", f"the leading shapes {listed(list(map(str, shapes)))} do not broadcast"
        ) from None
