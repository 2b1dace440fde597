"""What a sweep finds at one value."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

from dsmc.compiler.variations import Varied
from dsmc.decision.acts import Choice
from dsmc.decision.readings import Readings
from dsmc.decision.readout import Readout
from dsmc.diagnostics import Diagnostic, DsmError
from dsmc.evidence import fusing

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


def sample_of(decisions: Iterable[tuple[Readout, Readings, list[str]]], choice: Choice | None) -> SweepSample:
    """Each decision comes with the names under which its candidates are shown."""
    best: list[str] = []
    values: dict[str, list[float]] = defaultdict(list)
    for readout, readings, names in decisions:
        if not readings.shares:
            return UNDEFINED
        candidates, winners = readout.candidates, set(readout.decide(readings))
        best += (name for name, own in zip(names, candidates.names, strict=True) if own in winners)
        for by in readout.criterion.readings:
            read = readout.values(readings, by) or {}
            values[by] += (read[name] for name in candidates.names)
    if choice is None:
        return SweepSample(Conclusion(tuple(best)), values, ())
    utilities = [float(act.expected) for act in choice.acts.values()]
    return SweepSample(Conclusion(tuple(best), tuple(choice.best)), values, utilities)
