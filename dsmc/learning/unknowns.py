"""The numbers that are fitted, and which of them each report depends on.

A reliability r is fitted as its strength, −ln(1 − r), and a temperature as its log. So all 0 is ignorance.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dsmc.diagnostics import Span
from dsmc.evidence.containment import first_containing
from dsmc.evidence.correcting import corrected
from dsmc.evidence.reports import Reports
from dsmc.learning.forms import Form
from dsmc.learning.training import TrainingSet, labels_of, sums_by
from dsmc.logic.algebra import Region
from dsmc.logic.formula import Formula
from dsmc.model.program import Entry, Row, Sensor
from dsmc.runtime.arrays import Floats, Indices

MEMORY = 0  # the position of the memory's strength


class LinedUp(NamedTuple):
    """Cases as a fusion takes them."""

    slots: Sequence[Reports]  # each has one report of each case
    positions: Indices  # [strength or temperature, slot, case]: the unknowns of each report
    truth: Indices
    prior: Reports | None


class CaseSlopes(NamedTuple):
    """The last axis of each array runs over the cases."""

    losses: Floats  # −ln P(truth)
    slopes: Floats
    positions: Indices  # of the unknown that each slope is by


class SensorUnknowns(NamedTuple):
    name: str
    form: Form
    declares: bool
    entries: list[Region]  # what it declared, each before those that contain it; and `total` last
    strengths: Indices  # the position of each entry's
    temperature: int  # the position of its log

    @property
    def positions(self) -> slice:
        return slice(int(self.strengths[0]), self.temperature + 1)


class Unknowns:
    """Of the sensors of a training set, in the given forms."""

    def __init__(self, training: TrainingSet, forms: Sequence[Form]) -> None:
        self.training, evidence = training, training.evidence
        self.sensors: list[SensorUnknowns] = []
        self.size = MEMORY + 1
        labels = list(map(labels_of, evidence.reports))
        self.kinds_are_exact = all(each is not None for each in labels)  # reports of one kind are equal
        said: list[list[tuple[Formula | None, int]]] = [[] for _ in evidence.names]
        groups, kinds = [], 0
        for reports, label in zip(evidence.reports, labels, strict=True):
            # Reports are of one kind if they have the same source, and the same label if they have one.
            keys = reports.source * len(reports.focal) + (0 if label is None else label)
            distinct, kind = np.unique(keys, return_inverse=True)
            for number, key in enumerate(distinct.tolist(), kinds):
                source, focal = divmod(key, len(reports.focal))
                said[source].append((None if reports.declarations is None else reports.focal[focal], number))
            groups.append(reports._replace(source=kinds + kind, reliability=None))
            kinds += len(distinct)

        self.source_of = np.zeros(kinds, np.int64)
        self.of_kind = np.zeros((2, kinds), np.int64)  # the position of its strength, and of its temperature
        for name, form, own in zip(evidence.names, forms, said, strict=True):
            self._add_sensor(name, form, own)
        self.is_strength = np.ones(self.size, bool)
        self.is_strength[[sensor.temperature for sensor in self.sensors]] = False

        # What was counted is applied once. A reliability that came with a report is applied last.
        counted = [self._counted_part(form) for form in forms]
        sources = self.source_of.tolist()
        by_kind = evidence._replace(names=[evidence.names[each] for each in sources], reports=groups)
        by_kind = corrected(by_kind, training.model, [counted[each] for each in sources])
        pairs = zip(by_kind.reports, evidence.reports, strict=True)
        groups = [new._replace(reliability=old.reliability) for new, old in pairs]
        self.training = training._replace(evidence=by_kind._replace(reports=groups))  # each kind is a source

    def _add_sensor(self, name: str, form: Form, said: list[tuple[Formula | None, int]]) -> None:
        space, kinds = self.training.model.space, [kind for _, kind in said]
        declared = [formula for formula, _ in said if formula is not None]
        declares = 0 < len(declared) == len(said)
        entries, entry_of_kind = [space.total], [0] * len(kinds)
        if declares:
            entries[:0] = space.ordered(set(space.algebra.regions(declared)) - {space.empty, space.total})
            formulas = list(map(self.training.formula, entries[:-1]))
            entry_of_kind = first_containing(formulas, declared, self.training.model)
        offsets = np.zeros(len(entries), np.int64) if form.one_reliability else np.arange(len(entries))
        strengths = self.size + offsets
        sensor = SensorUnknowns(name, form, declares, entries, strengths, int(strengths[-1]) + 1)
        self.source_of[kinds] = len(self.sensors)
        self.of_kind[0, kinds], self.of_kind[1, kinds] = strengths[entry_of_kind], sensor.temperature
        self.sensors.append(sensor)
        self.size = sensor.temperature + 1

    def _counted_part(self, form: Form) -> Sensor | None:
        def entries(regions: Sequence[Region], amounts: Sequence[float]) -> tuple[Entry, ...]:
            return tuple(map(Entry, map(self.training.formula, regions), map(Fraction, amounts)))

        span = Span(self.training.model.program.texts[0], 0, 0)  # it is not written yet
        if form.weights:
            weights = entries(list(form.weights), list(form.weights.values()))
            return Sensor((), Fraction(form.temperature), span, weights=weights)
        if form.confusion:
            classes, declarations, likelihoods = form.confusion
            pairs = zip(classes, likelihoods.tolist(), strict=True)
            rows = tuple(
                Row(self.training.formula(each), entries(declarations, row), span) for each, row in pairs
            )
            return Sensor((), Fraction(1), span, confusion=rows)
        return None

    def seen(self, training: TrainingSet) -> Floats:
        """How many reports depend on each unknown, in a part of `self.training`."""
        by_kind = np.zeros(len(self.source_of))
        for reports in training.evidence.reports:
            by_kind += sums_by(reports.source, training.counts[reports.case], len(by_kind))
        seen = sums_by(self.of_kind.ravel(), np.tile(by_kind, 2), self.size)
        for sensor in self.sensors:
            if sensor.declares or sensor.form.confusion:
                seen[sensor.temperature] = 0
        if training.tracks:
            seen[MEMORY] = training.counts[~training.tracks.starts].sum()
        return seen


def reliability_of(strength: Floats) -> Floats:
    return -np.expm1(-strength)
