"""Fuses every case of a table. Cases with as many sources share one plan."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, DsmError, error, warning
from dsmc.diagnostics.words import counted
from dsmc.evidence import fusing
from dsmc.evidence.masses import MassFunction
from dsmc.fusion.engine import COPES
from dsmc.fusion.rules import Rule
from dsmc.logic.algebra import Region
from dsmc.logic.formula import TOTAL, Formula
from dsmc.model.space import Space
from dsmc.plans.planned import Planned
from dsmc.plans.readout import Readout
from dsmc.runtime import progress
from dsmc.tables.stack import Indices, Stack

Floats = NDArray[np.float64]
Slot = tuple[list[Formula], Floats]  # one source of each case: its focal elements, and [case, focal element]


class _Fused(NamedTuple):
    cases: Indices
    focal: Sequence[Region]
    masses: Floats  # [case, focal element]; NaN after total conflict
    conflict: Any


def fuse(
    model: Compiled, stack: Stack, rule: Rule, with_masses: bool, found: list[Diagnostic]
) -> pl.DataFrame:
    """A row for each case. Those on which the rule is undefined are added to the stack's faults."""
    space, count = (model.free if rule.free else model).space, len(stack.cases)
    _within_limit(count * len(space.frame), stack, space)
    pignistic, conflict = np.full((len(space.frame), count), np.nan), np.full(count, np.nan)
    best, undefined = np.zeros(pignistic.shape, bool), np.zeros(count, bool)
    masses: dict[Region, Floats] = {}
    for cases, slots in _buckets(stack):
        for fused in _fused(model, rule, cases, slots):
            readout = Readout(fused.focal, space)
            at = slice(None) if len(fused.cases) == count else fused.cases
            pignistic[:, at] = readout.pignistic(fused.masses).T
            best[:, at] = readout.best(fused.masses).T
            conflict[at] = np.nan if fused.conflict is None else fused.conflict
            undefined[at] = np.isnan(fused.masses[:, 0])
            for region, column in zip(fused.focal, fused.masses.T, strict=True) if with_masses else ():
                if region not in masses:
                    _within_limit(count * len(masses), stack, space)
                    masses[region] = np.zeros(count)
                masses[region][at] = column

    def in_conflict(case: int) -> Diagnostic:
        (row,) = stack.first_rows(np.array([case]))
        message = f"the sources of case `{stack.case_name(case)}` (row {row}) are in total conflict"
        return error(
            "total-conflict", f"{message}, so `{rule.name}` is undefined", stack.sheet.note(row), help=COPES
        )

    stack.faults.add(undefined, np.arange(count), in_conflict)
    found += [fusing.FREE_RESULT] * (rule.free and model.space.kind != "free")
    if open_cases := int((~best.any(axis=0) & ~stack.faults.spoilt).sum()):
        message = (
            f"`{rule.name}` leaves all the mass on `empty` in {counted(open_cases, 'case')}: no decision"
        )
        found.append(
            warning("no-decision", message, stack.sheet.note(0), help="`dsmh` and `pcr6` always give one")
        )
    numbers = {
        "conflict": conflict,
        **{f"P({name})": row for name, row in zip(space.frame, pignistic, strict=True)},
        **{f"m({space.spell(region)})": masses[region] for region in space.ordered(masses)},
    }
    return pl.DataFrame(
        [
            *(
                key.alias(f"case {key.name}") if key.name in ("decision", *numbers) else key
                for key in stack.cases.get_columns()
            ),
            _decisions(best, space.frame),
            *(pl.Series(name, values, nan_to_null=True) for name, values in numbers.items()),
        ]
    )


def _within_limit(cells: int, stack: Stack, space: Space) -> None:
    if cells > max(space.limits.table, 4 * sum(group.masses.size for group in stack.groups)):
        message = "the results have more than {} cells"
        raise space.limits.exceeded("table", message, "split the table", stack.sheet.note(0))


def _buckets(stack: Stack) -> Iterator[tuple[Indices, list[Slot]]]:
    """The sound cases, by their number of records. Large numbers are rounded up, with missing sources."""
    sizes = np.bincount(stack.case)
    firsts = np.cumsum(sizes) - sizes
    # Within a case, sources go by name: each slot then has the few focal elements of one source.
    labels = stack.labels if stack.sheet.layout.propositions else None
    keys = [stack.case] if labels is None else [labels.codes, stack.case]
    order = np.lexsort(keys)
    step = 1 << np.maximum(np.frexp(sizes)[1] - 3, 0)
    rounded = np.where(stack.faults.spoilt, 0, -(-sizes // step) * step)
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


def _fused(model: Compiled, rule: Rule, cases: Indices, slots: list[Slot]) -> Iterator[_Fused]:
    try:
        plan = Planned(model, [focal for focal, _ in slots], [("",) * len(focal) for focal, _ in slots], rule)
        out = plan.run([masses for _, masses in slots], None, "nan", None)
    except DsmError as problem:
        if problem.code != "limit" or len(cases) > model.space.limits.unplanned:
            raise
    else:
        yield _Fused(cases, plan.regions, out[:, :-1], out[:, -1] if plan.has_conflict else None)
        return
    # A plan provides for every focal element at once; a single case may need far fewer.
    for position in progress.track(range(len(cases)), "fusing case by case"):
        sources = [
            _source(model, focal, masses[position]) for focal, masses in slots if masses[position, 0] >= 0
        ]
        try:
            result = fusing.fuse(model, sources or [_source(model, [TOTAL], np.ones(1))], rule)
        except DsmError as problem:
            if problem.code != "total-conflict":
                raise
            yield _Fused(cases[[position]], [model.space.total], np.full((1, 1), np.nan), None)
        else:
            fused = result.masses
            yield _Fused(cases[[position]], list(fused), np.array([list(fused.values())]), result.conflict)


def _source(model: Compiled, focal: list[Formula], masses: Floats) -> MassFunction:
    shares = masses / masses.sum()
    return MassFunction(
        model, [(focal[each], Fraction(shares[each])) for each in np.flatnonzero(shares)], False, None
    )


def _decisions(best: NDArray[np.bool_], frame: Sequence[str]) -> pl.Series:
    """Tied candidates are joined by `; `."""
    names, winners = pl.Series("decision", [*frame, None]), best.sum(axis=0)
    decisions = names.gather(np.where(winners, best.argmax(axis=0), len(frame)))
    if (tied := np.flatnonzero(winners > 1)).size:
        case, name = np.nonzero(best[:, tied].T)
        lists = pl.DataFrame({"case": case, "name": names.gather(name)}).group_by("case", maintain_order=True)
        decisions = decisions.scatter(tied, lists.agg(pl.col("name").str.join("; "))["name"])
    return decisions
