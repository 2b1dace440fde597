"""Evidence from tables: sources for one fusion, or a fusion for each case."""

from __future__ import annotations

import os
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dsmc.api.mass import Mass
from dsmc.diagnostics import Diagnostic, DsmError, Note, fault, warning
from dsmc.diagnostics.words import counted, listed
from dsmc.fusion.rules import rule_named
from dsmc.logic.formula import EMPTY
from dsmc.model.amounts import read_amount
from dsmc.runtime import files, progress
from dsmc.runtime.extras import require

if TYPE_CHECKING:
    from polars import DataFrame

    from dsmc.api.model import Model
    from dsmc.tables.stack import Faults, Stack


class Options(NamedTuple):
    case: str | None = None
    rule: str = "dsmh"
    masses: bool = False
    normalize: bool = False
    skip_bad: bool = False
    sheet: str | None = None


def _read(model: Model, table: Any, options: Options, found: list[Diagnostic]) -> Stack:
    require("tables", "polars")
    from dsmc.tables import checks, headers, sheet, stack

    progress.report("reading the table")
    vocabulary = headers.Vocabulary(model._scope)
    opened = sheet.open_sheet(table, vocabulary, options.case, options.sheet, found)
    evidence = stack.stack(opened, vocabulary, options.normalize)
    checks.check(evidence, options.normalize, found)
    if void := _made_empty(model, evidence):
        message = f"the table puts mass on {listed(void)}, which the model makes empty"
        help = "that mass counts as conflict; `dsmh` is the rule made for this case"
        found.append(warning("empty-focal-element", message, opened.note(0), help=help))
    return evidence


def _made_empty(model: Model, evidence: Stack) -> list[str]:
    void = (
        f"`{text}`"
        for group in evidence.groups
        for text, formula, masses in zip(group.texts, group.focal, group.masses, strict=True)
        if formula is not EMPTY and not model._space.region(formula) and (masses > 0).any()
    )
    return list(dict.fromkeys(void))


def _refusal(faults: Faults, way_out: str = "") -> DsmError:
    *first, last = sorted(faults.diagnostics, key=lambda diagnostic: diagnostic.line or 0)
    more = [Note(f"and {counted(faults.more, 'more fault')} like these")] * bool(faults.more)
    return DsmError([*first, replace(last, related=tuple(more), help=f"{last.help}{way_out}")])


def read_sources(
    model: Model, table: Any, normalize: bool, sheet: str | None, found: list[Diagnostic]
) -> dict[str, Mass]:
    evidence = _read(model, table, Options(normalize=normalize, sheet=sheet), found)
    if evidence.faults.diagnostics:
        raise _refusal(evidence.faults)
    labels, rows = evidence.labels(), evidence.sheet.rows[evidence.starts].tolist()
    sources: dict[str, Mass] = {}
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
            sources[name] = Mass(model, [(formula, mass / whole) for formula, mass in written], False, name)
    return sources


def _as_written(mass: float) -> Fraction:
    """The decimal or the simple fraction that this float was read from."""
    decimal = read_amount(mass)
    simple = decimal.limit_denominator(10**7)
    return simple if float(simple) == mass else decimal


def batch(
    model: Model,
    table: Any,
    options: Options,
    output: files.FilePath | None,
    found: list[Diagnostic],
    dropped: list[str] | None = None,
) -> DataFrame:
    require("tables", "polars")
    from dsmc.api import cases
    from dsmc.tables import writing

    rule = rule_named(options.rule)
    if output is not None:
        writing.format_of(output)
        files.protect(output, [model._program.texts[0].name, *[table] * isinstance(table, str | os.PathLike)])
    evidence = _read(model, table, options, found)
    faults, layout = evidence.faults, evidence.sheet.layout
    if options.case is None and (layout.proposition is not None or "" in layout.masses):
        help = (
            "name the column of cases with `--case`; or fuse all its sources once, with `dsmc fuse --table`"
        )
        message = "this table's columns are not `source:proposition`, so a row is not a case"
        raise fault("table", message, evidence.sheet.note(evidence.sheet.header_row), help=help)

    way_out = "; `--skip-bad` goes on without such cases"
    if faults.diagnostics and not options.skip_bad:
        raise _refusal(faults, way_out)
    fused = cases.fuse(model, evidence, rule, options.masses, found)
    if faults.diagnostics and not options.skip_bad:
        raise _refusal(faults, way_out)
    if faults.diagnostics:
        names = ["(blank)" if name is None else str(name) for name in evidence.cases.filter(faults.spoilt)]
        message = (
            f"dropped {len(names):,} of {counted(len(evidence.cases), 'case')}: {listed(names, most=50)}"
        )
        reasons = [replace(each.place, message=each.message) for each in faults.diagnostics[:10]]
        found.append(warning("skipped-cases", message, evidence.sheet.note(0), related=reasons))
        fused = fused.filter(~faults.spoilt)
        if dropped is not None:
            dropped += names
    if output is not None:
        writing.write(fused, output)
    return fused
