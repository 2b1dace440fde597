"""The steps from a labelled table to a model with fitted sensors, in order."""

import os
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, fault, warning
from dsmc.diagnostics.words import counted
from dsmc.fusion.rules import rule_named
from dsmc.learning import fitting
from dsmc.learning.lessons import Lesson, Reports
from dsmc.learning.statements import taught
from dsmc.runtime import files
from dsmc.tables.batch import Job, dropped_cases, protect_inputs, refuse_bad_cases, require_cases
from dsmc.tables.discounting import unused_sensors
from dsmc.tables.options import Options
from dsmc.tables.reading import read_table
from dsmc.tables.stack import Stack

_FEW = 30  # labelled cases


class Learned(NamedTuple):
    model: Compiled
    lesson: Lesson
    dropped: list[str]


def learn(model: Compiled, table: Any, options: Options, job: Job, found: list[Diagnostic]) -> Learned:
    output, rule = job.output, rule_named(job.rule or model.program.rule or "dempster")
    if not options.truth:
        raise fault("argument", "learning needs the truth of each case", help="name its column")
    if output is not None:
        protect_inputs(output, model, table)
    stack = read_table(model, table, options, found, sensors=False)
    require_cases(stack)
    refuse_bad_cases(stack, job)
    dropped = dropped_cases(stack, found)
    assert stack.truth, "the options name the column of the truth"
    lesson = Lesson(model, rule, *_reports(stack), stack.truth.formulas, stack.truth.codes)
    _count_cases(lesson, stack, found)
    for unused in unused_sensors(stack.names(), model):
        found.append(replace(unused, message=f"{unused.message}, so the new model does not have this sensor"))
    values = fitting.fit(lesson, lesson.labelled).together
    new = taught(lesson, values, "<learned>" if output is None else os.fspath(output))
    if output is not None:
        files.write_text(output, new.program.texts[0].content)
    return Learned(new, lesson, dropped)


def _reports(stack: Stack) -> tuple[list[str], list[Reports]]:
    """The names of the sensors, and what they reported."""
    names: dict[str, int] = {}
    sensors = {id(group): np.zeros(len(stack.case), np.int64) for group in stack.groups}
    for name, group, records in stack.named():
        if not name:
            help = "add a column `source`, or head the columns `source:proposition`"
            raise fault("table", "a source needs a name to get a sensor", stack.sheet.note(0), help=help)
        sensors[id(group)][records] = names.setdefault(name, len(names))
    ones, spoilt = np.ones(len(stack.case)), stack.faults.spoilt[stack.case]
    return list(names), [
        Reports(
            group.focal,
            np.where(spoilt, np.nan, group.masses) if spoilt.any() else group.masses,
            stack.case,
            sensors[id(group)],
            ones if group.reliability is None else group.reliability,
            group.declared,
        )
        for group in stack.groups
    ]


def _count_cases(lesson: Lesson, stack: Stack, found: list[Diagnostic]) -> None:
    count, at = int(lesson.labelled.sum()), stack.sheet.note(0)
    if count < 2:
        message = f"learning needs cases with a source and a truth, and this table has {count or 'none'}"
        raise fault("few-cases", message, at, help="fill in the truth of some dozens of cases at least")
    if count < _FEW:
        message = (
            f"only {counted(count, 'case')} have a truth, so the sensors are cautious and the scores rough"
        )
        found.append(warning("few-cases", message, at, help="label more cases"))
