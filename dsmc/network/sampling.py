"""Estimates by Monte Carlo: independent runs of bags of draws or, in a wide model, of the SAT solver."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, DsmError, fault, warning
from dsmc.diagnostics.words import counted
from dsmc.model.program import Program
from dsmc.network.bags import BagSampler
from dsmc.network.estimates import fewest_survivors, pooled, stated_error
from dsmc.network.refusals import total_conflict
from dsmc.network.rejection import RejectionSampler
from dsmc.network.statements import Answer, NetworkStatement, Question, row_statements, written_statements
from dsmc.network.valuations import TotalConflict
from dsmc.runtime import progress

_RUNS = 20  # at least, for the standard error
_ENOUGH = 100  # draws that survive
_MORE = "draw more samples, leave out `--samples`, or lower the reliability of sources that disagree"


def estimate(
    model: Compiled,
    given: Sequence[NetworkStatement],
    questions: Sequence[Question],
    samples: int,
    seed: int,
    without: Collection[str] = (),
) -> tuple[list[Answer], float, float, list[Diagnostic]]:
    """The answers, the conflict, the largest standard error of a belief or a plausibility, and any doubt."""
    program = model.program
    written = written_statements(program, exact=False)
    statements = [each for each in written if each.kind == "constraint" or each.name not in without]
    statements += [row for conditional in program.conditionals for row in row_statements(conditional)]
    sampler = _sampler(program, [*statements, *given], questions)

    count = min(samples, max(_RUNS, math.ceil(samples / sampler.most_draws)))
    sizes = [(samples + number) // count for number in range(count)]
    random = np.random.default_rng(seed)
    runs = [sampler.run(draws, random) for draws in progress.track(sizes, "sampling")]
    if not any(run.tallies for run in runs):
        if total_conflict(program, given):
            raise TotalConflict
        message = f"conflict leaves none of the {counted(samples, 'draw')}, though it is not total"
        raise fault("few-draws", message, help=_MORE)

    answers, errors = zip(*(pooled(runs, number) for number in range(len(questions))), strict=True)
    survival = math.fsum(run.draws * math.exp(run.log_survival) for run in runs) / samples
    survivors, doubts = fewest_survivors(runs), []
    if survivors < min(_ENOUGH, samples / 2):
        message = (
            f"conflict leaves only {survivors:.0f} of the {samples:,} draws: too few to trust the estimates"
        )
        doubts.append(warning("few-draws", message, help=_MORE))
    return list(answers), max(1 - survival, 0.0), stated_error(max(errors), survivors), doubts


def _sampler(
    program: Program, statements: Sequence[NetworkStatement], questions: Sequence[Question]
) -> BagSampler | RejectionSampler:
    try:
        return BagSampler(program, statements, questions)
    except DsmError:  # the model is too wide
        return RejectionSampler(program, statements, questions)
