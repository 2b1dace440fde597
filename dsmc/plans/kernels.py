"""Carries out a plan's code on one block of rows. Each register is one contiguous row of a matrix."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsmc.fusion.tape import ADD, DIVIDE, MULTIPLY, SUBTRACT, Call
from dsmc.plans.code import Code

Floats = NDArray[np.float64]

FLOOR = 1e-300  # of a divisor. Its dividend is never larger, so this only turns 0/0 into 0
EXACT_ENOUGH = 1e-15  # a sum this near to one is not rescaled


class NumpyKernel:
    def __init__(self, code: Code, registers: Floats) -> None:
        self._calls = _calls(
            code, registers, {ADD: np.add, SUBTRACT: np.subtract, MULTIPLY: np.multiply, DIVIDE: _divide}
        )

    def execute(self) -> None:
        for function, left, right, result in self._calls:
            function(left, right, result)

    @staticmethod
    def load(block: NDArray[Any], rows: Floats, tolerance: float) -> bool:
        """Copies a source's [row, focal element] block into its registers. True if every row is sound."""
        np.copyto(rows, block.T)
        sums = np.add.reduce(rows)
        error = max(sums.max() - 1, 1 - sums.min())
        if not (error <= tolerance and rows.min() >= 0):
            return False
        if error > EXACT_ENOUGH:
            rows /= sums
        return True


def in_logarithms(code: Code, inputs: Floats) -> Floats:
    """The same code where nothing underflows. Gives the logarithms of the outputs."""
    registers = np.empty((code.registers, inputs.shape[1]))
    registers[: len(inputs)] = np.log(inputs)
    for register, value in code.constants.items():
        registers[register] = np.log(value)
    operations = {ADD: np.logaddexp, SUBTRACT: _log_subtract, MULTIPLY: np.add, DIVIDE: _log_divide}
    for function, left, right, result in _calls(code, registers, operations):
        function(left, right, result)
    return registers[code.outputs]


def _calls(code: Code, registers: Floats, operations: dict[int, Any]) -> list[tuple[Any, ...]]:
    rows = list(registers)
    return [
        (partial(call, step.function), step, None, registers)
        if isinstance(step, Call)
        else (operations[step[0]], rows[step[2]], rows[step[3]], rows[step[1]])
        for step in code.steps
    ]


def call(function: Callable[[Floats], Floats], step: Call, _: None, registers: Floats) -> None:
    registers[step.results] = function(registers[step.arguments])


def _divide(left: Floats, right: Floats, result: Floats) -> None:
    np.add(right, FLOOR, result)
    np.divide(left, result, result)


def _log_subtract(left: Floats, right: Floats, result: Floats) -> None:
    result[:] = np.where(left > right, left + np.log1p(-np.exp(right - left)), -np.inf)


def _log_divide(left: Floats, right: Floats, result: Floats) -> None:
    result[:] = np.where(right > -np.inf, left - right, -np.inf)
