"""A checked model file, with its names resolved. The back end sees this and never the syntax."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from dsmc.diagnostics import Span, Text
from dsmc.logic.formula import Claim, Formula
from dsmc.runtime.limits import Limits


class Constraint(NamedTuple):
    """For an assertion (`!=`), `claim` is the equality that it denies."""

    claim: Claim
    span: Span
    meaning: str


class Entry(NamedTuple):
    """A line of a source or an act."""

    formula: Formula
    amount: Fraction
    span: Span | None = None


class Evidence(NamedTuple):
    entries: tuple[Entry, ...]
    reliability: Fraction = Fraction(1)


class Fusion(NamedTuple):
    rule: str
    inputs: tuple[str, ...]
    span: Span


class Act(NamedTuple):
    entries: tuple[Entry, ...]
    span: Span


@dataclass(frozen=True)
class Program:
    texts: tuple[Text, ...]  # the file, then what was assumed on top of it
    limits: Limits
    frame: tuple[str, ...]
    lets: dict[str, Formula]
    constraints: tuple[Constraint, ...]
    assertions: tuple[Constraint, ...]
    sources: dict[str, Evidence]
    fusions: dict[str, Fusion]
    acts: dict[str, Act]

    @property
    def claims(self) -> list[Claim]:
        return [constraint.claim for constraint in self.constraints]
