"""Exact marginals by local computation: Shenoy and Shafer's messages, up a join tree and down again."""

import decimal
from collections.abc import Sequence

from dsmc.fusion.engine import WIDE
from dsmc.logic.formula import sides
from dsmc.model.amounts import Number
from dsmc.model.program import Program
from dsmc.network.arithmetic import Arithmetic, Floats, Integers, Underflow
from dsmc.network.factors import factorise
from dsmc.network.refusals import too_wide
from dsmc.network.statements import Answer, Question, Statement
from dsmc.network.tree import Node, join_tree
from dsmc.network.valuations import Algebra, Valuation
from dsmc.runtime import progress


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
        self._factors, self._states = factorise(program, statements)
        self._questions = [(self._states.scope(sides(question)), question) for question in questions]
        held = {factor.scope: factor.span for factor in self._factors}
        asked = dict.fromkeys(scope for scope, _ in self._questions)
        for scope, span in (asked | held).items():
            if self._states.count(scope) > self._limits.states:
                raise too_wide(self._states, scope, self._limits, span)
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
