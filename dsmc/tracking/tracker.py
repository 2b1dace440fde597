"""Follows tracks live, one time after another, with the results that a batch gives on the whole log."""

import math
from collections.abc import Hashable, Sequence
from datetime import date, timedelta
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, DsmError, Note, fault
from dsmc.evidence.fusing import Fused, fuse
from dsmc.evidence.masses import MassFunction, prior_of
from dsmc.fusion.rules import Rule
from dsmc.logic.formula import TOTAL
from dsmc.model.amounts import Number
from dsmc.tracking import locks
from dsmc.tracking.memory import Forgetting

_Step = tuple[Number, Sequence[MassFunction]]  # the conflict of one time, and its own sources


class _Track(NamedTuple):
    time: Any
    result: Fused
    inputs: list[MassFunction]  # in case more evidence of the same time comes
    conflicting: list[_Step] | None  # its latest times in a row with high conflict; None if it is locked


class Tracking:
    """The latest result of each track. An update that fails changes nothing."""

    def __init__(self, model: Compiled, rule: Rule, forgetting: Forgetting) -> None:
        self.model, self.rule, self.forgetting = model, rule, forgetting
        self.tracks: dict[Hashable, _Track] = {}
        prior = prior_of(model)
        self._first_inputs = [] if prior is None else [prior]
        self._ignorance = MassFunction(model, [(TOTAL, Fraction(1))], False, None)

    def update(
        self,
        sources: Sequence[MassFunction],
        case: Hashable,
        time: Any,
        found: list[Diagnostic],
        name: str = "",
    ) -> Fused:
        """With sources that are corrected already. Without a time, it is the next step.

        `name` is what a warning calls this time, in place of its case and its time.
        """
        track = self.tracks.get(case)
        if time is None and self.forgetting.per:
            raise fault("argument", "the memory is for a length of time, so each update needs a `time`")
        if track is None:
            inputs = [*self._first_inputs, *sources]
        elif (elapsed := _elapsed(track.time, time, case)) == 0:
            inputs = [*track.inputs, *sources]
        else:
            past = track.result.discounted(self.forgetting.reliability(elapsed))
            inputs = [past, *sources]
        result = fuse(self.model, inputs or [self._ignorance], self.rule, exact=False)
        conflicting: list[_Step] | None = []
        if track and locks.can_lock(self.rule) and (result.conflict or 0) > locks.HIGH:
            conflicting = self._extended(track.conflicting, (result.conflict, sources))
            if conflicting is None and track.conflicting is not None:
                place = name or ", ".join(str(each) for each in (case, time) if each is not None)
                found.append(
                    locks.lock_warning(self.rule, f"`{place}`" if place else "this update", 1, Note())
                )
        self.tracks[case] = _Track(time, result, inputs, conflicting)
        return result

    def _extended(self, run: list[_Step] | None, step: _Step) -> list[_Step] | None:
        """A time's sources may only disagree with one another. That is looked into once the run is long."""
        if run is None:
            return None
        run = [*run, step]
        if len(run) < locks.RUN:
            return run
        for position, (conflict, sources) in reversed(list(enumerate(run))):
            alone = fuse(self.model, sources or [self._ignorance], self.rule, exact=False)
            if not locks.contradicts_past(conflict, alone.conflict):
                return run[position + 1 :]
        return None


def read_time(given: Any) -> Any:
    """A number, a date or a length of time; None stands for the next step."""
    if given is None or (type(given) in (int, float) and math.isfinite(given)):
        return given
    if (
        getattr(getattr(given, "dtype", None), "kind", "") in ("M", "m")
        and not given.shape
        and given == given
    ):
        return given  # NumPy's dates, which may hold nanoseconds
    is_number = isinstance(given, Real) and not isinstance(given, bool) and math.isfinite(given)
    if is_number or (isinstance(given, date | timedelta) and given == given):
        return given
    raise fault("argument", f"`time` takes a number or a `datetime`, not {given!r}")


def _elapsed(before: Any, now: Any, case: Hashable) -> float:
    """In the times' own unit, or in seconds."""
    if before is None and now is None:
        return 1.0
    try:
        if now < before:
            raise _late(before, now, case)
        gap = now - before
        if isinstance(gap, int | float):
            return gap
        if isinstance(gap, timedelta):
            gap = gap.total_seconds()
        elif getattr(getattr(gap, "dtype", None), "kind", "") == "m":
            gap = gap / type(gap)(1, "s")
        return float(gap)
    except TypeError:
        message = f"the time {now!r} cannot be compared with the track's last, {before!r}"
        raise fault("time", message, help="give all the times of a track in one form") from None


def _late(before: Any, now: Any, case: Hashable) -> DsmError:
    track = "the track" if case is None else f"the track `{case}`"
    help = "give a track's updates in the order of time, or fuse the whole log with `model.batch`"
    return fault("time", f"the time {now} is late: {track} is at {before} already", help=help)
