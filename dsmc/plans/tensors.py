"""Runs a plan on PyTorch or JAX arrays, whole and without changing any, so that it can be differentiated."""

import math
from collections.abc import Sequence
from functools import partial, reduce
from operator import or_
from typing import Any

import numpy as np
from array_api_compat import device, is_jax_array

from dsmc.diagnostics import fault
from dsmc.evidence.checks import check
from dsmc.plans import rows
from dsmc.plans.row_fusion import RowFusion
from dsmc.plans.wide import Wide, narrow
from dsmc.runtime.arrays import Array, anywhere, is_tensor, least_divisor, like, namespace

FaultyRows = dict[tuple[str, int | None], Array]  # the rows with each code, by source


def run(fusion: RowFusion, sources: Sequence[Any], reliabilities: Sequence[Any], raising: bool) -> Array:
    """An array (..., focal elements + 1), with the conflict last."""
    given = [each for each in (*sources, *reliabilities) if each is not None]
    tensors = [each for each in given if is_tensor(each)]
    xp = namespace(tensors[0])
    if any(namespace(each) is not xp for each in tensors):
        raise fault("argument", "the arrays are of both PyTorch and JAX", help="convert them to one kind")
    floats = [each.dtype for each in tensors if xp.isdtype(each.dtype, "real floating")]
    dtype = xp.result_type(*floats) if floats else xp.asarray(0.0).dtype
    one = xp.ones(1, dtype=xp.result_type(dtype, xp.float32), device=device(tensors[0]))
    leading = [each.shape[:-1] for each in sources] + [each.shape for each in given[len(sources) :]]
    shape = np.broadcast_shapes(*leading)

    def flat(array: Any, *last: int) -> Array:
        array = xp.astype(array, one.dtype, copy=False) if is_tensor(array) else like(array.copy(), one)
        return xp.broadcast_to(array, (*shape, *last)).reshape(math.prod(shape), *last)

    faults: FaultyRows = {}
    blocks = []
    for number, (source, given_reliability) in enumerate(zip(sources, reliabilities, strict=True)):
        masses = flat(source, source.shape[-1]).T
        reliability = flat(one[0] if given_reliability is None else given_reliability)
        block, found = _loaded(masses, reliability, fusion.widths[number], _rounding(source))
        faults |= {(code, number): where for code, where in found.items()}
        blocks.append(block)
    inputs, bad = xp.concat(blocks), reduce(or_, faults.values())
    complete = anywhere(xp.stack([block[-2] for block in blocks]) > 0) is False
    form = fusion.complete if complete else fusion.with_gaps
    outputs = form(inputs)
    if fusion.may_underflow:
        total, kind = fusion.total, xp.finfo(dtype)
        tiny = outputs[-1] < least_divisor(one)
        doubtful = tiny
        if total is not None:
            doubtful = tiny | fusion.at_risk(inputs, outputs[total] * outputs[-1], kind)
        if anywhere(doubtful & ~bad) is not False:
            wide = form(Wide(inputs))
            # Wide numbers give no gradient at a mass of 0, so they serve only where they must.
            outputs = xp.where(tiny | ((outputs == 0) & (wide.mantissa > 0)), narrow(wide), outputs)
            faults["total-conflict", None] = in_total_conflict = (wide.mantissa[-1] == 0) & ~bad
            bad = bad | in_total_conflict
            if total is not None:
                _warn_if(fusion.lost(inputs, wide, kind) & ~bad, dtype)
    if raising and anywhere(bad):
        noted = (rows.noted(*key, np.array(where.tolist()), 0) for key, where in faults.items())
        raise rows.refusal((each for found in noted for each in found), shape, None)
    out = xp.where(bad, math.nan, outputs[:-1]).T.reshape(*shape, fusion.focal + 1)
    return xp.astype(out, dtype, copy=False)


def _rounding(source: Array) -> float:
    """The error of a mass in half precision. The check's own tolerances allow for finer floats."""
    xp = namespace(source)
    is_coarse = xp.isdtype(source.dtype, "real floating") and xp.finfo(source.dtype).bits < 32
    return 2 * float(xp.finfo(source.dtype).eps) if is_coarse else 0.0


def _loaded(masses: Array, reliability: Array, width: int, rounding: float) -> tuple[Array, dict[str, Array]]:
    """As `rows.load`. Bad masses are replaced before any arithmetic, to keep NaN out of gradients."""
    xp = namespace(masses)
    _, missing, faults = check(masses, rounding=rounding)
    unusable = reduce(or_, faults.values(), missing)
    masses = xp.where(unusable | (masses < 0), 0.0, masses)
    masses = masses / xp.where(unusable, 1.0, masses.sum(0))
    usable = (reliability >= 0) & (reliability <= 1)
    added = xp.zeros((width - len(masses), len(missing)), dtype=masses.dtype, device=device(masses))
    others = xp.stack([xp.astype(missing, masses.dtype), xp.where(usable, reliability, 1.0)])
    return xp.concat([masses, added, others]), faults | {"reliability": ~usable & ~missing}


def _warn_if(lost: Array, dtype: Any) -> None:
    if found := anywhere(lost):
        rows.warn_of_underflow(dtype)
    elif found is None and is_jax_array(lost):
        import jax

        jax.debug.callback(partial(_warn_if, dtype=dtype), lost.any())
