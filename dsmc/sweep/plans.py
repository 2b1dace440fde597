"""Nested fusions as a chain of plans, with a row for each value of the number that moves."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import DsmError
from dsmc.fusion.discounting import discounted
from dsmc.fusion.rules import Rule
from dsmc.logic.formula import TOTAL, Formula, from_terms
from dsmc.logic.free import repeats
from dsmc.model.program import DeclaredSource, Program
from dsmc.plans.planned import Planned

Focal = tuple[Formula, ...]
# By the rule and the sources' focal elements: the plan, or the reason that there is none.
KnownPlans = dict[tuple[str, tuple[Focal, ...]], Planned | DsmError]


class Stage(NamedTuple):
    """A `fuse` statement; or, with no name, the fusion of all the sources."""

    name: str | None
    rule: Rule
    inputs: tuple[str, ...]


class PlannedFusions:
    """Raises a `DsmError` if a stage has no plan. `ends` are the programs at the two ends of the range."""

    def __init__(
        self, model: Compiled, stages: Sequence[Stage], ends: Sequence[Program], known: KnownPlans
    ) -> None:
        self._program, self._stages, self._plans = model.program, stages, []
        names = {name for stage in stages for name in stage.inputs if name in model.program.sources}
        self._columns = {name: _columns([end.sources[name] for end in ends], model.program) for name in names}
        focal: dict[str | None, Focal] = {name: _focal(columns) for name, columns in self._columns.items()}
        for stage in stages:
            plan = _plan(model, stage.rule, tuple(focal[name] for name in stage.inputs), known)
            self._plans.append(plan)
            if stage is not stages[-1]:
                focal[stage.name] = tuple(from_terms(plan.model.space.terms(each)) for each in plan.regions)
        self.focal = self._plans[-1].regions
        self.run(ends)  # some limits are met only when a plan first runs

    def run(self, programs: Sequence[Program]) -> Any:
        """The masses [value, focal element], with NaN where there is no result."""
        masses: dict[str | None, Any] = {}
        for name, columns in self._columns.items():
            moves = programs[0].sources[name] is not self._program.sources[name]
            rows = programs if moves else programs[:1]
            masses[name] = np.array([_row(program.sources[name], columns) for program in rows])
        undefined = np.zeros((len(programs), 1), bool)
        for stage, plan in zip(self._stages, self._plans, strict=True):
            result = plan.run([masses[name] for name in stage.inputs], None, "nan", 1)[:, :-1]
            masses[stage.name] = result
            # The next plan would take a row of NaN for a missing source, and go on without it.
            undefined = undefined | np.isnan(result).any(axis=1, keepdims=True)
        return np.where(undefined, np.nan, result)


def _plan(model: Compiled, rule: Rule, sources: tuple[Focal, ...], known: KnownPlans) -> Planned:
    if (rule.name, sources) not in known:
        labels = [tuple(map(str, range(len(formulas)))) for formulas in sources]
        try:
            known[rule.name, sources] = Planned(model, sources, labels, rule)
        except DsmError as problem:
            known[rule.name, sources] = problem
    plan = known[rule.name, sources]
    if isinstance(plan, DsmError):
        raise plan
    return plan


def _columns(versions: Sequence[DeclaredSource], program: Program) -> dict[Formula, int]:
    """The column of each focal element. `total` has one too, or shares that of the union of the frame."""
    formulas = dict.fromkeys(entry.formula for source in versions for entry in source.entries)
    columns = {formula: column for column, formula in enumerate(formulas)}
    if TOTAL not in columns:
        same = [first for first, _ in repeats([*formulas, TOTAL], len(program.frame), program.limits)]
        columns[TOTAL] = same[0] if same else len(columns)
    return columns


def _focal(columns: dict[Formula, int]) -> Focal:
    return tuple(columns)[: max(columns.values()) + 1]


def _row(source: DeclaredSource, columns: dict[Formula, int]) -> list[float]:
    masses = {columns[entry.formula]: float(entry.amount) for entry in source.entries}
    masses = discounted(masses, float(source.reliability), columns[TOTAL])
    return [masses.get(column, 0.0) for column in range(max(columns.values()) + 1)]
