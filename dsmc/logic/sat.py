"""One incremental SAT solver for a model: a variable per hypothesis, a selector per constraint."""

from collections.abc import Iterable, Sequence
from random import Random

from pysat.solvers import Solver

from dsmc.logic.formula import Claim, Formula, Part, operands
from dsmc.logic.graphs import children_first
from dsmc.runtime import progress
from dsmc.runtime.limits import Limits

_SLICE = 2000  # conflicts of one call of the solver, which Ctrl-C cannot stop
_SPARE = 500  # variables. The solver starts again once past questions have this many more than the model


class Sat:
    def __init__(self, size: int, constraints: Sequence[Claim], limits: Limits) -> None:
        self._size = size
        self._limits = limits
        self._constraints = constraints
        self.spent = 0  # conflicts, charged to the limit
        self._start()

    def _start(self) -> None:
        self._solver = Solver(name="minisat22")
        self._last = self._size + len(self._constraints)
        self._literals: dict[Formula, int] = {}
        self._denials: dict[Claim, int] = {}
        self._solver.add_clause(range(1, self._size + 1))  # a part is inside some hypothesis
        for selector, claim in enumerate(self._constraints, self._size + 1):
            for inner, outer in claim:
                self._solver.add_clause([-selector, -self._literal(inner), self._literal(outer)])
        self._most = 2 * self._last + _SPARE

    def against(self, claim: Claim, active: Iterable[int]) -> Part | None:
        """A part that breaks the claim and keeps the active constraints, if there is one."""
        if self._last > self._most and claim not in self._denials:
            self._start()  # a solver cannot forget a variable, and each call assigns them all
        first = self._size + 1
        if not self._satisfiable([self._denial(claim), *[first + number for number in active]]):
            return None
        return tuple([literal - 1 for literal in self._solver.get_model()[: self._size] if literal > 0])

    def scatter(self, random: Random) -> None:
        """Makes the next part unlike the last, which the solver would otherwise stay close to."""
        self._solver.set_phases(
            [each if random.random() < 0.5 else -each for each in range(1, self._last + 1)]
        )

    def _satisfiable(self, assumptions: list[int]) -> bool:
        while True:
            before = self._solver.accum_stats()["conflicts"]
            self._solver.conf_budget(_SLICE)
            satisfiable = self._solver.solve_limited(assumptions, expect_interrupt=True)
            if satisfiable is not None:
                # Easy questions are free: their number is bounded by the size of the model.
                self.spent += max(0, self._solver.accum_stats()["conflicts"] - before - 100)
                return bool(satisfiable)
            self.spent += _SLICE
            progress.report("searching for a proof", self.spent, self._limits.conflicts)
            if self.spent >= self._limits.conflicts:
                raise self._limits.exceeded(
                    "conflicts",
                    "the SAT solver gave up after {} conflicts",
                    "counting arguments are hard for it: split the model or drop some constraints",
                )

    def core(self, among: Iterable[int]) -> list[int]:
        """Those constraints that the last refutation used."""
        used = set(self._solver.get_core() or ())
        return [number for number in among if self._size + 1 + number in used]

    def _new_variable(self) -> int:
        self._last += 1
        return self._last

    def _literal(self, formula: Formula) -> int:
        """Tseitin's encoding. EMPTY and TOTAL are the union and the intersection of nothing."""
        for node in children_first(formula, operands, self._literals):
            if node.index >= 0:
                self._literals[node] = node.index + 1
                continue
            self._literals[node] = self._new_variable()
            sign = 1 if node.operator == "|" else -1
            gate = sign * self._literals[node]
            inputs = [sign * self._literals[operand] for operand in node.operands]
            self._solver.append_formula([[-gate, *inputs], *([gate, -each] for each in inputs)])
        return self._literals[formula]

    def _denial(self, claim: Claim) -> int:
        """A literal which implies that the claim is false."""
        if claim not in self._denials:
            breaches = [self._new_variable() for _ in claim]
            for breach, (inner, outer) in zip(breaches, claim, strict=True):
                self._solver.append_formula(
                    [[-breach, self._literal(inner)], [-breach, -self._literal(outer)]]
                )
            self._denials[claim] = self._new_variable()
            self._solver.add_clause([-self._denials[claim], *breaches])
        return self._denials[claim]
