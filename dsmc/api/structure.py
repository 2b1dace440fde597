"""The half of `Model` that needs no evidence: parts, closure, lattice and questions."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from dsmc.compiler.answers import Oracle
from dsmc.compiler.questions import Relation, read_proposition, read_question, whole
from dsmc.compiler.scope import Scope
from dsmc.diagnostics import Diagnostic, fault
from dsmc.model import lattice, saved
from dsmc.model.program import Program
from dsmc.model.space import Closure, Space
from dsmc.runtime import files

if TYPE_CHECKING:
    from networkx import DiGraph


class Answer(NamedTuple):
    """`witness` is a part that tells the two sides apart; `because`, the lines that rule one out."""

    holds: bool
    because: tuple[int, ...]
    witness: tuple[str, ...] | None

    def __bool__(self) -> bool:
        return self.holds


class Structure:
    def __init__(self, program: Program, diagnostics: tuple[Diagnostic, ...]) -> None:
        self._program = program
        self._diagnostics = diagnostics
        self._scope = scope = Scope(program.frame, program.lets, program.limits)
        self._read = lru_cache(4096)(lambda typed: read_proposition(typed, scope))

    @cached_property
    def _space(self) -> Space:
        # Made on first use: checks and relations work on models whose parts are out of reach.
        return Space(self._program)

    @cached_property
    def _oracle(self) -> Oracle:
        return Oracle(self._program)

    @property
    def frame(self) -> tuple[str, ...]:
        return self._program.frame

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """The compiler's warnings."""
        return self._diagnostics

    @property
    def kind(self) -> str:
        """`free`, `shafer` or `hybrid`, by the parts that survive."""
        return self._space.kind

    @property
    def part_count(self) -> int:
        return self._space.part_count

    @property
    def parts(self) -> list[tuple[str, ...]] | None:
        """Each surviving part as the hypotheses that it is inside; None above 4,096."""
        parts = self._space.parts
        return None if parts is None else [self._space.names(part) for part in parts]

    @property
    def closure(self) -> Closure:
        return self._space.closure

    @property
    def lattice_size(self) -> int | None:
        """The size of D^Θ, `empty` included; None if it is too costly to count."""
        return self._lattice_size

    @cached_property
    def _lattice_size(self) -> int | None:
        return lattice.lattice_size(self._space)

    def _lattice(self) -> lattice.Lattice:
        return lattice.Lattice(self._space, self._lattice_size)

    def lattice(self) -> DiGraph[str]:
        """The Hasse diagram of D^Θ. Nodes are canonical texts with a `cardinality`; edges point upwards.

        >>> import dsmc
        >>> list(dsmc.compile("frame a, b").lattice())
        ['empty', 'a & b', 'a', 'b', 'total']
        """
        return self._lattice().graph()

    def implies(self, relation: str) -> bool:
        """Whether a relation such as `a & b <= c` holds in the model."""
        return self._oracle.judge(self._relation(relation), with_reasons=False).holds

    def query(self, relation: str) -> Answer:
        """As `implies`, with a minimal set of constraints or a part as the reason."""
        holds, because, witness = self._oracle.judge(self._relation(relation), with_reasons=True)
        lines = tuple(dict.fromkeys(note.line or 0 for note in because))
        return Answer(holds, lines, tuple(self.frame[index] for index in witness) if witness else None)

    def _relation(self, typed: str) -> Relation:
        question = read_question(typed, self._scope)
        if not isinstance(question, Relation):
            raise fault(
                "syntax",
                "expected a relation, found a proposition",
                whole(typed),
                help="write, say, `a <= b`",
            )
        return question

    def _facts(self) -> dict[str, Any]:
        """What is saved. Parts and cardinalities can be quadratic in the size of the text, so are not."""
        return {
            "frame": self.frame,
            "kind": self.kind,
            "part_count": self.part_count,
            "lattice_size": self.lattice_size,
            "closure": self.closure._asdict(),
        }

    def save(self, path: files.FilePath) -> None:
        """Writes the saved model, which `dsmc.load` and every command accept."""
        files.protect(path, [self._program.texts[0].name])
        files.write_text(path, saved.to_json(self._program.texts, self._facts()))
