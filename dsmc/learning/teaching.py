"""The steps from a labelled table to a model with fitted sensors, in order."""

import os
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dsmc.batch.bad_cases import BadCases
from dsmc.batch.driver import BatchJob, protect_inputs
from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, fault, warning
from dsmc.diagnostics.words import counted
from dsmc.evidence.correcting import unused_sensors
from dsmc.evidence.fusing import rule_for
from dsmc.evidence.reports import Reports
from dsmc.fusion.rules import DEMPSTER
from dsmc.learning import fitting
from dsmc.learning.lessons import Lesson
from dsmc.learning.statements import taught
from dsmc.runtime import files
from dsmc.tables.options import Options
from dsmc.tables.reading import read_table
from dsmc.tables.table import Table

_FEW = 30  # labelled cases


class Learned(NamedTuple):
    model: Compiled
    lesson: Lesson
    dropped: list[str]


def learn(model: Compiled, table: Any, options: Options, job: BatchJob, found: list[Diagnostic]) -> Learned:
    output, rule = job.output, rule_for(model, job.rule, DEMPSTER)
    if not options.truth:
        raise fault("argument", "learning needs the truth of each case", help="name its column")
    if output is not None:
        protect_inputs(output, model, table)
    stack = read_table(model, table, options, found)
    bad_cases = BadCases(job.skip_bad)
    bad_cases.drop(stack)
    found += bad_cases.warnings()
    dropped = bad_cases.dropped
    assert stack.truth, "the options name the column of the truth"
    lesson = Lesson(model, rule, *_reports(stack), stack.truth.formulas, stack.truth.codes)
    _count_cases(lesson, stack, found)
    for unused in unused_sensors(stack.evidence.names, model):
        found.append(replace(unused, message=f"{unused.message}, so the new model does not have this sensor"))
    values = fitting.fit(lesson, lesson.labelled).together
    new = taught(lesson, values, "<learned>" if output is None else os.fspath(output))
    if output is not None:
        files.write_text(output, new.program.texts[0].content)
    return Learned(new, lesson, dropped)


def _reports(stack: Table) -> tuple[list[str], list[Reports]]:
    """The names of the sensors, and what they reported."""
    if not all(stack.evidence.names):
        help = "add a column `source`, or head the columns `source:proposition`"
        raise fault("table", "a source needs a name to get a sensor", stack.note(), help=help)
    return list(stack.evidence.names), [
        each._replace(
            masses=np.where(stack.faults.bad[each.case], np.nan, each.masses),
            reliability=np.ones(len(each.case)) if each.reliability is None else each.reliability,
        )
        for each in stack.evidence.reports
    ]


def _count_cases(lesson: Lesson, stack: Table, found: list[Diagnostic]) -> None:
    count, at = int(lesson.labelled.sum()), stack.note()
    if count < 2:
        message = f"learning needs cases with a source and a truth, and this table has {count or 'none'}"
        raise fault("few-cases", message, at, help="fill in the truth of some dozens of cases at least")
    if count < _FEW:
        message = (
            f"only {counted(count, 'case')} have a truth, so the sensors are cautious and the scores rough"
        )
        found.append(warning("few-cases", message, at, help="label more cases"))
