"""`not`, in terms of `&` and `|`: nothing after the compiler knows of a complement."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from threading import Lock

from dsmc.diagnostics import fault
from dsmc.diagnostics.words import listed, quoted
from dsmc.logic.formula import (
    EMPTY,
    TOTAL,
    Formula,
    evaluate,
    hypothesis,
    is_empty,
    is_inside,
    join,
    meet,
    operands,
)
from dsmc.logic.graphs import children_first, members
from dsmc.logic.prover import Prover
from dsmc.model.program import SHAFER, Constraint, Variable
from dsmc.runtime.limits import Limits

_MOST_KNOWN = 200_000  # complements that are remembered; a program may ask questions for ever


class InVariables:
    """By De Morgan's laws, down to the values: the complement of one is the union of the others."""

    def __init__(self, variables: Iterable[Variable]) -> None:
        self._values = [variable.indices for variable in variables for _ in variable.values]
        self._known = {EMPTY: TOTAL, TOTAL: EMPTY}

    def of(self, formula: Formula) -> Formula:
        if len(self._known) > _MOST_KNOWN:
            self._known = {EMPTY: TOTAL, TOTAL: EMPTY}
        known = self._known
        for node in children_first(formula, operands, known):
            if node.operands:
                known[node] = (join if node.operator == "&" else meet)(known[each] for each in node.operands)
            else:
                known[node] = join(_all_but(node.index, self._values[node.index]))
        return known[formula]


class InFrame:
    """The hypotheses that do not meet the formula, provided that they cover all that it does not."""

    def __init__(self, frame: Sequence[str], constraints: Sequence[Constraint], limits: Limits) -> None:
        self._frame = frame
        self._constraints = constraints
        self._limits = limits
        self._lock = Lock()

    @cached_property
    def _prover(self) -> Prover:
        return Prover(len(self._frame), [each.claim for each in self._constraints], self._limits)

    def of(self, formula: Formula) -> Formula:
        # A hypothesis that is written as inside the formula stays out, even if the model makes it empty.
        everything = (1 << len(self._frame)) - 1
        inside = evaluate(formula, lambda index: 1 << index, {EMPTY: 0, TOTAL: everything})
        outside = list(map(hypothesis, members(everything ^ inside)))
        if any(constraint.meaning == SHAFER for constraint in self._constraints):
            return join(outside)
        with self._lock:
            self._prover.renew_budget()
            others = join(self._apart(formula, outside))
            part = self._prover.counterexample(is_inside(TOTAL, formula | others))
        if part:
            names = listed([*(quoted(self._frame[index]) for index in part), "nothing else"])
            message = (
                "there is no complement here: "
                f"the part that is {names} is in neither the proposition nor a hypothesis that excludes it"
            )
            help = (
                "say what excludes it, as in `a & b = empty` or `shafer`, or write the model with variables"
            )
            raise fault("complement", message, help=help)
        return others

    def _apart(self, formula: Formula, candidates: list[Formula]) -> list[Formula]:
        """Those that do not meet the formula. One proof settles a whole run of them."""
        if not self._prover.counterexample(is_empty(formula & join(candidates))):
            return candidates
        half = len(candidates) // 2
        return (
            self._apart(formula, candidates[:half]) + self._apart(formula, candidates[half:]) if half else []
        )


def _all_but(index: int, indices: range) -> Iterator[Formula]:
    """In a few shared runs, since a list of the others for each of many values would be quadratic."""
    while half := len(indices) // 2:
        indices, others = indices[:half], indices[half:]
        if index in others:
            indices, others = others, indices
        yield _union(others)


@lru_cache(maxsize=4096)
def _union(indices: range) -> Formula:
    return join(map(hypothesis, indices))
