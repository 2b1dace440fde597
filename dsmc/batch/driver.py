"""The steps of a batch, in order."""

import os
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from dsmc.batch.bad_cases import BadCases, note_undefined
from dsmc.batch.cases import fuse_cases
from dsmc.batch.results import Results
from dsmc.batch.rows import rows_of
from dsmc.batch.summary import Summary
from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, DsmError
from dsmc.evidence import fusing, unused
from dsmc.evidence.correcting import corrected, sensor_warnings, unused_sensors
from dsmc.evidence.deciding import PLAIN, Asked
from dsmc.evidence.reports import with_prior
from dsmc.fusion.rules import Rule
from dsmc.plans.fuser import FusedCases
from dsmc.runtime import files
from dsmc.tables import writing
from dsmc.tables.options import Options
from dsmc.tables.reading import read_table
from dsmc.tables.table import Table

Fuse = Callable[[Compiled, Table, Rule], Iterable[FusedCases]]


class BatchJob(NamedTuple):
    rule: Rule | str | None = None
    asked: Asked = PLAIN
    masses: bool = False
    skip_bad: bool = False
    output: files.FilePath | None = None


class FusedTable(NamedTuple):
    rows: pl.DataFrame
    summary: Summary
    dropped: list[str]


def each_case(model: Compiled, table: Table, rule: Rule) -> Iterable[FusedCases]:
    cases = np.flatnonzero(~table.faults.bad)
    evidence = with_prior(corrected(table.evidence, model), model, cases)
    return fuse_cases(model, evidence, rule, cases)


def fuse_table(
    model: Compiled,
    source: Any,
    options: Options,
    job: BatchJob,
    found: list[Diagnostic],
    fuse: Fuse = each_case,
) -> FusedTable:
    """`source` is a path or a data frame. Tracking gives another way to `fuse` its cases."""
    rule = fusing.rule_for_all(model, job.rule, found)
    found += unused.beside_table(model.program, timed=bool(options.time))
    home = fusing.home_of(model, rule)
    if home is not model:
        found.append(fusing.FREE_RESULT)
    readout = job.asked.readout(home)
    if job.output is not None:
        writing.format_of(job.output)
        protect_inputs(job.output, model, source)
    summary, bad_cases = Summary(rule, readout), BadCases(job.skip_bad)

    table = read_table(model, source, options, found)
    found += sensor_warnings(table.evidence, model, table.note())
    found += unused_sensors(table.evidence.names, model)
    bad_cases.refuse(table)
    try:
        results = Results(table, readout, fuse(model, table, rule), job.masses)
    except DsmError as problem:
        raise problem.located(table.note()) from None
    note_undefined(table, rule, results.undefined)
    bad_cases.drop(table)
    summary.add(results)
    rows = rows_of(results, job.asked.of)

    found += [*summary.warnings(), *bad_cases.warnings()]
    if job.output is not None:
        writing.write(rows, job.output)
    return FusedTable(rows, summary, bad_cases.dropped)


def protect_inputs(output: files.FilePath, model: Compiled, table: Any) -> None:
    """A table may be a frame in memory, which no output can overwrite."""
    files.protect(output, [*model.files, table] if isinstance(table, str | os.PathLike) else model.files)
