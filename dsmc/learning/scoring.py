"""Scores learning by cross-validation: each fold's model is written out, and run as a batch runs it."""

import math
from collections.abc import Sequence
from contextvars import Context
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsmc.batch.driver import each_case
from dsmc.batch.results import Results
from dsmc.compiler.compiled import Compiled
from dsmc.decision.readout import Readout
from dsmc.decision.scores import Score, score
from dsmc.evidence.fusing import home_of
from dsmc.learning.choosing import best_fit
from dsmc.learning.counting import true_classes
from dsmc.learning.statements import with_fit
from dsmc.learning.training import FOLDS, TrainingSet
from dsmc.logic.formula import Formula
from dsmc.model.space import Space
from dsmc.runtime.arrays import Floats
from dsmc.tables.table import Faults, Table, Truth
from dsmc.tracking.driver import each_time
from dsmc.tracking.memory import read_forgetting


class HeldOut(NamedTuple):
    cases: int
    score: Score | None


def held_out(training: TrainingSet, table: Table) -> list[HeldOut]:
    """Each source alone, on the cases where it reported, and then the fusion."""
    fold, sources = training.folds(), np.arange(len(training.evidence.names))
    # More cases than half of plenty would hardly change a score.
    per_fold = training.labelled.sum() / FOLDS
    folds = min(int(fold.max()) + 1, math.ceil(training.plenty / 2 / per_fold))
    classes = list(map(training.formula, true_classes(training).regions))
    marks: list[list[Floats]] = [[] for _ in range(len(sources) + 1)]
    for number in range(folds):
        found = best_fit(training.counting(fold != number), f"fold {number + 1} of {folds}: fitting")
        held, alone = training.counting(fold == number), with_fit(found, found.alone)
        for source in sources:
            marks[source].append(_marks(alone, held.of_sources(sources == source), table, classes))
        marks[-1].append(_marks(with_fit(found, found.together), held, table, classes))
    return [HeldOut(each.shape[1], score(*each) if each.size else None) for each in map(np.hstack, marks)]


def _readout(space: Space, classes: Sequence[Formula]) -> Readout:
    """A model with variables has no default decision, so there the true classes are the candidates."""
    if space.program.variables and classes:
        return Readout(space, among={space.spell(each): each for each in space.algebra.regions(classes)})
    return Readout(space)


def _marks(model: Compiled, held: TrainingSet, table: Table, classes: Sequence[Formula]) -> Floats:
    """For each case that counts: the credit for its decision, and the probability of its truth."""
    held = held if held.tracks else held.among(held.labelled)
    if not held.labelled.any():
        return np.zeros((2, 0))
    truth, faults = Truth(list(held.truths), held.truth), Faults(len(held.truth))
    table = replace(table, evidence=held.evidence, faults=faults, truth=truth, tracks=held.tracks)
    if held.tracks:
        fused = each_time(model, table, held.rule, read_forgetting(model.program, None, None), [])
    else:
        fused = iter(each_case(model, table, held.rule))
    readout = _readout(home_of(model, held.rule).space, classes)
    results = Context().run(Results, table, readout, fused, False)  # away from the progress bar
    return np.array([results.credit, results.probability])[:, held.labelled]
