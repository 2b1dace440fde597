"""A tape with its values assigned to as few registers as it needs. Plain data, with no model in it."""

from collections.abc import Sequence
from dataclasses import dataclass

from dsmc.fusion.tape import Call, Tape, Term

Step = tuple[int, int, int, int] | Call


@dataclass(frozen=True)
class Code:
    """The inputs are in the first registers, and are never overwritten."""

    steps: list[Step]
    constants: dict[int, float]
    outputs: list[int]
    registers: int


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
    return Code(assigned, constants, [register[value] for value in wanted], count)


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
