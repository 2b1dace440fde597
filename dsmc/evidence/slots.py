"""Lines reports up by case, as a plan takes them. A slot holds one report of each case, or NaN."""

from collections.abc import Iterator

import numpy as np

from dsmc.evidence.reports import Evidence, Reports
from dsmc.logic.formula import TOTAL
from dsmc.runtime.arrays import Indices
from dsmc.runtime.limits import Limits


class Slots:
    """Within a case the reports go by source, so a slot mostly has the few focal elements of one source."""

    def __init__(self, evidence: Evidence, limits: Limits) -> None:
        self._evidence, self._limits = evidence, limits
        self._counts = [np.bincount(each.case, minlength=evidence.cases) for each in evidence.reports]
        self._orders = [_order(reports, len(evidence.names)) for reports in evidence.reports]

    def lengths(self) -> Indices:
        """For each case, the most reports that it has on the same focal elements."""
        lengths: Indices = np.max(self._counts, axis=0)
        return lengths

    def of(self, cases: Indices) -> list[Reports]:
        """The slots of these cases, in their order, without the focal elements that have no mass."""
        counts = [each[cases] for each in self._counts]
        longest = [int(each.max(initial=0)) for each in counts]
        widths = [len(reports.focal) for reports in self._evidence.reports]
        self._evidence.check_size(len(cases) * int(np.dot(longest, widths)), self._limits)

        slots = []
        for number in range(len(self._evidence.reports)):
            for slot in self._lined_up(number, cases, counts[number]):
                if (used := np.flatnonzero((slot.masses > 0).any(axis=1))).size:
                    slots.append(_narrowed(slot, used))
        return slots or [Reports([TOTAL], np.full((1, len(cases)), np.nan), cases, np.zeros_like(cases))]

    def _lined_up(self, number: int, cases: Indices, counts: Indices) -> Iterator[Reports]:
        """The first report of each case, then the second, and so on. `counts` says how many each has."""
        reports, order = self._evidence.reports[number], self._orders[number]
        if np.array_equal(reports.case, cases):  # as in a wide table, which then needs no copy
            yield reports
            return
        firsts = np.cumsum(self._counts[number])[cases] - counts
        for turn in range(counts.max(initial=0)):
            positions = np.minimum(firsts + turn, len(reports.case) - 1)
            slot = reports.take(positions if order is None else order[positions])._replace(case=cases)
            if (lacking := counts <= turn).any():
                slot.masses[:, lacking] = np.nan
            yield slot


def _order(reports: Reports, sources: int) -> Indices | None:
    """By case and then by source; None if they are in that order."""
    keys = reports.case * sources + reports.source
    return None if (keys[1:] >= keys[:-1]).all() else np.argsort(keys, kind="stable")


def _narrowed(slot: Reports, used: Indices) -> Reports:
    if len(used) < len(slot.focal):
        slot = slot._replace(focal=[slot.focal[each] for each in used], masses=slot.masses[used])
    if slot.declarations is None:
        return slot
    return slot._replace(declarations=np.where(slot.present, np.searchsorted(used, slot.declarations), -1))
