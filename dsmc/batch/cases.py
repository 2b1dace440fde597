"""Fuses many cases. Those with as many sources share one plan."""

from collections.abc import Iterator

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.evidence.reports import Evidence
from dsmc.evidence.slots import Slots
from dsmc.fusion.rules import Rule
from dsmc.plans.fuser import FusedCases, Recursion, fuse_slots
from dsmc.runtime.arrays import Indices


def fuse_cases(
    model: Compiled, evidence: Evidence, rule: Rule, cases: Indices, recursion: Recursion | None = None
) -> Iterator[FusedCases]:
    """Some cases of corrected evidence, in rising order. With `recursion`, they are the times of tracks."""
    slots = Slots(evidence, model.program.limits)
    groups = [cases] if recursion else _by_length(cases, slots.lengths()[cases])
    for group in filter(len, groups):
        for fused in fuse_slots(model, rule, slots.of(group), recursion):
            # While all the cases are together, a slice saves copying them.
            yield fused if len(group) == evidence.cases else fused._replace(cases=group[fused.cases])


def _by_length(cases: Indices, lengths: Indices) -> list[Indices]:
    """Lengths are rounded up to three binary digits, so that long cases need few plans."""
    if (lengths == lengths[:1]).all():
        return [cases]
    digits = np.frexp(lengths)[1]
    step = 1 << np.maximum(digits - 3, 0)
    rounded = (lengths + step - 1) // step * step
    return [cases[rounded == length] for length in np.flatnonzero(np.bincount(rounded))]
