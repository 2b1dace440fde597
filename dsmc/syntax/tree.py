"""The syntax tree. Nothing here has a meaning yet."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from dsmc.diagnostics import Span

Comparison = Literal["=", "!=", "<=", ">=", "=>"]


class Token(str):
    __slots__ = ("span", "type")
    span: Span
    type: str

    def read_as(self, kind: str) -> "Token":
        token = Token(self)
        token.type, token.span = kind, self.span
        return token


class Name(NamedTuple):
    text: str
    span: Span


class Constant(NamedTuple):
    value: Literal["empty", "total"]
    span: Span


@dataclass(eq=False, repr=False, slots=True)  # compared by identity: it may be very deep
class Operation:
    operator: Literal["&", "|", "not", "=>"]  # parentheses are a union of one
    operands: "list[Expression]"
    span: Span


Expression = Name | Constant | Operation


class Range(NamedTuple):
    first: str
    last: str
    span: Span


class Amount(NamedTuple):
    text: str
    span: Span
    is_name: bool = False  # `rest` or a parameter, rather than a number


class Entry(NamedTuple):
    proposition: Expression
    amount: Amount


class Row(NamedTuple):
    condition: Expression
    entries: list[Entry]


class Frame(NamedTuple):
    members: list[Name | Range]


class Variables(NamedTuple):
    names: list[Name | Range]
    values: list[Name | Range] | None


class Relation(NamedTuple):
    left: Expression
    comparison: Comparison
    right: Expression


def as_relation(implication: Operation) -> Relation:
    """For one that stands as a statement."""
    return Relation(implication.operands[0], "=>", implication.operands[1])


class Exclusive(NamedTuple):
    members: list[Expression | Range]


class Shafer(NamedTuple):
    pass


class Let(NamedTuple):
    name: Name
    proposition: Expression


class Source(NamedTuple):
    name: Name
    reliability: Amount | None
    normalize: bool
    entries: list[Entry]
    is_prior: bool = False  # a `prior` statement, whose keyword is its name


class Conditional(NamedTuple):
    variable: Name
    reliability: Amount | None
    normalize: bool
    rows: list[Row]


class ProbabilityTable(NamedTuple):
    """Of a BIF file. There is a row for each joint state of the parents, the last changing fastest."""

    variable: Name
    parents: list[str]
    rows: list[list[float]]


class Fuse(NamedTuple):
    name: Name
    rule: Name
    inputs: list[Name | Range]


class Act(NamedTuple):
    name: Name
    entries: list[Entry]


class Rule(NamedTuple):
    name: Name


class Setting(NamedTuple):
    """Of a sensor. The keyword is in lower case, and one of the three other fields is given."""

    keyword: Name
    amount: Amount | None
    entries: list[Entry]
    rows: list[Row]


class Sensor(NamedTuple):
    name: Name
    settings: list[Setting]


class Memory(NamedTuple):
    reliability: Amount
    per: Amount | None


class Include(NamedTuple):
    path: Name


class Param(NamedTuple):
    name: Name
    value: Amount
    range: tuple[Amount, Amount] | None


class Decision(NamedTuple):
    candidates: list[Expression]


class BestActs(NamedTuple):
    names: list[Name]


class Reading(NamedTuple):
    """`P(a) = 0.5`, or with no proposition `conflict < 0.1`."""

    measure: Name
    proposition: Expression | None
    comparison: str  # =, <, <=, > or >=
    amount: Amount


class Expect(NamedTuple):
    outcome: Decision | BestActs | Reading
    fusion: Name | None
    given: list[Expression]


class Broken(NamedTuple):
    """A statement that did not parse. What it seems to declare is kept, to avoid follow-on errors."""

    keyword: str
    name: Name | None


Body = (
    Frame
    | Variables
    | Relation
    | Exclusive
    | Shafer
    | Let
    | Source
    | Fuse
    | Act
    | Rule
    | Sensor
    | Conditional
    | ProbabilityTable
    | Memory
    | Include
    | Param
    | Expect
    | Broken
)


class Statement(NamedTuple):
    body: Body
    span: Span
