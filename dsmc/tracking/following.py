"""A batch through time whose rows are read as they come. Each result is given once its time is complete."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np
import polars as pl

from dsmc.batch.bad_cases import undefined
from dsmc.batch.driver import BatchJob, prepare
from dsmc.batch.results import Results
from dsmc.batch.rows import rows_of
from dsmc.batch.summary import Summary
from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, DsmError, Note, warning
from dsmc.evidence.correcting import SensorWarnings, corrected
from dsmc.evidence.fusing import UNDEFINED, Fused, home_of
from dsmc.evidence.masses import MassFunction, from_floats
from dsmc.evidence.reports import Evidence
from dsmc.logic.algebra import Region
from dsmc.logic.formula import Formula, from_terms
from dsmc.plans.fuser import gathered
from dsmc.tables.live import Arrival, follow
from dsmc.tables.options import Options
from dsmc.tables.table import Faults, Table, Truth
from dsmc.tracking.memory import Forgetting
from dsmc.tracking.tracker import Tracking


@dataclass
class _Time:
    """One time of one track, with the rows that have come for it."""

    key: tuple[Any, ...]  # as it was written: the track, and then the time
    instant: Fraction
    place: Note
    sources: list[MassFunction] = field(default_factory=list)
    truth: Formula | None = None
    bad: bool = False
    complete: bool = False


class Follower:
    """Its diagnostics go to `found` as they arise. Bad and late rows are warnings."""

    def __init__(
        self,
        model: Compiled,
        options: Options,
        job: BatchJob,
        forgetting: Forgetting,
        found: list[Diagnostic],
    ) -> None:
        self._model, self._options, self._job, self._found = model, options, job, found
        rule, self._readout = prepare(model, options, job, found)
        self._tracking = Tracking(model, rule, forgetting)
        self._latest: dict[tuple[Any, ...], _Time] = {}  # of each track
        self._focal = _all_elements(home_of(model, rule)) if job.masses else []
        self.summary = Summary(rule, self._readout)

    def rows(self, source: Any) -> Iterator[pl.DataFrame]:
        """A frame after each arrival, and one at the end. It has no rows if no time is complete."""
        sensors, last = SensorWarnings(self._model, self._found), None
        for arrival in follow(self._model, source, self._options, self._found):
            if arrival.doubt and self._tracking.forgetting.per:
                raise DsmError([arrival.doubt])
            last = arrival.table
            sensors.add(last.evidence, last.note())
            self._found += (each.as_warning("left out: ") for each in _described(last.faults))
            yield self._fused(list(self._completed(arrival)), last)
        sensors.finish()
        if last:
            yield self._fused([time for time in self._latest.values() if not time.complete], last)
        self.summary.tracks = len(self._tracking.tracks)
        self._found += self.summary.warnings()

    def _completed(self, arrival: Arrival) -> Iterator[_Time]:
        table, sources = arrival.table, _sources_by_case(arrival.table.evidence, self._model)
        for case, (key, instant) in enumerate(zip(table.keys.iter_rows(), arrival.times, strict=True)):
            if instant is None:
                continue
            time = self._latest.get(self._track(key))
            if time and (instant < time.instant or (instant == time.instant and time.complete)):
                self._found.append(_late(table, case, time))
                continue
            if time is None or instant > time.instant:
                if time and not time.complete:
                    yield time
                time = self._latest[self._track(key)] = _Time(key, instant, table.note(case))
            time.sources += sources[case]
            time.bad |= bool(table.faults.bad[case])
            if table.truth and table.truth.codes[case] >= 0:
                time.truth = table.truth.formulas[table.truth.codes[case]]
            if arrival.complete:
                time.complete = True
                yield time

    def _track(self, key: tuple[Any, ...]) -> tuple[Any, ...]:
        return key[: -len(self._options.time)]

    def _fused(self, times: Sequence[_Time], like: Table) -> pl.DataFrame:
        updates = [(time, result) for time in times if not time.bad and (result := self._update(time))]
        table = _table_of([time for time, _ in updates], like)
        fused = gathered((result for _, result in updates), self._readout.space)
        results = Results(table, self._readout, fused, self._job.masses)
        results.have_masses(self._focal)
        self.summary.add(results)
        return rows_of(results, self._job.asked.of)

    def _update(self, time: _Time) -> Fused | None:
        name, found = _name(time.key), list[Diagnostic]()
        try:
            result = self._tracking.update(time.sources, self._track(time.key), time.instant, found, name)
        except DsmError as problem:
            if problem.code not in UNDEFINED:
                raise problem.located(time.place) from None
            reason = undefined(self._tracking.rule, f"case `{name}`", time.place, timed=True)
            self._found.append(reason.as_warning("left out: "))
            return None
        self._found += (each.located(time.place) for each in found)
        return result


def _all_elements(model: Compiled) -> list[Region]:
    """The columns of masses are fixed before the evidence is known, so there is one for each element."""
    return [model.space.region(from_terms(terms)) for terms in model.lattice().terms.values()]


def _sources_by_case(evidence: Evidence, model: Compiled) -> list[list[MassFunction]]:
    sources: list[list[MassFunction]] = [[] for _ in range(evidence.cases)]
    for reports in corrected(evidence, model).reports:
        known: dict[tuple[float, ...], MassFunction] = {}  # declarations come again and again
        present = reports.take(np.flatnonzero((reports.masses >= 0).all(axis=0)))
        for case, masses in zip(present.case.tolist(), map(tuple, present.masses.T.tolist()), strict=True):
            if masses not in known:
                known[masses] = from_floats(model, reports.focal, masses)
            sources[case].append(known[masses])
    return sources


def _table_of(times: Sequence[_Time], like: Table) -> Table:
    """Their keys and truths, with no evidence."""
    keys = pl.DataFrame([time.key for time in times], like.keys.schema, orient="row")
    truths = list(dict.fromkeys(time.truth for time in times if time.truth))
    codes = np.array([truths.index(time.truth) if time.truth else -1 for time in times], np.int64)
    return replace(
        like,
        evidence=Evidence(len(times), [], []),
        keys=keys,
        rows=np.array([time.place.line for time in times], np.int64),
        faults=Faults(len(times)),
        truth=like.truth and Truth(truths, codes),
    )


def _described(faults: Faults) -> Sequence[Diagnostic]:
    return faults.refusal().diagnostics if faults.diagnostics else ()


def _late(table: Table, case: int, latest: _Time) -> Diagnostic:
    message = (
        f"left out: `{table.case_name(case)}` is late, since its track has reached `{_name(latest.key)}`"
    )
    help = "send each track's rows in the order of time; without `--follow`, they may come in any order"
    return warning("late-row", message, table.note(case), help=help)


def _name(key: Sequence[Any]) -> str:
    return ", ".join(map(str, key))
