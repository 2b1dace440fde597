"""What is read from the result of each case of a table."""

from collections.abc import Iterable

import numpy as np

from dsmc.decision.arrays import ArrayReadout
from dsmc.decision.readout import Readout
from dsmc.decision.scores import Scorer
from dsmc.logic.algebra import Region
from dsmc.plans.fuser import FusedCases
from dsmc.runtime.arrays import Array, Floats
from dsmc.tables.table import Table


class Results:
    """Arrays have the case as their last axis. A case that was not fused has NaN, and no decision."""

    def __init__(
        self, table: Table, readout: Readout, fused: Iterable[FusedCases], with_masses: bool
    ) -> None:
        self.table, self.readout, self.with_masses = table, readout, with_masses
        cases = table.evidence.cases
        table.evidence.check_size(cases * len(readout.names), readout.space.limits)
        self.read: dict[str, Array] = {}  # by the names of `decision.arrays.Block`
        for name in _readings(readout):
            self.read[name] = np.full((len(readout.names), cases), np.nan)
        self.read["best"] = np.zeros((len(readout.candidates.names), cases), bool)
        self.read["by_size"] = np.zeros(cases, bool)
        if readout.acts:
            self.read["expected"] = np.full((len(readout.acts), cases), np.nan)
            self.read["best_acts"] = np.zeros((len(readout.acts), cases), bool)
        self.conflict, self.undefined = np.full(cases, np.nan), np.zeros(cases, bool)
        self.masses: dict[Region, Floats] = {}
        self.credit, self.probability = np.zeros((2, cases))  # of the decision, and of the truth
        for each in fused:
            self._add(each)
            if with_masses:
                self._keep_masses(each)

    def have_masses(self, focal: Iterable[Region]) -> None:
        """Adds a mass of 0 for each of these that no case has."""
        for region in focal:
            if region not in self.masses:
                evidence = self.table.evidence
                evidence.check_size(evidence.cases * len(self.masses), self.readout.space.limits)
                self.masses[region] = np.zeros(evidence.cases)

    def _add(self, fused: FusedCases) -> None:
        cases, truth = fused.cases, self.table.truth
        read = ArrayReadout(self.readout, fused.focal).read(fused.masses, *self.read)
        for whole, values in zip(self.read.values(), read, strict=True):
            whole[..., cases] = values.T
        self.conflict[cases] = np.nan if fused.conflict is None else fused.conflict
        self.undefined[cases] = np.isnan(fused.masses[:, 0])
        if truth and truth.formulas:
            scorer = Scorer(self.readout.space.algebra.regions(truth.formulas), fused.focal, self.readout)
            self.credit[cases] = scorer.credit(self.read["best"][:, cases].T, truth.codes[cases])
            self.probability[cases] = scorer.probability(fused.masses, truth.codes[cases])

    def _keep_masses(self, fused: FusedCases) -> None:
        self.have_masses(fused.focal)
        for region, masses in zip(fused.focal, fused.masses.T, strict=True):
            self.masses[region][fused.cases] = masses


def _readings(readout: Readout) -> set[str]:
    """Those that are written, or that a warning about sizes needs."""
    readings = {"pignistic", *readout.criterion.readings}
    if readout.asked:
        readings |= {"belief", "plausibility"}
    if len(set(readout.candidates.sizes)) > 1:
        readings.add("belief")
    return readings
