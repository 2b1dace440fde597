"""What a decision is made among, and whether it owes more to their sizes than to the evidence."""

from collections import defaultdict
from typing import Any, NamedTuple

from dsmc.decision.columns import Column
from dsmc.decision.criteria import TIE, Criterion, Reader
from dsmc.diagnostics import Diagnostic, Note, warning
from dsmc.diagnostics.words import counted, digits
from dsmc.model.amounts import Number

_BLIND_TO_SIZE = ("belief", "dominance")  # criteria
_SHARE_IGNORANCE = ("pignistic", "dsmp")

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
    """Of the first winner that is larger than a candidate that the evidence favours.

    The evidence favours the smaller one if it has more belief. Under a criterion that shares ignorance among
    the parts, it also does so if it raised the smaller one's P and lowered the winner's.
    """
    names, _, sizes, parts = candidates
    least = min(sizes)
    winners = [position for position, size in enumerate(sizes) if best[position] and size > least]
    if not winners or criterion.by in _BLIND_TO_SIZE:
        return None
    beliefs, probabilities = read("belief"), read("pignistic")
    rivals: dict[int, tuple[int, int | None]] = {}  # by a winner's size
    for winner in winners:
        size = sizes[winner]
        if size not in rivals:
            smaller = [position for position, other in enumerate(sizes) if other < size]
            raised = [each for each in smaller if _is_above(probabilities[each], sizes[each] / parts)]
            rivals[size] = (
                max(smaller, key=beliefs.__getitem__),
                max(raised, key=lambda each: probabilities[each] - sizes[each] / parts) if raised else None,
            )
        most_believed, most_raised = rivals[size]
        is_lowered = criterion.by in _SHARE_IGNORANCE and _is_below(probabilities[winner], size / parts)
        if _is_above(beliefs[most_believed], beliefs[winner]):
            reason = f"with less belief than `{names[most_believed]}`"
        elif is_lowered and most_raised is not None:
            reason = f"though the evidence lowered its P and raised that of `{names[most_raised]}`"
        else:
            continue
        share = f"{digits(size)} of {counted(parts, 'part')}"
        return SizeDoubt(names[winner], reason, f"it has {share}, so P = {size / parts:.4f} with no evidence")
    return None


def won_by_size(candidates: Candidates, criterion: Criterion, read: Reader, best: Column) -> Any:
    """True for each of many cases that has a `size_doubt`. Columns are NumPy arrays [candidate, case]."""
    by_size = defaultdict(list)
    for position, size in enumerate(candidates.sizes):
        by_size[size].append(position)
    won = rival_raised = best[:0].any(axis=0)  # false for each case
    if len(by_size) < 2 or criterion.by in _BLIND_TO_SIZE:
        return won
    beliefs, probabilities, rival_belief = read("belief"), read("pignistic"), 0
    for size, alike in sorted(by_size.items()):  # so the rivals so far are the smaller candidates
        start = size / candidates.parts  # P with no evidence
        belief, probability = beliefs[alike], probabilities[alike]
        is_beaten = _is_above(rival_belief, belief) | (_is_below(probability, start) & rival_raised)
        won = won | (best[alike] & is_beaten).any(axis=0)
        rival_belief = belief.max(axis=0).clip(min=rival_belief)
        if criterion.by in _SHARE_IGNORANCE:
            rival_raised = rival_raised | _is_above(probability, start).any(axis=0)
    return won


def _is_above(value: Number, other: Number) -> Any:
    return value > other * (1 + TIE)


def _is_below(value: Number, other: Number) -> Any:
    return value < other * (1 - TIE)
