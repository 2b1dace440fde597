"""Labelled cases, and the unknowns of the sensors that reported on them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsmc.compiler.compiled import Compiled
from dsmc.evidence.reports import Reports
from dsmc.fusion.rules import Rule
from dsmc.logic.algebra import Region
from dsmc.logic.formula import Formula

Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


class Unknowns(NamedTuple):
    """One sensor's: a weight, -ln(1 - reliability), for each entry; and then a heat, ln(temperature)."""

    name: str
    entries: list[Region]  # each before those that contain it, and `total` last
    declares: bool
    first: int

    @property
    def weights(self) -> slice:
        return slice(self.first, self.heat)

    @property
    def heat(self) -> int:
        return self.first + len(self.entries)


class Lesson:
    """All that a fit is given. `truth` has for each case a position in `truths`, or -1."""

    def __init__(
        self,
        model: Compiled,
        rule: Rule,
        names: Sequence[str],
        reports: Sequence[Reports],
        truths: Sequence[Formula],
        truth: Indices,
    ) -> None:
        self.model, self.rule, self.reports, self.truth = model, rule, reports, truth
        self.space = (model.free if rule.free else model).space  # of the results
        self.truths = self.space.algebra.regions(truths)
        self.labelled = np.zeros(len(truth), bool)  # the cases with a source and a truth
        for group in reports:
            self.labelled[group.case[group.present]] = True
        self.labelled &= truth >= 0
        self.sensors: list[Unknowns] = []
        self.size = 0
        # For each group, [kind, report]: the weight that a report depends on and, for masses, the heat.
        self.unknowns = [
            np.zeros((2 - (group.declarations is not None), len(group.case)), np.int64) for group in reports
        ]
        self._focal = [model.space.algebra.regions(group.focal) for group in reports]
        self.said = [group.masses.argmax(axis=0) for group in reports]
        for number, name in enumerate(names):
            self._enrol(name, [(group.source == number) & group.present for group in reports])

    def _enrol(self, name: str, own: list[Mask]) -> None:
        space = self.model.space
        groups = [position for position, mask in enumerate(own) if mask.any()]
        declares = bool(groups) and all(self.reports[group].declarations is not None for group in groups)
        said = {self._focal[g][each] for g in groups if declares for each in np.unique(self.said[g][own[g]])}
        entries = [*space.ordered(said - {space.empty, space.total}), space.total]
        sensor = Unknowns(name, entries, declares, self.size)
        for group in groups:
            entry = np.array(
                [next(n for n, x in enumerate(entries) if r & x == r) for r in self._focal[group]]
            )[self.said[group][own[group]]]
            self.unknowns[group][0, own[group]] = sensor.first + entry
            self.unknowns[group][1:, own[group]] = sensor.heat
        self.sensors.append(sensor)
        self.size = sensor.heat + 1
