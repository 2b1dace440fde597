"""The one canonical text of each element of D^Θ."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from operator import and_, or_

from dsmc.diagnostics import DsmError
from dsmc.logic.algebra import Algebra, Region
from dsmc.logic.formula import Part
from dsmc.runtime import progress
from dsmc.runtime.limits import Limits

Terms = tuple[Part, ...]  # a union of intersections: () is `empty` and ((),) is `total`


def canonical_terms(algebra: Algebra, element: Region, limits: Limits) -> Terms:
    if element == algebra.total:
        return ((),)
    terms: list[Part] = []
    regions: list[Region] = []
    uncovered, disjoint = element, True
    while uncovered:
        if len(terms) >= limits.terms:
            raise _too_long(limits)
        if len(terms) % 64 == 63:
            progress.report("spelling a proposition", len(terms), limits.terms)
        part = algebra.least(uncovered)
        hypotheses = [algebra.hypothesis(index) for index in part]
        kept, term = _pruned(hypotheses, and_, algebra.total, lambda rest: rest & element == rest)
        terms.append(tuple(part[position] for position in kept))
        regions.append(term)
        fresh = uncovered & term
        uncovered ^= fresh
        disjoint = disjoint and fresh == term
    if not disjoint:
        kept, _ = _pruned(regions, or_, algebra.empty, lambda rest: rest == element)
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


def _pruned(
    regions: list[Region],
    combine: Callable[[Region, Region], Region],
    neutral: Region,
    enough: Callable[[Region], bool],
) -> tuple[list[int], Region]:
    """Drops regions, last first, while the rest are enough. Gives the positions kept, and their whole."""
    before = list(accumulate(regions[:-1], combine, initial=neutral))
    kept, after = [], neutral
    for position in reversed(range(len(regions))):
        if not enough(combine(before[position], after)):
            kept.append(position)
            after = combine(after, regions[position])
    return kept[::-1], after


def spelt(terms: Terms, names: Sequence[str]) -> str:
    return " | ".join(" & ".join(names[index] for index in term) or "total" for term in terms) or "empty"
