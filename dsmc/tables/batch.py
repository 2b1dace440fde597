"""The steps of a batch, in order."""

import os
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import polars as pl

from dsmc.compiler.compiled import Compiled
from dsmc.decision.scores import Score
from dsmc.diagnostics import Diagnostic, fault, warning
from dsmc.diagnostics.words import counted, listed
from dsmc.evidence.fusing import default_rule
from dsmc.fusion.rules import rule_named
from dsmc.model.amounts import Number, read_reliability
from dsmc.runtime import files
from dsmc.tables import writing
from dsmc.tables.cases import fused_cases
from dsmc.tables.reading import Options, read_table, refusal
from dsmc.tables.results import Results
from dsmc.tables.stack import Stack
from dsmc.tables.tracks import Tracks, in_order_of_time


class Job(NamedTuple):
    rule: str | None = None
    masses: bool = False
    skip_bad: bool = False
    output: files.FilePath | None = None
    memory: Number | None = None  # the reliability of a case's previous result


class FusedTable(NamedTuple):
    rows: pl.DataFrame
    dropped: list[str]
    rule: str
    score: Score | None
    tracks: Tracks | None  # of the rows


def fuse_table(
    model: Compiled, table: Any, options: Options, job: Job, found: list[Diagnostic]
) -> FusedTable:
    rule = default_rule(model, found) if job.rule is None else rule_named(job.rule)
    memory = memory_of(job.memory, options)
    if job.output is not None:
        writing.format_of(job.output)
        protect_inputs(job.output, model, table)
    stack = read_table(model, table, options, found)
    require_cases(stack)
    refuse_bad_cases(stack, job)
    stack, tracks = (stack, None) if options.time is None else in_order_of_time(stack)

    results = Results(model, stack, rule, job.masses)
    for fused in fused_cases(model, stack, rule, tracks, memory):
        results.add(fused)
    refuse_bad_cases(stack, job)  # those on which the rule is undefined are known only now
    found += results.warnings()

    rows, dropped = results.rows(), dropped_cases(stack, found)
    if dropped:
        rows, tracks = rows.filter(~stack.faults.spoilt), tracks and tracks.among(~stack.faults.spoilt)
    if job.output is not None:
        writing.write(rows, job.output)
    return FusedTable(rows, dropped, rule.name, results.score(found), tracks)


def memory_of(memory: Number | None, options: Options) -> Fraction:
    if memory is None:
        return Fraction(1)
    if options.time is None:
        raise fault("argument", "a memory needs times", help="name the column of times with `--time`")
    return read_reliability(memory)


def require_cases(stack: Stack) -> None:
    if not stack.sheet.key_columns and not stack.sheet.layout.wide:
        help = (
            "name the column of cases with `--case`; or fuse all its sources once, with `dsmc fuse --table`"
        )
        message = "this table's columns are not `source:proposition`, so a row is not a case"
        raise fault("table", message, stack.sheet.note(stack.sheet.header_row), help=help)


def protect_inputs(output: files.FilePath, model: Compiled, table: Any) -> None:
    """A table may be a frame in memory, which no output can overwrite."""
    files.protect(output, [model.file, table] if isinstance(table, str | os.PathLike) else [model.file])


def refuse_bad_cases(stack: Stack, job: Job) -> None:
    if stack.faults.diagnostics and not job.skip_bad:
        raise refusal(stack.faults, "; `--skip-bad` goes on without such cases")


def dropped_cases(stack: Stack, found: list[Diagnostic]) -> list[str]:
    faults = stack.faults
    if not faults.diagnostics:
        return []
    names = list(map(stack.case_name, faults.spoilt.nonzero()[0].tolist()))
    message = f"dropped {len(names):,} of {counted(len(stack.cases), 'case')}: {listed(names, most=50)}"
    reasons = [replace(each.place, message=each.message) for each in faults.diagnostics[:10]]
    found.append(warning("skipped-cases", message, stack.sheet.note(0), related=reasons))
    return names
