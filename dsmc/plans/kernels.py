"""Carries out a plan's code on one block of rows. Each register is one contiguous row of a matrix."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsmc.fusion.tape import ADD, DIVIDE, MULTIPLY, SUBTRACT, Call
from dsmc.plans.code import Code
from dsmc.plans.wide import FLOOR
from dsmc.runtime.arrays import Floats


class NumpyKernel:
    def __init__(self, code: Code, registers: Floats) -> None:
        rows = list(registers)
        operations = {ADD: np.add, SUBTRACT: np.subtract, MULTIPLY: np.multiply, DIVIDE: _divide}
        self._calls: list[tuple[Any, ...]] = [
            (partial(_call, step), None, None, registers)
            if isinstance(step, Call)
            else (operations[step[0]], rows[step[2]], rows[step[3]], rows[step[1]])
            for step in code.steps
        ]
        self._constants = [(rows[register], value) for register, value in code.constants.items()]
        self._outputs: list[Floats] = [rows[register] for register in code.outputs]

    def execute(self, out: NDArray[Any]) -> Floats:
        """Fills `out`, and gives the survival."""
        for row, value in self._constants:
            row[:] = value
        for function, left, right, result in self._calls:
            function(left, right, result)
        for row, output in zip(out, self._outputs, strict=False):
            row[:] = output
        return self._outputs[-1]


def _call(step: Call, _: None, __: None, registers: Floats) -> None:
    registers[step.results] = step.function(registers[step.arguments])


def _divide(left: Floats, right: Floats, result: Floats) -> None:
    np.add(right, FLOOR, result)
    np.divide(left, result, result)
