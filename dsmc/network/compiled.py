"""A network that is compiled once, and then answers for any evidence."""

from collections.abc import Callable, Container, Sequence
from contextlib import AbstractContextManager, nullcontext
from decimal import localcontext
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from dsmc.logic.formula import Claim, Formula
from dsmc.model.amounts import WIDE, Number
from dsmc.model.program import Program
from dsmc.network.answers import focal_weights
from dsmc.network.axes import Array, FoundValues
from dsmc.network.factors import Factor, TableFactor, conjuncts, factorise, indicator
from dsmc.network.numbers import DECIMALS, NumberType, Underflow, Weights
from dsmc.network.propagation import Contents, Propagation
from dsmc.network.refusals import TooWide
from dsmc.network.statements import NetworkStatement, Question, row_statements
from dsmc.network.states import Scope
from dsmc.network.structure import bayesian_variables, relevant_factors
from dsmc.network.tree import JoinTree
from dsmc.network.valuations import Combiner, Valuation

_KEPT_PLANS = 8  # for different questions
_USUAL_FOCAL = 8  # focal elements of a message


class CaseFactor(NamedTuple):
    """One source's evidence in a block of cases. The masses are [focal element, case]."""

    scope: Scope
    claims: Sequence[Claim]
    masses: Array


class Solution(NamedTuple):
    """After any step on arrays, its weights, conflict and `impossible` may be arrays over the cases."""

    answers: list[Weights]
    conflict: Number
    impossible: Number
    numbers: NumberType
    used_arrays: bool


class CompiledNetwork:
    """The factors of some statements and of the model's conditionals.

    Each of the `propositions` gets a hidden variable, so that every question is about variables. The
    `evident` variables have probabilities in all the evidence that is to come. A `plain` network splits no
    formula and has no arrays.
    """

    def __init__(
        self,
        program: Program,
        statements: Sequence[NetworkStatement],
        propositions: Sequence[Formula] = (),
        evident: frozenset[int] = frozenset(),
        plain: bool = False,
    ) -> None:
        self.limits, self._plain = program.limits, plain
        tables = [each for each in program.conditionals if each.probabilities]
        rows = [
            row for each in program.conditionals if not each.probabilities for row in row_statements(each)
        ]
        factors, self.states = factorise(program, [*statements, *rows], split=not plain)
        self._numbers: dict[str | Formula, int] = {name: n for n, name in enumerate(program.variables)}
        for proposition in propositions:
            self._numbers[proposition], definitions = indicator(proposition, self.states, split=not plain)
            factors += definitions
        self.has_split = len(self.states.sizes) > len(program.variables) + len(propositions)
        self._factors: list[Factor | TableFactor] = list(factors)
        for conditional in tables:
            assert conditional.probabilities
            variable = self._numbers[conditional.variable]
            parents = [self._numbers[name] for name in conditional.probabilities.parents]
            scope = self.states.without_known([variable, *parents])
            self._factors.append(TableFactor(scope, variable, parents, conditional))
        self._evident = evident.difference(self.states.known)
        self._plan = lru_cache(_KEPT_PLANS)(self._new_plan)

    @cached_property
    def bayesian(self) -> frozenset[int]:
        if self._plain:
            return frozenset()
        return bayesian_variables(self._factors, self.states, self._evident)

    def asked(self, questions: Sequence[Question]) -> tuple[tuple[int, ...], ...]:
        """The numbers of each question's variables."""
        groups = [[each] if isinstance(each, Formula) else each for each in questions]
        return tuple([tuple([self._numbers[name] for name in group]) for group in groups])

    def may_be_found(self, questions: Sequence[Question]) -> frozenset[int]:
        """The variables of whose arrays a finding keeps one value. Those asked in a group must keep all."""
        groups = [each for each in questions if isinstance(each, tuple) and len(each) > 1]
        return self.bayesian.difference(*self.asked(groups))

    def relevant(self, wanted: frozenset[int]) -> list[Factor | TableFactor]:
        return relevant_factors(self._factors, wanted, self.states)

    def listed(self, factor: Factor | TableFactor) -> list[Factor]:
        """With lists of focal elements: a table becomes a source for each row."""
        if isinstance(factor, Factor):
            return [factor]
        return [each for row in row_statements(factor.conditional) for each in conjuncts(row, self.states)]

    def plan(self, questions: Sequence[Question], evidence: Sequence[Scope]) -> "TreePlan":
        """For evidence on these scopes. Plans differ only where that changes the tree."""
        asked = self.asked(questions)
        wanted = frozenset().union(*asked, *evidence)
        plan = self._plan(asked, wanted, frozenset([scope for scope in evidence if len(scope) > 1]))
        if isinstance(plan, TooWide):
            raise TooWide(plan.diagnostics)
        return plan

    def _new_plan(
        self, asked: tuple[tuple[int, ...], ...], wanted: frozenset[int], linked: frozenset[Scope]
    ) -> "TreePlan | TooWide":
        """A refusal is kept too, since it takes as long to find."""
        factors: list[Factor | TableFactor] = []
        for factor in self.relevant(wanted):
            # A table is an array only if its parents have probabilities.
            factors += [factor] if self.bayesian.issuperset(factor.scope) else self.listed(factor)
        alone = [(variable,) for variable in self.states.without_known(wanted)]
        try:
            return TreePlan(self, factors, asked, [*sorted(linked), *alone])
        except TooWide as refusal:
            return refusal


class TreePlan:
    """The factors that matter to some questions, on a join tree that also has nodes for the evidence."""

    def __init__(
        self,
        network: CompiledNetwork,
        factors: Sequence[Factor | TableFactor],
        asked: Sequence[tuple[int, ...]],
        evidence: Sequence[Scope],
    ) -> None:
        self._states = states = network.states
        self._bayesian = bayesian = network.bayesian
        self._limits = limits = network.limits
        self._factors = factors
        self._questions = [(each, states.without_known(each)) for each in asked]
        held = {factor.scope: factor.span for factor in factors}
        for scope in evidence:
            held.setdefault(scope, None)
        scopes = dict.fromkeys(scope for _, scope in self._questions)
        self.tree = JoinTree(held, scopes, bayesian, states, limits)
        self._contents: Callable[[NumberType], Contents] = cache(self._new_contents)
        self._has_arrays = bool(bayesian) or any(isinstance(each, TableFactor) for each in factors)

    def cells(self, found: Container[int] = ()) -> int:
        """About how many numbers one case needs, with findings on these variables."""
        cells = 0
        for node in self.tree.nodes:
            variables = node.dense or self._bayesian.intersection(node.separator)
            axes = tuple([variable for variable in variables if variable not in found])
            cells += self._states.count(axes) * (1 if node.dense else _USUAL_FOCAL)
        return cells

    def _new_contents(self, numbers: NumberType) -> Contents:
        combiner = Combiner(self._states, self._bayesian, self._limits, numbers)
        valuations = [
            combiner.of_factor(each) if isinstance(each, Factor) else combiner.of_table(each)
            for each in self._factors
        ]
        return Contents(self.tree, combiner, valuations)

    def solve(
        self, numbers: NumberType, findings: FoundValues, evidence: Sequence[Factor | CaseFactor]
    ) -> Solution:
        """Whatever underflows in floats is done again in decimals."""
        with localcontext(WIDE):
            try:
                with self._checking_underflow(evidence):
                    return self._solve(numbers, findings, evidence)
            except Underflow:
                return self._solve(DECIMALS, findings, evidence)

    def _checking_underflow(self, evidence: Sequence[Factor | CaseFactor]) -> AbstractContextManager[None]:
        if not (self._has_arrays or evidence):
            return nullcontext()
        from dsmc.network.arrays import checking_underflow

        return checking_underflow()

    def _solve(
        self, numbers: NumberType, findings: FoundValues, evidence: Sequence[Factor | CaseFactor]
    ) -> Solution:
        contents = self._contents(numbers)
        combiner = contents.combiner.continued()
        propagation = Propagation(
            contents, combiner, findings, [_valued(each, combiner) for each in evidence]
        )
        propagation.collect()
        conflict, impossible = combiner.conflict()
        propagation.distribute()
        answers = []
        for variables, scope in self._questions:
            if scope and scope[0] in findings:
                found, values = findings[scope[0]], range(self._states.sizes[scope[0]])
                # The weight is True, which counts as 1, for the value that was found in the case.
                answers.append({1 << value: found == value for value in values})
            else:
                marginal = combiner.marginal(propagation.marginals[scope], scope)
                answers.append(focal_weights(marginal, variables, self._states))
        return Solution(answers, conflict, impossible, numbers, combiner.has_arrays)


def _valued(evidence: Factor | CaseFactor, combiner: Combiner) -> Valuation:
    if isinstance(evidence, Factor):
        return combiner.of_factor(evidence)
    return combiner.of_cases(evidence.scope, evidence.claims, combiner.arrays.of_floats(evidence.masses))
