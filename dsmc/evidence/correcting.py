"""Gives each report to the sensor of its source, and says where sensors and sources do not match."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, Note, warning
from dsmc.diagnostics.words import listed, quoted, shortened, suggestion
from dsmc.evidence import confusion
from dsmc.evidence.containment import distinct
from dsmc.evidence.masses import MassFunction
from dsmc.evidence.reports import Evidence, Reports
from dsmc.evidence.sensors import Correction, discounted, rescaled, with_total
from dsmc.logic.formula import TOTAL, Formula
from dsmc.model.amounts import as_written
from dsmc.model.program import Sensor
from dsmc.runtime.arrays import Floats


def folded(name: str) -> str:
    """A source's name, however it is typed."""
    return unicodedata.normalize("NFKC", name).lower().rstrip(".,")


def sensor_finder(model: Compiled) -> Callable[[str], Sensor | None]:
    """From a source's name to its sensor. Letter case matters only where it tells two sensors apart."""
    sensors = model.program.sensors
    alike: dict[str, Sensor | None] = {}
    for name, sensor in sensors.items():
        alike[folded(name)] = None if folded(name) in alike else sensor
    return lambda name: sensors.get(name) or alike.get(folded(name))


def sensors_of(names: Sequence[str], model: Compiled) -> list[Sensor | None]:
    return list(map(sensor_finder(model), names)) if model.program.sensors else [None] * len(names)


def corrected(
    evidence: Evidence, model: Compiled, sensors: Sequence[Sensor | None] | None = None
) -> Evidence:
    """Each report after its source's sensor, by default the model's, and then after its own reliability."""
    sensors = sensors_of(evidence.names, model) if sensors is None else sensors
    return evidence._replace(reports=[_corrected(reports, sensors, model) for reports in evidence.reports])


def _corrected(reports: Reports, sensors: Sequence[Sensor | None], model: Compiled) -> Reports:
    sources = np.flatnonzero(np.bincount(reports.source)).tolist() if any(sensors) else []
    focal, masses = reports.focal, reports.masses
    if any(sensors[source] for source in sources):
        focal, masses = _by_sensors(reports, {source: sensors[source] for source in sources}, model)
    if reports.reliability is not None:
        focal, total = with_total(focal, model)
        masses = discounted(masses, reports.reliability, total)
    return Reports(focal, masses, reports.case, reports.source)


def _by_sensors(
    reports: Reports, sensors: dict[int, Sensor | None], model: Compiled
) -> tuple[list[Formula], Floats]:
    sharing = defaultdict(list)  # the sources that have the same sensor, or none
    for source, sensor in sensors.items():
        sharing[id(sensor)].append(source)
    corrections: list[Correction] = []
    correction_of = np.zeros(max(sensors) + 1, np.int64)
    for sources in sharing.values():
        correction_of[sources] = len(corrections)
        corrections.append(Correction(sensors[sources[0]], reports.focal, model))
    focal, positions = distinct([formula for each in corrections for formula in each.focal], model)
    rows = np.split(np.array(positions), np.cumsum([len(each.focal) for each in corrections]))

    def correct(number: int, masses: Floats) -> Floats:
        results: Floats = corrections[number](masses)
        if np.array_equal(rows[number], range(len(focal))):
            return results
        widened = np.repeat(masses[:1] * 0, len(focal), axis=0)
        widened[rows[number]] = results
        return widened

    chosen, count = correction_of[reports.source], len(reports.focal)
    if reports.declarations is not None and len(corrections) * count < len(chosen):
        # Few declarations are possible, so each is worked out once. The first stands for a missing one.
        possible = np.c_[np.full(count, np.nan), np.eye(count)]
        results = np.hstack([correct(number, possible) for number in range(len(corrections))])
        return focal, results.take(chosen * (count + 1) + np.maximum(reports.declarations + 1, 0), axis=1)
    if len(corrections) == 1:
        return focal, correct(0, reports.masses)
    masses = np.empty((len(focal), len(chosen)))
    for number in range(len(corrections)):
        own = np.flatnonzero(chosen == number)
        masses[:, own] = correct(number, reports.masses.take(own, axis=1))
    return focal, masses


def as_source(
    reports: Reports, position: int, sensor: Sensor | None, model: Compiled, name: str
) -> MassFunction:
    """One report, corrected in fractions, so that it can be fused exactly."""
    used = np.flatnonzero(reports.masses[:, position]).tolist()
    focal = [reports.focal[each] for each in used]
    masses = rescaled(np.array([as_written(mass) for mass in reports.masses[used, position].tolist()]))
    if sensor:
        correction = Correction(sensor, focal, model)
        focal, masses = correction.focal, correction(masses[:, None])[:, 0]
    written = [(formula, mass) for formula, mass in zip(focal, masses, strict=True) if mass]
    reliability = 1 if reports.reliability is None else as_written(reports.reliability[position])
    return MassFunction(model, written, False, name).discounted(reliability)


class SensorWarnings:
    """For evidence that comes in blocks. Each warning goes to `found` once."""

    def __init__(self, model: Compiled, found: list[Diagnostic]) -> None:
        self._model, self._found = model, found
        self._names: dict[str, None] = {}
        self._given: set[Diagnostic] = set()

    def add(self, evidence: Evidence, at: Note) -> None:
        if self._model.program.sensors:
            self._names |= dict.fromkeys(evidence.names)
        new = [each for each in sensor_warnings(evidence, self._model, at) if each not in self._given]
        self._given.update(new)
        self._found += new

    def finish(self) -> None:
        self._found += unused_sensors(list(self._names), self._model)


def sensor_warnings(evidence: Evidence, model: Compiled, at: Note) -> Iterator[Diagnostic]:
    """Of uncorrected evidence: declarations with no sensor, and those that a confusion lacks."""
    sensors, certain = sensors_of(evidence.names, model), []
    for reports in evidence.reports:
        for source in np.flatnonzero(np.bincount(reports.source)).tolist():
            name, sensor = evidence.names[source], sensors[source]
            if sensor and sensor.confusion:
                used = np.flatnonzero((reports.masses[:, reports.source == source] > 0).any(axis=1))
                declared = [reports.focal[each] for each in used.tolist()]
                yield from confusion_warnings(name, sensor, declared, model)
            elif name and not sensor and reports.declarations is not None and reports.reliability is None:
                certain.append(name)
    if certain:
        yield certainty_warning(certain, at)


def certainty_warning(names: Sequence[str], at: Note) -> Diagnostic:
    message = f"the declarations of {listed([f'`{shortened(name)}`' for name in names])} are taken as certain"
    lines = listed([f"`sensor {quoted(name)} reliability 0.8`" for name in names[:3]])
    help = f"say in the model how far to trust each, as in {lines}; or fit that with `dsmc learn`"
    return warning("no-reliability", message, at, help=help)


def confusion_warnings(
    name: str, sensor: Sensor, declared: Sequence[Formula], model: Compiled
) -> Iterator[Diagnostic]:
    if overlap := confusion.overlap_warning(sensor.confusion, model):
        yield overlap
    rows = confusion.likelihoods(sensor.confusion, declared, model)
    unknown = [
        formula for formula, row in zip(declared, rows, strict=True) if formula is not TOTAL and not row
    ]
    if unknown:
        texts = listed([f"`{shortened(_text(formula, model))}`" for formula in unknown])
        message = (
            f"`{shortened(name)}` declares {texts}, which no row of its confusion has: that counts as `total`"
        )
        help = "give each declaration its likelihood in the rows, or fit them with `dsmc learn`"
        yield warning("unknown-declaration", message, sensor.span, help=help)


def _text(formula: Formula, model: Compiled) -> str:
    if formula.index >= 0:
        return model.program.written[formula.index]
    operands = [
        f"({_text(each, model)})" if each.operands else _text(each, model) for each in formula.operands
    ]
    return f" {formula.operator} ".join(operands) or "empty"


def unused_sensors(names: Sequence[str], model: Compiled) -> Iterator[Diagnostic]:
    """`names` are the sources of all the tables."""
    names = [name for name in names if name]
    used = set(map(id, sensors_of(names, model)))
    for name, sensor in model.program.sensors.items():
        if id(sensor) not in used:
            others = f"the sources are {listed(names)}" if names else "give the table a column `source`"
            message = f"no table has a source `{shortened(name)}`"
            yield warning("unused-sensor", message, sensor.span, help=suggestion(name, names[:1000], others))
