"""The `expect` statements. Here only their names are checked; `dsmc test` finds out whether they hold."""

from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction

from dsmc.compiler.advice import unknown
from dsmc.compiler.declarations import broken_names, of_kind
from dsmc.compiler.params import number_text
from dsmc.compiler.scope import Scope
from dsmc.diagnostics import Diagnostic, DsmError, Span, fault
from dsmc.diagnostics.words import listed
from dsmc.model.amounts import read_amount
from dsmc.model.program import MEASURES, Bound, ExpectedResult
from dsmc.syntax import tree


def lower_expectations(
    statements: list[tree.Statement], scope: Scope, found: list[Diagnostic]
) -> tuple[ExpectedResult, ...]:
    acts = {body.name.text for body, _ in of_kind(statements, tree.Act)} | broken_names(statements, "act")
    fusions = {body.name.text for body, _ in of_kind(statements, tree.Fuse)} | broken_names(
        statements, "fuse"
    )
    expectations = []
    for body, span in of_kind(statements, tree.Expect):
        try:
            expectation = _outcome(body.outcome, span, acts, scope, found)
            expectations.append(_with_clauses(expectation, body, fusions, scope, found))
        except DsmError as problem:
            found += problem.diagnostics
    return tuple(expectations)


def _outcome(
    outcome: tree.Decision | tree.BestActs | tree.Reading,
    span: Span,
    acts: Collection[str],
    scope: Scope,
    found: list[Diagnostic],
) -> ExpectedResult:
    if isinstance(outcome, tree.Decision):
        return ExpectedResult("decision", span, _checked(outcome.candidates, scope, found))
    if isinstance(outcome, tree.BestActs):
        for name in outcome.names:
            if name.text not in acts and scope.is_complete:
                found.append(unknown("act", name, sorted(acts), "act {} { … }"))
        return ExpectedResult("act", span, acts=tuple(name.text for name in outcome.names))
    propositions = [outcome.proposition] if outcome.proposition else []
    return ExpectedResult(
        _measure(outcome), span, _checked(propositions, scope, found), bound=_bound(outcome, scope, found)
    )


def _with_clauses(
    expectation: ExpectedResult,
    body: tree.Expect,
    fusions: Collection[str],
    scope: Scope,
    found: list[Diagnostic],
) -> ExpectedResult:
    if body.given and (body.fusion or not scope.variables):
        help = (
            "remove the `in`" if scope.variables else "in a frame, state a finding as a source, and fuse it"
        )
        message = "`given` is for the marginals of variables, as `dsmc infer` finds them"
        raise fault("syntax", message, body.given[0].span, help=help)
    if body.fusion and body.fusion.text not in fusions and scope.is_complete:
        found.append(unknown("fusion", body.fusion, sorted(fusions), "fuse {} = …"))
    fusion = body.fusion.text if body.fusion else None
    return expectation._replace(fusion=fusion, given=_checked(body.given, scope, found))


def _checked(propositions: list[tree.Expression], scope: Scope, found: list[Diagnostic]) -> tuple[str, ...]:
    """The text of each, once its names have been looked up."""
    for proposition in propositions:
        scope.resolve(proposition, found)
    return tuple(proposition.span.content for proposition in propositions)


def _measure(reading: tree.Reading) -> str:
    allowed = MEASURES if reading.proposition else ("conflict",)
    for measure in allowed:
        if measure.casefold() == reading.measure.text.casefold():
            return measure
    forms = ["`decision a`", "`act go`", *(f"`{measure}(a)`" for measure in MEASURES), "`conflict`"]
    message = (
        f"`{reading.measure.text}{'(…)' if reading.proposition else ''}` is nothing that can be expected"
    )
    raise fault("syntax", message, reading.measure.span, help=f"write {listed(forms, 'or')}")


def _bound(reading: tree.Reading, scope: Scope, found: list[Diagnostic]) -> Bound:
    text = number_text(reading.amount, scope, found)
    value = read_amount(text, reading.amount.span)
    return Bound(reading.comparison, value, _tolerance(text) if reading.comparison == "=" else Fraction(0))


def _tolerance(number: str) -> Fraction:
    """Half a unit of the last digit. A fraction is exact, and so is a whole number.

    >>> [str(_tolerance(number)) for number in ("0.77", "54%", "1.6e-7", "27/50", "1")]
    ['1/200', '1/200', '1/200000000', '0', '0']
    """
    if "/" in number:
        return Fraction(0)
    digits = Decimal(number.replace("−", "-").rstrip("% "))
    last_place = int(digits.as_tuple().exponent) - (2 if "%" in number else 0)
    return Fraction(1, 2 * 10 ** min(-last_place, 5000)) if last_place < 0 else Fraction(0)
