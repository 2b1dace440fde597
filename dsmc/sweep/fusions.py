"""The result of a fusion at each value: all at once by plans, or else one value at a time."""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy

import numpy as np

from dsmc.assessment.driver import FuseJob, Fusions, assess_fusions
from dsmc.compiler.compiled import Compiled
from dsmc.compiler.variations import Variations, Varied
from dsmc.diagnostics import Diagnostic, DsmError, fault
from dsmc.diagnostics.words import listed, suggestion
from dsmc.evidence import fusing
from dsmc.evidence.deciding import Asked
from dsmc.evidence.masses import MassFunction, as_mass_function
from dsmc.fusion.rules import Rule, rule_named
from dsmc.model.program import Program
from dsmc.sweep.plans import KnownPlans, PlannedFusions, Stage
from dsmc.sweep.samples import (
    PLANNED_STEPS,
    SINGLE_STEPS,
    UNDEFINED,
    SweepSample,
    SweptMasses,
    as_it_stands,
    samples_of,
    unless_undefined,
)

_MOST_READ = 4096  # propositions that are read as arrays, each with a row for every value


def stages_of(
    model: Compiled, rule: Rule | str | None, fusion: str | None, asked: Asked, found: list[Diagnostic]
) -> list[Stage]:
    """The fusions that lead to the named `fuse` statement, or else to the last result of `dsmc fuse`."""
    program = model.program
    if fusion and rule:
        raise fault(
            "argument", "a `fuse` statement has a rule of its own", help="name the statement or a rule"
        )
    if fusion and fusion not in program.fusions:
        known = list(program.fusions)
        help = suggestion(fusion, known, f"the model has {listed(known) or 'none'}")
        raise fault("unknown-name", f"there is no `fuse` statement `{fusion}`", help=help)
    shown = assess_fusions(Fusions(model), FuseJob([rule] if rule else [], asked))
    result = next((each for each in shown if each.name == fusion), shown[-1])
    found += as_it_stands(result.diagnostics)
    if rule or not program.fusions:
        return [Stage(None, fusing.rule_for(model, rule), tuple(program.sources))]
    needed, stages = {result.name}, []
    for name in reversed(list(program.fusing_order())):
        if name in needed and (statement := program.fusions.get(name)):
            stages.append(Stage(name, rule_named(statement.rule), statement.inputs))
            needed.update(statement.inputs)
    return stages[::-1]


class FusionSampler:
    """Follows the last of the stages."""

    def __init__(
        self, model: Compiled, variations: Variations, stages: Sequence[Stage], asked: Asked
    ) -> None:
        self._model, self._stages, self._variations = model, stages, variations
        self._readout = asked.readout(fusing.home_of(model, stages[-1].rule))
        self._plans: dict[Varied, PlannedFusions | None] = {}
        self._known: KnownPlans = {}
        self.rivals = [self._readout.candidates.names]

    def steps(self, varied: Varied) -> int:
        return PLANNED_STEPS if self._planned(varied) else SINGLE_STEPS

    def samples(self, varied: Varied, values: Sequence[float]) -> list[SweepSample]:
        programs = [self._variations.program(varied, value) for value in values]
        if planned := self._planned(varied):
            swept = SweptMasses(self._readout, planned.focal, planned.run(programs))
            return samples_of([swept], self.rivals, swept)
        return list(map(self._singly, programs))

    def _planned(self, varied: Varied) -> PlannedFusions | None:
        if varied not in self._plans:
            low, high = self._variations.ends(varied)
            self._plans[varied] = None
            # The readout of arrays has one table of utilities, so it does not serve if they move.
            if low.acts == high.acts and len(self._readout.names) <= _MOST_READ:
                with suppress(DsmError):  # the rule has no plan, or the plan is past a limit
                    self._plans[varied] = PlannedFusions(self._model, self._stages, (low, high), self._known)
        return self._plans[varied]

    def _singly(self, program: Program) -> SweepSample:
        model, readout = self._model, copy(self._readout)
        readout.acts = program.acts
        done: dict[str | None, MassFunction] = {
            name: as_mass_function(model, name, source) for name, source in program.sources.items()
        }
        with unless_undefined():
            for name, rule, inputs in self._stages:
                done[name] = fusing.fuse(model, [done[each] for each in inputs], rule, exact=False)
            masses = done[self._stages[-1].name].masses
            swept = SweptMasses(readout, list(masses), np.array([list(masses.values())], float))
            return samples_of([swept], self.rivals, swept)[0]
        return UNDEFINED
