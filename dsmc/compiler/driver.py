"""The phases of the compiler, in order."""

from collections.abc import Sequence

from dsmc.compiler import declarations, evidence, fusions, sensors
from dsmc.compiler.checks import Checks
from dsmc.compiler.constraints import lower_constraints
from dsmc.compiler.scope import Scope
from dsmc.diagnostics import Diagnostic, DsmError, Note, Text
from dsmc.model.program import Constraint, Program
from dsmc.runtime.limits import Limits
from dsmc.syntax import tree
from dsmc.syntax.parser import parse


def compile_texts(
    texts: tuple[Text, ...], rules: Sequence[str], limits: Limits, lint: bool = True
) -> tuple[Program, tuple[Diagnostic, ...]]:
    """The program and its warnings. The first text is the model, and the others are assumptions.

    Without `lint`, only the checks that find errors are run.
    """
    found: list[Diagnostic] = []
    try:
        statements = parse(within_limit(texts[0], limits), found)
        for text in texts[1:]:
            statements += declarations.only_constraints(parse(text, found), found)
        scope = declarations.declare(statements, limits, found)
        constraints, assertions = _constrain(statements, scope, found)
        sources = evidence.lower_sources(statements, scope, found)
        rule, rule_span = fusions.default_rule(statements, rules, found)
        program = Program(
            texts,
            limits,
            scope.frame,
            scope.lets,
            constraints,
            assertions,
            sources,
            fusions.lower_fusions(statements, rules, limits, found),
            evidence.lower_acts(statements, scope, found),
            dict(scope.variables),
            sensors.lower_sensors(statements, scope, found),
            rule,
            scope.bare,
            rule_span,
            has_prior=any(source.is_prior for source, _ in declarations.of_kind(statements, tree.Source)),
            memory=sensors.lower_memory(statements, scope, found),
        )
        Checks(program, found).run(lint)
    except DsmError as problem:
        found += problem.located(Note(file=texts[0].name)).diagnostics
    found.sort(key=lambda diagnostic: (diagnostic.file != texts[0].name, diagnostic.line or 0))
    if any(diagnostic.severity == "error" for diagnostic in found):
        raise DsmError(found)
    return program, tuple(found)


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


def within_limit(text: Text, limits: Limits) -> Text:
    if len(text.content) > limits.characters:
        raise too_long(text.name, limits)
    return text


def too_long(file: str, limits: Limits) -> DsmError:
    instead = "use ranges such as `c1..c9999`, and keep bulk evidence in a table"
    return limits.exceeded("characters", "the model has more than {} characters", instead, Note(file=file))
