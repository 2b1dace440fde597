"""Runs a plan over arrays, in cache-sized blocks and across threads."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsmc.fusion.tape import Call
from dsmc.model.amounts import TINY
from dsmc.plans import rows
from dsmc.plans.code import Code
from dsmc.plans.kernels import NumpyKernel, in_logarithms
from dsmc.runtime import progress

Reader = Callable[[int, int], NDArray[Any]]

_BLOCK = 16384  # rows: large enough that NumPy spends its time without the GIL
_REGISTER_BYTES = 32 << 20  # for all threads together
_MOST_THREADS = 8


@dataclass(frozen=True)
class Runner:
    widths: tuple[int, ...]
    complete: Code  # for blocks in which no source is missing
    with_gaps: Code
    normalizes: bool
    kernel: str

    def run(
        self,
        sources: Sequence[NDArray[Any]],
        reliabilities: Sequence[NDArray[Any] | None],
        dtype: np.dtype[Any],
        raising: bool,
        threads: int | None,
        origin: Sequence[int] | None = None,
    ) -> NDArray[Any]:
        """An array (..., focal elements + 1), with the conflict last."""
        columns = [None if reliability is None else reliability[..., None] for reliability in reliabilities]
        shape = np.broadcast_shapes(
            *(array.shape[:-1] for array in (*sources, *columns) if array is not None)
        )
        size = math.prod(shape)
        out = np.empty((len(self.complete.outputs) - 1, size), dtype)
        readers = [
            (_reader(source, shape), None if column is None else _reader(column, shape))
            for source, column in zip(sources, columns, strict=True)
        ]
        # PCR6's integral has a workspace of its own in each thread, and gains little from more than two.
        integrates = any(isinstance(step, Call) for step in self.with_gaps.steps)
        threads = threads or min(2 if integrates else _MOST_THREADS, _cores())
        registers = max(self.complete.registers, self.with_gaps.registers)
        block = max(16, min(_BLOCK, _REGISTER_BYTES // (8 * registers * threads)))
        threads = max(1, min(threads, size // block))
        starts = list(range(size)[::block][::-1])  # popped by all threads, and emptied to stop them

        def work() -> list[rows.Fault]:
            worker = _Worker(self, readers, out, registers)
            try:
                with np.errstate(all="ignore"):
                    for start in _popped(starts):
                        progress.report("fusing", start, size)
                        worker.fuse(start, min(start + block, size))
            finally:
                starts.clear()
            return worker.faults

        with ThreadPoolExecutor(threads) as pool:
            others = [pool.submit(work) for _ in range(threads - 1)]
            faults = work() + [fault for other in others for fault in other.result()]
        if faults and raising:
            raise rows.refusal(faults, shape, origin)
        return np.moveaxis(out.reshape(len(out), *shape), 0, -1)


class _Worker:
    def __init__(
        self, runner: Runner, readers: list[tuple[Reader, Reader | None]], out: NDArray[Any], registers: int
    ) -> None:
        self._runner, self._readers, self._out = runner, readers, out
        self._starts = [0, *accumulate(width + 2 for width in runner.widths)]
        self._registers = np.empty((registers, 0))
        self._kernels: dict[bool, Any] = {}
        self._kernel: Any = NumpyKernel
        if runner.kernel == "numba":
            from dsmc.plans.compiled import NumbaKernel

            self._kernel = NumbaKernel
        self.faults: list[rows.Fault] = []

    def fuse(self, start: int, end: int) -> None:
        if self._registers.shape[1] != end - start:
            self._registers = np.zeros((len(self._registers), end - start))
            self._kernels.clear()
        registers = self._registers
        bad, gaps = self._load(start, end)
        code = self._runner.with_gaps if gaps else self._runner.complete
        for register, value in code.constants.items():
            registers[register] = value
        if gaps not in self._kernels:
            self._kernels[gaps] = self._kernel(code, registers)
        self._kernels[gaps].execute()
        out = self._out[:, start:end]
        for row, register in zip(out, code.outputs, strict=False):
            row[:] = registers[register]
        if self._runner.normalizes and (faint := (registers[code.outputs[-1]] < TINY) & ~bad).any():
            logarithms = in_logarithms(code, registers[: self._starts[-1], faint])
            out[:, faint] = np.exp(logarithms[:-1])
            faint[faint] = logarithms[-1] == -np.inf
            self.faults += rows.noted("total-conflict", None, faint, start)
            bad |= faint
        if bad.any():
            out[:, bad] = np.nan

    def _load(self, start: int, end: int) -> tuple[rows.Mask, bool]:
        """Fills the input registers. Gives the bad rows, and whether any source is missing."""
        bad, gaps = np.zeros(end - start, bool), False
        for source, (read, read_reliability) in enumerate(self._readers):
            inputs = self._registers[self._starts[source] : self._starts[source + 1]]
            block, absent, reliability = read(start, end), inputs[-2], inputs[-1]
            masses = inputs[: block.shape[1]]  # a recursive plan's added focal elements may be left at 0
            faults: dict[str, rows.Mask] = {}
            absent[:] = 0
            if not self._kernel.load(block, masses, rows.TOLERANCE):
                missing, faults = rows.examine(masses)
                masses /= masses.sum(axis=0)
                masses[:, np.any([missing, *faults.values()], axis=0)] = 0
                absent[:] = missing
                gaps |= bool(missing.any())
            if read_reliability:
                reliability[:] = read_reliability(start, end)[:, 0]
                unusable = ~((reliability >= 0) & (reliability <= 1))
                faults["reliability"] = unusable & (absent == 0)
                reliability[unusable] = 1
            for code, where in faults.items():
                self.faults += rows.noted(code, source, where, start)
                bad |= where
        return bad, gaps


def _reader(array: NDArray[Any], shape: tuple[int, ...]) -> Reader:
    """Blocks of rows, without a copy of the whole array however it is laid out or broadcast."""
    whole = np.broadcast_to(array, (*shape, array.shape[-1]))
    try:
        flat = whole.reshape(math.prod(shape), array.shape[-1], copy=False)
    except ValueError:
        return lambda start, end: whole[np.unravel_index(np.arange(start, end), shape)]
    return lambda start, end: flat[start:end]


def _popped(starts: list[int]) -> Iterator[int]:
    while True:
        try:
            yield starts.pop()
        except IndexError:
            return


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
