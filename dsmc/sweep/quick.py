"""As many of the default sweeps as take about a second in all, for a report."""

from dataclasses import replace

from dsmc.compiler.compiled import Compiled
from dsmc.compiler.variations import Variations, Varied, numbers_to_vary
from dsmc.diagnostics import DsmError
from dsmc.model.program import Program
from dsmc.sweep.driver import SweepJob, Sweeps, sampler_for, sweep_one
from dsmc.sweep.marginals import MarginalSampler
from dsmc.sweep.samples import PLANNED_STEPS, Sampler

# A sweep repeats its work a hundred times or more, so it is refused sooner than a single result.
_LIMITS = {"steps": 5_000, "products": 5_000, "states": 20_000}
# The sizes of the model, added up over the sweeps, that take about a second.
_BY_PLANS, _ON_A_NETWORK, _ONE_VALUE_AT_A_TIME = 1500, 300, 60


def quick_sweeps(model: Compiled, job: SweepJob, most: int) -> tuple[Sweeps | None, int]:
    """Up to `most` numbers, and how many are left out."""
    program = model.program
    numbers = numbers_to_vary(program, ())
    if not numbers or _size(program) > _BY_PLANS:
        return None, len(numbers)
    model = Compiled(replace(program, limits=program.limits.at_most(**_LIMITS)))
    swept, seconds = [], 0.0
    try:
        title, sampler = sampler_for(model, Variations(model), job, [])
        for varied in numbers[:most]:
            seconds += _seconds(sampler, varied, program)
            if seconds > 1:
                break
            swept.append(sweep_one(sampler, varied, job))
    except DsmError as problem:
        if problem.code != "limit":
            raise
    sweeps = Sweeps(model, job, title, sampler.rivals, swept) if swept else None
    return sweeps, len(numbers) - len(swept)


def _seconds(sampler: Sampler, varied: Varied, program: Program) -> float:
    """A rough guess for one number."""
    if isinstance(sampler, MarginalSampler):
        return (_size(program) + len(program.constraints)) / _ON_A_NETWORK
    if sampler.steps(varied) == PLANNED_STEPS:
        return (_size(program) + program.source_count**2) / _BY_PLANS  # PCR6 is quadratic in the sources
    return _size(program) / _ONE_VALUE_AT_A_TIME


def _size(program: Program) -> int:
    entries = sum(len(source.entries) for source in program.written_sources.values())
    return entries + program.source_count + len(program.frame)
