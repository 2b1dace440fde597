"""What a decision is made among, and whether it owes more to their sizes than to the evidence."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from dsmc.decision.columns import Column, count, each, take
from dsmc.decision.criteria import TIE, Criterion, Reader
from dsmc.diagnostics import Diagnostic, Note, warning
from dsmc.diagnostics.words import counted, digits
from dsmc.model.amounts import Number

NO_CANDIDATES = warning(
    "no-decision",
    "the values of different variables are not rivals, so there is no default decision",
    help="`dsmc infer` decides each variable; or name the candidates with `--among`",
)


class Candidates(NamedTuple):
    names: list[str]
    positions: list[int]  # among the propositions that are read: the hypotheses, then those asked for
    sizes: list[int]  # DSm cardinalities
    parts: int  # of the model


def won_by_size(candidates: Candidates, criterion: Criterion, read: Reader, best: Column) -> Any:
    """Whether a winner is larger than a candidate that the evidence favours. For many cases, a mask.

    The evidence favours the smaller one if it has more belief. Under a criterion that shares ignorance among
    the parts, it also does so if it raised the smaller one's P and lowered the winner's.
    """
    won = count(best) < 0
    for _, beaten in _comparisons(candidates, criterion, read, best):
        won = won | (count(beaten) > 0)
    return won


def _comparisons(
    candidates: Candidates, criterion: Criterion, read: Reader, best: Column
) -> Iterator[tuple[list[int], Column]]:
    """The candidates of each size, with a mark on each winner that owes it to its size."""
    by_size = defaultdict(list)
    for position, size in enumerate(candidates.sizes):
        by_size[size].append(position)
    if len(by_size) < 2 or criterion.by in ("belief", "dominance"):
        return
    beliefs, probabilities = read("belief"), read("pignistic")
    shares_ignorance = criterion.by in ("pignistic", "dsmp")
    rival_belief, rival_raised = 0, False  # over the smaller candidates
    for size, alike in sorted(by_size.items()):
        start = size / candidates.parts  # P with no evidence
        belief, probability = take(beliefs, alike), take(probabilities, alike)
        beaten = partial(_is_beaten, rival_belief, rival_raised, start)
        yield alike, each(beaten, take(best, alike), belief, probability)
        rival_belief = _greater(rival_belief, belief)
        if shares_ignorance:
            rival_raised = rival_raised | (count(each(partial(_is_raised, start), probability)) > 0)


def _is_beaten(
    rival_belief: Number, rival_raised: Any, start: float, wins: Any, belief: Number, probability: Number
) -> Any:
    is_lowered = probability < start * (1 - TIE)
    return wins & ((rival_belief > belief * (1 + TIE)) | (is_lowered & rival_raised))


def _is_raised(start: float, probability: Number) -> Any:
    return probability > start * (1 + TIE)


def _greater(value: Number, column: Column) -> Number:
    return max(value, *column) if isinstance(column, list) else column.max(axis=0).clip(min=value)


class SizeDoubt(NamedTuple):
    """In words."""

    winner: str
    reason: str
    head_start: str


def size_warning(message: str, at: Note | None = None) -> Diagnostic:
    help = "decide `--by belief`, name the candidates with `--among`, or rule out overlaps that cannot happen"
    return warning("decided-by-size", message, at, help=help)


def size_doubt(
    candidates: Candidates, criterion: Criterion, read: Reader, best: list[bool]
) -> SizeDoubt | None:
    """For one case."""
    winners = [
        position
        for alike, beaten in _comparisons(candidates, criterion, read, best)
        for position, is_beaten in zip(alike, beaten, strict=True)
        if is_beaten
    ]
    if not winners:
        return None
    names, _, sizes, parts = candidates
    winner, beliefs, probabilities = min(winners), read("belief"), read("pignistic")
    smaller = [position for position, size in enumerate(sizes) if size < sizes[winner]]
    rival = max(smaller, key=beliefs.__getitem__)
    if beliefs[rival] > beliefs[winner] * (1 + TIE):
        reason = f"with less belief than `{names[rival]}`"
    else:
        rival = max(smaller, key=lambda position: probabilities[position] - sizes[position] / parts)
        reason = f"though the evidence lowered its P and raised that of `{names[rival]}`"
    share = f"{digits(sizes[winner])} of {counted(parts, 'part')}"
    return SizeDoubt(
        names[winner], reason, f"it has {share}, so P = {sizes[winner] / parts:.4f} with no evidence"
    )
