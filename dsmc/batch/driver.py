"""The steps of a batch, in order."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from dsmc.batch.bad_cases import BadCases, note_undefined
from dsmc.batch.cases import fuse_cases
from dsmc.batch.results import Results
from dsmc.batch.rows import frames_of
from dsmc.batch.summary import Summary
from dsmc.compiler.compiled import Compiled
from dsmc.decision.readout import Readout
from dsmc.diagnostics import Diagnostic, DsmError
from dsmc.evidence import fusing, unused
from dsmc.evidence.correcting import SensorWarnings, corrected
from dsmc.evidence.deciding import PLAIN, Asked
from dsmc.evidence.reports import with_prior
from dsmc.fusion.rules import Rule
from dsmc.plans.fuser import FusedCases
from dsmc.runtime import files
from dsmc.tables import writing
from dsmc.tables.options import Options
from dsmc.tables.reading import read_blocks
from dsmc.tables.table import Table

Fuse = Callable[[Compiled, Table, Rule], Iterable[FusedCases]]
Receiver = Callable[[pl.DataFrame], None]


class BatchJob(NamedTuple):
    rule: Rule | str | None = None
    asked: Asked = PLAIN
    masses: bool = False
    skip_bad: bool = False
    output: files.FilePath | None = None
    receive: Receiver | None = None  # is given the rows, block by block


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
) -> Summary:
    """`source` is a path or a data frame. Tracking gives another way to `fuse` its cases."""
    rule, readout = prepare(model, options, job, found)
    summary, bad_cases, sensors = Summary(rule, readout), BadCases(job.skip_bad), SensorWarnings(model, found)

    def blocks() -> Iterator[Results]:
        for table in read_blocks(model, source, options, found, job.skip_bad):
            sensors.add(table.evidence, table.note())
            bad_cases.refuse(table)
            try:
                results = Results(table, readout, fuse(model, table, rule), job.masses)
            except DsmError as problem:
                raise problem.located(table.note()) from None
            note_undefined(table, rule, results.undefined)
            bad_cases.drop(table)
            summary.add(results)
            yield results

    with receiving_rows(job.receive, job.output, model, source, options) as receive:
        for frame in frames_of(blocks(), job.asked.of):
            receive(frame)
    sensors.finish()
    found += [*summary.warnings(), *bad_cases.warnings()]
    summary.dropped = bad_cases.dropped
    return summary


def prepare(
    model: Compiled, options: Options, job: BatchJob, found: list[Diagnostic]
) -> tuple[Rule, Readout]:
    """Also says which of the model's statements the batch does not use."""
    rule = fusing.rule_for_all(model, job.rule, found)
    found += unused.beside_table(model.program, timed=bool(options.time))
    home = fusing.home_of(model, rule)
    if home is not model:
        found.append(fusing.FREE_RESULT)
    return rule, job.asked.readout(home)


@contextmanager
def receiving_rows(
    receive: Receiver | None, output: files.FilePath | None, model: Compiled, source: Any, options: Options
) -> Iterator[Receiver]:
    """Passes each block of rows to `receive` and to the file `output`, where they are given."""
    receivers = [receive] if receive else []

    def pass_on(rows: pl.DataFrame) -> None:
        for each in receivers:
            each(rows)

    with ExitStack() as stack:
        if output is not None:
            protect_inputs(output, model, source, options)
            receivers.append(stack.enter_context(writing.writer(output)))
        yield pass_on


def protect_inputs(
    output: files.FilePath, model: Compiled, source: Any, options: Options | None = None
) -> None:
    """The source may be a frame in memory, which no output can overwrite."""
    table = [source] if isinstance(source, str | os.PathLike) else []
    files.protect(output, [*model.files, *table, *(options.inputs if options else ())])
