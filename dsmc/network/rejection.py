"""Sampling for models of any width: draw a focal element of each statement, and ask what remains possible."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise, product

import numpy as np

from dsmc.logic.formula import TOTAL, Claim, Formula, hypothesis, is_empty, is_inside, meet
from dsmc.logic.possible import Possibilities
from dsmc.model.program import Program
from dsmc.network.estimates import SamplingRun, Tally
from dsmc.network.statements import NetworkStatement, Question
from dsmc.runtime.arrays import Floats

_PICKS = 1_000_000  # of focal elements, held at once


class RejectionSampler:
    """It discards each draw that is in conflict."""

    def __init__(
        self, program: Program, statements: Sequence[NetworkStatement], questions: Sequence[Question]
    ) -> None:
        declarations = tuple(pair for each in program.constraints if each.implicit for pair in each.claim)
        claims = [declarations, *(claim for statement in statements for claim in statement.claims)]
        outcomes = [_outcomes(program, question) for question in questions]
        cases = [case for each in outcomes for case in each]
        self._solver = Possibilities(len(program.frame), claims, cases, program.limits)
        self._cases = _ranges(list(map(len, outcomes)))  # of each question
        self._claims = _ranges([1, *(len(statement.focal) for statement in statements)])
        self._bounds = [_inner_bounds([float(mass) for _, mass in each.focal]) for each in statements]
        self.most_draws = 1 + _PICKS // len(self._claims)
        self._left_by = lru_cache(self.most_draws)(self._focal_elements)  # for the draws that recur

    def run(self, draws: int, random: np.random.Generator) -> SamplingRun:
        picks = np.zeros((len(self._claims), draws), int)  # the first row is for the declarations
        for row, claims, bounds in zip(picks[1:], self._claims[1:], self._bounds, strict=True):
            row[:] = claims.start + bounds.searchsorted(random.random(draws), side="right")
        counts, kept = [Counter[int]() for _ in self._cases], 0
        for draw, times in Counter(map(tuple, picks.T.tolist())).items():
            if all(left := self._left_by(draw)):
                kept += times
                for count, focal in zip(counts, left, strict=True):
                    count[focal] += times
        if not kept:
            return SamplingRun(draws, [], -math.inf, [0.0])
        log_survival = math.log(kept / draws)
        return SamplingRun(
            draws, [Tally(count, log_survival) for count in counts], log_survival, [kept / draws]
        )

    def _focal_elements(self, draw: tuple[int, ...]) -> list[int]:
        """For each question, the outcomes that these claims leave possible, as a bitmask."""
        possible = self._solver.possible(draw)
        return [sum([1 << case - cases.start for case in cases if case in possible]) for cases in self._cases]


def _outcomes(program: Program, question: Question) -> list[Claim]:
    """In the order of an answer's bits."""
    if isinstance(question, Formula):
        return [is_inside(TOTAL, question), is_empty(question)]
    states = product(*(program.variables[name].indices for name in reversed(question)))
    return [is_inside(TOTAL, meet(map(hypothesis, state))) for state in states]


def _inner_bounds(masses: Sequence[float]) -> Floats:
    """Those that divide the interval from 0 to 1 among the focal elements."""
    return np.cumsum(np.divide(masses[:-1], math.fsum(masses)))


def _ranges(lengths: Sequence[int]) -> list[range]:
    return [range(start, stop) for start, stop in pairwise(accumulate(lengths, initial=0))]
