"""From a table to checked evidence, and to the sources of one fusion."""

from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, DsmError, Note, warning
from dsmc.diagnostics.words import counted, listed
from dsmc.evidence.masses import MassFunction
from dsmc.logic.formula import EMPTY
from dsmc.model.amounts import read_amount
from dsmc.runtime import progress
from dsmc.tables import checks, headers, sheet, stack
from dsmc.tables.stack import Faults, Stack


class Options(NamedTuple):
    case: str | None = None
    normalize: bool = False
    sheet: str | None = None


def read_table(model: Compiled, table: Any, options: Options, found: list[Diagnostic]) -> Stack:
    progress.report("reading the table")
    vocabulary = headers.Vocabulary(model.scope)
    opened = sheet.open_sheet(table, vocabulary, options.case, options.sheet, found)
    evidence = stack.stack(opened, vocabulary, options.normalize)
    checks.check(evidence, options.normalize, found)
    if void := _made_empty(model, evidence):
        message = f"the table puts mass on {listed(void)}, which the model makes empty"
        help = "that mass counts as conflict; `dsmh` is the rule made for this case"
        found.append(warning("empty-focal-element", message, opened.note(0), help=help))
    return evidence


def _made_empty(model: Compiled, evidence: Stack) -> list[str]:
    void = (
        f"`{text}`"
        for group in evidence.groups
        for text, formula, masses in zip(group.texts, group.focal, group.masses, strict=True)
        if formula is not EMPTY and not model.space.region(formula) and (masses > 0).any()
    )
    return list(dict.fromkeys(void))


def refusal(faults: Faults, way_out: str = "") -> DsmError:
    *first, last = sorted(faults.diagnostics, key=lambda diagnostic: diagnostic.line or 0)
    more = [Note(f"and {counted(faults.more, 'more fault')} like these")] * bool(faults.more)
    return DsmError([*first, replace(last, related=tuple(more), help=f"{last.help}{way_out}")])


def read_sources(
    model: Compiled, table: Any, options: Options, found: list[Diagnostic]
) -> dict[str, MassFunction]:
    evidence = read_table(model, table, options, found)
    if evidence.faults.diagnostics:
        raise refusal(evidence.faults)
    labels, rows = evidence.labels(), evidence.sheet.rows[evidence.starts].tolist()
    sources: dict[str, MassFunction] = {}
    for record, row in enumerate(progress.track(rows, "reading the sources")):
        for group in evidence.groups:
            masses = group.masses[:, record].tolist()
            if np.isnan(masses[0]):
                continue
            label = None if labels is None else labels[record]
            name = (
                " ".join(str(each) for each in (label, group.name) if each not in (None, "")) or f"row {row}"
            )
            name += f" (row {row})" * (name in sources)
            written = [
                (formula, _as_written(mass))
                for formula, mass in zip(group.focal, masses, strict=True)
                if mass
            ]
            whole = sum(mass for _, mass in written)
            sources[name] = MassFunction(
                model, [(formula, mass / whole) for formula, mass in written], False, name
            )
    return sources


def _as_written(mass: float) -> Fraction:
    """The decimal or the simple fraction that this float was read from."""
    decimal = read_amount(mass)
    simple = decimal.limit_denominator(10**7)
    return simple if float(simple) == mass else decimal
