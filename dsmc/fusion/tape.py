"""Numbers that record what is done to them. A rule that is run on them leaves its arithmetic on a tape."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from dsmc.diagnostics import DsmError, error
from dsmc.runtime.limits import Limits

ADD, SUBTRACT, MULTIPLY, DIVIDE = range(4)  # DIVIDE gives 0 for 0/0


class NoPlan(DsmError):
    """The rule needs the values of the masses, which a plan does not have."""


def no_plan(rule: str, reason: str) -> NoPlan:
    help = "fuse each case with `model.fuse`, or a table with `model.batch`"
    return NoPlan([error("argument", f"`{rule}` has no plan: {reason}", help=help)])


class Call(NamedTuple):
    """A step that maps a stack of rows to as many new ones."""

    function: Callable[[Any], Any]
    arguments: list[int]
    results: list[int]


class Tape:
    """Values are numbered as they appear, the inputs first."""

    def __init__(self, inputs: int, limits: Limits) -> None:
        self.inputs = [Term(self, number) for number in range(inputs)]
        self.constants: dict[float, Term] = {}
        self.steps: list[tuple[int, int, int, int] | Call] = []  # operation, result, left, right
        self._size = inputs
        self._known: dict[tuple[int, int, int], Term] = {}
        self._limits = limits

    def _fresh(self) -> Term:
        self._size += 1
        if self._size > self._limits.steps:
            instead = (
                "use fewer sources or focal elements, or a rule that scales, such as `dempster` or `pcr6`"
            )
            raise self._limits.exceeded(
                "steps", "this plan needs more than {} arithmetic steps per row", instead
            )
        return Term(self, self._size - 1)

    def term(self, value: Term | float) -> Term:
        if isinstance(value, Term):
            return value
        if value not in self.constants:
            self.constants[float(value)] = self._fresh()
        return self.constants[value]

    def record(self, operation: int, left: Term | float, right: Term | float) -> Term:
        one, other = self.term(left).number, self.term(right).number
        key = (
            (operation, other, one)
            if operation in (ADD, MULTIPLY) and other < one
            else (operation, one, other)
        )
        if key not in self._known:
            self._known[key] = self._fresh()
            self.steps.append((operation, self._known[key].number, one, other))
        return self._known[key]

    def call(self, function: Callable[[Any], Any], arguments: Sequence[Term | float]) -> list[Term]:
        results = [self._fresh() for _ in arguments]
        numbers = [self.term(argument).number for argument in arguments]
        self.steps.append(Call(function, numbers, [term.number for term in results]))
        return results


class Term:
    __slots__ = ("number", "tape")

    def __init__(self, tape: Tape, number: int) -> None:
        self.tape = tape
        self.number = number

    def __add__(self, other: Term | float) -> Term:
        return self if other == 0 else self.tape.record(ADD, self, other)

    def __mul__(self, other: Term | float) -> Term:
        return self if other == 1 else self.tape.record(MULTIPLY, self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Term | float) -> Term:
        return self.tape.record(SUBTRACT, self, other)

    def __rsub__(self, other: float) -> Term:
        return self.tape.record(SUBTRACT, other, self)

    def __truediv__(self, other: Term | float) -> Term:
        return self.tape.record(DIVIDE, self, other)
