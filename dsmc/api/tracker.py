"""Tracks that are followed live."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any

from dsmc.api.arguments import as_text, wrong_kind
from dsmc.api.holder import Holder, core
from dsmc.api.mass import Mass, Result
from dsmc.api.proposition import formula_of
from dsmc.diagnostics.words import counted
from dsmc.evidence.masses import MassFunction
from dsmc.tracking.live_sources import LiveSources
from dsmc.tracking.tracker import Tracking, read_time

if TYPE_CHECKING:
    from collections.abc import Callable

    from dsmc.api.model import Model
    from dsmc.compiler.compiled import Compiled


class Tracker(Holder[Tracking]):
    """Fuses each update of a track with its previous result, as `dsmc batch --time` does. It can be pickled.

    >>> import dsmc
    >>> tracker = dsmc.compile("frame a, b; shafer; sensor s reliability 0.5").tracker(rule="dempster")
    >>> for second in 1, 2:
    ...     result = tracker.update({"s": "a"}, case="7", time=second)
    >>> result
    <Result of dempster {a: 0.75, total: 0.25}>
    """

    def __init__(self, value: Tracking, model_of: Callable[[Compiled], Model]) -> None:
        self._value, self._model_of = value, model_of
        self._model, self._sources = model_of(value.model), LiveSources(value.model)

    def update(self, sources: Mapping[str, Any], case: Hashable = None, time: Any = None) -> Result:
        """The track's new result. By its sensor's name, each source is a declaration, masses, or None.

        `time` is a number or a `datetime`. More evidence of a track's last time is fused with that time's.
        An update that raises leaves the track as it was.
        """
        if not hasattr(sources, "items"):
            raise wrong_kind("sources", "a dictionary from sensors to what they report", sources)
        given = []
        for name, report in sources.items():
            is_typed = type(name) is str and type(report) is str
            source = self._sources.typed(name, report) if is_typed else self._source(name, report)
            if source is not None:
                given.append(source)
        found = self._sources.warnings
        fused = self._value.update(given, _as_case(case), read_time(time), found)
        found += fused.warnings
        while found:
            found.pop(0).warn()
        return Result(self._model if fused.model is self._value.model else self._model_of(fused.model), fused)

    def forget(self, case: Hashable = None) -> None:
        """Drops a track, if there is one. Its next update starts again from the prior."""
        self._value.tracks.pop(_as_case(case), None)

    def _source(self, name: str, report: Any) -> MassFunction | None:
        """None if it is missing, as a blank cell of a data frame is."""
        name, model = str(as_text(name, "the name of a source")), self._value.model
        if report is None or (isinstance(report, float) and math.isnan(report)):
            return None
        if isinstance(report, str | Integral):
            return self._sources.typed(name, str(report))
        if isinstance(report, Mass):
            return self._sources.corrected(name, core(report).free_form(model))
        if isinstance(report, Mapping):
            focal = [self._sources.formula(x) if isinstance(x, str) else formula_of(model, x) for x in report]
            return self._sources.masses(name, tuple(focal), list(report.values()))
        return self._sources.declaration(name, formula_of(model, report))

    def __repr__(self) -> str:
        return f"<Tracker of {self._value.rule.name}: {counted(len(self._value.tracks), 'track')}>"


def _as_case(case: Hashable) -> Hashable:
    try:
        hash(case)
    except TypeError:
        raise wrong_kind("case", "a text, a number or a tuple of them", case) from None
    return case
