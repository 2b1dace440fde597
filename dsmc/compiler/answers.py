"""Whether a model implies a relation, with the reason or a counter-example."""

from threading import Lock
from typing import NamedTuple

from dsmc.compiler.questions import Relation
from dsmc.diagnostics import Note
from dsmc.logic.formula import Part
from dsmc.logic.prover import Prover
from dsmc.model.program import Program


class Verdict(NamedTuple):
    """`witness` is a part that tells the sides apart; without one, `because` says why none exists."""

    holds: bool
    because: tuple[Note, ...] = ()
    witness: Part | None = None


class Oracle:
    """One incremental solver for all the questions about a model, from any thread."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._prover = Prover(len(program.frame), program.claims, program.limits)
        self._lock = Lock()

    def judge(self, relation: Relation, with_reasons: bool) -> Verdict:
        with self._lock:
            self._prover.renew_budget()
            if witness := self._prover.counterexample(relation.claim):
                return Verdict(relation.denied, witness=witness)
            numbers = self._prover.reasons(relation.claim) if with_reasons else []
        return Verdict(not relation.denied, tuple(self._program.cited(numbers)))
