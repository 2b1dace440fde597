"""Runs a plan on PyTorch or JAX arrays, whole and without changing any, so that it can be differentiated."""

import math
from collections.abc import Sequence
from functools import partial, reduce
from operator import or_
from typing import Any

import numpy as np
from array_api_compat import device, is_jax_array

from dsmc.diagnostics import fault
from dsmc.fusion.kinds import Array, is_tensor, like, namespace
from dsmc.plans import rows
from dsmc.plans.arithmetic import Arithmetic
from dsmc.plans.wide import Wide, anywhere, least_divisor, narrow

Faults = dict[tuple[str, int | None], Array]  # the rows with each code, by source


def run(arithmetic: Arithmetic, sources: Sequence[Any], reliabilities: Sequence[Any], raising: bool) -> Array:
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

    faults: Faults = {}
    blocks = []
    for number, (source, trust) in enumerate(zip(sources, reliabilities, strict=True)):
        masses, reliability = flat(source, source.shape[-1]).T, flat(one[0] if trust is None else trust)
        block, found = _loaded(masses, reliability, arithmetic.widths[number], rows.rounding(source))
        faults |= {(code, number): where for code, where in found.items()}
        blocks.append(block)
    inputs, bad = xp.concat(blocks), reduce(or_, faults.values())
    complete = anywhere(xp.stack([block[-2] for block in blocks]) > 0) is False
    form = arithmetic.complete if complete else arithmetic.with_gaps
    outputs = form(inputs)
    if arithmetic.fragile:
        watched, kind = arithmetic.watched, xp.finfo(dtype)
        faint = outputs[-1] < least_divisor(one)
        doubtful = faint
        if watched is not None:
            doubtful = faint | arithmetic.exposed(inputs, outputs[watched] * outputs[-1], kind)
        if anywhere(doubtful & ~bad) is not False:
            wide = form(Wide(inputs))
            # Wide numbers give no gradient at a mass of 0, so they serve only where they must.
            outputs = xp.where(faint | ((outputs == 0) & (wide.mantissa > 0)), narrow(wide), outputs)
            faults["total-conflict", None] = hopeless = (wide.mantissa[-1] == 0) & ~bad
            bad = bad | hopeless
            if watched is not None:
                _warn_if(arithmetic.lost(inputs, wide, kind) & ~bad, dtype)
    if raising and anywhere(bad):
        noted = (rows.noted(*key, np.array(where.tolist()), 0) for key, where in faults.items())
        raise rows.refusal((each for found in noted for each in found), shape, None)
    out = xp.where(bad, math.nan, outputs[:-1]).T.reshape(*shape, arithmetic.focal + 1)
    return xp.astype(out, dtype, copy=False)


def _loaded(masses: Array, reliability: Array, width: int, slack: float) -> tuple[Array, dict[str, Array]]:
    """As `rows.load`. What is not usable is replaced before any arithmetic: NaN would spoil gradients."""
    xp = namespace(masses)
    missing, faults = rows.examine(masses, slack, max(rows.TOLERANCE, slack))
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
