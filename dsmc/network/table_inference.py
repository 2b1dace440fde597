"""The steps of an inference on each case of a table, in order."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from dsmc.batch.bad_cases import BadCases, note_undefined
from dsmc.batch.driver import Receiver, receiving_rows
from dsmc.batch.rows import with_keys
from dsmc.batch.summary import Scoring
from dsmc.compiler.compiled import Compiled
from dsmc.decision.scores import Score
from dsmc.diagnostics import Diagnostic, DsmError, Note
from dsmc.evidence import unused
from dsmc.evidence.correcting import SensorWarnings, corrected
from dsmc.fusion.rules import DEMPSTER
from dsmc.network.case_answers import CaseAnswers, TableSources, answer_cases
from dsmc.network.case_columns import CaseReadout, OutputColumns
from dsmc.network.cases import CaseEvidence
from dsmc.network.findings import given_statements, variable_named
from dsmc.network.inference import with_acts
from dsmc.network.influence import omissions
from dsmc.network.marginals import Acts
from dsmc.network.query import Query, check_sampling, chosen
from dsmc.network.refusals import total_conflict
from dsmc.network.statements import NetworkStatement
from dsmc.runtime import files, progress
from dsmc.runtime.arrays import Indices, Mask
from dsmc.tables.options import Options
from dsmc.tables.reading import read_blocks
from dsmc.tables.table import Table
from dsmc.tables.vocabulary import Vocabulary

_CELLS = 1 << 23  # of the results that are held at once
_IN_CONFLICT = (
    "`dsmc infer --given` with the findings of the case shows what they contradict; "
    "if a column may be wrong, give it a `sensor` with a reliability below 1"
)


class InferredTable(NamedTuple):
    rows: pl.DataFrame
    cases: int
    score: Score | None
    dropped: list[str]


def infer_table(
    model: Compiled,
    source: Any,
    options: Options,
    query: Query,
    found: list[Diagnostic],
    skip_bad: bool = False,
    output: files.FilePath | None = None,
    receive: Receiver | None = None,
) -> InferredTable:
    """`source` is a path or a data frame. What the query gives joins every case.

    The rows go to `output`, and to `receive` as they come. Without `receive`, they are kept and returned.
    """
    job, kept = _TableJob(model, query, options.truth, skip_bad, found), list[pl.DataFrame]()
    cases = 0
    with receiving_rows(receive or kept.append, output, model, source, options) as pass_on:
        for table in read_blocks(model, source, options, found, skip_bad):
            for rows in job.rows(table):
                cases += len(rows)
                pass_on(rows)
    job.finish()
    return InferredTable(pl.concat(kept or [pl.DataFrame()]), cases, job.scoring.score, job.bad_cases.dropped)


class _TableJob:
    """Of one table, which may come in several blocks."""

    def __init__(
        self, model: Compiled, query: Query, truth: str | None, skip_bad: bool, found: list[Diagnostic]
    ) -> None:
        self._model, self._query, self._found = model, query, found
        self._names = chosen(model.program, query.on)
        check_sampling(model.program, query)
        self._truth = None
        if truth is not None:
            self._truth = Vocabulary(model.scope).variable(truth) or truth
            variable_named(model.program, self._truth)
        self._given = given_statements(model, query.given, query.evidence)
        self._readout: CaseReadout | None = None
        self._sources: set[str] = set()  # the names of those met so far
        self._sensors = SensorWarnings(model, found)
        self.scoring, self.bad_cases = Scoring(), BadCases(skip_bad)
        found += unused.rule_in_inference(model.program)

    def rows(self, table: Table) -> Iterator[pl.DataFrame]:
        """Those of the cases that are not bad, a few thousand at a time."""
        self._check_sensors(table)
        self.bad_cases.refuse(table)
        sources = TableSources(corrected(table.evidence, self._model), self._model.program)
        good = np.flatnonzero(~table.faults.bad)
        try:
            readout = self._readout = self._readout or self._first_readout(sources, good[:1])
            impossible = np.zeros(table.evidence.cases, bool)
            credit, probability = np.zeros((2, table.evidence.cases))
            size = max(1, _CELLS // readout.width)
            for start in range(0, max(len(good), 1), size):
                cases = good[start : start + size]
                answered, columns = self._inferred(readout, sources.of(cases), len(cases), start, len(good))
                impossible[cases] = answered.impossible
                if table.truth and table.truth.formulas:
                    truths, codes = table.truth
                    credit[cases], probability[cases] = readout.scores(answered, truths, codes[cases])
                for position, doubt in answered.doubts.items():
                    self._found.append(doubt.located(table.note(cases[position])))
                yield with_keys(table.keys[cases], columns, answered.impossible)
        except DsmError as problem:
            raise problem.located(Note(file=self._model.file)) from None
        self._note_conflicts(table, impossible)
        self.bad_cases.drop(table)
        self.scoring.add(table, credit, probability)

    def finish(self) -> None:
        self._sensors.finish()
        self._found += unused.sensors_of_sources(self._model.program, self._sources)
        self._found += [*self.scoring.warnings(), *self.bad_cases.warnings()]

    def _check_sensors(self, table: Table) -> None:
        evidence, variables = table.evidence, self._model.program.variables
        self._sources.update(evidence.names)
        # Unlike a declaration, a finding is meant to be certain, and is not warned of for lack of a sensor.
        reports = [
            each._replace(declarations=None) if evidence.names[each.source[0]] in variables else each
            for each in evidence.reports
            if len(each.source)
        ]
        self._sensors.add(evidence._replace(reports=reports), table.note())

    def _first_readout(self, sources: TableSources, first: Indices) -> CaseReadout:
        """With the acts, if a case can be answered with them."""

        def attempt(acts: Acts | None) -> CaseReadout:
            readout = CaseReadout(self._model, self._query, self._names, acts, self._truth)
            if acts:
                evidence = _all_but(sources.of(first), None)
                answer_cases(self._model, self._query, evidence, len(first), readout.questions, self._given)
            return readout

        return with_acts(self._model.program, attempt, self._found)

    def _inferred(
        self, readout: CaseReadout, sources: dict[str, list[CaseEvidence]], cases: int, done: int, total: int
    ) -> tuple[CaseAnswers, OutputColumns]:
        def answer(
            task: str, source: str | None, given: Sequence[NetworkStatement], without: Sequence[str]
        ) -> CaseAnswers:
            def report(more: int) -> None:
                progress.report(task, done + more, total)

            evidence = _all_but(sources, source)
            return answer_cases(
                self._model, self._query, evidence, cases, readout.questions, given, without, report
            )

        def without_each() -> Iterator[tuple[str, CaseAnswers]]:
            others = omissions(self._model.program, self._given, len(sources))
            for name in sources:
                yield name or "the table", answer(f"inferring without {name}", name, self._given, ())
            for each in others:
                yield each.name, answer(f"inferring without {each.name}", None, each.given, each.without)

        answered = answer("inferring", None, self._given, ())
        columns = readout.columns(answered)
        if self._query.explain:
            columns |= readout.explanation(answered, without_each())
        return answered, columns

    def _note_conflicts(self, table: Table, impossible: Mask) -> None:
        is_everywhere = impossible.any() and (impossible | table.faults.bad).all()
        if is_everywhere and (refusal := total_conflict(self._model.program, self._given)):
            raise refusal  # no case is to blame
        note_undefined(table, DEMPSTER, impossible, _IN_CONFLICT)


def _all_but(sources: dict[str, list[CaseEvidence]], left_out: str | None) -> list[CaseEvidence]:
    return [each for name, slots in sources.items() if name != left_out for each in slots]
