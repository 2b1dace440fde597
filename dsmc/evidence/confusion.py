"""What a declaration means when its sensor has a confusion table."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, DsmError, warning
from dsmc.diagnostics.words import shortened
from dsmc.evidence.containment import first_equal
from dsmc.evidence.masses import Written
from dsmc.fusion.source import add
from dsmc.logic.formula import TOTAL, Formula, from_terms, join
from dsmc.model.program import Row


def likelihoods(
    rows: Sequence[Row], declarations: Sequence[Formula], model: Compiled
) -> list[dict[int, Fraction]]:
    """For each declaration, the masses that the rows give to it, by the numbers of those rows."""
    table: list[dict[int, Fraction]] = [{} for _ in declarations]
    entries = [(number, entry.amount) for number, row in enumerate(rows) for entry in row.entries]
    formulas = [entry.formula for row in rows for entry in row.entries]
    # The model may make two declarations equal, so all are compared by the first that is like them.
    firsts = first_equal([*declarations, *formulas], model)
    for (number, amount), first in zip(entries, firsts[len(declarations) :], strict=True):
        if first < len(declarations):
            add(table[first], number, amount)
    return [table[first] for first in firsts[: len(declarations)]]


def meanings(rows: Sequence[Row], declarations: Sequence[Formula], model: Compiled) -> list[Written]:
    """For each declaration, the consonant mass function whose plausibilities are its relative likelihoods."""
    outside = _outside(rows, model)
    unions: dict[frozenset[int], Formula] = {frozenset(range(len(rows))): TOTAL}  # each is made once
    found = []
    for likelihood in likelihoods(rows, declarations, model):
        by_level = defaultdict(list)
        for number, value in likelihood.items():
            by_level[value].append(number)
        levels = sorted(by_level, reverse=True)
        masses, plausible = [], frozenset[int]()
        for level, below in zip(levels, [*levels[1:], Fraction(0)], strict=False):
            plausible = plausible.union(by_level[level])
            if plausible not in unions:
                unions[plausible] = join([*(rows[number].condition for number in sorted(plausible)), outside])
            masses.append((unions[plausible], (level - below) / levels[0]))
        found.append(masses or [(TOTAL, Fraction(1))])
    return found


def _outside(rows: Sequence[Row], model: Compiled) -> Formula:
    """The least proposition that holds every part that is in no row."""
    covered = join(row.condition for row in rows)
    if model.program.variables:
        return model.scope.complement(covered)
    space, terms = model.space, []
    left = space.total ^ space.region(covered)
    while left:
        terms.append(space.algebra.least(left))
        left ^= left & space.algebra.narrowed(space.total, terms[-1])
    return from_terms(terms)


def overlap_warning(rows: Sequence[Row], model: Compiled) -> Diagnostic | None:
    """D^Θ may have no proposition for just the parts in no row. Then a larger one stays plausible."""
    try:
        model.scope.complement(join(row.condition for row in rows))
    except DsmError:
        outside = model.space.region(_outside(rows, model))
        for row in rows:
            if outside & model.space.region(row.condition):
                message = (
                    f"no declaration can rule out all of `{shortened(row.span.written)}`: "
                    f"`{shortened(model.space.spell(outside))}` meets it, and has parts that are in no row"
                )
                help = "add the constraints that hold, such as `shafer`, or give the rows wider propositions"
                return warning("uncovered-part", message, row.span, help=help)
    return None
