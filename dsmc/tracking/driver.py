"""A batch through time: each time of a track is fused with the track's previous result."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from dsmc.batch.cases import fuse_cases
from dsmc.batch.driver import BatchJob, fuse_table
from dsmc.batch.summary import Summary
from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, DsmError, fault
from dsmc.evidence.correcting import corrected
from dsmc.evidence.reports import Evidence, with_prior
from dsmc.fusion.rules import Rule
from dsmc.model.amounts import Number
from dsmc.plans.fuser import FusedCases, Recursion
from dsmc.runtime.arrays import Floats, Indices, Mask
from dsmc.tables.options import Options
from dsmc.tables.table import Table, Tracks
from dsmc.tracking import locks
from dsmc.tracking.memory import Forgetting, read_forgetting


def run_batch(
    model: Compiled,
    source: Any,
    options: Options,
    job: BatchJob,
    memory: Number | None,
    per: Number | None,
    found: list[Diagnostic],
) -> Summary:
    """Through time if the options name a column of times, and else case by case."""
    if options.time:
        forgetting = read_forgetting(model.program, memory, per)
        return fuse_table(
            model, source, options, job, found, partial(each_time, forgetting=forgetting, found=found)
        )
    if memory is not None or per is not None:
        raise fault("argument", "a memory needs times", help="name the column of times with `--time`")
    return fuse_table(model, source, options, job, found)


def each_time(
    model: Compiled, table: Table, rule: Rule, forgetting: Forgetting, found: list[Diagnostic]
) -> Iterator[FusedCases]:
    """Bad times are passed over. The prior joins the first time of each track that is left."""
    assert table.tracks, "the table was read with times"
    cases = np.flatnonzero(~table.faults.bad)
    tracks = table.tracks.among(cases)
    evidence = with_prior(corrected(table.evidence, model), model, cases[tracks.starts])
    results = fuse_cases(model, evidence, rule, cases, recursion_of(tracks, forgetting))
    if not locks.can_lock(rule, forgetting):
        yield from results
        return
    conflict = np.zeros(evidence.cases)
    for fused in results:
        conflict[fused.cases] = fused.conflict
        yield fused
    locked = _locked(model, evidence, rule, cases, tracks, conflict)
    if len(locked):
        first, count = int(cases[locked[0]]), len(np.unique(np.cumsum(tracks.starts)[locked]))
        found.append(locks.lock_warning(rule, f"`{table.case_name(first)}`", count, table.note(first)))


def recursion_of(tracks: Tracks, forgetting: Forgetting) -> Recursion:
    if forgetting.per and tracks.doubt:
        raise DsmError([tracks.doubt])
    elapsed = np.where(tracks.starts, 0, np.diff(tracks.instants, prepend=0)) if forgetting.per else 0
    return Recursion(tracks.starts, forgetting.reliability(elapsed))


def _locked(
    model: Compiled, evidence: Evidence, rule: Rule, cases: Indices, tracks: Tracks, conflict: Floats
) -> Indices:
    """The positions among `cases` at which a track is locked."""
    high = (conflict[cases] > locks.HIGH) & ~tracks.starts
    if not len(_ends_of_runs(high)):
        return cases[:0]
    # The conflict may lie among a time's own sources, so they are fused without the past too.
    own_conflict = np.zeros(evidence.cases)
    for fused in fuse_cases(model, evidence, rule, cases[high]):
        own_conflict[fused.cases] = fused.conflict
    return _ends_of_runs(high & locks.contradicts_past(conflict[cases], own_conflict[cases]))


def _ends_of_runs(marks: Mask) -> Indices:
    positions = np.flatnonzero(marks)
    last = positions[locks.RUN - 1 :]
    ends: Indices = last[last - positions[: len(last)] == locks.RUN - 1]
    return ends
