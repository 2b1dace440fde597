"""Follows tracks live, one time after another, with the results that a batch gives on the whole log."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, DsmError, Note, fault
from dsmc.diagnostics.words import shortened
from dsmc.evidence.fusing import Fused, fuse
from dsmc.evidence.masses import MassFunction, prior_of
from dsmc.fusion.rules import Rule
from dsmc.logic.formula import TOTAL
from dsmc.model.amounts import Number
from dsmc.tracking import locks
from dsmc.tracking.memory import Forgetting

_LATEST = 1e300  # so that the gap between two times is a float
_Step = tuple[Number, Sequence[MassFunction]]  # the conflict of one time, and its own sources


@dataclass(slots=True)
class _Track:
    time: Any
    result: Fused
    inputs: list[MassFunction]  # in case more evidence of the same time comes
    conflicting: list[_Step] | None  # its latest times in a row with high conflict; None if it is locked


class Tracking:
    """The latest result of each track. An update that fails changes nothing."""

    def __init__(self, model: Compiled, rule: Rule, forgetting: Forgetting) -> None:
        self.model, self.rule, self.forgetting = model, rule, forgetting
        self.tracks: dict[Hashable, _Track] = {}
        self._can_lock = locks.can_lock(rule, forgetting)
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
        if track and self._can_lock and (result.conflict or 0) > locks.HIGH:
            conflicting = self._extended(track.conflicting, (result.conflict, sources))
            if conflicting is None and track.conflicting is not None:
                name = name or ", ".join(str(each) for each in (case, time) if each is not None)
                place = f"`{name}`" if name else "this update"
                found.append(locks.lock_warning(self.rule, place, 1, Note()))
        self.tracks[case] = _Track(time, result, inputs, conflicting)
        return result

    def _extended(self, run: list[_Step] | None, step: _Step) -> list[_Step] | None:
        """The run of times in high conflict, one longer; None once the track has locked.

        The conflict may lie among a time's own sources. That is costly to check, so it waits for a full run.
        """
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
    if given is None or (type(given) in (int, float) and abs(given) < _LATEST):
        return given
    if isinstance(given, date | timedelta | np.datetime64 | np.timedelta64):
        is_usable = given == given  # NaT is not
    else:
        is_number = isinstance(given, Real) and not isinstance(given, bool)
        is_usable = is_number and abs(given) < _LATEST
    if not is_usable:
        raise fault("argument", f"`time` takes a number or a `datetime`, not {shortened(repr(given))}")
    return given


def _elapsed(before: Any, now: Any, case: Hashable) -> Number:
    """In the times' own unit, or in seconds."""
    if before is None and now is None:
        return 1.0
    try:
        if now < before:
            raise _late(before, now, case)
        gap = now - before
        if type(gap) in (int, float):
            return gap
        if isinstance(gap, timedelta):
            return gap.total_seconds()
        return float(gap / np.timedelta64(1, "s") if isinstance(gap, np.timedelta64) else gap)
    except TypeError:
        message = f"the time {now!r} cannot be compared with the track's last, {before!r}"
        raise fault("time", message, help="give all the times of a track in one form") from None


def _late(before: Any, now: Any, case: Hashable) -> DsmError:
    track = "the track" if case is None else f"the track `{case}`"
    help = "give a track's updates in the order of time, or fuse the whole log with `model.batch`"
    return fault("time", f"the time {now} is late: {track} is at {before} already", help=help)
