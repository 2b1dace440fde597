"""A model with one number changed. Only the statements that hold that number are lowered again."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from dsmc.compiler.compiled import Compiled
from dsmc.compiler.declarations import of_kind
from dsmc.compiler.driver import with_evidence
from dsmc.compiler.includes import read
from dsmc.compiler.scope import Scope
from dsmc.diagnostics import Diagnostic, DsmError, Note, fault
from dsmc.diagnostics.words import listed, quoted, shortened, suggestion
from dsmc.model.amounts import brief
from dsmc.model.program import Program
from dsmc.runtime.once import once
from dsmc.syntax import tree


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
        changed = with_evidence(program, statements, self._scope, found)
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
        """The parameters that take this one's value, and the statements that depend on any of them."""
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
            if any(amount.is_name and amount.text in names for amount in _amounts(statement.body))
        ]
        if any(of_kind(users, tree.Conditional)):
            tables = tree.Conditional | tree.ProbabilityTable
            users = [each for each in users if not isinstance(each.body, tables)]
            users += [each for each in self._statements if isinstance(each.body, tables)]
        return names, users


def _amounts(body: tree.Body) -> Iterator[tree.Amount]:
    """The numbers of a statement on which a fusion or an inference depends."""
    if isinstance(body, tree.Source | tree.Conditional) and body.reliability:
        yield body.reliability
    if isinstance(body, tree.Source | tree.Act):
        yield from (entry.amount for entry in body.entries)
    if isinstance(body, tree.Conditional):
        yield from (entry.amount for row in body.rows for entry in row.entries)
