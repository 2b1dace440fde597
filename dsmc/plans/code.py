"""A tape with its values assigned to as few registers as it needs. Plain data, with no model in it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from dsmc.fusion.tape import ADD, DIVIDE, MULTIPLY, SUBTRACT, Call, Tape, Term
from dsmc.plans.wide import joined, quotient

Step = tuple[int, int, int, int] | Call

_WRITTEN = {ADD: "r{} + r{}", SUBTRACT: "r{} - r{}", MULTIPLY: "r{} * r{}", DIVIDE: "quotient(r{}, r{})"}


@dataclass(frozen=True)
class Code:
    """The inputs are in the first registers and the constants in the next. Neither are ever overwritten."""

    inputs: int
    steps: list[Step]
    constants: dict[int, float]
    outputs: list[int]
    registers: int

    @cached_property
    def calls(self) -> list[Callable[[Any], Any]]:
        return [step.function for step in self.steps if isinstance(step, Call)]

    @cached_property
    def source(self) -> str:
        """A function of straight-line Python, written from numbers alone and never from a user's text."""
        fixed = named(range(self.inputs + len(self.constants)))
        lines = ["def fuse(values, quotient, call=None):", f"{fixed} = values", *map(written, self.steps)]
        return "\n    ".join([*lines, f"return {named(self.outputs)}"])

    def __call__(self, inputs: Any) -> Any:
        """From [input, row] to [output, row], on any kind of array."""
        calls = iter(self.calls)

        def stacked(values: Iterable[Any]) -> Any:
            return joined([(inputs[0] * 0 + row if isinstance(row, float) else row)[None] for row in values])

        values = [*inputs, *self.constants.values()]
        return stacked(defined(self.source)(values, quotient, lambda *rows: next(calls)(stacked(rows))))


def named(registers: Iterable[int]) -> str:
    return " ".join(f"r{register}," for register in registers)


def written(step: Step) -> str:
    if isinstance(step, Call):
        return f"{named(step.results)} = call({named(step.arguments)})"
    return f"r{step[1]} = {_WRITTEN[step[0]].format(*step[2:])}"


@lru_cache(maxsize=32)
def defined(source: str, **names: Any) -> Any:
    """The function `fuse` that the source defines."""
    exec(source, names)
    return names["fuse"]


def assemble(tape: Tape, outputs: Sequence[Term | float]) -> Code:
    wanted = [tape.term(output).number for output in outputs]
    fixed = [term.number for term in (*tape.inputs, *tape.constants.values())]
    steps, last_use = _needed(tape.steps, {*wanted, *fixed})
    register = {value: position for position, value in enumerate(fixed)}
    count = len(fixed)
    free: list[int] = []
    assigned: list[Step] = []
    for position, step in enumerate(steps):
        results, arguments = _ends(step)
        # Freed only afterwards: a result never shares a register with its operand, so loops vectorise.
        for value in results:
            register[value] = free.pop() if free else count
            count = max(count, register[value] + 1)
        into, of = [register[value] for value in results], [register[value] for value in arguments]
        assigned.append(
            Call(step.function, of, into) if isinstance(step, Call) else (step[0], into[0], of[0], of[1])
        )
        free += [register[value] for value in dict.fromkeys(arguments) if last_use[value] == position]
    constants = {register[term.number]: value for value, term in tape.constants.items()}
    return Code(len(tape.inputs), assigned, constants, [register[value] for value in wanted], count)


def _needed(steps: list[Step], kept: set[int]) -> tuple[list[Step], dict[int, int]]:
    """The steps that lead to a kept value, and for every other value the last step that reads it."""
    live = set(kept)
    needed = []
    for step in reversed(steps):
        results, arguments = _ends(step)
        if not live.isdisjoint(results):
            live.update(arguments)
            needed.append(step)
    needed.reverse()
    last_use = {value: position for position, step in enumerate(needed) for value in _ends(step)[1]}
    return needed, last_use | dict.fromkeys(kept, -1)


def _ends(step: Step) -> tuple[Sequence[int], Sequence[int]]:
    return (step.results, step.arguments) if isinstance(step, Call) else (step[1:2], step[2:])
