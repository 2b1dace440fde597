"""Compares one `expect` statement with the result."""

import math
import operator
from fractions import Fraction
from numbers import Rational

from dsmc.diagnostics import Diagnostic, DsmError, error
from dsmc.diagnostics.words import listed, shortened
from dsmc.expectations.results import ActualResults
from dsmc.model.amounts import Number
from dsmc.model.exact_json import fraction
from dsmc.model.program import Bound, ExpectedResult

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_FLOAT_ERROR = 1e-9  # relative
_HELP = "mend the model or, if this result is right, the expectation"


def failure_of(expected: ExpectedResult, results: ActualResults) -> Diagnostic | None:
    """None if it holds."""
    try:
        found = (
            _wrong_number(expected, expected.bound, results)
            if expected.bound
            else _wrong_names(expected, results)
        )
    except DsmError as problem:
        cause = problem.diagnostics[0]
        related = [*cause.related, cause.place] if cause.place.excerpt else []
        message = f"there is no result to compare: {cause.message}"
        return error("expectation", message, expected.span, related=related, help=cause.help)
    return error("expectation", found, expected.span, help=_HELP) if found else None


def _wrong_names(expected: ExpectedResult, results: ActualResults) -> str | None:
    is_act = expected.subject == "act"
    names, as_expected = results.best_acts(expected) if is_act else results.decision(expected)
    if as_expected:
        return None
    noun = "best act" if is_act else "decision"
    return f"the {noun} is {listed([f'`{name}`' for name in names])}" if names else f"there is no {noun}"


def _wrong_number(expected: ExpectedResult, bound: Bound, results: ActualResults) -> str | None:
    """Floats decide, unless their rounding could matter. Then the result is worked out again in fractions."""
    name = "the conflict"
    if expected.propositions:
        name = f"{expected.subject}({shortened(' '.join(expected.propositions[0].split()))})"
    approximate = results.number(expected, exact=False)
    if approximate is None:
        return f"{name} is undefined under this rule"
    value: Number = approximate
    edges = (bound.value - bound.tolerance, bound.value + bound.tolerance)
    if any(math.isclose(value, edge, rel_tol=_FLOAT_ERROR, abs_tol=_noise(expected)) for edge in edges):
        exact = results.number(expected, exact=True)
        # A rule that takes roots gives floats even so, and then this is as close as it can be known.
        nearest_edge = min(edges, key=lambda edge: abs(edge - approximate))
        value = exact if isinstance(exact, Rational) else nearest_edge
    if bound.comparison == "=":
        holds = abs(Fraction(value) - bound.value) <= bound.tolerance
    else:
        holds = _ORDERINGS[bound.comparison](value, bound.value)
    return None if holds else f"{name} is {_shown(value, bound)}"


def _noise(expected: ExpectedResult) -> float:
    """A conflict may be one less the rest, whose error does not shrink with it."""
    return 1e-14 if expected.subject == "conflict" else 0.0


def _shown(value: Number, bound: Bound) -> str:
    """With enough digits to see how it differs."""
    if isinstance(value, Fraction) and len(fraction(value)) <= 40:
        return fraction(value)
    digits = 6 if abs(value - bound.value) > 1e-4 * bound.value else 16
    return f"{float(value):.{digits}g}"
