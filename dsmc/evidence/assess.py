"""Runs what `dsmc fuse`, the pictures and the report ask for, and gathers all that they show."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from dsmc.compiler.compiled import Compiled
from dsmc.decision import choices, measures
from dsmc.decision.assessment import Assessment
from dsmc.decision.readings import CRITERIA, EPSILON
from dsmc.diagnostics import DsmError, Note
from dsmc.evidence.explanation import explain
from dsmc.evidence.fusing import Fused, fuse, run, some
from dsmc.evidence.masses import MassFunction, declared
from dsmc.fusion.rules import RULES, rule_named


class Request(NamedTuple):
    rules: Sequence[str] = ()  # none runs the file's own `fuse` statements
    of: Sequence[str] = ()
    by: str = "pignistic"
    among: Sequence[str] = ()
    epsilon: Fraction = EPSILON
    exact: bool = False
    explain: bool = False
    measures: bool = False
    lenient: bool = False  # an explanation that is past a limit is left out, with a warning


class Fusions:
    """The fusions of a model's sources and any from tables. Each runs once, however often it is shown."""

    def __init__(self, model: Compiled, extra: Sequence[MassFunction] = ()) -> None:
        self.model = model
        self._declared = declared(model)
        self.sources = [*self._declared.values(), *extra]
        self._by_rule: dict[str, Fused | DsmError] = {}

    def outcomes(self, request: Request) -> Iterator[tuple[str, str, Fused | DsmError, Note]]:
        fusions = self.model.program.fusions
        if fusions and not request.rules and len(self.sources) == len(self._declared):
            for name, outcome in run(self.model, self._declared, request.exact).items():
                yield name, fusions[name].rule, outcome, fusions[name].span.note()
            return
        some(self.sources)
        asked = (name for rule in request.rules or ["dsmh"] for name in (RULES if rule == "all" else [rule]))
        for rule in dict.fromkeys(rule_named(name).name for name in asked):
            if rule not in self._by_rule:
                try:
                    self._by_rule[rule] = fuse(self.model, self.sources, RULES[rule], request.exact)
                except DsmError as problem:
                    self._by_rule[rule] = problem
            yield rule, rule, self._by_rule[rule], Note(file=self.model.file)


def assess_fusions(fusions: Fusions, request: Request) -> list[Assessment]:
    """A fusion that fails is kept, with the reason, so that it does not hide the others."""
    for typed in (*request.of, *request.among):
        fusions.model.formula(typed)
    assessments = []
    for name, rule, outcome, place in fusions.outcomes(request):
        try:
            if isinstance(outcome, DsmError):
                raise outcome
            assessment = assess(outcome, request)
        except DsmError as problem:
            failure = problem.diagnostics[0]
            if "all" in request.rules:
                failure = failure.as_warning()
            assessment = Assessment(name, rule, failure=failure, by=request.by, diagnostics=[failure])
        assessment.diagnostics = [each.located(place) for each in assessment.diagnostics]
        assessments.append(assessment)
    return assessments


def assess(mass: MassFunction, request: Request) -> Assessment:
    space, readings = mass.model.space, mass.readings
    found = Assessment(mass.name or "", None, space, masses=mass.masses, by=request.by)
    if isinstance(mass, Fused):
        found.name, found.rule, found.conflict = mass.name or mass.rule, mass.rule, mass.conflict
        found.inputs = mass.input_names
        found.diagnostics += mass.diagnostics
    try:
        found.spelt = mass.spelt
    except DsmError as problem:
        found.diagnostics.append(problem.diagnostics[0].as_warning("the masses are not shown: "))

    found.asked = {typed: mass.model.region(typed) for typed in (*request.of, *request.among)}
    for by in CRITERIA:
        values = readings.of_hypotheses(by, request.epsilon)
        others = {
            name: readings.of(region, by, request.epsilon)
            for name, region in (space.lets | found.asked).items()
        }
        found.readings[by] = None if values is None else dict(zip(space.frame, values, strict=True)) | others
    among = {typed: found.asked[typed] for typed in request.among} or None
    found.decision = mass.decide(request.by, among, request.epsilon)
    if space.program.acts:
        try:
            found.choice = choices.choose_act(space.program.acts, readings)
        except DsmError as problem:
            found.diagnostics.append(problem.diagnostics[0].as_warning())
    if request.measures:
        found.measures = {
            "nonspecificity": measures.nonspecificity(readings),
            "deng_entropy": measures.deng_entropy(readings),
            "pignistic_entropy": measures.pignistic_entropy(readings),
        }
    if request.explain and isinstance(mass, Fused) and found.spelt is not None:
        try:
            found.why = explain(mass, request.by, among, request.epsilon)
        except DsmError as problem:
            if not request.lenient:
                raise
            found.diagnostics.append(problem.diagnostics[0].as_warning())
    return found
