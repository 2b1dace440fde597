"""The steps of a batch, in order."""

import os
from dataclasses import replace
from typing import Any, NamedTuple

import polars as pl

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, fault, warning
from dsmc.diagnostics.words import counted, listed
from dsmc.evidence.fusing import default_rule
from dsmc.fusion.rules import rule_named
from dsmc.runtime import files
from dsmc.tables import cases, writing
from dsmc.tables.reading import Options, read_table, refusal
from dsmc.tables.stack import Stack


class Job(NamedTuple):
    rule: str | None = None
    masses: bool = False
    skip_bad: bool = False
    output: files.FilePath | None = None


class FusedTable(NamedTuple):
    rows: pl.DataFrame
    dropped: list[str]
    rule: str


def fuse_table(
    model: Compiled, table: Any, options: Options, job: Job, found: list[Diagnostic]
) -> FusedTable:
    rule = default_rule(model, found) if job.rule is None else rule_named(job.rule)
    if job.output is not None:
        writing.format_of(job.output)
        files.protect(job.output, [model.file, *[table] * isinstance(table, str | os.PathLike)])
    stack = read_table(model, table, options, found)
    _require_cases(stack)
    _refuse_bad_cases(stack, job)
    rows = cases.fuse(model, stack, rule, job.masses, found)
    _refuse_bad_cases(stack, job)  # those in total conflict are known only now
    dropped = _dropped(stack, found)
    rows = rows.filter(~stack.faults.spoilt) if dropped else rows
    if job.output is not None:
        writing.write(rows, job.output)
    return FusedTable(rows, dropped, rule.name)


def _require_cases(stack: Stack) -> None:
    if not stack.sheet.key_columns and not stack.sheet.layout.wide:
        help = (
            "name the column of cases with `--case`; or fuse all its sources once, with `dsmc fuse --table`"
        )
        message = "this table's columns are not `source:proposition`, so a row is not a case"
        raise fault("table", message, stack.sheet.note(stack.sheet.header_row), help=help)


def _refuse_bad_cases(stack: Stack, job: Job) -> None:
    if stack.faults.diagnostics and not job.skip_bad:
        raise refusal(stack.faults, "; `--skip-bad` goes on without such cases")


def _dropped(stack: Stack, found: list[Diagnostic]) -> list[str]:
    faults = stack.faults
    if not faults.diagnostics:
        return []
    names = list(map(stack.case_name, faults.spoilt.nonzero()[0].tolist()))
    message = f"dropped {len(names):,} of {counted(len(stack.cases), 'case')}: {listed(names, most=50)}"
    reasons = [replace(each.place, message=each.message) for each in faults.diagnostics[:10]]
    found.append(warning("skipped-cases", message, stack.sheet.note(0), related=reasons))
    return names
