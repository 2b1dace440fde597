"""Fuses arrays of cases by a plan, or one by one where there can be none."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import DsmError
from dsmc.evidence import fusing
from dsmc.evidence.masses import MassFunction
from dsmc.fusion.rules import Rule
from dsmc.logic.algebra import Region
from dsmc.logic.formula import TOTAL, Formula
from dsmc.plans.planned import Planned
from dsmc.runtime import progress

Floats = NDArray[np.float64]


class Fused(NamedTuple):
    """Cases whose results have the same focal elements."""

    cases: slice | list[int]
    focal: tuple[Region, ...]
    masses: Floats  # [case, focal element]; NaN after total conflict
    conflict: Any  # None for a rule that has none


class Fuser:
    """For a number of cases whose sources have these focal elements."""

    def __init__(self, model: Compiled, rule: Rule, focal: Sequence[Sequence[Formula]], cases: int) -> None:
        self._model, self._rule, self._focal = model, rule, focal
        self.plan: Planned | None = None
        try:
            if rule.plannable:
                self.plan = Planned(model, focal, [("",) * len(each) for each in focal], rule)
        except DsmError as problem:
            # A plan provides for every focal element at once; a single case may need far fewer.
            if problem.code != "limit" or cases > model.space.limits.unplanned:
                raise

    def run(self, sources: Sequence[Floats]) -> Iterator[Fused]:
        """Each source is an array of [case, focal element], and all NaN where it is missing."""
        if plan := self.plan:
            out = plan.run(sources, None, "nan", None)
            yield Fused(
                slice(None), tuple(plan.regions), out[:, :-1], out[:, -1] if plan.has_conflict else None
            )
            return
        alike: dict[tuple[Region, ...], list[tuple[int, list[Any], Any]]] = {}
        for case in progress.track(range(len(sources[0])), "fusing case by case"):
            masses, conflict = self._one([source[case] for source in sources])
            alike.setdefault(tuple(masses), []).append((case, list(masses.values()), conflict))
        for focal, results in alike.items():
            cases, rows, conflicts = zip(*results, strict=True)
            yield Fused(list(cases), focal, np.array(rows, float), np.array(conflicts, float))

    def _one(self, rows: Sequence[Floats]) -> tuple[dict[Region, Any], Any]:
        given = [self._source(*each) for each in zip(self._focal, rows, strict=True) if each[1][0] >= 0]
        try:
            result = fusing.fuse(self._model, given or [self._source([TOTAL], np.ones(1))], self._rule)
        except DsmError as problem:
            if problem.code != "total-conflict":
                raise
            return {self._model.space.total: np.nan}, None
        return result.masses, result.conflict

    def _source(self, focal: Sequence[Formula], masses: Floats) -> MassFunction:
        shares = zip(focal, (masses / masses.sum()).tolist(), strict=True)
        return MassFunction(self._model, [(each, Fraction(m)) for each, m in shares if m], False, None)
