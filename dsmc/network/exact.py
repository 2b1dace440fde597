"""Exact marginals for one case. What is compiled for a model is kept as long as the model."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from decimal import localcontext
from functools import cache, lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import DsmError
from dsmc.logic.formula import TOTAL, Formula
from dsmc.model.amounts import WIDE, Number
from dsmc.model.program import Program
from dsmc.network.compiled import CompiledNetwork, Solution, TreePlan
from dsmc.network.factors import Factor, conjuncts
from dsmc.network.numbers import FLOATS, INTEGERS, NumberType, Weights
from dsmc.network.refusals import TooWide
from dsmc.network.statements import (
    MarginalMasses,
    NetworkStatement,
    Question,
    kept_statements,
    written_statements,
)
from dsmc.network.valuations import TotalConflict

NOISE = 1e-12  # in a conflict that is one minus a sum over arrays of floats
_SMALL_CONFLICT = 1e-6  # below which that noise shows in its digits
_SMALL_TREE = 2_000  # cells, up to which such a conflict is found again in exact arithmetic
_KEPT_NETWORKS = 8  # of one model


class Variant(NamedTuple):
    """What a network is compiled for, besides its model."""

    exact: bool  # the results of `fuse` statements
    without: frozenset[str]
    given: tuple[NetworkStatement, ...]
    propositions: tuple[Formula, ...]
    evident: frozenset[int] = frozenset()
    plain: bool = False

    @classmethod
    def of(
        cls, model: Compiled, exact: bool, without: Collection[str], questions: Sequence[Question]
    ) -> "Variant":
        propositions = dict.fromkeys([each for each in questions if isinstance(each, Formula)])
        return cls(exact and bool(model.program.fusions), frozenset(without), (), tuple(propositions))

    def with_given(self, given: Sequence[NetworkStatement]) -> "Variant":
        hashable = [NetworkStatement(each.kind, each.name, tuple(each.focal), each.span) for each in given]
        return self._replace(given=tuple(hashable))


_COMPILERS: WeakKeyDictionary[Compiled, Callable[[Variant], CompiledNetwork]] = WeakKeyDictionary()


def network_of(model: Compiled, variant: Variant) -> CompiledNetwork:
    if model not in _COMPILERS:
        _COMPILERS[model] = _compiler(model.program)
    return _COMPILERS[model](variant)


def _compiler(program: Program) -> Callable[[Variant], CompiledNetwork]:
    @cache
    def written(exact: bool) -> list[NetworkStatement]:
        return written_statements(program, exact)

    @lru_cache(_KEPT_NETWORKS)
    def compile(variant: Variant) -> CompiledNetwork:
        statements = [*kept_statements(written(variant.exact), variant.without), *variant.given]
        return CompiledNetwork(program, statements, variant.propositions, variant.evident, variant.plain)

    return compile


def propagate(
    model: Compiled,
    given: Sequence[NetworkStatement],
    questions: Sequence[Question],
    exact: bool,
    without: Collection[str] = (),
) -> tuple[list[MarginalMasses], Number]:
    """The answers and the conflict, `without` the sources and `fuse` statements of some names."""

    def together(group: Sequence[Question]) -> tuple[list[MarginalMasses], Number]:
        return _propagate_together(model, given, group, exact, without)

    try:
        return together(questions)
    except TooWide:
        if len(questions) < 2:
            raise
    # Fewer questions need fewer statements, and so may have a narrower tree. The conflict needs the fewest.
    _, conflict = together(())
    return _in_halves(together, questions), conflict


def _in_halves(
    together: Callable[[Sequence[Question]], tuple[list[MarginalMasses], Number]],
    questions: Sequence[Question],
) -> list[MarginalMasses]:
    answers, middle = [], len(questions) // 2
    for half in (questions[:middle], questions[middle:]):
        try:
            answers += together(half)[0]
        except TooWide:
            if len(half) < 2:
                raise
            answers += _in_halves(together, half)
    return answers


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
