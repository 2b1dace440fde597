"""From the corrected evidence of many cases to the answers about each."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic
from dsmc.evidence.reports import Evidence, Reports
from dsmc.evidence.slots import Slots
from dsmc.logic.formula import TOTAL, is_inside
from dsmc.model.program import Program
from dsmc.network.cases import CaseAnswer, CaseEvidence, propagate_cases
from dsmc.network.query import Query, solve
from dsmc.network.statements import NetworkStatement, Question
from dsmc.network.states import JointStates
from dsmc.network.valuations import TotalConflict
from dsmc.runtime.arrays import Floats, Indices, Mask


class TableSources:
    """A table's reports, apart by source and by variables, since one slot ties all its variables together."""

    def __init__(self, evidence: Evidence, program: Program) -> None:
        states = JointStates(program)
        self._slots = [
            (evidence.names[part.source[0]], Slots(evidence._replace(reports=[part]), program.limits))
            for reports in evidence.reports
            for part in _parts(reports, states)
        ]

    def of(self, cases: Indices) -> dict[str, list[CaseEvidence]]:
        """By the name of the source."""
        found: dict[str, list[CaseEvidence]] = defaultdict(list)
        for name, slots in self._slots:
            found[name] += [CaseEvidence(slot.focal, slot.masses) for slot in slots.of(cases)]
        return found


def _parts(reports: Reports, states: JointStates) -> Iterator[Reports]:
    scopes = [states.scope([formula]) for formula in reports.focal]
    kinds = reports.source
    if len(set().union(*scopes)) > 1:
        mentions: dict[int, Mask] = defaultdict(lambda: np.zeros(len(kinds), bool))
        for scope, masses in zip(scopes, reports.masses, strict=True):
            for variable in scope:
                mentions[variable] |= masses > 0
        patterns = np.packbits(list(mentions.values()), axis=0)
        kinds = np.unique(np.vstack([kinds, patterns]), axis=1, return_inverse=True)[1].ravel()
    present = np.flatnonzero(np.bincount(kinds))
    if len(present) == 1:
        yield reports
    else:
        yield from (reports.take(np.flatnonzero(kinds == kind)) for kind in present)


class CaseAnswers(NamedTuple):
    """The case is the last axis of each array. An `impossible` case is in total conflict, and has no mass."""

    answers: list[CaseAnswer]
    conflict: Floats
    impossible: Mask
    standard_error: Floats
    doubts: dict[int, Diagnostic]  # about the estimates of some cases


def answer_cases(
    model: Compiled,
    query: Query,
    evidence: Sequence[CaseEvidence],
    cases: int,
    questions: Sequence[Question],
    given: Sequence[NetworkStatement],
    without: Collection[str] = (),
    report: Callable[[int], None] = lambda done: None,
) -> CaseAnswers:
    """`given` joins every case. `report` is told how many cases are done."""
    masses = [defaultdict[int, Floats](lambda: np.zeros(cases)) for _ in questions]
    conflict, impossible, error = np.ones(cases), np.zeros(cases, bool), np.zeros(cases)
    doubts: dict[int, Diagnostic] = {}
    done = 0
    if query.samples is None:
        for block in propagate_cases(model, evidence, cases, questions, given, without):
            within, done = slice(block.cases.start, block.cases.stop), block.cases.stop
            conflict[within], impossible[within] = block.conflict, block.impossible
            for whole, answer in zip(masses, block.answers, strict=True):
                for focal, row in zip(*answer, strict=True):
                    whole[focal][within] = row
            report(done)
    for case in range(done, cases):
        try:
            alone = solve(model, query, [*given, *_statements_of(evidence, case)], questions, without)
        except TotalConflict:
            impossible[case] = True
            continue
        conflict[case], error[case] = alone.conflict, alone.standard_error or 0
        doubts.update((case, doubt) for doubt in alone.doubts)
        for whole, own in zip(masses, alone.answers, strict=True):
            for focal, mass in own.items():
                whole[focal][case] = mass
        report(case + 1)
    for each in masses:
        if not each:  # every case is impossible, and a readout needs some focal element
            each[1] = np.zeros(cases)
    answers = [CaseAnswer(list(each), np.array(list(each.values()))) for each in masses]
    return CaseAnswers(answers, conflict, impossible, error, doubts)


def _statements_of(evidence: Sequence[CaseEvidence], case: int) -> list[NetworkStatement]:
    """Of the sources that one case has."""
    statements = []
    for focal, masses in evidence:
        pairs = zip(focal, masses[:, case].tolist(), strict=True)
        if present := [(is_inside(TOTAL, each), Fraction(mass)) for each, mass in pairs if mass > 0]:
            statements.append(NetworkStatement("given", "", present, None))
    return statements
