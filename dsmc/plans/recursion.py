"""Follows many cases through time with one recursive plan.

Under a rule that rescales, a mass may shrink past any float and then grow again. So the state is then carried
in numbers whose exponent has no practical bound.
"""

import decimal
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsmc.model.amounts import WIDE
from dsmc.plans import rows
from dsmc.plans.code import Code, defined
from dsmc.plans.planned import Planned
from dsmc.plans.row_fusion import RowFusion
from dsmc.plans.wide import Wide, joined, narrow
from dsmc.runtime import progress
from dsmc.runtime.arrays import Floats, Mask

_ARRAYS_FROM = 24  # cases side by side, from which a step on arrays is faster than one on each case's numbers
_CHUNK = 1 << 18  # inputs loaded at once


def follow(
    planned: Planned, sources: Sequence[NDArray[Any]], starts: Mask, memory: float | Floats = 1.0
) -> Floats:
    """An array [row, focal elements + 1], with the conflict last.

    The rows are sorted by case and then by time, and `starts` is true in each case's first row. `sources` are
    the plan's sources but the first, which is the case's previous result, discounted by `memory`, and is
    missing in a first row. A case is NaN from a row that is bad or in total conflict onwards.
    """
    memories = np.broadcast_to(memory, len(starts))
    discounted = (bool(np.any(memory != 1)), *[False] * len(sources))
    arrays, scalars = (planned.row_fusion(discounted, kind) for kind in ("numpy", "scalars"))
    firsts = np.flatnonzero(starts)
    lengths = np.diff(firsts, append=len(starts))
    out, bad = np.empty((len(starts), arrays.focal + 1)), np.zeros(len(starts), bool)

    def load(now: NDArray[np.intp]) -> tuple[Floats, Any]:
        """The inputs of some rows, without the previous result's masses, and where a source is missing."""
        inputs = np.ones((arrays.sources[-1].stop, len(now)))
        inputs[arrays.focal], inputs[arrays.focal + 1] = starts[now], memories[now]
        for source, own in zip(sources, arrays.sources[1:], strict=True):
            for where in rows.load(source.take(now, axis=0), None, inputs[own]).values():
                bad[now[where]] = True
        return inputs[arrays.focal :], inputs[[own.stop - 2 for own in arrays.sources]].any(axis=0)

    # The longest cases go one by one, for as long as that costs less. The others go side by side.
    order = np.argsort(-lengths, kind="stable")
    longest = np.append(lengths[order], 0)
    alone = 0
    if isinstance(scalars.with_gaps, Code) and not scalars.with_gaps.calls:
        steps_alone = np.cumsum(longest) - longest  # if the first 0, 1, 2, … cases go one by one
        alone = int(np.argmin(steps_alone + _ARRAYS_FROM * longest))
    groups: list[tuple[_Numbers | _Arrays, Any]] = [
        (_Numbers(scalars), order[[case]]) for case in range(alone)
    ]
    with np.errstate(all="ignore"), decimal.localcontext(WIDE):
        for state, cases in [*groups, (_Arrays(arrays, len(order) - alone), order[alone:])]:
            time = 0
            while len(cases := cases[lengths[cases] > time]):
                progress.report("following")
                end = min(time + 1 + _CHUNK // (len(cases) * arrays.sources[-1].stop), lengths[cases[-1]])
                now = (firsts[cases] + np.arange(time, end)[:, None]).ravel()
                out[now], time = state.advance(*load(now), len(cases)), end
    bad |= out[:, :-1] @ np.ones(arrays.focal) == 0  # in total conflict, no mass is left
    if bad.any():
        so_far = np.cumsum(bad)
        before_each_case = (so_far - bad)[firsts]
        out[so_far > np.repeat(before_each_case, lengths)] = np.nan
    return out


class _Arrays:
    """The results so far of cases side by side. The longest come first, so the last are the first to end."""

    def __init__(self, fusion: RowFusion, cases: int) -> None:
        self._fusion = fusion
        self._as_numbers: Any = Wide if fusion.may_underflow else np.asarray
        self._masses = self._as_numbers(np.zeros((fusion.focal, cases)))

    def advance(self, inputs: Floats, gaps: Mask, cases: int) -> Floats:
        numbers, results = self._as_numbers(inputs), []
        for start in range(0, len(gaps), cases):
            now = slice(start, start + cases)
            form = self._fusion.with_gaps if gaps[now].any() else self._fusion.complete
            outputs = form(joined([self._masses[:, :cases], numbers[:, now]]))
            self._masses = outputs[:-2]
            results.append(narrow(outputs[:-1]))
        return np.concatenate(results, axis=1).T


class _Numbers:
    """The result so far of one case."""

    def __init__(self, fusion: RowFusion) -> None:
        self._number: Any = Decimal if fusion.may_underflow else float
        self._masses = [self._number(0)] * fusion.focal
        self._forms = [
            (defined(code.source), list(map(self._number, code.constants.values())))
            for code in (fusion.complete, fusion.with_gaps)
            if isinstance(code, Code)
        ]

    def advance(self, inputs: Floats, gaps: Mask, _: int) -> Floats:
        results = []
        for row, gap in zip(inputs.T.tolist(), gaps.tolist(), strict=True):
            fuse, constants = self._forms[gap]
            outputs = fuse([*self._masses, *map(self._number, row), *constants], _quotient)
            self._masses = list(outputs[:-2])
            results.append(outputs[:-1])
        return np.array(results, float)


def _quotient(dividend: Any, divisor: Any) -> Any:
    return dividend / divisor if divisor else dividend
