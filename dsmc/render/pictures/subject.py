"""What a picture shows: a model, with perhaps some evidence and a chosen proposition on it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dsmc.compiler.compiled import Compiled
from dsmc.decision.assessment import Assessment
from dsmc.decision.readings import Readings
from dsmc.diagnostics import Diagnostic, DsmError
from dsmc.diagnostics.words import shortened
from dsmc.logic.algebra import Region
from dsmc.logic.formula import Part
from dsmc.model.space import Space
from dsmc.network.inference import Inference, infer
from dsmc.network.query import Query
from dsmc.render.blocks import Prop


@dataclass(frozen=True)
class Subject:
    """`shown` is the one mass function that shades parts and marks elements. It lives in `space`."""

    space: Space
    count_lattice: Callable[[], int | None]
    sources: Sequence[Assessment] = ()
    results: Sequence[Assessment] = ()
    shown: Assessment | None = None
    of: tuple[str, Region] | None = None

    @property
    def lattice_size(self) -> int | None:
        return self.count_lattice()

    @cached_property
    def readings(self) -> Readings | None:
        return Readings(self.space, self.shown.masses, exact=False) if self.shown else None

    @property
    def has_probabilities(self) -> bool:
        return bool(self.readings and self.readings.shares)

    @property
    def evidence(self) -> str:
        if self.shown is None or not self.shown.name:
            return "the masses"
        name, rule = shortened(self.shown.name, 40), self.shown.rule
        return name if rule in (None, name) else f"{name} ({rule})"

    def probability(self, part: Part) -> float:
        return float(self.readings.pignistic(self.space.algebra.single(part)) or 0) if self.readings else 0.0

    def is_chosen(self, part: Part) -> bool:
        return bool(self.of and self.space.algebra.single(part) & self.of[1])

    def captions(self) -> list[str]:
        """What the shading of parts means."""
        notes = [f"Orange: {shortened(Prop(self.of[0]).symbols(), 120)}."] if self.of else []
        if self.has_probabilities:
            notes.append(f"{'Numbers' if self.of else 'Blue'}: pignistic probability under {self.evidence}.")
        return notes


class Network(NamedTuple):
    """A model with variables. It is drawn even without an `inference`, and then `found` may say why."""

    model: Compiled
    query: Query
    inference: Inference | None = None
    found: Sequence[Diagnostic] = ()

    @classmethod
    def of(cls, inference: Inference) -> "Network":
        return cls(inference.model, inference.query, inference, inference.diagnostics)

    @classmethod
    def inferred(cls, model: Compiled, query: Query) -> "Network":
        try:
            return cls.of(infer(model, query))
        except DsmError as problem:
            if problem.code not in ("limit", "total-conflict", "few-draws", "shared-source"):
                raise
            return cls(model, query, None, problem.diagnostics)


def brief(value: float) -> str:
    """Three decimals, where a mass that is not zero does not look like zero."""
    return f"{float(value):.0e}" if 0 < value < 0.0005 else f"{float(value):.3f}"
