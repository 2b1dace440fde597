"""D^Θ: the up-sets of the surviving parts, counted or listed."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from dsmc.diagnostics.words import digits
from dsmc.logic.bitmask import Bitmasks
from dsmc.logic.formula import from_terms
from dsmc.logic.graphs import members
from dsmc.logic.parts import listed
from dsmc.model.space import Space
from dsmc.model.spelling import Terms, canonical_terms, spelt
from dsmc.runtime import progress

if TYPE_CHECKING:
    from networkx import DiGraph


def lattice_size(space: Space) -> int | None:
    """The number of antichains of the parts; None if counting them costs too much."""
    if space.parts is None:
        return None
    return _Antichains(listed(space.algebra)).count(space.limits.counting)


class _Antichains:
    def __init__(self, parts: Bitmasks) -> None:
        self._all = parts.total
        self._above, self._below = parts.above, parts.below
        self._comparable = [above | below for above, below in zip(self._above, self._below, strict=True)]

    def count(self, steps: int) -> int | None:
        """None if it takes more than these steps."""
        known = {0: 1}
        stack = [(self._all, self._count(self._all))]
        answer = None
        while stack:
            try:
                parts = stack[-1][1].send(answer)  # type: ignore[arg-type]
            except StopIteration as finished:
                answer = known[stack.pop()[0]] = finished.value
                continue
            answer = known.get(parts)
            if answer is None:
                steps -= parts.bit_count() * (1 + parts.bit_length() // 1024)
                if steps < 0:
                    return None
                stack.append((parts, self._count(parts)))
        return answer

    def _count(self, parts: int) -> Generator[int, int, int]:
        """It yields the parts of each recursive call and is sent their count, so depth is no limit."""
        product = 1
        while parts:
            component, pivot = self._component(parts)
            parts ^= component
            if component.bit_count() == 1:
                product *= 2
            elif parts or product > 1:
                product *= yield component
            else:
                # An up-set has the pivot and all above it, or lacks the pivot and all below it.
                return (yield component & ~self._above[pivot]) + (yield component & ~self._below[pivot])
        return product

    def _component(self, parts: int) -> tuple[int, int]:
        """The connected component of the least part, and its part that is comparable to most others."""
        component = unvisited = parts & -parts
        most, pivots = 0, []
        while unvisited:
            position = unvisited.bit_length() - 1
            neighbours = self._comparable[position] & parts
            unvisited ^= 1 << position
            unvisited |= neighbours & ~component
            component |= neighbours
            if (degree := neighbours.bit_count()) > most:
                most, pivots = degree, [position]
            elif degree == most:
                pivots.append(position)
        return component, sorted(pivots)[len(pivots) // 2]


class Lattice:
    """The elements as bitmasks over `space.parts`, by cardinality and then in frame order."""

    def __init__(self, space: Space, size: int | None) -> None:
        if size is None or size > space.limits.elements:
            known = "too many elements to count" if size is None else f"{digits(size)} elements"
            instead = "fusing and `dsmc query` never need the list; add constraints to shrink it"
            if size is None:
                raise space.limits.exceeded("counting", f"D^Θ has {known}", instead)
            raise space.limits.exceeded("elements", f"D^Θ has {known}, and at most {{}} are listed", instead)
        self.space = space
        self._parts = listed(space.algebra)
        self._above = [(above, 1 << position) for position, above in enumerate(self._parts.above)]
        self.terms: dict[int, Terms] = {}
        layer = {0}
        while layer:
            progress.report("listing the lattice", len(self.terms), size)
            spellings = {element: canonical_terms(self._parts, element, space.limits) for element in layer}
            self.terms.update(sorted(spellings.items(), key=lambda pair: pair[1]))
            layer = {cover for element in layer for cover in self._covering(element)}
        self.elements = list(self.terms)
        written = space.program.written
        self.names = {element: spelt(terms, written) for element, terms in self.terms.items()}

    def _covering(self, element: int) -> list[int]:
        """The elements with one part more. A part can be added once all those above it are there."""
        return [element | part for above, part in self._above if above & ~element == part]

    def covers(self) -> Iterator[tuple[int, int]]:
        """Each (lower, upper) where upper has exactly one part more."""
        return ((lower, upper) for lower in self.elements for upper in self._covering(lower))

    def graph(self) -> DiGraph[str]:
        from networkx import DiGraph

        graph: DiGraph[str] = DiGraph()
        graph.add_nodes_from(
            (name, {"cardinality": element.bit_count()}) for element, name in self.names.items()
        )
        graph.add_edges_from((self.names[lower], self.names[upper]) for lower, upper in self.covers())
        return graph

    def element(self, terms: Terms) -> int:
        return self._parts.regions([from_terms(terms)])[0]

    def parts_matrix(self) -> list[list[int]]:
        """The paper's D_n: a row per element, a column per part."""
        width = len(self._above)
        self._refuse_if_large(width)
        rows = [[0] * width for _ in self.elements]
        for row, element in zip(rows, self.elements, strict=True):
            for position in members(element):
                row[position] = 1
        return rows

    def pignistic_matrix(self) -> list[list[Fraction]]:
        """C(X ∩ A) / C(X): a row per element A, a column per non-empty element X."""
        self._refuse_if_large(len(self.elements) - 1)
        counts = range(1, len(self._above) + 1)
        ratios = {whole: [Fraction(some, whole) for some in range(whole + 1)] for whole in counts}
        columns = [(focal, ratios[focal.bit_count()]) for focal in self.elements[1:]]
        return [[ratio[(focal & row).bit_count()] for focal, ratio in columns] for row in self.elements]

    def _refuse_if_large(self, width: int) -> None:
        if width * len(self.elements) > self.space.limits.cells:
            message = (
                f"the matrix has {digits(width * len(self.elements))} cells, and at most {{}} are printed"
            )
            raise self.space.limits.exceeded(
                "cells", message, "ask `dsmc query` for the cardinalities you need"
            )
