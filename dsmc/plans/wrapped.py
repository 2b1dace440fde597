"""Dask arrays and xarray objects. Neither library is imported unless the user has handed one over."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from dsmc.decision.arrays import ArrayReadout
from dsmc.diagnostics import fault
from dsmc.plans.runner import Runner


class Axis(NamedTuple):
    name: str
    labels: Sequence[str]


def is_dask(array: Any) -> bool:
    return hasattr(array, "__dask_graph__") and not is_xarray(array)


def is_xarray(array: Any) -> bool:
    return type(array).__module__.split(".")[0] == "xarray"


def run_lazily(
    runner: Runner,
    sources: Sequence[Any],
    reliabilities: Sequence[Any],
    dtype: Any,
    raising: bool,
    threads: int | None,
) -> Any:
    import dask.array as da

    given = [each for each in reliabilities if each is not None]
    shapes = [*(source.shape[:-1] for source in sources), *(each.shape for each in given)]
    if any(np.isnan(length) for shape in shapes for length in shape):
        raise fault(
            "shape", "a Dask array has chunks of unknown size", help="call its `compute_chunk_sizes()` first"
        )
    shape = np.broadcast_shapes(*shapes)
    axes = tuple(range(len(shape)))
    arguments: list[Any] = []
    for number, source in enumerate(sources):
        arguments += [
            da.asarray(source).rechunk({-1: -1}),
            (*axes[len(axes) - source.ndim + 1 :], -2 - number),
        ]
    for each in given:
        arguments += [da.asarray(each), axes[len(axes) - each.ndim :]]
    for axis, length in enumerate(shape):  # each chunk learns where it is, to name its bad rows
        arguments += [da.arange(length, chunks=-1), (axis,)]
    task = partial(
        _run_chunk, runner, [each is not None for each in reliabilities], dtype, raising, threads or 1
    )
    return da.blockwise(
        task,
        (*axes, -1),
        *arguments,
        new_axes={-1: runner.fusion.focal + 1},
        concatenate=True,
        meta=np.empty((0,) * (len(axes) + 1), dtype),
        token="dsmc-plan",
    )


def _run_chunk(
    runner: Runner, discounted: list[bool], dtype: Any, raising: bool, threads: int, *chunks: Any
) -> Any:
    rest = iter(chunks[len(discounted) :])
    reliabilities = [np.asarray(next(rest)) if given else None for given in discounted]
    origin = [int(indices[0]) if len(indices) else 0 for indices in rest]
    return runner.run(chunks[: len(discounted)], reliabilities, dtype, raising, threads, origin)


def labelled(source: Any, locate: Callable[[list[str]], list[int]]) -> Any:
    """A DataArray with its focal elements along `focal`, in the plan's order.

    A Dataset has a variable for each. In a DataArray they are along `focal`, or else the last dimension.
    """
    if hasattr(source, "data_vars"):
        source = source.to_dataarray("focal")
    named = "focal" in source.dims
    source = source if named else source.rename({source.dims[-1]: "focal"})
    if named and "focal" in source.coords and source["focal"].dtype.kind in "OUT":
        source = source.isel(focal=locate([str(label) for label in source["focal"].values]))
    return source.drop_vars(
        [name for name, coordinate in source.coords.items() if "focal" in coordinate.dims]
    )


def run_labelled(run: Callable[[Any, Any], Any], sources: Sequence[Any], reliabilities: Sequence[Any]) -> Any:
    """Broadcasts by the names of dimensions, and keeps their coordinates."""
    import xarray

    renamed = [s.rename(focal=f"focal {number}") if is_xarray(s) else s for number, s in enumerate(sources)]
    try:
        xarray.align(*filter(is_xarray, [*renamed, *reliabilities]), join="exact", copy=False)
    except ValueError as problem:
        raise fault(
            "shape", "the sources' coordinates differ", help="align them with `xarray.align`"
        ) from problem
    return xarray.apply_ufunc(
        lambda *arrays: run(arrays[: len(sources)], arrays[len(sources) :]),
        *renamed,
        *reliabilities,
        input_core_dims=[
            *([f"focal {number}"] for number in range(len(sources))),
            *([] for _ in reliabilities),
        ],
        output_core_dims=[["focal"]],
        dask="allowed",
        keep_attrs="drop_conflicts",
    )


def read(
    readout: ArrayReadout, masses: Any, quantity: str, axis: Axis | None = None, dtype: Any = None
) -> Any:
    """One quantity of the readout, as an array of the masses' own kind. `axis` is its last, if it has one."""
    if is_xarray(masses):
        import xarray

        read_data = partial(read, readout, quantity=quantity, axis=axis, dtype=dtype)
        dims = [[axis.name] if axis else []]
        values = xarray.apply_ufunc(
            read_data, masses, input_core_dims=[["focal"]], output_core_dims=dims, dask="allowed"
        )
        return values.assign_coords({axis.name: list(axis.labels)}) if axis else values
    if not is_dask(masses):
        return readout.read(masses, quantity)[0]
    read_chunk, dtype = partial(read, readout, quantity=quantity), dtype or masses.dtype
    if axis:
        chunks = (*masses.chunks[:-1], (len(axis.labels),))
        return masses.map_blocks(read_chunk, chunks=chunks, meta=np.empty((0,) * masses.ndim, dtype))
    meta = np.empty((0,) * (masses.ndim - 1), dtype)
    return masses.map_blocks(read_chunk, drop_axis=masses.ndim - 1, meta=meta)
