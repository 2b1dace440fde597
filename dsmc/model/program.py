"""A checked model file, with its names resolved. The back end sees this and never the syntax."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from dsmc.diagnostics import Note, Span, Text
from dsmc.diagnostics.words import listed, quoted
from dsmc.logic.formula import Claim, Formula
from dsmc.runtime.limits import Limits

YES_OR_NO = ("yes", "no")
PRIOR = "prior"  # the name of the source that a `prior` statement declares
SHAFER = "all hypotheses are exclusive"  # the meaning of that statement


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


@dataclass(frozen=True)
class DeclaredSource:
    """A `source` or `prior` statement. The span is that of its name."""

    entries: tuple[Entry, ...]
    reliability: Fraction
    span: Span

    def __iter__(self) -> Iterator[Any]:
        return iter((self.entries, self.reliability))


class Row(NamedTuple):
    """The masses that hold under a condition. The span is that of the condition."""

    condition: Formula
    entries: tuple[Entry, ...]
    span: Span


class Fusion(NamedTuple):
    rule: str
    inputs: tuple[str, ...]
    span: Span


class Act(NamedTuple):
    entries: tuple[Entry, ...]
    span: Span


class Sensor(NamedTuple):
    """How to take each source of one name in a table.

    In order: the temperature, the weights, the confusion and the reliability. A focal element takes the
    weight and the reliability of the first entry that contains it, or 1 if none does.
    """

    reliability: tuple[Entry, ...]
    temperature: Fraction
    span: Span
    weights: tuple[Entry, ...] = ()
    confusion: tuple[Row, ...] = ()  # what is true, and what the sensor then declares


class Memory(NamedTuple):
    """Through time, the previous result is discounted by `reliability` at each step, or per that time."""

    reliability: Fraction
    per: Fraction | None
    span: Span


class Variable(NamedTuple):
    """Its value i is hypothesis `first + i` of the frame."""

    values: tuple[str, ...]
    first: int
    span: Span

    @property
    def indices(self) -> range:
        return range(self.first, self.first + len(self.values))

    @property
    def yes_or_no(self) -> bool:
        return len(self.values) == 2 and set(self.values) == set(YES_OR_NO)

    def written(self, name: str) -> list[str]:
        """Its values as propositions, given its name: `weather.sun`, or `wet` and `not wet`."""
        if self.yes_or_no:
            return ["not " * (value == "no") + quoted(name) for value in self.values]
        return [f"{quoted(name)}.{quoted(value)}" for value in self.values]


@dataclass(frozen=True)
class Program:
    texts: tuple[Text, ...]  # the file, then what was assumed on top of it
    limits: Limits
    frame: tuple[str, ...]
    lets: dict[str, Formula]
    constraints: tuple[Constraint, ...]
    assertions: tuple[Constraint, ...]
    sources: dict[str, DeclaredSource]
    fusions: dict[str, Fusion]
    acts: dict[str, Act]
    variables: dict[str, Variable] = field(default_factory=dict)
    sensors: dict[str, Sensor] = field(default_factory=dict)
    rule: str | None = None  # the default, if the file names one
    bare: frozenset[str] = frozenset()  # hypotheses, such as θ₁, that are no identifiers but have no quotes
    rule_span: Span | None = None
    has_prior: bool = False  # whether `sources[PRIOR]` is a `prior` statement, and not `source prior`
    memory: Memory | None = None

    @cached_property
    def written(self) -> list[str]:
        """Each hypothesis as the user would write it in a proposition."""
        if self.variables:
            return [text for name, variable in self.variables.items() for text in variable.written(name)]
        return [name if name in self.bare else quoted(name) for name in self.frame]

    def fusing_order(self) -> Iterable[str]:
        """The `fuse` statements and the sources that they use, each after its inputs."""
        return TopologicalSorter({name: each.inputs for name, each in self.fusions.items()}).static_order()

    def described(self, part: Iterable[int]) -> str:
        """A Venn part in words."""
        names = [self.written[index] for index in part]
        if self.variables:
            return f"the case {listed(names, most=20)}"
        return f"the part that is {listed([*names, 'nothing else'], most=20)}"

    def cited(self, numbers: Iterable[int]) -> list[Note]:
        """The statements of these constraints. One `variable` statement may have many."""
        meanings: dict[Span, list[str]] = {}
        for number in numbers:
            meanings.setdefault(self.constraints[number].span, []).append(self.constraints[number].meaning)
        return [span.note(listed(each, most=2)) for span, each in meanings.items()]

    @property
    def claims(self) -> list[Claim]:
        return [constraint.claim for constraint in self.constraints]
