"""The kernel of the extra `numba`: one loop over the rows, whose body checks the sources and fuses them.

It is compiled for each plan, in memory. A block with a row that is not ordinary is left to NumPy.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from threading import Lock
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from dsmc.fusion.tape import MULTIPLY
from dsmc.model.amounts import ROUNDING_TOLERANCE, SILENT_TOLERANCE, TINY
from dsmc.plans import rows
from dsmc.plans.code import Code, defined, written
from dsmc.plans.row_fusion import RowFusion
from dsmc.plans.wide import FLOOR

_LEAST = -float(SILENT_TOLERANCE) / 2
_compiling = Lock()
_quotient = numba.njit(error_model="numpy")(lambda dividend, divisor: dividend / (divisor + FLOOR))


def kernel(fusion: RowFusion, code: Code, arrays: Sequence[NDArray[Any]], out: NDArray[Any]) -> Any:
    """A function of flat arrays like these: each source's masses and any reliabilities, and then `out`."""
    names = ", ".join(f"array{number}" for number in range(len(arrays)))
    body = [*_loading(fusion, code is not fusion.complete, arrays), *_fusing(fusion, code, out)]
    # Flat arrays with constant strides let the compiler work on several rows at once.
    lines = [
        f"def fuse({names}, out):",
        "ordinary = True",
        f"for row in range(len(out) // {fusion.focal + 1}):",
        *(f"    {line}" for line in body),
        "return ordinary",
    ]
    with _compiling:
        return _compiled("\n    ".join(lines), *(array.dtype for array in (*arrays, out)))


def _loading(fusion: RowFusion, gaps: bool, arrays: Sequence[NDArray[Any]]) -> Iterator[str]:
    given = enumerate(arrays)
    for inputs, discounted in zip(fusion.sources, fusion.discounted, strict=True):
        *masses, absent, reliability = (f"r{register}" for register in range(inputs.start, inputs.stop))
        number, _ = next(given)
        for column, mass in enumerate(masses):
            yield f"{mass} = float64(array{number}[{len(masses)} * row + {column}])"
        yield f"missing = {' & '.join(f'({mass} != {mass})' for mass in masses) if gaps else False}"
        # NumPy has the last word on any other row, so this may be stricter than the check.
        yield f"sound = {' & '.join(f'({mass} >= {_LEAST})' for mass in masses)}"
        yield from (f"{mass} = {mass} if {mass} > 0 else 0.0" for mass in masses)
        yield f"whole = {' + '.join(masses)}"
        yield f"sound &= abs(whole - 1) <= {float(ROUNDING_TOLERANCE)}"
        yield f"scale = quotient(1.0, whole) if abs(whole - 1) > {rows.EXACT_ENOUGH} else 1.0"
        yield from (f"{mass} *= scale" for mass in masses)
        yield f"{absent} = float64(missing)"
        yield f"{reliability} = " + (
            f"1.0 if missing else array{next(given)[0]}[row]" if discounted else "1.0"
        )
        yield f"ordinary &= (sound | missing) & ({reliability} >= 0) & ({reliability} <= 1)"


def _fusing(fusion: RowFusion, code: Code, out: NDArray[Any]) -> Iterator[str]:
    total, smallest = fusion.total, float(np.finfo(out.dtype).smallest_normal)
    yield from (f"r{register} = {value}" for register, value in code.constants.items())
    yield "kept = True"
    for step in code.steps:
        yield written(step)
        if total is not None and step[0] == MULTIPLY:
            yield "kept &= (r{} >= {smallest}) | (r{} == 0) | (r{} == 0)".format(*step[1:], smallest=smallest)
    for column, register in enumerate(code.outputs[:-1]):
        yield f"out[{fusion.focal + 1} * row + {column}] = r{register}"
    yield f"ordinary &= r{code.outputs[-1]} >= {TINY}"
    if total is not None:
        yield f"ordinary &= kept | (r{fusion.widths[0] + 1} < 1)"


@lru_cache(maxsize=32)
def _compiled(source: str, *dtypes: np.dtype[Any]) -> Any:
    *given, out = map(numba.from_dtype, dtypes)
    signature = (*(numba.types.Array(each, 1, "C", readonly=True) for each in given), out[::1])
    function = defined(source, quotient=_quotient, float64=np.float64)
    return numba.njit(signature, nogil=True, error_model="numpy")(function)
