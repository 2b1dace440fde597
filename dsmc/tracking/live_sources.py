"""Reads and corrects the sources of live updates, as a table's are. What comes again is worked out once."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, Note, warning
from dsmc.diagnostics.words import nearest, shortened
from dsmc.evidence.correcting import certainty_warning, confusion_warnings, sensor_finder
from dsmc.evidence.masses import MassFunction, from_floats, stated
from dsmc.evidence.sensors import Correction
from dsmc.logic.formula import EMPTY, Formula
from dsmc.model.amounts import are_plain_masses
from dsmc.tables.cells import NO_VALUE, cleaned
from dsmc.tables.vocabulary import Vocabulary

_KEPT = 4096


class LiveSources:
    def __init__(self, model: Compiled) -> None:
        self._model, self._vocabulary, self._sensor_of = model, Vocabulary(model.scope), sensor_finder(model)
        self.warnings: list[Diagnostic] = []  # for the caller to take
        self._warn_once = lru_cache(_KEPT)(self.warnings.append)
        self.typed = lru_cache(_KEPT)(self._typed)
        self.declaration = lru_cache(_KEPT)(self._declaration)
        self._correction = lru_cache(_KEPT)(self._new_correction)
        self._can_be_focal = lru_cache(_KEPT)(self._are_distinct_and_possible)

    def formula(self, text: str) -> Formula:
        return self._vocabulary.meaning(text) or self._vocabulary.required(cleaned(text))

    def _typed(self, name: str, text: str) -> MassFunction | None:
        """A declaration as a cell would hold it; None if that is a blank."""
        cell, variable = cleaned(text), self._vocabulary.variable(name)
        declared = self._vocabulary.value(variable, cell) if variable else self._vocabulary.meaning(cell)
        if not declared and cell.casefold() in NO_VALUE:
            return None
        return self.declaration(name, declared or self.formula(text))

    def _declaration(self, name: str, declared: Formula) -> MassFunction:
        if not self._sensor_of(name):
            self._warn_once(certainty_warning([name], Note()))
        return self.corrected(name, [(declared, 1.0)])

    def masses(self, name: str, focal: tuple[Formula, ...], masses: Sequence[Any]) -> MassFunction:
        """They are held to the rules of `source`. Its exact check is slow, so plain floats go without."""
        written = list(zip(focal, masses, strict=True))
        if not (are_plain_masses(masses) and self._can_be_focal(focal)):
            found: list[Diagnostic] = []
            checked = stated(self._model, [(*each, None) for each in written], False, False, name, found)
            written = checked.free_form(self._model)
            self.warnings += found
        return self.corrected(name, written)

    def _are_distinct_and_possible(self, focal: tuple[Formula, ...]) -> bool:
        return EMPTY not in focal and not any(self._vocabulary.repeats(focal))

    def corrected(self, name: str, written: Sequence[tuple[Formula, Any]]) -> MassFunction:
        focal = tuple(formula for formula, mass in written if mass)
        masses = [float(mass) for _, mass in written if mass]
        if correction := self._correction(name, focal):
            results = correction(np.array(masses)[:, None])[:, 0].tolist()
            return from_floats(self._model, correction.focal, results, name)
        return from_floats(self._model, focal, masses, name)

    def _new_correction(self, name: str, focal: tuple[Formula, ...]) -> Correction | None:
        sensor, sensors = self._sensor_of(name), self._model.program.sensors
        if sensor is None:
            if meant := nearest(name, sensors, 0.8):
                message = f"the source `{shortened(name)}` has no sensor; is it `{meant}`?"
                self._warn_once(warning("unused-sensor", message, sensors[meant].span))
            return None
        if sensor.confusion:
            for diagnostic in confusion_warnings(name, sensor, focal, self._model):
                self._warn_once(diagnostic)
        return Correction(sensor, focal, self._model)

    def __reduce__(self) -> tuple[Any, ...]:
        return LiveSources, (self._model,)
