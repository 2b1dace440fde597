"""Runs what `dsmc fuse`, the pictures and the report ask for, and gathers all that they show."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from dsmc.api.explanation import input_names
from dsmc.api.mass import Mass
from dsmc.api.result import Result
from dsmc.decision.assessment import Assessment
from dsmc.decision.readings import CRITERIA, EPSILON
from dsmc.diagnostics import DsmError, Note
from dsmc.fusion.rules import RULES, rule_named

if TYPE_CHECKING:
    from dsmc.api.model import Model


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


def assess_fusions(
    model: Model, request: Request, extra: Mapping[str, Mass] | None = None
) -> list[Assessment]:
    """A fusion that fails is kept, with the reason, so that it does not hide the others."""
    for typed in (*request.of, *request.among):
        model._formula(typed)
    assessments = []
    for name, rule, outcome, place in _outcomes(model, request, extra or {}):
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


def _outcomes(
    model: Model, request: Request, extra: Mapping[str, Mass]
) -> Iterator[tuple[str, str, Result | DsmError, Note]]:
    fusions, file = model._program.fusions, Note(file=model._program.texts[0].name)
    if fusions and not request.rules and not extra:
        for name, outcome in model._run(request.exact).items():
            yield name, fusions[name].rule, outcome, fusions[name].span.note()
        return
    sources = model._as_masses([*model.sources.values(), *extra.values()])
    asked = (name for rule in request.rules or ["dsmh"] for name in (RULES if rule == "all" else [rule]))
    for rule in dict.fromkeys(rule_named(name).name for name in asked):
        try:
            yield rule, rule, model.fuse(sources, rule, exact=request.exact), file
        except DsmError as problem:
            yield rule, rule, problem, file


def assess(mass: Mass, request: Request) -> Assessment:
    space, readings = mass.model._space, mass._readings
    found = Assessment(mass.name or "", None, space, masses=mass._masses, by=request.by)
    if isinstance(mass, Result):
        found.name, found.rule, found.conflict = mass.name or mass.rule, mass.rule, mass.conflict
        found.inputs = input_names(mass)
        found.diagnostics += mass.diagnostics
    try:
        found.spelt = dict(mass.items())
    except DsmError as problem:
        found.diagnostics.append(problem.diagnostics[0].as_warning("the masses are not shown: "))

    found.asked = {typed: mass.model._region(typed) for typed in (*request.of, *request.among)}
    for by in CRITERIA:
        values = readings.of_hypotheses(by, request.epsilon)
        others = {
            name: readings.of(region, by, request.epsilon)
            for name, region in (space.lets | found.asked).items()
        }
        found.readings[by] = None if values is None else dict(zip(space.frame, values, strict=True)) | others
    found.decision = mass.decide(request.by, request.among or None, request.epsilon)
    if space.program.acts:
        try:
            found.choice = mass.choose()
        except DsmError as problem:
            found.diagnostics.append(problem.diagnostics[0].as_warning())
    if request.measures:
        found.measures = {
            "nonspecificity": mass.nonspecificity(),
            "deng_entropy": mass.deng_entropy(),
            "pignistic_entropy": mass.pignistic_entropy(),
        }
    if request.explain and isinstance(mass, Result) and found.spelt is not None:
        try:
            found.why = mass.explain(request.by, request.among or None, request.epsilon)
        except DsmError as problem:
            if not request.lenient:
                raise
            found.diagnostics.append(problem.diagnostics[0].as_warning())
    return found
