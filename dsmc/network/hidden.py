"""Hidden variables, which stand for parts of a wide formula.

`a | b | c | d` becomes `h2 | d`, where `h2 = h1 | c` and `h1 = a | b`. A variable that is a function of
others changes no result, and no definition ties more than three variables.
"""

from dsmc.logic.formula import EMPTY, TOTAL, Claim, Formula, are_equal, is_inside, join, meet, operands
from dsmc.logic.graphs import children_first
from dsmc.network.states import JointStates, Scope, union

_Narrow = tuple[Scope, Formula]  # a formula on at most two variables


class HiddenVariables:
    def __init__(self, states: JointStates) -> None:
        self._states = states
        self._narrow: dict[Formula, _Narrow] = {EMPTY: ((), EMPTY), TOTAL: ((), TOTAL)}
        # By meaning, so that a formula, a copy of it and its negation all share their variables.
        self._named: dict[tuple[Scope, int], _Narrow] = {}
        self._definitions: list[Claim] = []

    def narrowed(self, formula: Formula) -> Formula:
        """The same proposition on at most two variables."""
        for node in children_first(formula, operands, self._narrow):
            self._narrow[node] = self._folded(node) if node.operands else (self._states.scope([node]), node)
        return self._narrow[formula][1]

    def new_definitions(self) -> list[Claim]:
        """Of the variables that were added since the last call."""
        definitions, self._definitions = self._definitions, []
        return definitions

    def _folded(self, node: Formula) -> _Narrow:
        gather = meet if node.operator == "&" else join
        # In the order of the variables, so that formulas on the same ones are split alike.
        (scope, formula), *others = sorted(map(self._narrow.__getitem__, node.operands), key=_scope)
        for other_scope, other in others:
            if len(union([scope, other_scope])) > 2:
                scope, formula = self._on_one_variable(scope, formula)
                other_scope, other = self._on_one_variable(other_scope, other)
            scope, formula = union([scope, other_scope]), gather([formula, other])
        return scope, formula

    def _on_one_variable(self, scope: Scope, formula: Formula) -> _Narrow:
        if len(scope) < 2:
            return scope, formula
        (region,) = self._states.regions([is_inside(TOTAL, formula)], scope)
        if (scope, region) not in self._named:
            variable, (holds, fails) = len(self._states.sizes), self._states.add_hidden(2)
            everything = (1 << self._states.count(scope)) - 1
            self._named[scope, region] = (variable,), holds
            self._named[scope, everything ^ region] = (variable,), fails
            self._definitions.append(are_equal(holds, formula))
        return self._named[scope, region]


def _scope(narrow: _Narrow) -> Scope:
    return narrow[0]
