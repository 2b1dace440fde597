"""Estimates by Monte Carlo: draw a focal element from each statement, and ask what remains possible."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise
from random import Random

from dsmc.logic.formula import Claim
from dsmc.logic.possible import Possibilities
from dsmc.model.program import Program
from dsmc.network.statements import Statement
from dsmc.runtime import progress

_PICKS = 1_000_000  # of focal elements, held at once


def sample(
    program: Program,
    statements: Sequence[Statement],
    questions: Sequence[Sequence[Claim]],
    samples: int,
    seed: int,
) -> tuple[list[Counter[int]], int]:
    """For each question, how often each set of its cases was left; and how many draws left any state."""
    declarations = tuple(pair for each in program.constraints if each.implicit for pair in each.claim)
    claims = [declarations, *(claim for statement in statements for claim in statement.claims)]
    # The last case always holds, so that it tells a draw in conflict even when nothing is asked.
    cases = [*(case for question in questions for case in question), ()]
    solver = Possibilities(len(program.frame), claims, cases, program.limits)
    choices = [range(*ends) for ends in pairwise(accumulate((len(s.focal) for s in statements), initial=1))]
    weights = [[float(mass) for _, mass in statement.focal] for statement in statements]
    spans = [range(*ends) for ends in pairwise(accumulate(map(len, questions), initial=0))]

    random, block = Random(seed), 1 + _PICKS // (1 + len(statements))
    tallies, kept, done = [Counter[int]() for _ in questions], 0, 0
    while size := min(block, samples - done):
        picks = [random.choices(each, shares, k=size) for each, shares in zip(choices, weights, strict=True)]
        for draw, times in Counter(zip([0] * size, *picks, strict=True)).items():
            progress.report("sampling", done, samples)
            done += times
            if possible := solver.possible(draw):
                kept += times
                for tally, span in zip(tallies, spans, strict=True):
                    tally[sum([1 << case - span.start for case in span if case in possible])] += times
    return tallies, kept
