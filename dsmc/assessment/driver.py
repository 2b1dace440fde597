"""Runs what `dsmc fuse`, the pictures and the report ask for, and gathers all that they show."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dsmc.assessment.explanation import explain
from dsmc.compiler.compiled import Compiled
from dsmc.decision import measures
from dsmc.decision.assessment import Assessment
from dsmc.decision.readings import READINGS
from dsmc.diagnostics import Diagnostic, DsmError, Note
from dsmc.evidence import fusing, unused
from dsmc.evidence.deciding import PLAIN, Asked
from dsmc.evidence.fusing import Fused
from dsmc.evidence.masses import MassFunction, declared
from dsmc.fusion.rules import Rule


class FuseJob(NamedTuple):
    rules: Sequence[Rule | str] = ()  # none runs the file's own `fuse` statements
    asked: Asked = PLAIN
    exact: bool = False
    explain: bool = False
    measures: bool = False
    stepwise: bool = False  # fuses the first two sources, then the first three, and so on
    lenient: bool = False  # an explanation that is past a limit is left out, with a warning


PLAIN_JOB = FuseJob()


class Attempt(NamedTuple):
    """One fusion, with its result or the reason that it has none."""

    name: str
    rule: str
    result: Fused | DsmError
    place: Note
    step: int | None = None


class Fusions:
    """The fusions of a model's sources and any from tables. Each runs once, however often it is shown."""

    def __init__(self, model: Compiled, extra: Sequence[MassFunction] = ()) -> None:
        self.model = model
        self._declared, self._extra = declared(model), extra
        self.sources = [*self._declared.values(), *extra]
        self._done: dict[tuple[str, int], Fused | DsmError] = {}

    def attempts(self, job: FuseJob, found: list[Diagnostic]) -> Iterator[Attempt]:
        program = self.model.program
        found += unused.sensors_of_sources(program, {mass.name or "" for mass in self._extra})
        if program.fusions and not (job.rules or job.stepwise or self._extra):
            found += unused.outside_fusions(program)
            for name, result in fusing.run_statements(self.model, self._declared, job.exact).items():
                yield Attempt(name, program.fusions[name].rule, result, program.fusions[name].span.note())
            return
        count = len(fusing.require_sources(self.sources))
        rules = fusing.rules_for(self.model, job.rules)
        if not job.rules:
            found += unused.in_default_fusion(program, rules[0].name)
        for rule in rules:
            for step in range(min(2, count) if job.stepwise else count, count + 1):
                result, place = self._of_first(step, rule, job.exact), Note(file=self.model.file)
                yield Attempt(rule.name, rule.name, result, place, step if job.stepwise else None)

    def _of_first(self, count: int, rule: Rule, exact: bool) -> Fused | DsmError:
        if (rule.name, count) not in self._done:
            try:
                self._done[rule.name, count] = fusing.fuse(self.model, self.sources[:count], rule, exact)
            except DsmError as problem:
                self._done[rule.name, count] = problem
        return self._done[rule.name, count]


def assess_fusions(fusions: Fusions, job: FuseJob) -> list[Assessment]:
    """A fusion that fails is kept, with the reason, so that it does not hide the others."""
    for typed in (*job.asked.of, *job.asked.among):
        fusions.model.formula(typed)  # a mistake in one is reported before any work
    assessments = []
    of_the_job: list[Diagnostic] = []
    for name, rule, result, place, step in fusions.attempts(job, of_the_job):
        try:
            if isinstance(result, DsmError):
                raise result
            assessment = assess(result, job)
        except DsmError as problem:
            failure = problem.diagnostics[0]
            if "all" in job.rules:
                failure = failure.as_warning()
            assessment = Assessment(name, rule, failure=failure, diagnostics=[failure])
        assessment.step, assessment.criterion = step, job.asked.criterion
        assessment.diagnostics = [each.located(place) for each in (*of_the_job, *assessment.diagnostics)]
        assessments.append(assessment)
    return assessments


def assess(mass: MassFunction, job: FuseJob = PLAIN_JOB) -> Assessment:
    readings, readout = mass.readings, job.asked.readout(mass.model)
    space, criterion = readout.space, readout.criterion
    found = Assessment(
        mass.name or "", None, space, masses=mass.masses, asked=readout.asked, criterion=criterion
    )
    if isinstance(mass, Fused):
        found.name, found.rule, found.conflict = mass.name or mass.rule.name, mass.rule.name, mass.conflict
        found.inputs = mass.input_names
        found.diagnostics += mass.diagnostics
    try:
        found.spelt = mass.spelt
    except DsmError as problem:
        found.diagnostics.append(problem.diagnostics[0].as_warning("the masses are not shown: "))

    for by in READINGS:
        try:
            found.readings[by] = readout.values(readings, by)
        except DsmError as problem:  # DSmP with ε = 0
            if by == criterion.by or problem.code != "argument":
                raise
            found.diagnostics.append(problem.diagnostics[0].as_warning())
            found.readings[by] = None
    # A source on its own decides nothing, so there is nothing to doubt.
    found.decision = readout.decide(readings, found.diagnostics if found.rule else None)
    if readout.acts:
        try:
            found.choice = readout.choose(readings)
        except DsmError as problem:
            found.diagnostics.append(problem.diagnostics[0].as_warning())
            readout.acts = {}
    if job.measures:
        found.measures = {
            "nonspecificity": measures.nonspecificity(readings),
            "deng_entropy": measures.deng_entropy(readings),
            "pignistic_entropy": measures.pignistic_entropy(readings),
        }
    if job.explain and isinstance(mass, Fused) and found.spelt is not None:
        try:
            found.why = explain(mass, readout, found.diagnostics)
        except DsmError as problem:
            if not job.lenient:
                raise
            found.diagnostics.append(problem.diagnostics[0].as_warning())
    return found
