"""The one canonical text of each element of D^Θ.

`canonical_terms` defines it. The two other ways give the same terms sooner, in the models that allow them.
"""

from collections.abc import Callable, Sequence, Set
from operator import or_

from dsmc.diagnostics import DsmError
from dsmc.logic.algebra import Algebra, Region
from dsmc.logic.formula import Part, balanced
from dsmc.runtime import progress
from dsmc.runtime.limits import Limits

Terms = tuple[Part, ...]  # a union of intersections: () is `empty` and ((),) is `total`


def canonical_terms(algebra: Algebra, element: Region, limits: Limits) -> Terms:
    """Covers the element with intersections, and then drops those that the others cover.

    Each intersection starts from the least part that is not yet covered.
    """
    if element == algebra.total:
        return ((),)
    terms: list[Part] = []
    regions: list[Region] = []

    def widened(region: Region, positions: Sequence[int]) -> Region:
        return balanced(or_, [region, *(regions[position] for position in positions)])

    uncovered, disjoint = element, True
    while uncovered:
        _count_term(len(terms), limits)
        terms.append(_shortened(algebra, algebra.least(uncovered), element))
        term = algebra.narrowed(algebra.total, terms[-1])
        regions.append(term)
        newly_covered = uncovered & term
        uncovered ^= newly_covered
        disjoint = disjoint and newly_covered == term
    if not disjoint:
        kept = _needed(range(len(terms)), algebra.empty, widened, lambda whole: whole == element)
        terms = [terms[position] for position in kept]
    return tuple(sorted(terms))


def horn_terms(algebra: Algebra, element: Region, limits: Limits, implied: Set[int]) -> Terms:
    """For a model in which no constraint leaves a choice, as `a <= b | c` does.

    There, each minimal part of the element gives one term, so the order in which they are found does not
    matter. Only a hypothesis that some constraint `implied` can be dropped from a term.
    """
    if element == algebra.total:
        return ((),)
    terms: list[Part] = []
    uncovered = element
    while uncovered:
        _count_term(len(terms), limits)
        part = algebra.minimal(uncovered)
        terms.append(part if implied.isdisjoint(part) else _shortened(algebra, part, element))
        uncovered = algebra.outside(uncovered, terms[-1])
    return tuple(sorted(terms))


def shafer_terms(algebra: Algebra, element: Region, limits: Limits) -> Terms:
    """For Shafer's model, where each part is a term."""
    if element == algebra.total:
        return ((),)
    if element.bit_count() > limits.terms:
        raise _too_long(limits)
    return tuple(sorted(algebra.parts(element)))


def _shortened(algebra: Algebra, part: Part, element: Region) -> Part:
    """The hypotheses of the part that their intersection needs, to stay inside the element."""
    return tuple(_needed(part, algebra.total, algebra.narrowed, lambda region: region & element == region))


def _count_term(earlier: int, limits: Limits) -> None:
    if earlier >= limits.terms:
        raise _too_long(limits)
    if earlier % 64 == 63:
        progress.report("spelling a proposition", earlier, limits.terms)


def _too_long(limits: Limits) -> DsmError:
    message = "the text of a proposition has more than {} terms"
    return limits.exceeded("terms", message, "ask for its cardinality or its readings instead")


def _needed(
    items: Sequence[int],
    base: Region,
    add: Callable[[Region, Sequence[int]], Region],
    enough: Callable[[Region], bool],
) -> list[int]:
    """Drops each item, last first, if `base` with the other items added is still enough.

    `base` alone is not enough. Adding an item never hurts, so a whole half can be dropped in one step.
    """
    if len(items) == 1:
        return [items[0]]
    middle = len(items) // 2
    early, late = items[:middle], items[middle:]
    with_early = add(base, early)
    if enough(with_early):
        return _needed(early, base, add, enough)
    kept = _needed(late, with_early, add, enough)
    with_kept = add(base, kept)
    if enough(with_kept):
        return kept
    return _needed(early, with_kept, add, enough) + kept


def spelt(terms: Terms, names: Sequence[str]) -> str:
    return " | ".join(" & ".join(names[index] for index in term) or "total" for term in terms) or "empty"
