"""Runs what `dsmc fuse`, the pictures and the report ask for, and gathers all that they show."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from dsmc.compiler.compiled import Compiled
from dsmc.decision import choices, measures
from dsmc.decision.assessment import Assessment
from dsmc.decision.readings import CRITERIA, EPSILON
from dsmc.diagnostics import Diagnostic, DsmError, Note
from dsmc.evidence.deciding import decide
from dsmc.evidence.explanation import explain
from dsmc.evidence.fusing import Fused, default_rule, fuse, run, some
from dsmc.evidence.masses import MassFunction, declared
from dsmc.fusion.rules import RULES


class Request(NamedTuple):
    rules: Sequence[str] = ()  # none runs the file's own `fuse` statements
    of: Sequence[str] = ()
    by: str = "pignistic"
    among: Sequence[str] = ()
    epsilon: Fraction = EPSILON
    exact: bool = False
    explain: bool = False
    measures: bool = False
    stepwise: bool = False  # fuses the first two sources, then the first three, and so on
    lenient: bool = False  # an explanation that is past a limit is left out, with a warning


class Outcome(NamedTuple):
    name: str
    rule: str
    result: Fused | DsmError
    place: Note
    step: int | None = None


class Fusions:
    """The fusions of a model's sources and any from tables. Each runs once, however often it is shown."""

    def __init__(self, model: Compiled, extra: Sequence[MassFunction] = ()) -> None:
        self.model = model
        self._declared = declared(model)
        self.sources = [*self._declared.values(), *extra]
        self._done: dict[tuple[str, int], Fused | DsmError] = {}

    def outcomes(self, request: Request, found: list[Diagnostic]) -> Iterator[Outcome]:
        fusions, count = self.model.program.fusions, len(self.sources)
        if fusions and not (request.rules or request.stepwise) and count == len(self._declared):
            for name, result in run(self.model, self._declared, request.exact).items():
                yield Outcome(name, fusions[name].rule, result, fusions[name].span.note())
            return
        asked = [name for rule in request.rules for name in (RULES if rule == "all" else [rule])]
        some(self.sources)
        for rule in dict.fromkeys(asked or [default_rule(self.model, found).name]):
            for first in range(min(2, count) if request.stepwise else count, count + 1):
                if (rule, first) not in self._done:
                    try:
                        self._done[rule, first] = fuse(
                            self.model, self.sources[:first], RULES[rule], request.exact
                        )
                    except DsmError as problem:
                        self._done[rule, first] = problem
                step = first if request.stepwise else None
                yield Outcome(rule, rule, self._done[rule, first], Note(file=self.model.file), step)


def assess_fusions(fusions: Fusions, request: Request) -> list[Assessment]:
    """A fusion that fails is kept, with the reason, so that it does not hide the others."""
    for typed in (*request.of, *request.among):
        fusions.model.formula(typed)
    assessments = []
    passed_over: list[Diagnostic] = []
    for name, rule, outcome, place, step in fusions.outcomes(request, passed_over):
        try:
            if isinstance(outcome, DsmError):
                raise outcome
            assessment = assess(outcome, request)
        except DsmError as problem:
            failure = problem.diagnostics[0]
            if "all" in request.rules:
                failure = failure.as_warning()
            assessment = Assessment(name, rule, failure=failure, by=request.by, diagnostics=[failure])
        assessment.step = step
        assessment.diagnostics = [each.located(place) for each in (*passed_over, *assessment.diagnostics)]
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
        try:
            values = readings.of_hypotheses(by, request.epsilon)
        except DsmError as problem:  # DSmP with ε = 0
            if by == request.by or problem.code != "argument":
                raise
            found.diagnostics.append(problem.diagnostics[0].as_warning())
            values = None
        found.readings[by] = None
        if values is not None:
            named = (space.lets | found.asked).items()
            others = {name: readings.of(region, by, request.epsilon) for name, region in named}
            found.readings[by] = dict(zip(space.frame, values, strict=True)) | others
    doubts = found.diagnostics if found.rule else []  # a source on its own decides nothing
    among = {typed: found.asked[typed] for typed in request.among} or None
    found.decision = decide(mass, doubts, request.by, among, request.epsilon)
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
