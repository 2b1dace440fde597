"""Arithmetic for any kind of array: NumPy's, or through the array API those of PyTorch and JAX."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = Any
Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


def is_tensor(array: Any) -> bool:
    """Whether it belongs to PyTorch or JAX. Neither is imported to find out."""
    if isinstance(array, np.ndarray | np.generic) or not hasattr(array, "dtype"):
        return False
    from array_api_compat import is_jax_array, is_torch_array

    return bool(is_torch_array(array) or is_jax_array(array))


def namespace(array: Array) -> Any:
    if isinstance(array, np.ndarray):
        return np
    from array_api_compat import array_namespace

    return array_namespace(array)


def like(values: Any, array: Array) -> Array:
    """The values as an array of the same kind, type and device."""
    if isinstance(array, np.ndarray):
        return np.asarray(values, array.dtype)
    from array_api_compat import device

    return namespace(array).asarray(values, dtype=array.dtype, device=device(array))


def dot(left: Array, right: Array) -> Array:
    """Of each column with the same column."""
    return namespace(left).einsum("ic,ic->c", left, right)


def least_divisor(tensor: Array) -> float:
    """The gradient of a quotient divides by the square of the divisor."""
    return 4 * math.sqrt(namespace(tensor).finfo(tensor.dtype).smallest_normal)


def anywhere(mask: Array) -> bool | None:
    """None while a compiler traces the arrays, since they then have no values."""
    try:
        return bool(mask.any())
    except (TypeError, RuntimeError):
        return None
