"""A model with one number changed. Only the statements that hold that number are lowered again."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from dsmc.compiler.compiled import Compiled
from dsmc.compiler.conditionals import lower_conditionals
from dsmc.compiler.declarations import of_kind
from dsmc.compiler.evidence import lower_acts, lower_sources
from dsmc.compiler.includes import read
from dsmc.compiler.scope import Scope
from dsmc.diagnostics import Diagnostic, DsmError, Note, fault
from dsmc.diagnostics.words import listed, quoted, shortened, suggestion
from dsmc.model.amounts import brief
from dsmc.model.program import Program
from dsmc.runtime.once import once
from dsmc.syntax import tree
from dsmc.syntax.contents import amounts


class Varied(NamedTuple):
    """A parameter, or the reliability of a source."""

    name: str
    is_param: bool
    value: Fraction
    low: Fraction
    high: Fraction


def numbers_to_vary(program: Program, names: Sequence[str]) -> list[Varied]:
    """By default, each parameter that has a range or, if none has, each source."""
    if names:
        return [_named(program, name) for name in dict.fromkeys(names)]
    ranged = [_named(program, name) for name, param in program.params.items() if param.range]
    return ranged or [_reliability(program, name) for name in program.written_sources]


def _named(program: Program, name: str) -> Varied:
    param = program.params.get(name)
    if param and param.range:
        return Varied(name, True, param.value, *param.range)
    if name in program.written_sources:
        return _reliability(program, name)
    if param:
        help = f"give it one, as in `param {quoted(name)} = {shortened(param.text)} [0, 1]`"
        raise fault("param-range", f"`{quoted(name)}` has no range to move over", param.span, help=help)
    known = [*program.params, *program.written_sources]
    help = suggestion(name, known, f"the model has {listed(known) or 'none'}")
    at = Note(file=program.inputs.text.name)
    raise fault("unknown-name", f"there is no parameter or source `{shortened(name)}`", at, help=help)


def _reliability(program: Program, source: str) -> Varied:
    return Varied(source, False, program.written_sources[source].reliability, Fraction(0), Fraction(1))


class Variations:
    def __init__(self, model: Compiled) -> None:
        self._program = model.program
        self._users = cache(self._find_users)

    def is_used(self, varied: Varied) -> bool:
        return not varied.is_param or bool(self._users(varied.name)[1])

    def ends(self, varied: Varied) -> tuple[Program, Program]:
        return self.program(varied, float(varied.low)), self.program(varied, float(varied.high))

    def program(self, varied: Varied, value: float) -> Program:
        """What has not changed is shared with the model's own program."""
        program = self._program
        if not varied.is_param:
            source = program.written_sources[varied.name]._replace(reliability=Fraction(value))
            return replace(program, written_sources=program.written_sources | {varied.name: source})
        # The ends are exact, since the float nearest to 1/3 may lie just outside what a place allows.
        ends = {float(varied.low): str(varied.low), float(varied.high): str(varied.high)}
        text = ends.get(value, repr(value))
        names, statements = self._users(varied.name)
        moved = {name: program.params[name]._replace(value=Fraction(value), text=text) for name in names}
        self._scope.params = {**program.params, **moved}
        found: list[Diagnostic] = []
        changed = _lowered_again(program, statements, self._scope, found)
        for problem in found:
            if problem.severity == "error":
                message = f"with `{quoted(varied.name)}` at {brief(value)}, {problem.message}"
                help = "narrow the parameter's range, or let another mass be `rest`"
                raise DsmError([replace(problem, message=message, help=help)])
        return changed

    @once
    def _scope(self) -> Scope:
        return Scope.of(self._program)

    @once
    def _statements(self) -> list[tree.Statement]:
        return read(self._program.inputs, self._program.limits, []).statements

    def _find_users(self, param: str) -> tuple[set[str], list[tree.Statement]]:
        """The parameters that take this one's value, and the evidence and acts that use any of them."""
        copies = {
            body.name.text: body.value.text
            for body, _ in of_kind(self._statements, tree.Param)
            if body.value.is_name and body.name.text not in self._program.inputs.params
        }
        names = {param}
        while more := {name for name, original in copies.items() if original in names} - names:
            names |= more
        users = [
            statement
            for statement in self._statements
            if isinstance(statement.body, tree.Source | tree.Conditional | tree.Act)
            and any(amount.is_name and amount.text in names for amount in amounts(statement.body))
        ]
        return names, users


def _lowered_again(
    program: Program, statements: list[tree.Statement], scope: Scope, found: list[Diagnostic]
) -> Program:
    moved = {each.span: each for each in lower_conditionals(statements, scope, found)}
    return replace(
        program,
        written_sources=program.written_sources | lower_sources(statements, scope, found),
        acts=program.acts | lower_acts(statements, scope, found),
        conditionals=tuple(
            replace(moved[each.span], numbers=each.numbers) if each.span in moved else each
            for each in program.conditionals
        ),
    )
