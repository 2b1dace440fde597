"""The language's rules for a source, applied to every record of a table at once."""

from typing import Any

import numpy as np

from dsmc.diagnostics import Diagnostic, error, warning
from dsmc.diagnostics.words import counted, shortened
from dsmc.logic.formula import EMPTY, TOTAL
from dsmc.model.amounts import ROUNDING_TOLERANCE, SILENT_TOLERANCE
from dsmc.tables.stack import Group, Stack

_NOISE = 1e-12  # of a sum in floats, so that exactly 0.998 passes as it does in a model
_LARGEST = 1e300
_HELP = {
    "number": "write a decimal, a fraction or a percentage; a blank cell is 0",
    "negative-mass": "give a mass of 0 or more",
    "mass-on-empty": "for “none of these”, add a hypothesis such as `other`; for ignorance, use `total`",
}


def check(stack: Stack, normalize: bool, found: list[Diagnostic]) -> None:
    """Notes the bad records in `stack.faults`. With `normalize`, it rescales the masses."""
    rounded = []
    for group in stack.groups:
        masses, before = group.masses, stack.faults.spoilt[stack.case]
        with np.errstate(all="ignore"):
            sums = masses.sum(axis=0)
            sound = _check_cells(stack, group, sums, before) & ~before & ~np.isnan(sums)
            if normalize:
                _suspect_a_sum(stack, group, sums, found)
                masses /= sums
        off = np.where(sums > 0, 0, 1) if normalize else np.abs(sums - 1)
        _check_sums(stack, group, sums, sound & (off > float(ROUNDING_TOLERANCE) + _NOISE))
        near = np.flatnonzero(
            sound & (off > float(SILENT_TOLERANCE) + _NOISE) & ~stack.faults.spoilt[stack.case]
        )
        if len(near):
            rounded.append((stack.sheet.rows[stack.starts[near[0]]], sums[near[0]], len(near)))
    if rounded:
        (row, total, _), number = min(rounded), sum(count for *_, count in rounded)
        message = (
            f"rescaled {counted(number, 'source')} to sum to 1; the first, at row {row}, sums to {total:.10g}"
        )
        help = "add `--normalize` to say that this is meant"
        found.append(warning("mass-rounded", message, stack.sheet.note(row), help=help))


def _check_cells(stack: Stack, group: Group, sums: Any, known: Any) -> Any:
    """Which records have only usable masses."""
    masses, sheet = group.masses, stack.sheet
    on_empty = np.array([formula is EMPTY for formula in group.focal])

    def wrong(block: Any) -> Any:
        return ~(np.abs(block) <= _LARGEST) | (block < 0) | (on_empty[:, None] & (block != 0))

    def describe(record: int) -> Diagnostic:
        focal = int(wrong(masses[:, [record]]).argmax())
        mass, column = masses[focal, record], group.columns[focal]
        row = np.broadcast_to(group.rows, masses.shape)[focal, record]
        text = shortened(str(sheet.cells[int(np.searchsorted(sheet.rows, row)), column]).strip())
        if not abs(mass) <= _LARGEST:
            code, what = "number", "is not a usable number"
        else:
            code, what = (
                ("negative-mass", "is negative") if mass < 0 else ("mass-on-empty", "is a mass on `empty`")
            )
        message = f"{sheet.where(row, column)}: `{text}` {what}"
        return error(code, message, sheet.note(row, column), help=_HELP[code])

    bad = ~np.isfinite(sums) | (masses.min(axis=0) < 0) | masses[on_empty].any(axis=0)
    bad[bad] = ~np.isnan(masses[:, bad]).all(axis=0)
    stack.faults.add(bad & ~known, stack.case, describe)
    return ~bad


def _check_sums(stack: Stack, group: Group, sums: Any, bad: Any) -> None:
    sheet, layout = stack.sheet, stack.sheet.layout

    def describe(record: int) -> Diagnostic:
        position = int(stack.starts[record])
        row, label = (
            sheet.rows[position],
            None if layout.source is None else sheet.cells[position, layout.source],
        )
        name = " ".join(f"`{shortened(str(each))}`" for each in (label, group.name) if each)
        place = f"{'in' if layout.proposition is None else 'from'} row {row}"
        message = f"the masses {f'of {name} ' * bool(name)}{place} sum to {sums[record]:.10g}, not 1"
        help = "give what is missing to `total`, or rescale counts and scores with `--normalize`"
        if not sums[record]:
            help = "leave the cells blank for a source that is missing, or give `total` a mass of 1"
        return error("mass-sum", message, sheet.note(row, group.columns[0]), help=help)

    stack.faults.add(bad, stack.case, describe)


def _suspect_a_sum(stack: Stack, group: Group, sums: Any, found: list[Diagnostic]) -> None:
    """Tables of counts often end in a sum called Total, which here would be ignorance."""
    if TOTAL in group.focal and np.nanmax(sums, initial=0) > 1.5:
        halves = group.masses[group.focal.index(TOTAL)] * 2
        if np.allclose(halves, sums, equal_nan=True):
            message = "`total` always equals the sum of the other counts, but it is read as ignorance"
            help = "if it is only their sum, remove it"
            found.append(warning("table", message, stack.sheet.note(stack.sheet.header_row), help=help))
