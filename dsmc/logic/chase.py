"""Guesses a part by following constraints forwards from a few hypotheses.

A SAT call assigns every variable, so one call per hypothesis is quadratic in the size of the model.
Most witnesses are tiny: a class and its ancestors. Forward chaining (the chase) finds those in time that
depends on the witness alone. It never backtracks, so if it fails, the solver must decide.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence

from dsmc.logic.formula import EMPTY, TOTAL, Claim, Formula, Inclusion, Part, evaluate, hypothesis, operands
from dsmc.logic.graphs import children_first

_MOST_STEPS = 1000


class Chase:
    def __init__(self, constraints: Sequence[Claim]) -> None:
        self._parents: dict[Formula, list[Formula]] = {}
        self._implied: dict[Formula, list[tuple[int, Formula]]] = defaultdict(list)
        for number, claim in enumerate(constraints):
            for inner, outer in claim:
                self._implied[inner].append((number, outer))
                self._note_parents(inner)
                self._note_parents(outer)

    def _note_parents(self, formula: Formula) -> None:
        for node in children_first(formula, operands, self._parents):
            self._parents[node] = []
            for operand in node.operands:
                self._parents[operand].append(node)

    def against(self, inclusion: Inclusion, active: Collection[int]) -> Part | None:
        """A part that breaks `inclusion` and keeps the active constraints, if one is easy to find."""
        true: set[Formula] = set()
        true_operands: dict[Formula, int] = defaultdict(int)
        required = [hypothesis(0) if inclusion.inner is TOTAL else inclusion.inner]  # to be made true
        newly_true = [TOTAL]  # whose consequences have not been drawn yet
        steps = 0
        while newly_true or required:
            steps += 1
            if newly_true:
                node = newly_true.pop()
                if node in true:
                    continue
                true.add(node)
                parents, implied = self._parents.get(node, ()), self._implied.get(node, ())
                steps += len(parents) + min(len(implied), len(active))
                if steps > _MOST_STEPS:
                    return None
                for parent in parents:
                    true_operands[parent] += 1
                    if true_operands[parent] == (1 if parent.operator == "|" else len(parent.operands)):
                        newly_true.append(parent)
                required += [outer for number, outer in implied if number in active]
                continue
            node = required.pop()
            if node is EMPTY or steps > _MOST_STEPS:
                return None
            if node in true:
                continue
            if not node.operands:
                newly_true.append(node)
            elif node.operator == "&":
                required += node.operands
            else:
                required.append(node.operands[0])  # the guess
        part = {node.index for node in true if node.index >= 0}
        if evaluate(inclusion.outer, part.__contains__, {EMPTY: False, TOTAL: True}):
            return None
        return tuple(sorted(part))
