"""A job uses each statement that could change its answer, or says here that it does not."""

from collections.abc import Collection, Iterator, Sequence

from dsmc.diagnostics import Diagnostic, Span, warning
from dsmc.diagnostics.words import counted, quoted, shortened
from dsmc.fusion.rules import DEMPSTER
from dsmc.model.program import PRIOR, Program

_MOST = 20  # warnings about one kind of statement

_JOINT_FUSION = warning(
    "joint-fusion",
    "this fuses the joint states of all the variables by the default rule; `dsmc infer` is probably meant",
    help="`dsmc infer` combines by Dempster's rule and reads each variable; or name the rule with `--rule`",
)


def outside_fusions(program: Program) -> Iterator[Diagnostic]:
    """When only the `fuse` statements are run."""
    used = program.fusion_inputs()
    help = "name it in a `fuse` statement, or fuse all the sources with `--rule`"
    if program.variables:
        help = "`dsmc infer` combines it with the results of the `fuse` statements"
    unused = [name for name in program.written_sources if name not in used]
    yield from _sources(program, unused, "is in no `fuse` statement", help)
    yield from _conditionals(program, "is in no `fuse` statement", help)


def fusions_not_run(program: Program, rule: str) -> Iterator[Diagnostic]:
    """When all the sources are fused together by the default rule, which the user has not named."""
    others = [fusion for fusion in program.fusions.values() if fusion.rule != rule]
    passed_over = others[0] if others and not program.rule else None
    if passed_over:
        other = passed_over.rule
        message = f"the rule here is `{rule}`, though this statement uses `{other}`"
        help = f"it is not run; choose with `--rule {other}`, or write `rule {other}` in the model"
        yield warning("rule-passed-over", message, passed_over.span, help=help)
    statements = [
        (f"fuse {quoted(name)}", fusion.span)
        for name, fusion in program.fusions.items()
        if fusion is not passed_over
        and (fusion.rule, sorted(fusion.inputs)) != (rule, sorted(program.sources))
    ]
    help = "`dsmc fuse` runs it when it is given no table, rule or steps; to go without it, name the `--rule`"
    yield from _warnings(statements, f"is not run: all the sources are fused together by `{rule}`", help)


def in_default_fusion(program: Program, rule: str) -> Iterator[Diagnostic]:
    """When the model's own sources are fused together, and the user has named no rule."""
    yield from fusions_not_run(program, rule)
    if program.variables:
        yield _JOINT_FUSION


def sensors_of_sources(program: Program, in_tables: Collection[str] = ()) -> Iterator[Diagnostic]:
    """A sensor corrects only the sources of a table, though its name may suggest more."""
    statements = [
        (f"sensor {quoted(name)}", sensor.span)
        for name, sensor in program.sensors.items()
        if name in program.written_sources and name not in in_tables
    ]
    help = "write the reliability in the `source` statement, or give that source in a table"
    yield from _warnings(statements, "does not apply to the `source` statement of that name", help)


def beside_table(program: Program, timed: bool) -> Iterator[Diagnostic]:
    """When the evidence on each case is that of a table, and the prior."""
    unused = [name for name in program.written_sources if not (name == PRIOR and program.has_prior)]
    help = (
        "to join every case, write it as `prior { … }`; `dsmc fuse --table` adds one case to all the sources"
    )
    if program.variables:
        help = "`dsmc infer --table` combines each case with all the model's statements"
    reason = "is not used: each case has only the table's sources and the prior"
    yield from _sources(program, unused, reason, help)
    yield from _conditionals(program, reason, help)
    if program.memory and not timed:
        help = "name the column of times with `--time`"
        yield from _warnings([("memory", program.memory.span)], "is not used without times", help)


def rule_in_inference(program: Program) -> Iterator[Diagnostic]:
    if program.rule_span and program.rule != DEMPSTER.name:
        help = f"to fuse some sources by it first, write `fuse name = {program.rule}(…)`"
        reason = "is not used: an inference combines by Dempster's rule"
        yield from _warnings([(f"rule {program.rule}", program.rule_span)], reason, help)


def _sources(program: Program, names: Sequence[str], reason: str, help: str) -> Iterator[Diagnostic]:
    def statement(name: str) -> str:
        return PRIOR if name == PRIOR and program.has_prior else f"source {quoted(name)}"

    return _warnings([(statement(name), program.written_sources[name].span) for name in names], reason, help)


def _conditionals(program: Program, reason: str, help: str) -> Iterator[Diagnostic]:
    statements = [(f"conditional {quoted(each.variable)}", each.span) for each in program.conditionals]
    return _warnings(statements, reason, help)


def _warnings(statements: Sequence[tuple[str, Span]], reason: str, help: str) -> Iterator[Diagnostic]:
    more = len(statements) - _MOST
    for number, (statement, span) in enumerate(statements[:_MOST], 1):
        others = f"; the same holds for {counted(more, 'more statement')}" if number == _MOST and more else ""
        yield warning("unused-statement", f"`{shortened(statement)}` {reason}{others}", span, help=help)
