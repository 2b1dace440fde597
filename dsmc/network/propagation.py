"""Exact marginals by local computation: Shenoy and Shafer's messages, up a join tree and down again."""

import decimal
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from dsmc.diagnostics import Span
from dsmc.fusion.engine import WIDE
from dsmc.logic.formula import Claim
from dsmc.model.amounts import Number
from dsmc.model.program import Program
from dsmc.network.arithmetic import Arithmetic, Floats, Integers, Underflow
from dsmc.network.refusals import too_wide
from dsmc.network.statements import CERTAIN, Answer, Question, Statement, conjuncts
from dsmc.network.states import Scope, States, sides
from dsmc.network.tree import Node, join_tree
from dsmc.network.valuations import Algebra, Valuation
from dsmc.runtime import progress


class _Factor(NamedTuple):
    """A statement, or a conjunct of a certain one."""

    scope: Scope
    claims: Sequence[Claim]
    masses: Sequence[Fraction]
    span: Span | None


def propagate(
    program: Program, statements: Sequence[Statement], questions: Sequence[Question], exact: bool
) -> tuple[list[Answer], Number]:
    """The answers, and the conflict."""
    network = _Network(program, statements, questions)
    with decimal.localcontext(WIDE):
        try:
            return network.solve(Integers() if exact else Floats())
        except Underflow:
            return network.solve(Arithmetic())


class _Network:
    def __init__(
        self, program: Program, statements: Sequence[Statement], questions: Sequence[Question]
    ) -> None:
        self._limits = program.limits
        whole = States(program)
        factors = list(_factors(statements, whole))
        known = _known(factors, whole)
        self._states = States(program, known)
        self._factors = [
            each._replace(scope=tuple([variable for variable in each.scope if variable not in known]))
            for each in factors
        ]
        self._questions = [(self._states.scope(sides(question)), question) for question in questions]
        spans = {scope: None for scope, _ in self._questions} | {
            each.scope: each.span for each in self._factors
        }
        for scope, span in spans.items():
            if self._states.count(scope) > self._limits.states:
                raise too_wide(self._states, scope, self._limits, span)
        held, asked = (dict.fromkeys(each[0] for each in some) for some in (self._factors, self._questions))
        self._nodes = join_tree(held, asked, self._states, self._limits)

    def solve(self, arithmetic: Arithmetic) -> tuple[list[Answer], Number]:
        algebra = Algebra(self._states, self._limits, arithmetic)
        for scope, claims, masses, _ in self._factors:
            algebra.hold(scope, claims, masses)

        def own(node: Node) -> list[Valuation]:
            return [valuation for scope in node.scopes for valuation in algebra.held[scope]]

        up: dict[Node, list[Valuation]] = {}
        wanted = set[Node]()  # the nodes with a question at or below them
        for node in progress.track(self._nodes, "collecting evidence"):
            up[node] = algebra.reduced(own(node) + [v for c in node.children for v in up[c]], node.separator)
            if node.asked is not None or not wanted.isdisjoint(node.children):
                wanted.add(node)
        conflict = algebra.conflict()

        down: dict[Node, list[Valuation]] = {self._nodes[-1]: []}
        marginals = {}
        for node in progress.track([node for node in self._nodes[::-1] if node in wanted], "distributing it"):
            outside = down.pop(node) + own(node)
            if node.asked is not None:
                marginals[node.asked] = outside
            for child in node.children:
                if child in wanted:
                    beside = [each for other in node.children if other is not child for each in up[other]]
                    down[child] = algebra.reduced(outside + beside, child.separator)
        answers = [algebra.answer(marginals[scope], scope, cases) for scope, cases in self._questions]
        return answers, conflict


def _factors(statements: Sequence[Statement], states: States) -> Iterator[_Factor]:
    for statement in statements:
        claims, masses = zip(*statement.focal, strict=True)
        if len(claims) > 1:
            yield _Factor(states.scope(sides(claims)), claims, masses, statement.span)
            continue
        for claim in conjuncts(claims[0]):
            yield _Factor(states.scope(sides([claim])), [claim], [CERTAIN], statement.span)


def _known(factors: Sequence[_Factor], states: States) -> dict[int, int]:
    """The value of each variable for which some factor on it alone leaves just one."""
    known = {variable: 0 for variable, size in enumerate(states.sizes) if size == 1}
    for scope, claims, *_ in factors:
        if (
            len(scope) == 1
            and len(claims) == 1
            and (left := states.regions(claims, scope)[0]).bit_count() == 1
        ):
            known[scope[0]] = left.bit_length() - 1
    return known
