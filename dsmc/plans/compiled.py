"""The kernel of the extra `numba`: one interpreter for every plan, compiled once and cached."""

from itertools import groupby
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from dsmc.fusion.tape import ADD, MULTIPLY, SUBTRACT, Call
from dsmc.plans.code import Code
from dsmc.plans.kernels import EXACT_ENOUGH, FLOOR, Floats, call

_TILE = 256  # rows at a time, so that the registers stay in the first-level cache


def _interpret(steps: NDArray[np.int64], registers: Floats) -> None:
    for start in range(0, registers.shape[1], _TILE):
        first, end = np.uint64(start), np.uint64(min(start + _TILE, registers.shape[1]))
        for number in range(len(steps)):
            operation, result, left, right = (
                steps[number, 0],
                steps[number, 1],
                steps[number, 2],
                steps[number, 3],
            )
            if operation == ADD:
                for row in range(first, end):
                    registers[result, row] = registers[left, row] + registers[right, row]
            elif operation == MULTIPLY:
                for row in range(first, end):
                    registers[result, row] = registers[left, row] * registers[right, row]
            elif operation == SUBTRACT:
                for row in range(first, end):
                    registers[result, row] = registers[left, row] - registers[right, row]
            else:
                for row in range(first, end):
                    registers[result, row] = registers[left, row] / (registers[right, row] + FLOOR)


def _load(block: NDArray[Any], rows: Floats, tolerance: float) -> bool:
    sound = True
    for row in range(block.shape[0]):
        total = 0.0
        for column in range(block.shape[1]):
            mass = block[row, column]
            rows[column, row] = mass
            total += mass
            sound &= mass >= 0
        if not abs(total - 1) <= EXACT_ENOUGH:
            if abs(total - 1) <= tolerance:
                for column in range(block.shape[1]):
                    rows[column, row] /= total
            else:
                sound = False
    return sound


_compile = numba.njit(nogil=True, cache=True, error_model="numpy")
_interpreter = _compile(_interpret)


class NumbaKernel:
    load = staticmethod(_compile(_load))

    def __init__(self, code: Code, registers: Floats) -> None:
        self._registers = registers
        self._stages: list[Any] = []
        for is_call, run in groupby(code.steps, key=lambda step: isinstance(step, Call)):
            steps = list(run)
            self._stages += steps if is_call else [np.array(steps, np.int64)]

    def execute(self) -> None:
        for stage in self._stages:
            if isinstance(stage, Call):
                call(stage.function, stage, None, self._registers)
            else:
                _interpreter(stage, self._registers)
