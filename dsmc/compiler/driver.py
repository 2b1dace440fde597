"""The phases of the compiler, in order."""

from typing import NamedTuple

from dsmc.compiler import declarations, evidence, fusions, includes, sensors
from dsmc.compiler.checks import Checks
from dsmc.compiler.conditionals import lower_conditionals
from dsmc.compiler.constraints import lower_constraints
from dsmc.compiler.expectations import lower_expectations
from dsmc.compiler.params import define_params
from dsmc.compiler.scope import Scope
from dsmc.diagnostics import Diagnostic, DsmError, Note, Text
from dsmc.model.inputs import Inputs
from dsmc.model.program import Constraint, Program
from dsmc.runtime.limits import Limits
from dsmc.syntax import tree
from dsmc.syntax.parser import parse


class Analysis(NamedTuple):
    """After an error, the program has the statements that are sound. Without a frame there is none."""

    statements: list[tree.Statement]
    scope: Scope | None
    program: Program | None
    diagnostics: tuple[Diagnostic, ...]


def analyse(
    model: Text | Inputs,
    limits: Limits,
    reader: includes.Reader | None = None,
    lint: bool = True,
    folder: str | None = None,
) -> Analysis:
    """Never raises for a fault in the model. Without `lint`, only the checks that find errors are run."""
    found: list[Diagnostic] = []
    statements, inputs, _ = includes.read(model, limits, found, reader, folder)
    for assumption in inputs.assumptions:
        statements += declarations.only_constraints(parse(assumption, found), found)
    scope = program = None
    try:
        scope = declarations.declare(statements, limits, found)
        define_params(statements, inputs, scope, found)
        program = _lower(statements, inputs, scope, found)
        if scope.is_complete:
            Checks(program, found).run(lint)
    except DsmError as problem:
        found += problem.located(Note(file=inputs.text.name)).diagnostics
    files = {text.name: number for number, text in enumerate((inputs.text, *inputs.included))}
    found.sort(key=lambda diagnostic: (files.get(diagnostic.file or "", len(files)), diagnostic.line or 0))
    return Analysis(statements, scope, program, tuple(found))


def _lower(
    statements: list[tree.Statement], inputs: Inputs, scope: Scope, found: list[Diagnostic]
) -> Program:
    constraints, assertions = _constrain(statements, scope, found)
    rule, rule_span = fusions.default_rule(statements, found)
    return Program(
        inputs,
        scope.limits,
        scope.frame,
        scope.lets,
        constraints,
        assertions,
        written_sources=evidence.lower_sources(statements, scope, found),
        fusions=fusions.lower_fusions(statements, scope, found),
        acts=evidence.lower_acts(statements, scope, found),
        variables=dict(scope.variables),
        sensors=sensors.lower_sensors(statements, scope, found),
        rule=rule,
        bare=scope.bare,
        rule_span=rule_span,
        has_prior=any(source.is_prior for source, _ in declarations.of_kind(statements, tree.Source)),
        memory=sensors.lower_memory(statements, scope, found),
        params={name: param for name, param in scope.params.items() if param},
        expectations=lower_expectations(statements, scope, found),
        conditionals=lower_conditionals(statements, scope, found),
    )


def _constrain(
    statements: list[tree.Statement], scope: Scope, found: list[Diagnostic]
) -> tuple[tuple[Constraint, ...], tuple[Constraint, ...]]:
    """Defines the `let` names, and gives the constraints and the assertions.

    In a frame, `not` depends on the constraints, which may use it in turn. Those that do not use it
    are lowered first, and give it its meaning in the others.
    """
    before = len(found)
    for _ in range(2):
        del found[before:]
        declarations.define(statements, scope, found)
        constraints, assertions = lower_constraints(statements, scope, found)
        scope.constrain(constraints)
        if not scope.postponed:
            break
    return constraints, assertions
