"""Runs a plan over NumPy arrays, in cache-sized blocks and across threads."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from dsmc.model.amounts import TINY
from dsmc.plans import rows
from dsmc.plans.classwise import Classwise
from dsmc.plans.code import Code
from dsmc.plans.kernels import NumpyKernel
from dsmc.plans.row_fusion import Form, RowFusion
from dsmc.plans.wide import Wide, narrow
from dsmc.runtime import progress
from dsmc.runtime.arrays import Floats, Mask

Reader = Callable[[int, int], NDArray[Any]]
Rows = tuple[NDArray[Any], NDArray[Any] | None]  # a source's [row, focal element], and its reliability

_BLOCK = 16384  # rows: large enough that NumPy spends its time without the GIL
_REGISTER_BYTES = 32 << 20  # for all threads together
_CLASS_CELLS = 1 << 16  # of one source's classes in a block
_LONG_ROW = 256  # classes, from which NumPy's inner loops should run along them, not along the rows
_MOST_THREADS = 8
_MOST_COMPILED = 2000  # steps; each takes milliseconds to compile
_FEWEST_COMPILED = 64  # rows

# Until glibc has seen one large allocation freed, it gives each block's temporaries back to the system,
# and fetching them again takes three times as long as the arithmetic.
np.empty(_REGISTER_BYTES - (1 << 20), np.uint8)


@dataclass(frozen=True)
class Runner:
    fusion: RowFusion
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
        size, fusion = math.prod(shape), self.fusion
        readers = [
            (_reader(source, shape), None if column is None else _reader(column, shape))
            for source, column in zip(sources, columns, strict=True)
        ]
        # PCR6's integral has a workspace of its own in each thread, and gains little from more than two.
        threads = threads or min(2 if fusion.with_gaps.calls else _MOST_THREADS, _cores())
        forms = fusion.complete, fusion.with_gaps
        registers = max(form.registers for form in forms)
        classes = forms[0].classes if isinstance(forms[0], Classwise) else 0
        block = max(
            16, min(_BLOCK, _REGISTER_BYTES // (8 * registers * threads), _CLASS_CELLS // (classes or 1))
        )
        block -= block % 8
        threads = max(1, min(threads, size // block))
        starts = list(reversed(range(0, size, block)))  # popped by all threads, and emptied to stop them
        has_all_columns = sources[0].shape[-1] == fusion.widths[0]  # a recursive plan may be given fewer
        compiling = self.kernel == "numba" and size >= _FEWEST_COMPILED and has_all_columns
        compiled = [form for form in forms if compiling and _compiles(form)]
        order: Any = "F" if compiled or classes >= _LONG_ROW else "C"
        out = np.empty((fusion.focal + 1, size), dtype, order)

        def work() -> _Worker:
            worker = _Worker(fusion, registers, order if classes else "C", compiled)
            try:
                with np.errstate(all="ignore", under="call", call=worker.note_underflow):
                    np.setbufsize(_LONG_ROW)  # else NumPy copies rows into buffers, to make longer loops
                    for start in _popped(starts):
                        progress.report("fusing", start, size)
                        end = min(start + block, size)
                        blocks = [
                            (read(start, end), reliability and reliability(start, end)[:, 0])
                            for read, reliability in readers
                        ]
                        worker.fuse(blocks, out[:, start:end], start)
            finally:
                starts.clear()
            return worker

        with ThreadPoolExecutor(threads) as pool:
            others = [pool.submit(work) for _ in range(threads - 1)]
            workers = [work(), *(other.result() for other in others)]
        if raising and (faults := [fault for worker in workers for fault in worker.faults]):
            raise rows.refusal(faults, shape, origin)
        if any(worker.lost for worker in workers):
            rows.warn_of_underflow(dtype)
        return out.T.reshape(*shape, len(out))


def _compiles(form: Form) -> TypeGuard[Code]:
    return isinstance(form, Code) and not form.calls and len(form.steps) <= _MOST_COMPILED


class _Worker:
    def __init__(self, fusion: RowFusion, registers: int, order: Any, compiled: list[Code]) -> None:
        self._fusion, self._order, self._compiled = fusion, order, compiled
        self._registers = np.empty((registers, 0))
        self._kernels: dict[bool, NumpyKernel] = {}
        self._loops: dict[int, Any] = {}
        self._underflowed = False
        self.faults: list[rows.Fault] = []
        self.lost = False

    def note_underflow(self, *_: object) -> None:
        """NumPy reads the processor's flag after each operation anyway, so watching it costs nothing."""
        self._underflowed = True

    def fuse(self, blocks: list[Rows], out: NDArray[Any], start: int) -> None:
        if self._compiled and self._by_numba(blocks, out):
            return
        fusion, size = self._fusion, out.shape[1]
        if self._registers.shape[1] != size:
            self._registers = _aligned(len(self._registers), size, self._order)
            self._registers[[source.stop - 1 for source in fusion.sources]] = 1
            self._kernels.clear()
        inputs, bad, gaps = self._registers[: fusion.sources[-1].stop], np.zeros(size, bool), False
        for source, (block, own) in enumerate(zip(blocks, fusion.sources, strict=True)):
            for code, where in rows.load(*block, inputs[own]).items():
                self.faults += rows.noted(code, source, where, start)
                bad |= where
            gaps = gaps or bool(inputs[own.stop - 2].any())
        form, self._underflowed = fusion.with_gaps if gaps else fusion.complete, False
        if isinstance(form, Code):
            if gaps not in self._kernels:
                self._kernels[gaps] = NumpyKernel(form, self._registers)
            survival = self._kernels[gaps].execute(out)
        else:
            outputs = form(inputs)
            out[:], survival = outputs[:-1], outputs[-1]
        in_total_conflict = None
        if fusion.may_underflow:
            in_total_conflict = self._fuse_again_wide(form, inputs, out, survival, bad)
        if in_total_conflict is not None:
            self.faults += rows.noted("total-conflict", None, in_total_conflict, start)
            bad |= in_total_conflict
        if bad.any():
            out[:, bad] = np.nan

    def _fuse_again_wide(
        self, form: Form, inputs: Floats, out: NDArray[Any], survival: Floats, bad: Mask
    ) -> Any:
        """Fuses in wide numbers the rows that underflow may have changed. Gives those in total conflict."""
        fusion, floats = self._fusion, np.finfo(out.dtype)
        total, tiny = fusion.total, survival < TINY
        if total is not None and self._underflowed and not self.lost:
            tiny |= fusion.at_risk(inputs, out[total] * survival, floats)
        tiny &= ~bad
        if not tiny.any():
            return None
        outputs = form(Wide(inputs[:, tiny]))
        out[:, tiny] = narrow(outputs[:-1])
        self.lost |= total is not None and bool(fusion.lost(inputs[:, tiny], outputs, floats).any())
        tiny[tiny] = outputs.mantissa[-1] == 0
        return tiny

    def _by_numba(self, blocks: list[Rows], out: NDArray[Any]) -> bool:
        from dsmc.plans.compiled import kernel

        arrays = [
            np.ascontiguousarray(array, np.float32 if array.dtype == np.float32 else np.float64).ravel()
            for block in blocks
            for array in block
            if array is not None
        ]
        for code in self._compiled:
            if id(code) not in self._loops:
                self._loops[id(code)] = kernel(self._fusion, code, arrays, out)
            if self._loops[id(code)](*arrays, out.T.reshape(-1)):
                if code is self._fusion.with_gaps:  # it will do for the next blocks, too
                    self._compiled = [code]
                return True
        return False


def _aligned(registers: int, size: int, order: Any) -> Floats:
    """Zeros that start on a cache line, so that no vector instruction has to read two."""
    spare = np.zeros(registers * size + 8)
    start = -spare.ctypes.data % 64 // spare.itemsize
    return spare[start : start + registers * size].reshape(registers, size, order=order)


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
