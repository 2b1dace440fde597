"""Fuses arrays of cases by a plan, or one by one where there can be none."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import DsmError
from dsmc.evidence import fusing
from dsmc.evidence.masses import MassFunction, from_floats
from dsmc.evidence.reports import Reports
from dsmc.fusion.rules import Rule
from dsmc.fusion.tape import NoPlan
from dsmc.logic.algebra import Region
from dsmc.logic.formula import TOTAL, Formula
from dsmc.model.space import Space
from dsmc.plans.planned import Planned
from dsmc.plans.recursion import follow
from dsmc.runtime import progress
from dsmc.runtime.arrays import Floats, Mask


class FusedCases(NamedTuple):
    """Cases whose results have the same focal elements."""

    cases: Any  # their positions, as an index
    focal: tuple[Region, ...]
    masses: Floats  # [case, focal element]; NaN where the rule is undefined
    conflict: Any  # None for a rule that has none


class Recursion(NamedTuple):
    """The cases are times of tracks. Each is also fused with the result before it, discounted by `memory`."""

    starts: Mask  # true at the first time of each track
    memory: float | Floats  # for all the times, or for each


def fuse_slots(
    model: Compiled, rule: Rule, slots: Sequence[Reports], recursion: Recursion | None = None
) -> Iterator[FusedCases]:
    """Each slot has one report for each of the same cases."""
    fuser = Fuser(model, rule, [slot.focal for slot in slots], len(slots[0].case), bool(recursion))
    return fuser.run([slot.masses.T for slot in slots], recursion)


def gathered(results: Iterable[fusing.Fused | None], space: Space) -> Iterator[FusedCases]:
    """The results of single cases, as arrays. None stands for a case on which the rule is undefined."""
    alike: dict[tuple[Region, ...], list[tuple[int, list[Any], Any]]] = {}
    for case, result in enumerate(results):
        masses, conflict = (result.masses, result.conflict) if result else ({space.total: np.nan}, None)
        alike.setdefault(tuple(masses), []).append((case, list(masses.values()), conflict))
    for focal, members in alike.items():
        cases, rows, conflicts = zip(*members, strict=True)
        yield FusedCases(list(cases), focal, np.array(rows, float), np.array(conflicts, float))


class Fuser:
    """For a number of cases whose sources have these focal elements."""

    def __init__(
        self,
        model: Compiled,
        rule: Rule,
        focal: Sequence[Sequence[Formula]],
        cases: int,
        recursive: bool = False,
    ) -> None:
        self._model, self._rule, self._focal = model, rule, focal
        focal = [[TOTAL], *focal] if recursive else focal
        self.plan: Planned | None = None
        self._cases = cases
        with self._dropping_a_plan_that_fails():
            self.plan = Planned(model, focal, [("",) * len(each) for each in focal], rule, recursive)

    @contextmanager
    def _dropping_a_plan_that_fails(self) -> Iterator[None]:
        """A plan provides for every focal element at once, so it may fail where no single case does."""
        try:
            yield
        except NoPlan:
            self.plan = None
        except DsmError as problem:
            is_too_large = problem.code == "limit" and self._cases <= self._model.program.limits.unplanned
            if not is_too_large and problem.code != "faulty-rule":
                raise
            self.plan = None

    def run(self, sources: Sequence[Floats], recursion: Recursion | None = None) -> Iterator[FusedCases]:
        """Each source is an array of [case, focal element], and all NaN where it is missing."""
        if plan := self.plan:
            with self._dropping_a_plan_that_fails():  # it is traced again for the rows with all their sources
                if recursion:
                    out = follow(plan, sources, recursion.starts, recursion.memory)
                else:
                    out = plan.run(sources, None, "nan", None)
                conflict = out[:, -1] if plan.rule.has_conflict else None
                return iter([FusedCases(slice(None), tuple(plan.regions), out[:, :-1], conflict)])
        return gathered(self._one_by_one(sources, recursion), self._model.space)

    def _one_by_one(
        self, sources: Sequence[Floats], recursion: Recursion | None
    ) -> Iterator[fusing.Fused | None]:
        """None where the rule is undefined, and in the rest of that track."""
        result = None
        for case in progress.track(range(len(sources[0])), "fusing case by case"):
            rows = zip(self._focal, (source[case] for source in sources), strict=True)
            given = [
                from_floats(self._model, focal, masses.tolist()) for focal, masses in rows if masses[0] >= 0
            ]
            if recursion is None or recursion.starts[case]:
                result = self._fused(given or [from_floats(self._model, [TOTAL], [1.0])])
            elif result:
                memory = float(np.broadcast_to(recursion.memory, len(sources[0]))[case])
                result = self._fused([result.discounted(memory), *given])
            yield result

    def _fused(self, sources: list[MassFunction]) -> fusing.Fused | None:
        try:
            return fusing.fuse(self._model, sources, self._rule)
        except DsmError as problem:
            if problem.code not in fusing.UNDEFINED:
                raise
        return None
