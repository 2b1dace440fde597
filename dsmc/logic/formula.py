"""Propositions in their free form, and constraints on them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import and_, attrgetter, or_
from typing import Any, Literal, NamedTuple, TypeVar

from dsmc.logic.graphs import children_first

T = TypeVar("T")
Part = tuple[int, ...]  # the hypotheses that a Venn part is inside, ascending


def by_size(parts: Iterable[Part]) -> list[Part]:
    return sorted(parts, key=lambda part: (len(part), part))


class Formula:
    """A node of a shared graph: a `let` that is used twice is stored, and evaluated, once."""

    __slots__ = ("index", "operands", "operator")

    def __init__(
        self, operator: Literal["&", "|", "hypothesis"], operands: tuple[Formula, ...], index: int = -1
    ) -> None:
        self.operator = operator
        self.operands = operands
        self.index = index

    def __and__(self, other: Formula) -> Formula:
        return meet((self, other))

    def __or__(self, other: Formula) -> Formula:
        return join((self, other))

    def __reduce__(self) -> tuple[Any, ...]:
        # A flat list, since pickle would recurse. Nodes compare by identity, so they are built again.
        numbers = {node: number for number, node in enumerate(nodes_of(self))}
        return _rebuilt, ([(n.operator, n.index, [numbers[each] for each in n.operands]) for n in numbers],)


def _rebuilt(nodes: list[tuple[str, int, list[int]]]) -> Formula:
    built: list[Formula] = []
    for operator, index, numbers in nodes:
        gather = meet if operator == "&" else join
        built.append(hypothesis(index) if index >= 0 else gather(built[number] for number in numbers))
    return built[-1]


EMPTY = Formula("|", ())
TOTAL = Formula("&", ())
operands = attrgetter("operands")
_hypotheses: dict[int, Formula] = {}


def hypothesis(index: int) -> Formula:
    # Nodes compare by identity, and `functools.cache` may give two threads a node each.
    return _hypotheses.get(index) or _hypotheses.setdefault(index, Formula("hypothesis", (), index))


def meet(formulas: Iterable[Formula]) -> Formula:
    return _gather("&", formulas, neutral=TOTAL, absorbing=EMPTY)


def join(formulas: Iterable[Formula]) -> Formula:
    return _gather("|", formulas, neutral=EMPTY, absorbing=TOTAL)


def _gather(
    operator: Literal["&", "|"], formulas: Iterable[Formula], neutral: Formula, absorbing: Formula
) -> Formula:
    distinct = dict.fromkeys(formulas)
    if absorbing in distinct:
        return absorbing
    distinct.pop(neutral, None)
    if len(distinct) > 1:
        return Formula(operator, tuple(distinct))
    return next(iter(distinct), neutral)


def from_terms(terms: Iterable[Iterable[int]]) -> Formula:
    return join(meet(map(hypothesis, term)) for term in terms)


def overlap(formulas: Sequence[Formula]) -> Formula:
    """What is inside at least two of them, in three nodes per formula rather than one per pair."""

    def merge(left: tuple[Formula, Formula], right: tuple[Formula, Formula]) -> tuple[Formula, Formula]:
        (left_once, left_twice), (right_once, right_twice) = left, right
        return left_once | right_once, join((left_twice, right_twice, left_once & right_once))

    _, twice = balanced(merge, [(formula, EMPTY) for formula in formulas])
    return twice


def balanced(combine: Callable[[T, T], T], items: list[T]) -> T:
    """Reduces as a balanced tree, which keeps the intermediate results small."""
    while len(items) > 1:
        unpaired = [items[-1]] if len(items) % 2 else []
        items = [*map(combine, items[::2], items[1::2]), *unpaired]
    return items[0]


def evaluate(formula: Formula, leaf: Callable[[int], T], values: dict[Formula, T]) -> T:
    """The formula's value in any type that has `&` and `|`.

    `leaf` gives the value of a hypothesis. `values` must have those of EMPTY and TOTAL, and keeps all others.
    """
    combine: dict[str, Callable[[Any, Any], Any]] = {"&": and_, "|": or_}
    for node in children_first(formula, operands, values):
        if node.operands:
            values[node] = balanced(combine[node.operator], [values[operand] for operand in node.operands])
        else:
            values[node] = leaf(node.index)
    return values[formula]


def renumbered(formula: Formula, indices: Sequence[int] | Mapping[int, int]) -> Formula:
    """The same formula on a frame in which each hypothesis has the index given."""
    return evaluate(formula, lambda index: hypothesis(indices[index]), {EMPTY: EMPTY, TOTAL: TOTAL})


def nodes_of(*formulas: Formula) -> list[Formula]:
    """Each node once, after its operands."""
    seen: dict[Formula, None] = {}
    for formula in formulas:
        for node in children_first(formula, operands, seen):
            seen[node] = None
    return list(seen)


def mentioned(*formulas: Formula) -> list[int]:
    """The hypotheses that occur, in the order in which they are written."""
    return [node.index for node in nodes_of(*formulas) if node.index >= 0]


class Inclusion(NamedTuple):
    """Every part of `inner` is a part of `outer`."""

    inner: Formula
    outer: Formula


Claim = tuple[Inclusion, ...]  # every statement of the language comes down to one or two inclusions


def sides(claims: Iterable[Claim]) -> list[Formula]:
    """The inner and then the outer formula of each inclusion."""
    return [side for claim in claims for inclusion in claim for side in inclusion]


def is_empty(formula: Formula) -> Claim:
    return (Inclusion(formula, EMPTY),)


def is_inside(inner: Formula, outer: Formula) -> Claim:
    return (Inclusion(inner, outer),)


def are_equal(left: Formula, right: Formula) -> Claim:
    both = (Inclusion(left, right), Inclusion(right, left))
    return tuple(each for each in both if each.inner is not EMPTY and each.outer is not TOTAL)
