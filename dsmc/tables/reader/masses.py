"""Completes the masses of a table's reports, checks them, and says in which cell a fault is."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from dsmc.diagnostics import Diagnostic, error, warning
from dsmc.diagnostics.words import counted, listed, shortened
from dsmc.evidence import checks
from dsmc.model.amounts import SILENT_TOLERANCE, sums_to_one
from dsmc.runtime.arrays import Floats, Indices, Mask
from dsmc.tables.reader.findings import Examples, Findings
from dsmc.tables.reader.header import Header
from dsmc.tables.reader.reports import ReportReader, WrittenReports, or_declarations
from dsmc.tables.reader.sheet import Sheet

_NOISE = 1e-12  # of a sum in floats, so that exactly 0.999999 passes in silence as it does in a model
_LARGEST = 1e300


def with_rest(written: WrittenReports, sheet: Sheet) -> WrittenReports:
    """What masses lack of one goes to the schema's `rest`; beside a confidence, by default to `total`."""
    text = sheet.schema.rest if written.source.confidence is None else sheet.schema.rest or "total"
    if not text or written.reports.declarations is not None:
        return written
    rest = sheet.vocabulary.required(text)
    focal, masses = [*written.reports.focal, rest], written.reports.masses
    with np.errstate(all="ignore"):
        lacking = np.round(1 - masses.sum(axis=0), 15).clip(0)  # so that 0.9 leaves 0.1
    if same := next(sheet.vocabulary.repeats(focal), None):
        masses[same[0]] += np.nan_to_num(lacking)
        return written
    reports = written.reports._replace(focal=focal, masses=np.vstack([masses, lacking]))
    return written._replace(reports=reports, texts=[*written.texts, text])


def check(
    sources: Sequence[WrittenReports], read: ReportReader, unexplained: Sequence[str], findings: Findings
) -> None:
    """Notes the bad reports in the faults. `unexplained` are columns of numbers that a guess left aside."""
    sheet, faults, rounded = read.sheet, read.faults, np.empty((0, 2))
    for written in (each for each in sources if each.source.masses):
        masses, case = written.reports.masses, written.reports.case
        earlier = faults.bad[case]
        with np.errstate(all="ignore"):
            sums, missing, kinds = checks.check(masses, sheet.schema.normalize)
            if kinds["number"].any():
                _complete(masses, np.flatnonzero(kinds["number"]))
                sums, missing, kinds = checks.check(masses, sheet.schema.normalize)
        unusable = kinds["number"] | kinds["negative-mass"] | np.isinf(sums)
        faults.add(unusable & ~earlier, case, partial(_unusable, sheet, written))
        sound: Mask = ~(unusable | earlier | missing)
        masses[(masses < 0) & sound] = 0
        faults.add(sound & kinds["mass-sum"], case, partial(_wrong_sum, read, written, sums, unexplained))
        if not sheet.schema.normalize:
            near = sound & (np.abs(sums - 1) > float(SILENT_TOLERANCE) + _NOISE) & ~faults.bad[case]
            rounded = np.vstack([rounded, np.c_[sheet.rows[written.starts[near]], sums[near]]])
    rounded = rounded[np.argsort(rounded[:, 0], kind="stable")]
    findings.add("mass-rounded", rounded, partial(_rounded, sheet.header, unexplained))


def _complete(masses: Floats, reports: Indices) -> None:
    """In these reports, `NA` becomes 0 where the other masses sum to one."""
    whole = reports[sums_to_one(np.nansum(masses[:, reports], axis=0))]
    masses[:, whole] = np.nan_to_num(masses[:, whole])


def _unusable(sheet: Sheet, written: WrittenReports, report: int) -> Diagnostic:
    masses, columns = written.reports.masses[:, report], written.source.masses
    unusable = ~(np.abs(masses) <= _LARGEST)
    focal = int(unusable.argmax() if unusable.any() else masses.argmin())
    if written.positions is None:
        position, at = int(written.starts[report]), columns[focal]
    else:
        position, at = int(written.positions[focal, report]), columns[0]
    if not unusable.any():
        return sheet.cell_fault(
            "negative-mass", at, ": `{}` is negative", "give a mass of 0 or more", position
        )
    help = "write a decimal, a fraction or a percentage; a blank cell is 0"
    if str(sheet.column(at)[position]).startswith("="):
        help = "this formula was never calculated: open the file in a spreadsheet, and save it"
    return sheet.cell_fault("number", at, ": `{}` is not a usable number", help, position)


def _wrong_sum(
    read: ReportReader, written: WrittenReports, sums: Floats, unexplained: Sequence[str], report: int
) -> Diagnostic:
    sheet, total = read.sheet, sums[report]
    row, name = sheet.rows[written.starts[report]], read.names[written.reports.source[report]]
    whose = f" of `{shortened(name)}`" if name else ""
    where = "from" if sheet.layout.down else "in"
    message = f"the masses{whose} {where} row {row} sum to {total:.10g}, not 1"
    # Rescaled, one score alone would become certainty.
    alone = (written.reports.masses > 0).sum(axis=0).max() == 1
    if alone and (total or len(written.texts) == 1) and total < 1:
        help = "say which proposition gets what they lack with `--rest`, such as the opposite one or `total`"
    elif not total:
        help = "leave the cells blank for a source that is missing, or say `--rest total`"
    elif alone or sheet.schema.rest:
        help = "write masses that sum to at most 1, or percentages with their `%`"
    elif total < 1:
        help = "give what they lack to `total` with `--rest total`, or rescale scores with `--normalize`"
    else:
        help = "rescale counts and scores with `--normalize`"
    help = _unless_unexplained(help, unexplained, alone and total < 1) + or_declarations(sheet)
    return error("mass-sum", message, sheet.header.note(row, written.source.masses[0]), help=help)


def _rounded(header: Header, unexplained: Sequence[str], examples: Examples) -> Diagnostic:
    row, total = examples.first[0]
    message = f"rescaled {counted(examples.count, 'source')} to sum to 1; "
    message += f"the first, at row {row:.0f}, sums to {total:.10g}"
    help = _unless_unexplained("add `--normalize` to say that this is meant", unexplained, False)
    return warning("mass-rounded", message, header.note(row), help=help)


def _unless_unexplained(help: str, unexplained: Sequence[str], harmless: bool) -> str:
    """Rescaling would hide a column of masses that was not understood."""
    if not unexplained:
        return help
    names = listed([f"`{shortened(name)}`" for name in unexplained])
    mend = "name a column of masses after its proposition, and `--ignore` any other"
    mend = f"the numbers under {names} were left aside: {mend}"
    return f"{help}; {mend}" if harmless else mend
