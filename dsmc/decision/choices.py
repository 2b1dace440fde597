"""The best hypotheses, and the best acts."""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from dsmc.decision.readings import Readings
from dsmc.diagnostics import fault
from dsmc.diagnostics.words import listed
from dsmc.logic.algebra import Region, effort
from dsmc.model.amounts import Number, add_up
from dsmc.model.program import Act
from dsmc.model.space import Space

K = TypeVar("K")
TIE = 1e-9


class Expectation(NamedTuple):
    """An act's expected utility under the GPT, and its least and greatest that the evidence allows."""

    expected: Number
    lower: Number
    upper: Number


class Choice(NamedTuple):
    """`settled` says that one act's lower expectation is above every other's upper."""

    acts: dict[str, Expectation]
    best: list[str]
    settled: bool


def best(scores: Mapping[K, Number], noise: float = 0.0) -> list[K]:
    """All that tie for first place: exactly for fractions, and within TIE, relatively, for floats."""
    if not scores:
        return []
    top = max(scores.values())
    slack = max(TIE * abs(top), noise) if isinstance(top, float) else 0
    return [key for key, score in scores.items() if score >= top - slack]


def choose_act(acts: Mapping[str, Act], readings: Readings) -> Choice:
    if not readings.shares:
        return Choice({}, [], False)
    entries = sum(len(act.entries) for act in acts.values())
    readings.space.afford("weighing the acts", (entries * effort(focal) for focal in readings.shares))
    table = {name: _expectation(_cells(name, act, readings.space), readings) for name, act in acts.items()}
    # Gains and losses may cancel, which leaves rounding noise on the scale of the utilities.
    noise = 1e-14 * max(
        (float(abs(entry.amount)) for act in acts.values() for entry in act.entries), default=0
    )
    winners = best({name: row.expected for name, row in table.items()}, noise)
    settled = len(winners) == 1 and winners == best(
        {name: row.lower if name in winners else row.upper for name, row in table.items()}, noise
    )
    return Choice(table, winners, settled)


def _cells(name: str, act: Act, space: Space) -> list[tuple[Region, Number]]:
    """The parts that each entry is the first to contain."""
    cells, left = [], space.total
    for entry, region in zip(
        act.entries, space.algebra.regions([e.formula for e in act.entries]), strict=True
    ):
        cells.append((left & region, entry.amount))
        left ^= left & region
    if left:  # only in the free model, where `dsmc` works; the checks cover the user's own
        part = listed(space.names(space.algebra.least(left)))
        message = (
            f"the act `{name}` gives no utility to the free model's part that is {part} and nothing else"
        )
        raise fault("uncovered-part", message, act.span, help="end the act with `total: …`")
    return cells


def _expectation(cells: list[tuple[Region, Number]], readings: Readings) -> Expectation:
    rows = []
    for focal, share in readings.shares.items():
        met = [(inside, utility) for cell, utility in cells if (inside := (cell & focal).bit_count())]
        whole, utilities = readings.cardinalities[focal], [utility for _, utility in met]
        mean = sum(utility * inside for inside, utility in met) / whole
        rows.append((share * mean, share * min(utilities), share * max(utilities)))
    return Expectation(*map(add_up, zip(*rows, strict=True)))
