"""The expected utilities of acts, and the best of them."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from dsmc.decision.columns import Column, count, greatest
from dsmc.decision.criteria import at_least
from dsmc.diagnostics import fault
from dsmc.diagnostics.words import listed
from dsmc.logic.algebra import Region, effort
from dsmc.model.amounts import Number
from dsmc.model.program import Act
from dsmc.model.space import Space

_NOISE = 1e-5  # of a tie. Gains and losses may cancel, which leaves noise on the scale of the utilities


class Expectation(NamedTuple):
    """An act's expected utility under the GPT, and its least and greatest that the evidence allows."""

    expected: Number
    lower: Number
    upper: Number


class Choice(NamedTuple):
    """`settled` says that one act's lower expectation is above every other's upper."""

    acts: dict[str, Expectation]
    best: Any  # the names of the best acts; for a plan's arrays, a mask (..., acts)
    settled: Any


def utilities(
    acts: Mapping[str, Act], focal: Iterable[Region], space: Space, exact: bool = False
) -> Iterator[list[Expectation]]:
    """For each act, its expectation if all the mass were on each focal element. That of `empty` is 0."""
    if not acts:
        return
    focal, number = list(focal), Fraction if exact else float
    entries = sum(len(act.entries) for act in acts.values())
    space.afford("computing the expected utilities", (entries * effort(region) for region in focal))
    for name, act in acts.items():
        cells = _cells(name, act, space)
        constant = [(cell, Expectation(*[number(utility)] * 3)) for utility, cell in cells.items()]
        row = []
        for region in focal:
            for cell, expectation in constant:
                if region and cell & region == region:  # as a class always is, which saves the fractions
                    row.append(expectation)
                    break
            else:
                row.append(Expectation(*map(number, _across_cells(cells, region))))
        yield row


def largest_utility(acts: Mapping[str, Act]) -> float:
    return max((float(abs(entry.amount)) for act in acts.values() for entry in act.entries), default=0.0)


def best_acts(expected: Column, lower: Column, upper: Column, tie: float, scale: float) -> tuple[Column, Any]:
    """True for each best act; and whether the evidence settles the choice. `scale` is the largest utility."""
    noise = tie * _NOISE * scale if tie else 0
    undominated = at_least(upper, greatest(lower), tie, noise)
    return at_least(expected, greatest(expected), tie, noise), count(undominated) == 1


def _cells(name: str, act: Act, space: Space) -> dict[Fraction, Region]:
    """The parts that have each utility. A part has that of the first entry that contains it."""
    cells, left = dict[Fraction, Region](), space.total
    regions = space.algebra.regions([entry.formula for entry in act.entries])
    for entry, region in zip(act.entries, regions, strict=True):
        cells[entry.amount] = cells.get(entry.amount, space.empty) | (left & region)
        left ^= left & region
    if left:  # only in the free model, where `dsmc` works; the checks cover the user's own
        part = listed(space.names(space.algebra.least(left)))
        message = (
            f"the act `{name}` gives no utility to the free model's part that is {part} and nothing else"
        )
        raise fault("uncovered-part", message, act.span, help="end the act with `total: …`")
    return cells


def _across_cells(cells: Mapping[Fraction, Region], focal: Region) -> Expectation:
    if not focal:
        return Expectation(0, 0, 0)
    met = [(parts, utility) for utility, cell in cells.items() if (parts := (cell & focal).bit_count())]
    mean = sum(parts * utility for parts, utility in met) / focal.bit_count()
    possible = [utility for _, utility in met]
    return Expectation(mean, min(possible), max(possible))
