"""A model's Venn parts, and everything that follows from them alone."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import accumulate, islice
from typing import Literal, NamedTuple

from dsmc.diagnostics import DsmError, Note
from dsmc.diagnostics.words import quoted
from dsmc.logic.algebra import PATIENCE, Algebra, Region, effort
from dsmc.logic.formula import EMPTY, Formula, Part, by_size, nodes_of
from dsmc.logic.parts import derive, derive_exclusive
from dsmc.model.program import SHAFER, Program
from dsmc.model.spelling import Terms, canonical_terms, horn_terms, shafer_terms, spelt

_SAMPLED = 64  # one focal element in this many is spelt first, to see whether all can be


class Closure(NamedTuple):
    """All that the constraints force.

    `empty` holds the minimal sets of hypotheses whose intersection is empty (the paper's ∅_M), and
    `inclusions` each pair (inner, outer) of non-empty hypotheses. Long lists are cut short.
    """

    empty: tuple[tuple[str, ...], ...]
    inclusions: tuple[tuple[str, str], ...]
    truncated: bool


def _algebra(program: Program) -> Algebra:
    size, limits = len(program.frame), program.limits
    others = [constraint.claim for constraint in program.constraints if constraint.meaning != SHAFER]
    if len(others) < len(program.constraints) and limits.parts:
        return derive_exclusive(size, others, limits)
    used = [entry.formula for source in program.sources.values() for entry in source.entries]
    return derive(size, program.claims, [*used, *program.lets.values()], limits)


class Space:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.frame = program.frame
        self.limits = program.limits
        try:
            self.algebra = _algebra(program)
        except DsmError as problem:
            raise problem.located(Note(file=program.texts[0].name)) from None
        self.empty = self.algebra.empty
        self.total = self.algebra.total
        self._terms: dict[Region, Terms] = {}

    def region(self, formula: Formula) -> Region:
        if formula.index >= 0:
            return self.algebra.hypothesis(formula.index)
        return self.algebra.regions([formula])[0]

    def names(self, part: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.frame[index] for index in part)

    @cached_property
    def part_count(self) -> int:
        return self.total.bit_count()

    @cached_property
    def cardinalities(self) -> list[int]:
        return self.algebra.profile(self.total)

    @cached_property
    def kind(self) -> Literal["free", "shafer", "hybrid"]:
        size = len(self.frame)
        if self.part_count == (1 << size) - 1:
            return "free"
        return "shafer" if self.part_count == size and set(self.cardinalities) == {1} else "hybrid"

    @cached_property
    def parts(self) -> list[Part] | None:
        """The surviving parts, least first; None if they are too many to list."""
        if self.part_count > max(self.limits.parts, 4096):
            return None
        return sorted(self.algebra.parts(self.total), key=lambda part: part[::-1])

    def code(self, part: Part) -> str:
        """Smarandache's codification."""
        separator = "," if len(self.frame) >= 10 else ""
        return f"<{separator.join(str(index + 1) for index in part)}>"

    @cached_property
    def lets(self) -> dict[str, Region]:
        regions = self.algebra.regions(list(self.program.lets.values()))
        return dict(zip(self.program.lets, regions, strict=True))

    @cached_property
    def closure(self) -> Closure:
        most = self.limits.closure
        empty, whole = self.algebra.impossible(most)
        pairs = (
            (name, self.frame[outer])
            for inner, name in enumerate(self.frame)
            for outer in self.algebra.supersets(inner)
            if outer != inner
        )
        inclusions = tuple(islice(pairs, most + 1))
        return Closure(
            tuple(map(self.names, by_size(empty))), inclusions[:most], not whole or len(inclusions) > most
        )

    @cached_property
    def most_specific(self) -> list[int]:
        """The non-empty hypotheses that strictly contain no other non-empty one."""
        sizes = self.cardinalities
        general: set[int] = set()
        for inner in sorted(range(len(sizes)), key=sizes.__getitem__):
            if inner not in general:  # if it is, all that contain it have been found already
                outers = self.algebra.supersets(inner)
                general.update(outer for outer in outers if sizes[outer] > sizes[inner])
        return [index for index, size in enumerate(sizes) if size and index not in general]

    def terms(self, region: Region) -> Terms:
        terms = self._terms.get(region)
        if terms is None:
            if len(self._terms) > 100_000 + len(self.frame):
                self._terms.clear()
            terms = self._terms[region] = self._find_terms(region)
        return terms

    def _find_terms(self, region: Region) -> Terms:
        if self.kind == "shafer":
            return shafer_terms(self.algebra, region, self.limits)
        if self._implied is not None:
            return horn_terms(self.algebra, region, self.limits, self._implied)
        return canonical_terms(self.algebra, region, self.limits)

    @cached_property
    def _implied(self) -> set[int] | None:
        """The hypotheses that some constraint implies; None if one implies a union."""
        implied = [outer for claim in self.program.claims for _, outer in claim if outer is not EMPTY]
        nodes = nodes_of(*implied)
        if any(node.operator == "|" for node in nodes):
            return None
        return {node.index for node in nodes if node.index >= 0}

    def spell(self, region: Region) -> str:
        """The canonical text."""
        return spelt(self.terms(region), self.program.written)

    @cached_property
    def written(self) -> dict[str, str]:
        """Each hypothesis and `let` name as the user would write it."""
        lets = {name: quoted(name) for name in self.program.lets}
        return lets | dict(zip(self.frame, self.program.written, strict=True))

    def let_name(self, region: Region) -> str | None:
        """The first `let` name for exactly this region, unless the region has a name of its own."""
        name = self._let_names.get(region)
        return None if not region or region == self.total else name

    @cached_property
    def _let_names(self) -> dict[Region, str]:
        return {region: name for name, region in reversed(self.lets.items())}

    def ordered(self, regions: Collection[Region]) -> list[Region]:
        """By DSm cardinality, then by canonical text in frame order."""
        task = "spelling the focal elements"
        # A sample shows hopeless work early. Each estimate is capped, so that one long text cannot decide.
        sample = islice(regions, _SAMPLED - 1, None, _SAMPLED)
        estimates = (min(_SAMPLED * self._spelling_effort(each), self._allowance // 2) for each in sample)
        self.afford(task, estimates, margin=self.limits.products)
        self.afford(task, map(self._spelling_effort, regions))
        return sorted(regions, key=lambda region: (region.bit_count(), self.terms(region)))

    def _spelling_effort(self, region: Region) -> int:
        if self.kind == "shafer":
            each_term = 2
        elif self._implied is not None:
            each_term = min(16 * effort(region), self.algebra.term_effort(region))
        else:
            each_term = self.algebra.term_effort(region)
        return each_term * len(self.terms(region))

    @cached_property
    def _allowance(self) -> int:
        """A frame is worth a longer wait than a model with variables, for which there is `infer`."""
        return self.limits.products * (1 if self.program.variables else PATIENCE)

    def afford(self, task: str, efforts: Iterable[int], margin: int = 0) -> None:
        """Refuses the task as soon as its efforts add up to more than is allowed."""
        if all(spent <= self._allowance + margin for spent in accumulate(efforts)):
            return
        if self.program.variables:
            amount, instead = "{}", "use `dsmc infer`"
        else:
            amount, instead = f"{PATIENCE} × {{}}", "coarsen the sources, or fuse fewer"
        raise self.limits.exceeded(
            "products", f"{task} needs the work of more than {amount} products", instead
        )
