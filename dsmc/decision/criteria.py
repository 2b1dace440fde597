"""Which candidates are best, by each criterion."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from dsmc.decision.columns import Column, each, greatest
from dsmc.decision.readings import EPSILON, READINGS
from dsmc.diagnostics import fault
from dsmc.diagnostics.words import listed, suggestion
from dsmc.model.amounts import Number, brief, read_option

CRITERIA = (*READINGS, "dominance", "hurwicz")
TIE = 1e-9  # floats that are this close, relatively, tie; fractions tie only when they are equal

Reader = Callable[[str], Column]  # from the name of a reading to its value for each candidate


class Criterion(NamedTuple):
    by: str = "pignistic"
    epsilon: Fraction = EPSILON  # of DSmP
    pessimism: Fraction = Fraction(1, 2)  # of Hurwicz's criterion

    @property
    def readings(self) -> tuple[str, ...]:
        """Those that it decides by."""
        return (self.by,) if self.by in READINGS else ("belief", "plausibility")


PIGNISTIC = Criterion()


def read_criterion(by: object = "pignistic", epsilon: Number = None, pessimism: Number = None) -> Criterion:
    """From a user's arguments. None stands for the default."""
    if not isinstance(by, str) or by not in CRITERIA:
        help = suggestion(str(by), CRITERIA, f"decide by {listed(CRITERIA, 'or')}")
        raise fault("argument", f"cannot decide by `{by}`", help=help)
    criterion = Criterion(by, EPSILON if epsilon is None or epsilon is EPSILON else read_epsilon(epsilon))
    if pessimism is None:
        return criterion
    if by != "hurwicz":
        help = "decide by `hurwicz`, or leave the pessimism out"
        raise fault("argument", f"a pessimism has no meaning for `{by}`", help=help)
    weight = read_option(pessimism, "pessimism")
    if not 0 <= weight <= 1:
        help = "1 decides by belief, and 0 by plausibility"
        raise fault("argument", f"a pessimism is from 0 to 1, not {brief(weight)}", help=help)
    return criterion._replace(pessimism=weight)


def read_epsilon(epsilon: Number) -> Fraction:
    value = read_option(epsilon, "epsilon")
    if value and not value >= 1e-300:
        message = f"DSmP needs an epsilon of 0 or more, not {epsilon}"
        raise fault("argument", message, help="the default is 0.001")
    return value


def best_candidates(criterion: Criterion, read: Reader, tie: float = TIE) -> Column:
    """True for each best candidate. `tie` is 0 for fractions."""
    if criterion.by == "dominance":
        return at_least(read("plausibility"), greatest(read("belief")), tie)
    if criterion.by == "hurwicz":
        weight: Number = float(criterion.pessimism) if tie else criterion.pessimism
        scores = each(lambda bel, pl: weight * bel + (1 - weight) * pl, read("belief"), read("plausibility"))
    else:
        scores = read(criterion.by)
    return at_least(scores, greatest(scores), tie)


def at_least(scores: Column, bar: Number, tie: float, noise: float = 0) -> Column:
    """True for each score that reaches the bar, or ties with it."""
    lowest = bar - tie * abs(bar) - noise
    return each(lambda score: score >= lowest, scores)
