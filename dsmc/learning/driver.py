"""The steps from a labelled table to a model with fitted sensors, in order."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dsmc.batch.bad_cases import BadCases
from dsmc.batch.driver import BatchJob, protect_inputs
from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, fault
from dsmc.evidence import unused
from dsmc.evidence.correcting import unused_sensors
from dsmc.evidence.fusing import rule_for_all
from dsmc.fusion.rules import DEMPSTER, Rule
from dsmc.learning import doubts
from dsmc.learning.choosing import best_fit
from dsmc.learning.fitting import Fit
from dsmc.learning.statements import with_fit
from dsmc.learning.training import TrainingSet
from dsmc.runtime import files
from dsmc.tables.options import Options
from dsmc.tables.reading import read_table
from dsmc.tables.table import Table


class Learned(NamedTuple):
    model: Compiled
    fit: Fit
    training: TrainingSet
    table: Table
    dropped: list[str]


def learn(model: Compiled, source: Any, options: Options, job: BatchJob, found: list[Diagnostic]) -> Learned:
    """`source` is a path or a data frame."""
    rule = rule_for_all(model, job.rule, found, DEMPSTER)
    if job.output is not None:
        protect_inputs(job.output, model, source, options)
    table, bad_cases = read_table(model, source, options, found), BadCases(job.skip_bad)
    bad_cases.drop(table)
    found += bad_cases.warnings()
    found += unused.beside_table(model.program, timed=bool(table.tracks))
    for each in unused_sensors(table.evidence.names, model):
        found.append(replace(each, message=f"{each.message}, so the new model does not have this sensor"))

    training = _training_set(model, rule, table)
    found += doubts.few_cases(training, table.note())
    found += doubts.overlapping_truths(training, table.note())
    found += doubts.unfitting_prior(training)
    fit = best_fit(training)
    learned = with_fit(fit, fit.together, job.output)
    found += doubts.degenerate_fit(learned, table.note())
    if job.output is not None:
        files.write_text(job.output, learned.program.texts[0].content)
    return Learned(learned, fit, training, table, bad_cases.dropped)


def _training_set(model: Compiled, rule: Rule, table: Table) -> TrainingSet:
    if table.truth is None:
        raise fault("argument", "learning needs the truth of each case", help="name its column")
    if not all(table.evidence.names):
        help = "add a column `source`, or head the columns `source:proposition`"
        raise fault("table", "a source needs a name to get a sensor", table.note(), help=help)
    counts = np.ones(table.evidence.cases)
    training = TrainingSet(model, rule, table.evidence, *table.truth, counts, table.tracks)
    return training.without_gaps().among(~table.faults.bad)
