"""The evidence on any number of cases. Tables and classifiers' scores become this."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.evidence.masses import prior_of
from dsmc.logic.formula import Formula
from dsmc.model.program import PRIOR
from dsmc.runtime.arrays import Floats, Indices, Mask
from dsmc.runtime.limits import Limits


class Reports(NamedTuple):
    """Mass functions on the same focal elements. A report is what one source said about one case."""

    focal: Sequence[Formula]
    masses: Floats  # [focal element, report]; all NaN where the source is missing
    case: Indices  # of each report
    source: Indices  # of each report: a position in `Evidence.names`
    reliability: Floats | None = None  # of each report, if it is given and has not been applied yet
    declarations: Indices | None = None  # if each report is one focal element: which, or negative for none

    @property
    def present(self) -> Mask:
        present: Mask = ~np.isnan(self.masses[0])
        return present

    def take(self, positions: Indices) -> "Reports":
        """Some of the reports, as a copy."""
        reliability = None if self.reliability is None else self.reliability[positions]
        declarations = None if self.declarations is None else self.declarations[positions]
        masses = self.masses.take(positions, axis=1)
        return Reports(
            self.focal, masses, self.case[positions], self.source[positions], reliability, declarations
        )


class Evidence(NamedTuple):
    cases: int
    names: Sequence[str]  # of the sources; "" if a table gives none
    reports: Sequence[Reports]

    def check_size(self, cells: int, limits: Limits) -> None:
        """Refuses to make an array that is both large and much larger than the evidence."""
        if cells > max(limits.table, 4 * sum(reports.masses.size for reports in self.reports)):
            message = "the cases, once filled out, have more than {} cells"
            raise limits.exceeded("table", message, "split the table")


def with_prior(evidence: Evidence, model: Compiled, cases: Indices) -> Evidence:
    """The model's `prior`, if it has one, becomes the first source of these cases."""
    prior = prior_of(model)
    if prior is None:
        return evidence
    focal, amounts = zip(*prior.free_form(model), strict=True)
    masses = np.repeat(np.array(amounts, float)[:, None], len(cases), axis=1)
    reports = Reports(focal, masses, cases, np.full(len(cases), len(evidence.names)))
    return Evidence(evidence.cases, [*evidence.names, PRIOR], [reports, *evidence.reports])
