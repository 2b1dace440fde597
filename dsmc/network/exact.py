"""Exact marginals for one case."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from decimal import localcontext

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import DsmError
from dsmc.logic.formula import TOTAL
from dsmc.model.amounts import WIDE, Number
from dsmc.network.compiled import CompiledNetwork, Solution, TreePlan
from dsmc.network.factors import Factor, conjuncts
from dsmc.network.numbers import FLOATS, INTEGERS, NumberType, Weights
from dsmc.network.refusals import TooWide
from dsmc.network.statements import (
    MarginalMasses,
    NetworkStatement,
    Question,
)
from dsmc.network.valuations import TotalConflict
from dsmc.network.variants import Variant, network_of

NOISE = 1e-12  # in a conflict that is one minus a sum over arrays of floats
_SMALL_CONFLICT = 1e-6  # below which that noise shows in its digits
_SMALL_TREE = 2_000  # cells, up to which such a conflict is found again in exact arithmetic


def propagate(
    model: Compiled,
    given: Sequence[NetworkStatement],
    questions: Sequence[Question],
    exact: bool,
    without: Collection[str] = (),
) -> tuple[list[MarginalMasses], Number]:
    """The answers and the conflict, `without` the sources and `fuse` statements of some names."""
    try:
        return _propagate_together(model, given, questions, exact, without)
    except TooWide:
        if len(questions) < 2:
            raise
    # Fewer questions need fewer statements, and so may have a narrower tree. If the conflict alone
    # is too wide, no halving can help, and the refusal comes at once.
    _, conflict = _propagate_together(model, given, (), exact, without)
    middle = len(questions) // 2
    first, _ = propagate(model, given, questions[:middle], exact, without)
    second, _ = propagate(model, given, questions[middle:], exact, without)
    return first + second, conflict


def _propagate_together(
    model: Compiled,
    given: Sequence[NetworkStatement],
    questions: Sequence[Question],
    exact: bool,
    without: Collection[str],
) -> tuple[list[MarginalMasses], Number]:
    variant = Variant.of(model, exact, without, questions)
    case, solution = _solved(model, variant, given, questions, INTEGERS if exact else FLOATS)
    numbers, conflict = solution.numbers, _conflict(solution)
    if solution.used_arrays and not exact and conflict < _SMALL_CONFLICT:
        conflict = case.small_conflict(conflict)
    with localcontext(WIDE):
        return [_normalised(weights, numbers) for weights in solution.answers], conflict


class _Case:
    """What is given, as evidence for a network that was compiled without it."""

    def __init__(
        self, network: CompiledNetwork, given: Sequence[NetworkStatement], questions: Sequence[Question]
    ) -> None:
        self._network, self._questions = network, questions
        self._findings: dict[int, int] = {}
        self._evidence: list[Factor] = []
        states, may_be_found = network.states, network.may_be_found(questions)
        for statement in given:
            index = _value_found(statement)
            variable, value = states.variable_and_value(index) if index >= 0 else (-1, 0)
            if variable in may_be_found and variable not in self._findings:
                self._findings[variable] = value
            else:
                self._evidence += conjuncts(statement, states)

    @property
    def is_bayesian(self) -> bool:
        """Whether it is only on variables with probabilities, and on few at once."""
        return all(
            len(each.scope) <= 2 and self._network.bayesian.issuperset(each.scope) for each in self._evidence
        )

    def solve(self, numbers: NumberType) -> Solution:
        return self._plan(self._questions).solve(numbers, self._findings, self._evidence)

    def small_conflict(self, estimate: float) -> float:
        with suppress(DsmError):
            plan = self._plan(())
            if plan.cells(self._findings) <= _SMALL_TREE:
                return float(_conflict(plan.solve(INTEGERS, self._findings, self._evidence)))
        return estimate if estimate > NOISE else 0.0

    def _plan(self, questions: Sequence[Question]) -> TreePlan:
        scopes = [*[each.scope for each in self._evidence], *[(variable,) for variable in self._findings]]
        return self._network.plan(questions, scopes)


def _solved(
    model: Compiled,
    variant: Variant,
    given: Sequence[NetworkStatement],
    questions: Sequence[Question],
    numbers: NumberType,
) -> tuple[_Case, Solution]:
    """Tries the model's own network, then one with `given` compiled in, and last a plain one."""
    if given:
        case = _Case(network_of(model, variant), given, questions)
        if case.is_bayesian:
            with suppress(DsmError):
                return case, case.solve(numbers)
    # With what is given compiled in, its variables take no room, and more may have probabilities.
    variant = variant.with_given(given)
    network = network_of(model, variant)
    try:
        case = _Case(network, (), questions)
        return case, case.solve(numbers)
    except DsmError as refusal:
        # Hidden variables can make a tree wider, and arrays can make more focal elements, though seldom.
        may_help = network.has_split or (network.bayesian and not isinstance(refusal, TooWide))
        if may_help and not model.program.conditionals:
            with suppress(DsmError):
                case = _Case(network_of(model, variant._replace(plain=True)), (), questions)
                return case, case.solve(numbers)
        raise


def _value_found(statement: NetworkStatement) -> int:
    """The hypothesis of which the statement is certain, or -1."""
    if len(statement.focal) == 1 and len(claim := statement.focal[0][0]) == 1 and claim[0].inner is TOTAL:
        return claim[0].outer.index
    return -1


def _conflict(solution: Solution) -> Number:
    if solution.impossible:
        raise TotalConflict
    return solution.numbers.mass(_single(solution.conflict))


def _single(number: Number) -> Number:
    """Of the only case."""
    return number.item() if hasattr(number, "item") else number


def _normalised(weights: Weights, numbers: NumberType) -> MarginalMasses:
    singles = list(map(_single, weights.values()))
    whole = sum(singles)
    masses = [numbers.mass(weight, whole) for weight in singles]
    return {focal: mass for focal, mass in zip(weights, masses, strict=True) if mass}
