"""Fuses every case of a table. Cases with as many sources share one plan."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, error
from dsmc.fusion.engine import COPES
from dsmc.fusion.rules import Rule
from dsmc.logic.formula import TOTAL, Formula
from dsmc.plans.fuser import Fused, Fuser, Recursion
from dsmc.tables.stack import Floats, Indices, Stack
from dsmc.tables.tracks import Tracks

Slot = tuple[list[Formula], Floats]  # one source of each case: its focal elements, and [case, focal element]


def fused_cases(
    model: Compiled, stack: Stack, rule: Rule, tracks: Tracks | None, memory: Fraction
) -> Iterator[Fused]:
    """All the sound cases. Those on which the rule is undefined are added to the stack's faults."""
    undefined = np.zeros(len(stack.cases), bool)
    for cases, slots in _buckets(stack, model, together=tracks is not None):
        focal, sources = zip(*slots, strict=True)
        recursion = tracks and Recursion(tracks.among(cases).starts, memory)
        for fused in Fuser(model, rule, focal, len(cases), recursion).run(sources):
            at = fused.cases if len(cases) == len(undefined) else cases[fused.cases]
            undefined[at] = np.isnan(fused.masses[:, 0])
            yield fused._replace(cases=at)
    if undefined.any():
        _note_undefined(stack, rule, undefined, tracks)


def _note_undefined(stack: Stack, rule: Rule, undefined: NDArray[np.bool_], tracks: Tracks | None) -> None:
    def describe(case: int) -> Diagnostic:
        (row,) = stack.first_rows(np.array([case]))
        subject, at = f"case `{stack.case_name(case)}` (row {row})", stack.sheet.note(row)
        if rule.name == "cautious":
            message = f"a source of {subject} has no mass on `total`, so `cautious` is undefined"
            return error("dogmatic-source", message, at, help="give it a `sensor` with a reliability below 1")
        message = f"the sources of {subject} are in total conflict{' with its past' * bool(tracks)}"
        return error("total-conflict", f"{message}, so `{rule.name}` is undefined", at, help=COPES)

    first = undefined & (tracks.starts | ~np.roll(undefined, 1)) if tracks else undefined
    stack.faults.add(first, np.arange(len(first)), describe)
    stack.faults.spoilt |= undefined


def _buckets(stack: Stack, model: Compiled, together: bool) -> Iterator[tuple[Indices, list[Slot]]]:
    """The sound cases, by their number of records. Large numbers are rounded up, with missing sources."""
    sizes = np.bincount(stack.case)
    firsts = np.cumsum(sizes) - sizes
    # Within a case, sources go by name: each slot then has the few focal elements of one source.
    labels = stack.labels if stack.sheet.layout.propositions else None
    order = np.lexsort([stack.case] if labels is None else [labels.codes, stack.case])
    if together:
        rounded = np.full_like(sizes, sizes.max())
        within_limit(int(rounded.sum()) * sum(len(group.focal) for group in stack.groups), stack, model)
    else:
        step = 1 << np.maximum(np.frexp(sizes)[1] - 3, 0)
        rounded = -(-sizes // step) * step
    rounded[stack.faults.spoilt] = 0
    for size in np.flatnonzero(np.bincount(rounded)[1:]) + 1:
        cases = np.flatnonzero(rounded == size)
        first, length = firsts[cases], sizes[cases]
        slots = []
        for position in range(length.max()):
            records = order[first + np.minimum(position, length - 1)]
            for group in stack.groups:
                masses = group.masses.take(records, axis=1)
                masses[:, length <= position] = np.nan
                if (used := np.flatnonzero((masses > 0).any(axis=1))).size:
                    kept = masses if len(used) == len(masses) else masses[used]
                    slots.append(([group.focal[each] for each in used], kept.T))
        yield cases, slots or [([TOTAL], np.full((len(cases), 1), np.nan))]


def within_limit(cells: int, stack: Stack, model: Compiled) -> None:
    limits = model.program.limits
    if cells > max(limits.table, 4 * sum(group.masses.size for group in stack.groups)):
        message = "the cases, once filled out, have more than {} cells"
        raise limits.exceeded("table", message, "split the table", stack.sheet.note(0))
