"""The language's rules for a source, applied to every record of a table at once."""

from typing import Any

import numpy as np

from dsmc.diagnostics import Diagnostic, error, warning
from dsmc.diagnostics.words import counted, listed, shortened
from dsmc.evidence import checks
from dsmc.model.amounts import SILENT_TOLERANCE, sums_to_one
from dsmc.tables.sheet import Sheet
from dsmc.tables.stack import Group, Stack, source_name

_NOISE = 1e-12  # of a sum in floats, so that exactly 0.999999 passes in silence as it does in a model
_LARGEST = 1e300


def check(stack: Stack, normalize: bool, found: list[Diagnostic]) -> None:
    """Notes the bad records in `stack.faults`."""
    rounded = []
    for group in stack.groups:
        if group.declared:
            continue
        before = stack.faults.bad[stack.case]
        with np.errstate(all="ignore"):
            _complete(group.masses)
            sums, missing, faults = checks.check(group.masses, normalize)
            unusable = faults["number"] | faults["negative-mass"] | np.isinf(sums)
            _check_cells(stack, group, unusable & ~before)
        sound = ~(unusable | before | missing)
        group.masses[(group.masses < 0) & sound] = 0
        _check_sums(stack, group, sums, sound & faults["mass-sum"])
        off = 0 if normalize else np.abs(sums - 1)
        near = np.flatnonzero(
            sound & (off > float(SILENT_TOLERANCE) + _NOISE) & ~stack.faults.bad[stack.case]
        )
        if len(near):
            rounded.append((stack.sheet.rows[stack.starts[near[0]]], sums[near[0]], len(near)))
    if rounded:
        (row, total, _), number = min(rounded), sum(count for *_, count in rounded)
        message = (
            f"rescaled {counted(number, 'source')} to sum to 1; the first, at row {row}, sums to {total:.10g}"
        )
        help = _advice(stack.sheet, "add `--normalize` to say that this is meant")
        found.append(warning("mass-rounded", message, stack.sheet.note(row), help=help))


def _complete(masses: Any) -> None:
    """`NA` becomes 0 where the other masses sum to one."""
    if (unknown := np.flatnonzero(np.isnan(masses.sum(axis=0)))).size:
        whole = unknown[sums_to_one(np.nansum(masses[:, unknown], axis=0))]
        masses[:, whole] = np.nan_to_num(masses[:, whole])


def _check_cells(stack: Stack, group: Group, bad: Any) -> None:
    masses, sheet = group.masses, stack.sheet

    def describe(record: int) -> Diagnostic:
        unusable = ~(np.abs(masses[:, record]) <= _LARGEST)
        focal = int(unusable.argmax() if unusable.any() else masses[:, record].argmin())
        column, row = group.columns[focal], np.broadcast_to(group.rows, masses.shape)[focal, record]
        text = shortened(str(sheet.cells[int(np.searchsorted(sheet.rows, row)), column]).strip())
        at, cell = sheet.note(row, column), f"{sheet.where(row, column)}: `{text}`"
        if abs(masses[focal, record]) <= _LARGEST:
            return error("negative-mass", f"{cell} is negative", at, help="give a mass of 0 or more")
        help = "write a decimal, a fraction or a percentage; a blank cell is 0"
        if text.startswith("="):
            help = "this formula was never calculated: open the file in a spreadsheet, and save it"
        return error("number", f"{cell} is not a usable number", at, help=help)

    stack.faults.add(bad, stack.case, describe)


def _check_sums(stack: Stack, group: Group, sums: Any, bad: Any) -> None:
    sheet, labels = stack.sheet, stack.labels

    def describe(record: int) -> Diagnostic:
        row = sheet.rows[stack.starts[record]]
        name = source_name("" if labels is None else labels.texts[labels.codes[record]], group)
        place = f"{f'of `{shortened(name)}` ' * bool(name)}{'from' if sheet.layout.down else 'in'} row {row}"
        help = _advice(
            sheet, "give what is missing to `total`, or rescale counts and scores with `--normalize`"
        )
        if not sums[record]:
            help = "leave the cells blank for a source that is missing, or give `total` a mass of 1"
        message = f"the masses {place} sum to {sums[record]:.10g}, not 1"
        return error(
            "mass-sum", message, sheet.note(row, group.columns[0]), help=help + sheet.or_declarations()
        )

    stack.faults.add(bad, stack.case, describe)


def _advice(sheet: Sheet, otherwise: str) -> str:
    """Rescaling would hide a column of masses that was not understood."""
    if not sheet.numbers_aside:
        return otherwise
    names = listed([f"`{shortened(name)}`" for name in sheet.numbers_aside])
    mend = "name a column of masses after its proposition, and `--ignore` any other"
    return f"the numbers under {names} were left aside: {mend}"
