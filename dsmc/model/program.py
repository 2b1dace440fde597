"""A checked model file, with its names resolved. The back end sees this and never the syntax."""

from dataclasses import dataclass, field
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
    implicit: bool = False  # a `variable` statement implies it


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


class Sensor(NamedTuple):
    """How to take each source of one name in a table: first the temperature, then the reliability.

    A focal element is discounted by the first entry that contains it, and not at all if none does.
    """

    reliability: tuple[Entry, ...]
    temperature: Fraction
    span: Span


class Variable(NamedTuple):
    """Its value i is hypothesis `first + i` of the frame."""

    values: tuple[str, ...]
    first: int
    span: Span

    @property
    def indices(self) -> range:
        return range(self.first, self.first + len(self.values))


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
    variables: dict[str, Variable] = field(default_factory=dict)
    sensors: dict[str, Sensor] = field(default_factory=dict)
    rule: str | None = None  # the default, if the file names one

    @property
    def claims(self) -> list[Claim]:
        return [constraint.claim for constraint in self.constraints]
