"""Which of many cases remain possible under some constraints, in a few calls of the solver."""

from collections.abc import Iterable, Sequence

from dsmc.logic.formula import Claim
from dsmc.logic.sat import Sat
from dsmc.runtime.limits import Limits


class Possibilities(Sat):
    """A case is a claim, and is possible if some part keeps it. Each part must keep one of them."""

    def __init__(
        self, size: int, constraints: Sequence[Claim], cases: Sequence[Claim], limits: Limits
    ) -> None:
        super().__init__(size, [*constraints, *cases], limits)
        first = size + 1 + len(constraints)
        self._selectors = range(first, first + len(cases))
        self._solver.add_clause(self._selectors)
        self._inactive = [-selector for selector in range(size + 1, first)]
        # The solver is told to prefer these literals, which make a case hold. Or it would repeat itself.
        self._preferences = [
            [
                selector,
                *(each for inner, outer in case for each in (-self._literal(inner), self._literal(outer))),
            ]
            for selector, case in zip(self._selectors, cases, strict=True)
        ]

    def possible(self, active: Iterable[int]) -> set[int]:
        """The cases by position; none if the active constraints cannot all hold."""
        self.spent = 0
        assumptions = [self._size + 1 + number for number in active]
        self._solver.set_phases(self._inactive)
        found: set[int] = set()
        unseen = set(range(len(self._selectors)))
        while unseen:
            self._solver.set_phases([literal for case in unseen for literal in self._preferences[case]])
            if not self._satisfiable(assumptions):
                break
            witness = self._solver.get_model()[self._selectors.start - 1 :]
            kept = [case for case in unseen if witness[case] > 0]
            found.update(kept)
            unseen.difference_update(kept)
            assumptions += [-self._selectors[case] for case in kept]
        return found
