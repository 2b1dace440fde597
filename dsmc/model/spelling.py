"""The one canonical text of each element of D^Θ."""

from collections.abc import Callable, Sequence
from operator import or_

from dsmc.diagnostics import DsmError
from dsmc.logic.algebra import Algebra, Region
from dsmc.logic.formula import Part, balanced
from dsmc.runtime import progress
from dsmc.runtime.limits import Limits

Terms = tuple[Part, ...]  # a union of intersections: () is `empty` and ((),) is `total`


def canonical_terms(algebra: Algebra, element: Region, limits: Limits) -> Terms:
    if element == algebra.total:
        return ((),)
    terms: list[Part] = []
    regions: list[Region] = []

    def inside(region: Region) -> bool:
        return region & element == region

    def widened(region: Region, positions: Sequence[int]) -> Region:
        return balanced(or_, [region, *map(regions.__getitem__, positions)])

    uncovered, disjoint = element, True
    while uncovered:
        if len(terms) >= limits.terms:
            raise _too_long(limits)
        if len(terms) % 64 == 63:
            progress.report("spelling a proposition", len(terms), limits.terms)
        terms.append(tuple(_needed(algebra.least(uncovered), algebra.total, algebra.narrowed, inside)))
        term = algebra.narrowed(algebra.total, terms[-1])
        regions.append(term)
        fresh = uncovered & term
        uncovered ^= fresh
        disjoint = disjoint and fresh == term
    if not disjoint:
        kept = _needed(range(len(terms)), algebra.empty, widened, lambda whole: whole == element)
        terms = [terms[position] for position in kept]
    return tuple(sorted(terms))


def shafer_terms(algebra: Algebra, element: Region, limits: Limits) -> Terms:
    """The same in Shafer's model, where each part is a term."""
    if element == algebra.total:
        return ((),)
    if element.bit_count() > limits.terms:
        raise _too_long(limits)
    return tuple(sorted(algebra.parts(element)))


def _too_long(limits: Limits) -> DsmError:
    message = "the text of a proposition has more than {} terms"
    return limits.exceeded("terms", message, "ask for its cardinality or its readings instead")


def _needed(
    items: Sequence[int],
    rest: Region,
    add: Callable[[Region, Sequence[int]], Region],
    enough: Callable[[Region], bool],
) -> list[int]:
    """What is left of the items when each is dropped, last first, if the others and `rest` are enough.

    `rest` alone is not. More items are never less enough, so a whole half can go in one step.
    """
    if len(items) == 1:
        return [items[0]]
    early, late = items[: len(items) // 2], items[len(items) // 2 :]
    if enough(with_early := add(rest, early)):
        return _needed(early, rest, add, enough)
    kept = _needed(late, with_early, add, enough)
    return kept if enough(with_kept := add(rest, kept)) else _needed(early, with_kept, add, enough) + kept


def spelt(terms: Terms, names: Sequence[str]) -> str:
    return " | ".join(" & ".join(names[index] for index in term) or "total" for term in terms) or "empty"
