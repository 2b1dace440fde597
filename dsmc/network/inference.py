"""The steps of an inference, in order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, reduce
from math import sqrt
from numbers import Integral
from operator import or_
from typing import NamedTuple

from dsmc.compiler.compiled import Compiled
from dsmc.compiler.loading import from_text
from dsmc.diagnostics import Diagnostic, DsmError, Note, fault, warning
from dsmc.diagnostics.words import counted, listed, quoted, suggestion
from dsmc.evidence.masses import MassFunction
from dsmc.logic.formula import TOTAL, Claim, hypothesis, is_empty, is_inside
from dsmc.logic.graphs import members
from dsmc.model.amounts import Number, add_up
from dsmc.model.program import Program
from dsmc.network.exact import propagate
from dsmc.network.refusals import total_conflict
from dsmc.network.statements import Answer, Statement, given_statements, statements
from dsmc.network.valuations import TotalConflict
from dsmc.runtime.limits import Limits

_ENOUGH = 100  # draws


class Query(NamedTuple):
    given: Sequence[str] = ()
    on: Sequence[str] = ()  # by default, every variable
    of: Sequence[str] = ()
    exact: bool = False
    samples: int | None = None
    seed: int | None = None


PLAIN = Query()


class Interval(NamedTuple):
    belief: Number
    plausibility: Number


@dataclass
class Inference:
    """Each marginal lives in the Shafer model of its variable's values."""

    model: Compiled
    query: Query
    marginals: dict[str, MassFunction]
    readings: dict[str, Interval]
    conflict: Number
    standard_error: float | None = None
    diagnostics: Sequence[Diagnostic] = ()


def infer(model: Compiled, query: Query) -> Inference:
    try:
        return _infer(model, query)
    except DsmError as problem:
        raise problem.located(Note(file=model.file)) from None


def _infer(model: Compiled, query: Query) -> Inference:
    program = model.program
    names = chosen(program, query.on)
    _check_sampling(program, query)
    questions = [
        [is_inside(TOTAL, hypothesis(index)) for index in program.variables[name].indices] for name in names
    ]
    questions += [[is_inside(TOTAL, each), is_empty(each)] for each in map(model.formula, query.of)]
    error, found = None, list[Diagnostic]()
    if query.samples is None:
        try:
            asked = [*((name,) for name in names), *map(model.formula, query.of)]
            answers, conflict = propagate(model, given_statements(model, query.given), asked, query.exact)
        except TotalConflict:
            combined = statements(model, query.given, query.exact)
            raise total_conflict(program, combined) or AssertionError("the solver found a state") from None
    else:
        combined = statements(model, query.given, query.exact)
        answers, conflict, error = _estimate(program, combined, questions, query.samples, query.seed, found)

    marginals = {}
    for name, answer in zip(names, answers, strict=False):
        home = _shafer(program.variables[name].values, program.limits)
        region = home.space.algebra.hypothesis
        masses = {reduce(or_, map(region, members(cases))): mass for cases, mass in answer.items()}
        marginals[name] = MassFunction(home, masses, query.exact, name)
    zero = Fraction(0) if query.exact else 0.0
    readings = {
        typed: Interval(*(min(zero + each, zero + 1) for each in _interval(answer, 0)))
        for typed, answer in zip(query.of, answers[len(names) :], strict=True)
    }
    return Inference(model, query, marginals, readings, conflict, error, found)


@lru_cache(1024)
def _shafer(values: tuple[str, ...], limits: Limits) -> Compiled:
    """Shared, so that marginals on the same values can be compared."""
    limits = replace(limits, terms=max(limits.terms, len(values)))  # a union of values is never too long
    return from_text(f"frame {', '.join(map(quoted, values))}; shafer", "<values>", limits, lint=False)


def chosen(program: Program, on: Sequence[str]) -> list[str]:
    """The variables that are asked for."""
    if not program.variables:
        help = "fuse its sources with `dsmc fuse` (in Python, `model.fuse()`), or declare `variable`s instead"
        raise fault("no-variables", "this model has a `frame`, and no variables to infer", help=help)
    known = list(program.variables)
    for name in on:
        if name not in program.variables:
            help = suggestion(str(name), known, f"the variables are {listed(known)}")
            raise fault("unknown-name", f"unknown variable `{name}`", help=help)
    return list(dict.fromkeys(on)) or known


def _check_sampling(program: Program, query: Query) -> None:
    samples, seed = query.samples, query.seed
    if samples is None:
        if seed is not None:
            raise fault(
                "argument", "a seed is of use only in sampling", help="add `--samples N`, or leave it out"
            )
        return
    if query.exact:
        raise fault("argument", "an estimate from samples cannot be exact", help="leave out one of the two")
    for name, value, least in (("number of samples", samples, 1), ("seed", seed or 0, 0)):
        if not isinstance(value, Integral) or value < least:
            raise fault("argument", f"the {name} must be a whole number from {least}, not {value!r}")
    if samples > program.limits.samples:
        raise program.limits.exceeded("samples", "that is more than {} samples", "draw fewer")


def _estimate(
    program: Program,
    combined: Sequence[Statement],
    questions: Sequence[Sequence[Claim]],
    samples: int,
    seed: int | None,
    found: list[Diagnostic],
) -> tuple[list[Answer], float, float]:
    """The answers, the conflict, and the largest standard error of a belief or a plausibility."""
    from dsmc.network.sampling import sample

    tallies, kept = sample(program, combined, questions, int(samples), int(seed or 0))
    help = "draw more samples, leave out `--samples`, or lower the reliability of sources that disagree"
    if not kept:
        message = f"conflict leaves none of the {counted(samples, 'draw')}, though it is not total"
        raise total_conflict(program, combined) or fault("few-draws", message, help=help)
    if kept < min(_ENOUGH, samples / 2):
        message = f"conflict leaves only {kept} of the {samples:,} draws: too few to trust the estimates"
        found.append(warning("few-draws", message, Note(file=program.texts[0].name), help=help))
    counts = {
        count
        for tally, question in zip(tallies, questions, strict=True)
        for case in range(len(question))
        for count in _interval(tally, case)
    }
    error = max((sqrt(count * (kept - count) / kept) / kept for count in counts), default=0.0)
    answers = [{cases: count / kept for cases, count in tally.items()} for tally in tallies]
    return answers, (samples - kept) / samples, error


def _interval(answer: Mapping[int, Number], case: int) -> Interval:
    return Interval(answer.get(1 << case, 0), add_up(m for cases, m in answer.items() if cases >> case & 1))
