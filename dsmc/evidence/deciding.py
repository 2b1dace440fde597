"""The best candidates under a mass function, and what should make one doubt them."""

from collections.abc import Mapping
from fractions import Fraction

from dsmc.decision import choices
from dsmc.decision.readings import CRITERIA, EPSILON
from dsmc.diagnostics import Diagnostic, fault, warning
from dsmc.diagnostics.words import counted, digits, listed, suggestion
from dsmc.evidence.masses import MassFunction
from dsmc.logic.algebra import Region
from dsmc.model.space import Space

NO_CANDIDATES = warning(
    "no-decision",
    "the values of different variables are not rivals, so there is no default decision",
    help="`dsmc infer` decides each variable; or name the candidates with `--among`",
)
_WAYS_OUT = (
    "decide `--by belief`, name the candidates with `--among`, or rule out overlaps that cannot happen"
)


def decide(
    mass: MassFunction,
    found: list[Diagnostic],
    by: str = "pignistic",
    among: Mapping[str, Region] | None = None,
    epsilon: Fraction = EPSILON,
) -> list[str]:
    """All the best candidates, which by default are the most specific hypotheses."""
    if by not in CRITERIA:
        help = suggestion(str(by), CRITERIA, f"decide by {listed(CRITERIA, 'or')}")
        raise fault("argument", f"cannot decide by `{by}`", help=help)
    readings, space = mass.readings, mass.model.space
    if among is None and space.program.variables:
        found.append(NO_CANDIDATES)
        return []
    if not readings.shares:
        return []

    def scores(by: str) -> dict[str, Fraction]:
        if among is not None:
            return {text: readings.of(region, by, epsilon) or readings.zero for text, region in among.items()}
        values = readings.of_hypotheses(by, epsilon) or []
        return {space.frame[index]: values[index] for index in space.most_specific}

    best = choices.best(scores(by))
    if among is None:
        sizes = {space.frame[index]: space.cardinalities[index] for index in space.most_specific}
    else:
        sizes = {text: region.bit_count() for text, region in among.items()}
    if len(set(sizes.values())) > 1:
        found += _by_size(best, sizes, scores("belief"), space)
    return best


def _by_size(
    best: list[str], sizes: dict[str, int], beliefs: dict[str, Fraction], space: Space
) -> list[Diagnostic]:
    """A warning if a winner has more parts, but less belief, than another candidate."""
    rivals = sorted(sizes, key=beliefs.__getitem__, reverse=True)
    for winner in best:
        for rival in rivals:
            if beliefs[rival] <= beliefs[winner] * (1 + choices.TIE):
                break
            if sizes[rival] < sizes[winner]:
                message = f"`{winner}` wins by its size, with less belief than `{rival}`"
                message += f": {head_start(sizes[winner], space)}"
                return [warning("decided-by-size", message, help=_WAYS_OUT)]
    return []


def head_start(size: int, space: Space) -> str:
    parts = space.part_count
    return f"it has {digits(size)} of {counted(parts, 'part')}, so P = {size / parts:.4f} with no evidence"
