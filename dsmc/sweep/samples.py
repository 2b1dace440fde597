"""What a sweep finds at one value."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import compress
from typing import NamedTuple, Protocol

import numpy as np

from dsmc.compiler.variations import Varied
from dsmc.decision.arrays import ArrayReadout
from dsmc.decision.readout import Readout
from dsmc.diagnostics import Diagnostic, DsmError
from dsmc.evidence import fusing
from dsmc.logic.algebra import Region
from dsmc.runtime.arrays import Floats

PLANNED_STEPS, SINGLE_STEPS = 1000, 100  # into which a range is cut, with a plan and without


class Conclusion(NamedTuple):
    """Both are empty where the rule has no result."""

    decision: tuple[str, ...] = ()
    best_acts: tuple[str, ...] = ()


class SweepSample(NamedTuple):
    """The readings that decide, each with a value for every candidate; and the acts' expected utilities."""

    conclusion: Conclusion
    readings: Mapping[str, Sequence[float]]
    utilities: Sequence[float]


UNDEFINED = SweepSample(Conclusion(), {}, ())


class Sampler(Protocol):
    rivals: list[list[str]]  # the candidates of each decision: one list, or one for each variable

    def steps(self, varied: Varied) -> int:
        """Into how many equal steps the range is worth cutting."""

    def samples(self, varied: Varied, values: Sequence[float]) -> list[SweepSample]: ...


def as_it_stands(found: Sequence[Diagnostic]) -> list[Diagnostic]:
    """The diagnostics of the model's own result, as warnings: if it is undefined, others may not be."""
    if any(each.severity == "error" and each.code not in fusing.UNDEFINED for each in found):
        raise DsmError(found)
    return [each.as_warning() for each in found]


@contextmanager
def unless_undefined() -> Iterator[None]:
    """Ends the block quietly if a rule has no result, as in a total conflict."""
    try:
        yield
    except DsmError as problem:
        if problem.code not in fusing.UNDEFINED:
            raise


class SweptMasses(NamedTuple):
    """The masses are [value, focal element]. Where there is no result, they are NaN or all 0."""

    readout: Readout
    focal: Sequence[Region]
    masses: Floats


def samples_of(
    decisions: Sequence[SweptMasses], rivals: Sequence[Sequence[str]], choice: SweptMasses | None
) -> list[SweepSample]:
    """`rivals` names the candidates of each decision. The acts are judged on the masses of `choice`."""
    readout, focal, masses = decisions[0]
    is_defined = masses[:, [bool(region) for region in focal]].sum(axis=1) > 0
    names, criteria = [name for each in rivals for name in each], readout.criterion.readings
    best, *readings = map(np.hstack, zip(*map(_of_candidates, decisions), strict=True))
    acts: list[str] = []
    best_acts = utilities = np.zeros((len(masses), 0))
    if choice and choice.readout.acts:
        acts = list(choice.readout.acts)
        best_acts, utilities = ArrayReadout(choice.readout, choice.focal).read(
            choice.masses, "best_acts", "expected"
        )

    def sample(row: int) -> SweepSample:
        conclusion = Conclusion(tuple(compress(names, best[row])), tuple(compress(acts, best_acts[row])))
        values = {by: each[row] for by, each in zip(criteria, readings, strict=True)}
        return SweepSample(conclusion, values, utilities[row])

    return [sample(row) if is_defined[row] else UNDEFINED for row in range(len(masses))]


def _of_candidates(decision: SweptMasses) -> list[Floats]:
    """Which are best, and then each reading that decides. All are [value, candidate]."""
    readout, focal, masses = decision
    best, *readings = ArrayReadout(readout, focal).read(masses, "best", *readout.criterion.readings)
    return [best, *(each[:, readout.candidates.positions] for each in readings)]
