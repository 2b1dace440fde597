"""A checked model file, with its names resolved. The back end sees this and never the syntax."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from graphlib import TopologicalSorter
from typing import TYPE_CHECKING, NamedTuple

from dsmc.diagnostics import Note, Span, Text
from dsmc.diagnostics.words import listed, quoted
from dsmc.logic.formula import Claim, Formula, mentioned
from dsmc.model.inputs import Inputs
from dsmc.runtime.limits import Limits

if TYPE_CHECKING:
    from dsmc.model.conditionals import DeclaredConditional

YES_OR_NO = ("yes", "no")
PRIOR = "prior"  # the name of the source that a `prior` statement declares
MEASURES = ("P", "Bel", "Pl", "DSmP", "m")  # of a proposition, in an `expect` statement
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


class DeclaredSource(NamedTuple):
    """A `source` or `prior` statement. The span is that of its name."""

    entries: tuple[Entry, ...]
    reliability: Fraction
    span: Span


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


class Param(NamedTuple):
    """`text` is the value as it was written or set. The span is that of the name."""

    value: Fraction
    text: str
    range: tuple[Fraction, Fraction] | None
    span: Span


class Bound(NamedTuple):
    comparison: str  # =, <, <=, > or >=
    value: Fraction
    tolerance: Fraction


class ExpectedResult(NamedTuple):
    """An `expect` statement. Its propositions are texts, as a command would be given them."""

    subject: str  # decision, act, conflict, or one of the MEASURES
    span: Span
    propositions: tuple[str, ...] = ()
    acts: tuple[str, ...] = ()
    bound: Bound | None = None
    fusion: str | None = None
    given: tuple[str, ...] = ()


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
            return [quoted(name) if value == "yes" else f"not {quoted(name)}" for value in self.values]
        return [f"{quoted(name)}.{quoted(value)}" for value in self.values]


@dataclass(frozen=True, eq=False, repr=False)
class Program:
    inputs: Inputs
    limits: Limits
    frame: tuple[str, ...]
    lets: dict[str, Formula]
    constraints: tuple[Constraint, ...]
    assertions: tuple[Constraint, ...]
    written_sources: dict[str, DeclaredSource]  # the `source` and `prior` statements
    fusions: dict[str, Fusion]
    acts: dict[str, Act]
    variables: dict[str, Variable] = field(default_factory=dict)
    sensors: dict[str, Sensor] = field(default_factory=dict)
    rule: str | None = None  # the default, if the file names one
    bare: frozenset[str] = frozenset()  # hypotheses, such as θ₁, that are no identifiers but have no quotes
    rule_span: Span | None = None
    has_prior: bool = False  # whether `sources[PRIOR]` is a `prior` statement, and not `source prior`
    memory: Memory | None = None
    params: dict[str, Param] = field(default_factory=dict)
    expectations: tuple[ExpectedResult, ...] = ()
    conditionals: tuple["DeclaredConditional", ...] = ()

    @cached_property
    def sources(self) -> dict[str, DeclaredSource]:
        """With one for each row of a conditional. That is slow for a large network: see `source_count`."""
        rows = {name: source for each in self.conditionals for name, source in each.sources.items()}
        return self.written_sources | rows

    @property
    def source_count(self) -> int:
        return len(self.written_sources) + sum(len(each.numbers) for each in self.conditionals)

    @property
    def texts(self) -> tuple[Text, ...]:
        """The model's own text, then what was assumed on top of it."""
        return (self.inputs.text, *self.inputs.assumptions)

    @cached_property
    def written(self) -> list[str]:
        """Each hypothesis as the user would write it in a proposition."""
        if self.variables:
            return [text for name, variable in self.variables.items() for text in variable.written(name)]
        return [name if name in self.bare else quoted(name) for name in self.frame]

    def fusion_inputs(self) -> set[str]:
        """The sources and `fuse` statements that some `fuse` statement uses."""
        return {name for fusion in self.fusions.values() for name in fusion.inputs}

    def fusing_order(self) -> Iterable[str]:
        """The `fuse` statements and the sources that they use, each after its inputs."""
        return TopologicalSorter({name: each.inputs for name, each in self.fusions.items()}).static_order()

    def described(self, part: Iterable[int]) -> str:
        """A Venn part in words."""
        names = [self.written[index] for index in part]
        if self.variables:
            return f"the case {listed(names, most=20)}"
        return f"the part that is {listed([*names, 'nothing else'], most=20)}"

    def narrowed(self, part: Iterable[int], *formulas: Formula) -> list[int]:
        """Of a joint state, the values of the variables in the formulas. A frame's part stays whole."""
        used = set(mentioned(*formulas))
        values = {
            index
            for each in self.variables.values()
            if used.intersection(each.indices)
            for index in each.indices
        }
        return [index for index in part if index in values or not values]

    def cited(self, numbers: Iterable[int]) -> list[Note]:
        """The statements of these constraints. One `variable` statement may have many."""
        meanings: dict[Span, list[str]] = {}
        for number in numbers:
            meanings.setdefault(self.constraints[number].span, []).append(self.constraints[number].meaning)
        return [span.note(listed(each, most=2)) for span, each in meanings.items()]

    @property
    def claims(self) -> list[Claim]:
        return [constraint.claim for constraint in self.constraints]
