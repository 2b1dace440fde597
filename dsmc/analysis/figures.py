"""The computed part of a hover. The numbers are those that an `expect` statement would be compared with."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from dsmc.analysis.project import Draft
from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import DsmError, Span
from dsmc.diagnostics.words import digits, listed, shortened
from dsmc.expectations.checking import failure_of
from dsmc.expectations.results import ActualResults
from dsmc.model.amounts import brief
from dsmc.model.program import ExpectedResult
from dsmc.render.blocks import Block, Fact, Remark, shown

_MEASURES = ("Bel", "P", "Pl")
_MOST_LINES = 12
_TOO_SLOW = "The results are too much work to show here."


def of_proposition(draft: Draft, typed: str, statement: Span) -> Iterator[Block]:
    """In an `expect` statement, the numbers follow its `in` and `given`."""
    model = draft.compiled
    if model is None:
        return
    try:
        model.formula(typed)
    except DsmError:
        return
    with suppress(DsmError):  # past a limit
        region = model.region(typed)
        yield Fact("DSm cardinality", f"{digits(region.bit_count())} of {digits(model.space.part_count)}")
        yield Fact("canonical text", shortened(model.space.spell(region), 300))
    asked = [each._replace(propositions=(typed,)) for each in _contexts(model, statement)]
    yield from _from_results(draft, partial(_readings, {_title(model, each): each for each in asked}))


def of_variable(draft: Draft, name: str, statement: Span) -> Iterator[Block]:
    if draft.compiled and (variable := draft.compiled.program.variables.get(name)):
        asked = {value: ExpectedResult("P", statement, (value,)) for value in variable.written(name)}
        yield from _from_results(draft, partial(_readings, asked))


def of_fusion(draft: Draft, name: str, statement: Span) -> Iterator[Block]:
    asked = ExpectedResult("conflict", statement, fusion=name)

    def facts(results: ActualResults) -> Iterator[Block]:
        yield Fact("conflict", shown(results.number(asked, exact=False)))
        if decision := results.decision(asked).names:
            yield Fact("decision", listed(decision, "or"))
        if draft.compiled and draft.compiled.program.acts:
            yield Fact("best act", listed(results.best_acts(asked).names, "or"))

    return _from_results(draft, facts)


def of_source(draft: Draft, name: str) -> Iterator[Block]:
    """With `rest`, `normalize` and parameters worked out."""
    if draft.compiled and (source := draft.compiled.program.written_sources.get(name)) and source.entries:
        masses = [f"{shortened(span.written)}: {brief(mass)}" for _, mass, span in source.entries if span]
        yield Fact("masses", listed(masses, most=_MOST_LINES))
        yield Fact("reliability", brief(source.reliability))


def of_parameter(draft: Draft, name: str) -> Iterator[Block]:
    if draft.compiled and (parameter := draft.compiled.program.params.get(name)):
        yield Fact("value", brief(parameter.value))


def of_expectation(draft: Draft, statement: Span) -> Iterator[Block]:
    """Nothing, for any other statement."""
    if draft.compiled and (expected := _expectation(draft.compiled, statement)):

        def verdict(results: ActualResults) -> Iterator[Block]:
            failure = failure_of(expected, results)
            yield (
                Fact("does not pass", failure.message.replace("`", "")) if failure else Remark("This holds.")
            )

        yield from _from_results(draft, verdict)


def _expectation(model: Compiled, statement: Span) -> ExpectedResult | None:
    return next((each for each in model.program.expectations if each.span == statement), None)


def _contexts(model: Compiled, statement: Span) -> list[ExpectedResult]:
    """The results in which to read a proposition."""
    program = model.program
    expected = _expectation(model, statement)
    if expected and (expected.fusion or expected.given):
        return [expected]
    if program.variables:
        return [ExpectedResult("P", statement)]
    if program.fusions:
        return [ExpectedResult("P", statement, fusion=name) for name in program.fusions]
    return [ExpectedResult("P", statement)] if program.sources else []


def _title(model: Compiled, asked: ExpectedResult) -> str:
    if asked.given:
        return f"given {listed(asked.given)}"
    return asked.fusion or ("inferred" if model.program.variables else "all sources")


def _from_results(draft: Draft, blocks: Callable[[ActualResults], Iterator[Block]]) -> Iterator[Block]:
    """Those of a model with an error would mislead, since a statement is missing from them."""
    errors = [each for each in draft.quick_analysis.diagnostics if each.severity == "error"]
    if draft.results is None or errors:
        is_slow = all(each.code == "limit" for each in errors)
        yield Remark(_TOO_SLOW if is_slow else "The results are left out while the model has errors.")
        return
    try:
        yield from blocks(draft.results)
    except DsmError as problem:
        yield _why_not("no result", problem)


def _readings(asked: dict[str, ExpectedResult], results: ActualResults) -> Iterator[Block]:
    """A line each, since not every editor draws a table. One rule may be undefined where another is not."""
    for title, each in list(asked.items())[:_MOST_LINES]:
        try:
            numbers = {name: _number(results, each._replace(subject=name)) for name in _MEASURES}
        except DsmError as problem:
            yield _why_not(title, problem)
            if problem.code == "limit":
                return
        else:
            yield Fact(title, ", ".join(f"{name} {shown(n)}" for name, n in numbers.items() if n is not None))
    if len(asked) > _MOST_LINES:
        yield Remark(f"… and {len(asked) - _MOST_LINES:,} more")


def _number(results: ActualResults, asked: ExpectedResult) -> float | None:
    try:
        value = results.number(asked, exact=False)
    except DsmError as problem:
        if problem.code == "limit" and asked.subject == "P":
            return None  # on many variables it needs their joint marginal, which Bel and Pl do not
        raise
    return None if value is None else float(value)


def _why_not(label: str, problem: DsmError) -> Block:
    return (
        Remark(_TOO_SLOW)
        if problem.code == "limit"
        else Fact(label, problem.diagnostics[0].message.replace("`", ""))
    )
