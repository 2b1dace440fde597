"""Estimates by Monte Carlo: independent runs of bags of draws or, in a wide model, of the SAT solver."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, fault, warning
from dsmc.diagnostics.words import counted
from dsmc.network.bags import BagSampler
from dsmc.network.estimates import fewest_survivors, pooled, stated_error
from dsmc.network.refusals import TooWide, total_conflict
from dsmc.network.rejection import RejectionSampler
from dsmc.network.statements import (
    MarginalMasses,
    NetworkStatement,
    Question,
    kept_statements,
    row_statements,
    written_statements,
)
from dsmc.network.valuations import TotalConflict
from dsmc.network.variants import Variant, network_of
from dsmc.runtime import progress

_FEWEST_RUNS = 20  # for the standard error
_STEADY_RUNS, _GOOD_RUN = 50, 2000  # more runs make that error steadier, so long as each has so many draws
_ENOUGH = 100  # draws that survive
_NARROW_STATES, _MOST_STATES = 1 << 13, 1 << 20  # of one node: bags are the quicker, and bags can be used
_TRIAL_DRAWS, _LEAST_SURVIVAL = 50, 0.25  # the share of them that must survive for the solver to go on
_MORE = "draw more samples, ask about fewer variables with `--on`, or leave out `--samples`"


def estimate(
    model: Compiled,
    given: Sequence[NetworkStatement],
    questions: Sequence[Question],
    samples: int,
    seed: int,
    without: Collection[str] = (),
) -> tuple[list[MarginalMasses], float, float, list[Diagnostic]]:
    """The answers, the conflict, the largest standard error of a belief or a plausibility, and any doubt."""
    sampler = _sampler(model, given, questions, without)
    wished = max(_FEWEST_RUNS, min(_STEADY_RUNS, samples // _GOOD_RUN))
    count = min(samples, max(wished, math.ceil(samples / sampler.most_draws)))
    sizes = [(samples + number) // count for number in range(count)]
    random = np.random.default_rng(seed)
    runs = [sampler.run(draws, random) for draws in progress.track(sizes, "sampling")]
    if not any(run.tallies for run in runs):
        if total_conflict(model.program, given):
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
    model: Compiled,
    given: Sequence[NetworkStatement],
    questions: Sequence[Question],
    without: Collection[str],
) -> BagSampler | RejectionSampler:
    """Bags are slow in a wide model. There they are used only if conflict discards the solver's draws."""
    program = model.program
    network = network_of(model, Variant.of(model, False, without, questions).with_given(given))
    with suppress(TooWide):
        return BagSampler(network, questions, _NARROW_STATES)
    written = kept_statements(written_statements(program, exact=False), without)
    rows = [row for conditional in program.conditionals for row in row_statements(conditional)]
    solver = RejectionSampler(program, [*written, *rows, *given], questions)
    if solver.run(_TRIAL_DRAWS, np.random.default_rng(0)).survivals[0] < _LEAST_SURVIVAL:
        with suppress(TooWide):
            return BagSampler(network, questions, _MOST_STATES)
    return solver
