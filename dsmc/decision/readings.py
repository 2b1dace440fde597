"""Bel, Pl, the generalized pignistic transformation, and DSmP."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from operator import truediv
from typing import Any

from dsmc.diagnostics import DsmError, fault
from dsmc.diagnostics.words import shortened
from dsmc.logic.algebra import Region, effort
from dsmc.model.amounts import Number, add_up
from dsmc.model.space import Space
from dsmc.runtime import progress

READINGS = ("pignistic", "belief", "plausibility", "dsmp")
TITLES = {"belief": "Bel", "pignistic": "P", "plausibility": "Pl", "dsmp": "DSmP"}
EPSILON = Fraction(1, 1000)
_ARRAYS_FROM = 100_000  # pairs of a focal element and a hypothesis, from which importing NumPy pays


class Readings:
    """Of one mass function. `shares` are its masses that are not on `empty`, rescaled to sum to one.

    `relative` may give those masses at a better scale, when `masses` has underflowed.
    """

    def __init__(
        self,
        space: Space,
        masses: Mapping[Region, Number],
        exact: bool,
        relative: Mapping[Region, Number] | None = None,
    ) -> None:
        self.space = space
        self.exact = exact
        self.zero: Number = Fraction(0) if exact else 0.0
        # Dividing the integers themselves is right even when they are beyond a float.
        self.ratio: Callable[[int, int], Number] = Fraction if exact else truediv
        self.masses = {x: mass for x, mass in masses.items() if x} if space.empty in masses else masses
        self.shares = relative or self.masses
        if space.empty in masses and self.shares:
            surviving = add_up(self.shares.values())
            self.shares = {region: mass / surviving for region, mass in self.shares.items()}
        self._dsmp: dict[Fraction, Readings] = {}

    @cached_property
    def cardinalities(self) -> dict[Region, int]:
        return {region: region.bit_count() for region in self.shares}

    def belief(self, proposition: Region) -> Number:
        return self._sum(mass for focal, mass in self.masses.items() if focal & proposition == focal)

    def plausibility(self, proposition: Region) -> Number:
        return self._sum(mass for focal, mass in self.masses.items() if focal & proposition)

    def pignistic(self, proposition: Region) -> Number | None:
        if not self.shares:
            return None
        return self._sum(
            self.shares[focal] * self.ratio((focal & proposition).bit_count(), cardinality)
            for focal, cardinality in self.cardinalities.items()
        )

    def _sum(self, terms: object) -> Number:
        return min(self.zero + add_up(terms), self.zero + 1)

    def _for_dsmp(self, epsilon: Fraction) -> "Readings":
        """The masses whose GPT is DSmP_ε: each focal element hands a share to the single parts inside it."""
        if epsilon not in self._dsmp:
            # Only their proportions matter when ε is 0, and the shares have not underflowed.
            weights = self.masses if epsilon else self.shares
            singles = {focal: weights.get(focal, 0) for focal, c in self.cardinalities.items() if c == 1}
            if epsilon and not singles:
                return self
            self._dsmp[epsilon] = Readings(self.space, self._moved(singles, epsilon), self.exact)
        return self._dsmp[epsilon]

    def _moved(self, singles: dict[Region, Number], epsilon: Fraction) -> dict[Region, Number]:
        algebra, even = self.space.algebra, self.zero + epsilon
        by_part = {algebra.least(single): single for single in singles}
        moved = {focal: share if focal in singles else self.zero for focal, share in self.shares.items()}
        wide = {focal: cardinality for focal, cardinality in self.cardinalities.items() if cardinality > 1}
        self.space.afford("DSmP", (min(c, len(singles)) * effort(focal) for focal, c in wide.items()))
        for focal, cardinality in wide.items():
            if cardinality < len(singles):
                within = [by_part[part] for part in algebra.parts(focal) if part in by_part]
            else:
                within = [single for single in singles if single & focal]
            per_part = self.ratio(1, cardinality) if epsilon else 1
            inside = {single: singles[single] * per_part for single in within}
            if not (whole := even + add_up(inside.values())):
                raise self._undefined(focal)
            share = self.shares[focal]
            moved[focal] = share * (even / whole)
            for single, weight in inside.items():
                moved[single] += share * (weight / whole)
        return moved

    def _undefined(self, focal: Region) -> DsmError:
        name = "a focal element"
        with suppress(DsmError):
            name = f"`{shortened(self.space.spell(focal))}`"
        message = f"DSmP is undefined with an epsilon of 0: no single part of {name} has a mass of its own"
        return fault("argument", message, help="give an epsilon above 0; the default is 0.001")

    def of(self, proposition: Region, by: str, epsilon: Fraction = EPSILON) -> Number | None:
        if by == "dsmp":
            return self._for_dsmp(epsilon).pignistic(proposition)
        return getattr(self, by)(proposition)

    def of_hypotheses(self, by: str, epsilon: Fraction = EPSILON) -> list[Number] | None:
        if by in ("pignistic", "dsmp") and not self.shares:
            return None
        return self._for_dsmp(epsilon).of_hypotheses("pignistic") if by == "dsmp" else self._hypotheses[by]

    @cached_property
    def _hypotheses(self) -> dict[str, list[Number]]:
        many = len(self.shares) * len(self.space.frame) >= _ARRAYS_FROM and not self.exact
        fits = isinstance(self.space.total, int) and self.space.part_count < 64
        tables = self._by_arrays() if many and fits else self._by_overlaps()
        one = self.zero + 1
        return {
            by: [min(value, one) for value in values] for by, values in zip(READINGS[:3], tables, strict=True)
        }

    def _by_arrays(self) -> list[list[Number]]:
        import numpy as np

        from dsmc.model.packed import arrays_of

        algebra = self.space.algebra
        hypotheses: list[Any] = list(map(algebra.hypothesis, range(algebra.size)))
        (shared, shares), (focal, masses) = arrays_of(self.shares), arrays_of(self.masses)
        with np.errstate(under="ignore"):
            per_part = shares / np.bitwise_count(shared)
            return [
                [float((per_part * np.bitwise_count(shared & each)).sum()) for each in hypotheses],
                [float((masses * (focal & each == focal)).sum()) for each in hypotheses],
                [float((masses * (focal & each != 0)).sum()) for each in hypotheses],
            ]

    def _by_overlaps(self) -> list[list[Number]]:
        algebra, ratio = self.space.algebra, self.ratio
        self.space.afford("reading the result", map(algebra.scan_effort, self.shares))
        pignistic, belief, plausibility = tables = [[self.zero] * algebra.size for _ in range(3)]
        for focal, cardinality in progress.track(list(self.cardinalities.items()), "reading the result"):
            share, mass = self.shares[focal], self.masses.get(focal, 0)
            for index, inside in algebra.overlaps(focal).items():
                pignistic[index] += share * ratio(inside, cardinality)
                plausibility[index] += mass
                if inside == cardinality:
                    belief[index] += mass
        return tables
