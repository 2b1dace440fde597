"""Corrects the sources of live updates. What comes again is worked out, and warned of, only once."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, Note
from dsmc.evidence.correcting import by_correction, certainty_warning, confusion_warnings, sensors_of
from dsmc.evidence.masses import MassFunction
from dsmc.evidence.sensors import Correction
from dsmc.logic.formula import Formula

_KEPT = 4096


class LiveSources:
    def __init__(self, model: Compiled) -> None:
        self._model = model
        self.warnings: list[Diagnostic] = []  # for the caller to take
        self.declaration = lru_cache(_KEPT)(self._declaration)
        self._correction = lru_cache(_KEPT)(self._new_correction)

    def masses(self, name: str, mass: MassFunction) -> MassFunction:
        written = mass.free_form(self._model)
        correction = self._correction(name, tuple(formula for formula, _ in written))
        return by_correction(written, correction, self._model, name)

    def _declaration(self, name: str, declared: Formula) -> MassFunction:
        if sensors_of([name], self._model) == [None]:
            self.warnings.append(certainty_warning([name], Note()))
        return self.masses(name, MassFunction(self._model, [(declared, Fraction(1))], False, name))

    def _new_correction(self, name: str, focal: tuple[Formula, ...]) -> Correction | None:
        (sensor,) = sensors_of([name], self._model)
        if sensor and sensor.confusion:
            self.warnings += confusion_warnings(name, sensor, focal, self._model)
        return sensor and Correction(sensor, focal, self._model)

    def __reduce__(self) -> tuple[Any, ...]:
        return LiveSources, (self._model,)
