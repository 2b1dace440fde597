"""Guesses a part by following constraints forwards from a few hypotheses.

A SAT call assigns every variable, so one call per hypothesis is quadratic in the size of the model.
Most witnesses are tiny: a class and its ancestors. The chase finds those in time that depends on
the witness alone. It never backtracks, so a failure proves nothing and the solver has the last word.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence

from dsmc.logic.formula import EMPTY, TOTAL, Claim, Formula, Inclusion, Part, evaluate, hypothesis, operands
from dsmc.logic.graphs import children_first

_MOST_STEPS = 1000


class Chase:
    def __init__(self, constraints: Sequence[Claim]) -> None:
        self._parents: dict[Formula, list[Formula]] = {}
        self._demands: dict[Formula, list[tuple[int, Formula]]] = defaultdict(list)
        for number, claim in enumerate(constraints):
            for inner, outer in claim:
                self._demands[inner].append((number, outer))
                self._watch(inner)
                self._watch(outer)

    def _watch(self, formula: Formula) -> None:
        for node in children_first(formula, operands, self._parents):
            self._parents[node] = []
            for operand in node.operands:
                self._parents[operand].append(node)

    def against(self, inclusion: Inclusion, active: Collection[int]) -> Part | None:
        """A part that breaks `inclusion` and keeps the active constraints, if one is easy to find."""
        true: set[Formula] = set()
        hits: dict[Formula, int] = defaultdict(int)
        wanted = [hypothesis(0) if inclusion.inner is TOTAL else inclusion.inner]
        risen = [TOTAL]
        steps = 0
        while risen or wanted:
            steps += 1
            if risen:
                node = risen.pop()
                if node in true:
                    continue
                true.add(node)
                parents, demands = self._parents.get(node, ()), self._demands.get(node, ())
                steps += len(parents) + min(len(demands), len(active))
                if steps > _MOST_STEPS:
                    return None
                for parent in parents:
                    hits[parent] += 1
                    if hits[parent] == (1 if parent.operator == "|" else len(parent.operands)):
                        risen.append(parent)
                wanted += [outer for number, outer in demands if number in active]
            elif (node := wanted.pop()) is EMPTY or steps > _MOST_STEPS:
                return None
            elif node not in true:
                if node.operands:
                    wanted += node.operands if node.operator == "&" else node.operands[:1]
                else:
                    risen.append(node)
        part = {node.index for node in true if node.index >= 0}
        if evaluate(inclusion.outer, part.__contains__, {EMPTY: False, TOTAL: True}):
            return None
        return tuple(sorted(part))
