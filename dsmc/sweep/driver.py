"""The steps of a sweep, in order."""

from collections.abc import Sequence
from typing import NamedTuple

from dsmc.compiler.compiled import Compiled
from dsmc.compiler.variations import Variations, Varied, numbers_to_vary
from dsmc.diagnostics import Diagnostic, DsmError, Note, fault, warning
from dsmc.diagnostics.words import quoted
from dsmc.evidence.deciding import PLAIN, Asked
from dsmc.fusion.rules import Rule
from dsmc.network.findings import UncertainEvidence
from dsmc.network.inference import infer
from dsmc.network.query import Query, require_variables
from dsmc.runtime import progress
from dsmc.sweep.fusions import FusionSampler, stages_of
from dsmc.sweep.intervals import SweepInterval, grid, intervals
from dsmc.sweep.marginals import MarginalSampler
from dsmc.sweep.samples import SINGLE_STEPS, Conclusion, Sampler, SweepSample, as_it_stands


class SweepJob(NamedTuple):
    vary: Sequence[str] = ()
    rule: Rule | str | None = None
    fusion: str | None = None  # the `fuse` statement to follow
    asked: Asked = PLAIN
    given: Sequence[str] = ()
    on: Sequence[str] = ()
    evidence: Sequence[UncertainEvidence] = ()


class Swept(NamedTuple):
    varied: Varied
    now: Conclusion  # at the model's own value
    intervals: list[SweepInterval]
    curve: dict[float, SweepSample]  # at some evenly spaced values, for a picture


class Sweeps(NamedTuple):
    model: Compiled
    job: SweepJob
    title: str  # of the result that is followed
    rivals: list[list[str]]
    numbers: list[Swept]


def sweep(model: Compiled, job: SweepJob, found: list[Diagnostic]) -> Sweeps:
    """`found` is given the warnings that `dsmc fuse` or `dsmc infer` would give of the model as it stands."""
    try:
        variations = Variations(model)
        title, sampler = sampler_for(model, variations, job, found)
        numbers = numbers_to_vary(model.program, job.vary)
        if not numbers:
            help = "name a number and its range, as in `param trust = 0.9 [0.5, 1]`, or add a `source`"
            raise fault("no-sources", "there is no number to vary", help=help)
        for varied in numbers:
            if not variations.is_used(varied):
                message = (
                    f"`param {quoted(varied.name)}` is in no source or act, so moving it changes nothing"
                )
                help = "sensors and the memory apply only to tables: try values there with `--set`"
                found.append(
                    warning("unused-statement", message, model.program.params[varied.name].span, help=help)
                )
        swept = [sweep_one(sampler, varied, job) for varied in progress.track(numbers, "sweeping")]
    except DsmError as problem:
        raise problem.located(Note(file=model.file)) from None
    return Sweeps(model, job, title, sampler.rivals, swept)


def sampler_for(
    model: Compiled, variations: Variations, job: SweepJob, found: list[Diagnostic]
) -> tuple[str, Sampler]:
    is_fusion = job.rule is not None or job.fusion or job.asked.among
    if job.given or job.on or job.evidence:
        require_variables(model.program)
        if is_fusion:
            message = (
                "`given` and `on` are for marginals, but a rule, a fusion or candidates ask for a joint mass"
            )
            raise fault("argument", message, help="leave out one or the other")
    if is_fusion or not model.program.variables:
        stages = stages_of(model, job.rule, job.fusion, job.asked, found)
        name, rule, inputs = stages[-1]
        title = f"{rule.name}({', '.join(inputs)})"
        return f"{name} = {title}" if name else title, FusionSampler(model, variations, stages, job.asked)
    query = Query(job.given, job.on, evidence=job.evidence, criterion=job.asked.criterion)
    try:
        found += infer(model, query).diagnostics
    except DsmError as problem:
        found += as_it_stands(problem.diagnostics)
    given = [*job.given, *(name for name, _ in job.evidence)]
    title = f"the marginals given {', '.join(given)}" if given else "the marginals"
    return title, MarginalSampler(model, variations, query)


def sweep_one(sampler: Sampler, varied: Varied, job: SweepJob) -> Swept:
    def conclude(values: list[float]) -> list[Conclusion]:
        return [sample.conclusion for sample in sampler.samples(varied, values)]

    low, high, now, steps = float(varied.low), float(varied.high), float(varied.value), sampler.steps(varied)
    values = grid(low, high, steps)
    *on_grid, present = sampler.samples(varied, [*values, now])
    known = {value: sample.conclusion for value, sample in zip(values, on_grid, strict=True)}
    if low <= now <= high:
        known[now] = present.conclusion  # so the interval that holds the model's own value is never missed
    curve = dict(list(zip(values, on_grid, strict=True))[:: steps // SINGLE_STEPS])
    ties_last = job.asked.criterion.by == "dominance"
    return Swept(varied, present.conclusion, intervals(known, conclude, ties_last), curve)
