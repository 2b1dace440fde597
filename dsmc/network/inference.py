"""The steps of an inference on one case, in order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import NamedTuple, TypeVar

from dsmc.compiler.compiled import Compiled
from dsmc.decision.acts import Choice
from dsmc.decision.assessment import Assessment
from dsmc.diagnostics import Diagnostic, DsmError, Note
from dsmc.evidence import unused
from dsmc.evidence.masses import MassFunction
from dsmc.logic.algebra import Region
from dsmc.logic.formula import Formula
from dsmc.model.amounts import Number
from dsmc.model.program import Program
from dsmc.network.findings import given_statements
from dsmc.network.influence import Influence, Influences, noise, omissions, shift
from dsmc.network.marginals import (
    HOLDS,
    SHOWN,
    UNKNOWN,
    Acts,
    JointVariable,
    LazyMarginals,
    as_marginal,
    assess,
)
from dsmc.network.query import Answers, Query, check_sampling, chosen, solve
from dsmc.network.refusals import total_conflict
from dsmc.network.statements import MarginalMasses, NetworkStatement, Question
from dsmc.network.valuations import TotalConflict
from dsmc.runtime import progress

T = TypeVar("T")


class Interval(NamedTuple):
    belief: Number
    plausibility: Number


@dataclass
class Inference:
    model: Compiled
    query: Query
    marginals: Mapping[str, MassFunction]
    readings: dict[str, Interval]  # of the propositions of `query.of`
    conflict: Number
    standard_error: float | None = None
    choice: Choice | None = None  # if the model has acts
    explanation: Influences | None = None
    diagnostics: list[Diagnostic] = field(default_factory=list)

    def assessed(self, most: int | None = None) -> list[Assessment]:
        """The readings and the decision of each variable, or of the first few."""
        return [assess(self.marginals[name], self.query.criterion) for name in islice(self.marginals, most)]


def infer(model: Compiled, query: Query) -> Inference:
    try:
        return _infer(model, query)
    except DsmError as problem:
        raise problem.located(Note(file=model.file)) from None


def _infer(model: Compiled, query: Query) -> Inference:
    program = model.program
    names = chosen(program, query.on)
    check_sampling(program, query)
    found = [*unused.rule_in_inference(program), *unused.sensors_of_sources(program)]
    given = given_statements(model, query.given, query.evidence)

    def attempt(acts: Acts | None) -> tuple[Inference, Acts | None]:
        return _inference(model, query, names, acts, given), acts

    inference, acts = with_acts(program, attempt, found)
    if query.explain:
        inference.explanation = _explained(inference, acts, given)
    inference.diagnostics = [each.located(Note(file=model.file)) for each in found + inference.diagnostics]
    return inference


def with_acts(program: Program, attempt: Callable[[Acts | None], T], found: list[Diagnostic]) -> T:
    """Acts tie their variables together. If that alone is past a limit, the marginals are still given."""
    if not program.acts:
        return attempt(None)
    try:
        return attempt(Acts(program))
    except DsmError as problem:
        if problem.code != "limit":
            raise
        result = attempt(None)
        found.append(problem.diagnostics[0].as_warning("the acts are left out: "))
        return result


def questions_of(
    model: Compiled, names: Sequence[str], of: Sequence[str], acts: Acts | None
) -> list[Question]:
    """The variables, the propositions, and last what the acts need."""
    questions: list[Question] = [(name,) for name in names]
    questions += map(model.formula, of)
    return [*questions, acts.question] if acts else questions


def _inference(
    model: Compiled,
    query: Query,
    names: Sequence[str],
    acts: Acts | None,
    given: Sequence[NetworkStatement],
    without: Sequence[str] = (),
) -> Inference:
    questions = questions_of(model, names, query.of, acts)
    answers, conflict, error, doubts = _solved(model, query, given, questions, without)
    marginals = LazyMarginals(model, dict(zip(names, answers, strict=False)), query.exact)
    readings = {
        typed: _interval(answer, query.exact)
        for typed, answer in zip(query.of, answers[len(names) :], strict=False)
    }
    choice = acts.readout.choose(as_marginal(acts.home, answers[-1], query.exact).readings) if acts else None
    return Inference(model, query, marginals, readings, conflict, error, choice, None, list(doubts))


def _solved(
    model: Compiled,
    query: Query,
    given: Sequence[NetworkStatement],
    questions: Sequence[Question],
    without: Sequence[str] = (),
) -> Answers:
    try:
        return solve(model, query, given, questions, without)
    except TotalConflict:
        raise total_conflict(model.program, given) or AssertionError("the solver found a state") from None


def _interval(answer: MarginalMasses, exact: bool) -> Interval:
    zero = Fraction(0) if exact else 0.0
    belief = zero + answer.get(HOLDS, 0)
    return Interval(belief, min(belief + answer.get(UNKNOWN, 0), zero + 1))


def _explained(inference: Inference, acts: Acts | None, given: Sequence[NetworkStatement]) -> Influences:
    """Infers again without each finding and source."""
    model, query, names = inference.model, inference.query._replace(of=()), list(inference.marginals)
    before = inference.assessed()
    explanation = Influences({name: [] for name in names}, [])
    for omission in progress.track(omissions(model.program, given), "leaving each source out"):
        other = _inference(model, query, names, acts, omission.given, omission.without)
        for ours, theirs in zip(before, other.assessed(), strict=True):
            moved = shift(_shown(ours), _shown(theirs))
            changed = theirs.decision != ours.decision
            if changed or moved > noise(inference.standard_error or 0, other.standard_error or 0):
                influence = Influence(omission.name, moved, theirs.decision, changed)
                explanation.variables[ours.name].append(influence)
        if inference.choice and other.choice and other.choice.best != inference.choice.best:
            explanation.acts.append((omission.name, other.choice.best))
    for influences in explanation.variables.values():
        influences.sort(key=lambda influence: influence.shift, reverse=True)
    return explanation


def _shown(marginal: Assessment) -> list[Number]:
    return [value for by in SHOWN for value in (marginal.readings[by] or {}).values()]


def joint_marginal(model: Compiled, query: Query, proposition: Formula) -> tuple[MassFunction, Region]:
    """The marginal of the variables that the proposition mentions, and the proposition's region in it."""
    joint = JointVariable(model.program, [proposition])
    given = given_statements(model, query.given, query.evidence)
    (answer,) = _solved(model, query, given, [joint.names]).answers
    return as_marginal(joint.home, answer, query.exact), joint.home.space.region(joint.formula(proposition))
