"""Applies the model's `sensor` statements, and a table's own reliabilities, to its sources."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, warning
from dsmc.diagnostics.words import listed, quoted, shortened, suggestion
from dsmc.evidence.sensors import discounted, sensed, with_total
from dsmc.model.program import Sensor
from dsmc.model.space import Space
from dsmc.tables.headers import folded
from dsmc.tables.sheet import Labels
from dsmc.tables.stack import Floats, Group, Indices, Stack, source_name


def sensor_named(name: str, sensors: Mapping[str, Sensor]) -> Sensor | None:
    """Letter case matters only where it tells two sensors apart."""
    alike = [sensor for known, sensor in sensors.items() if folded(known) == folded(name)]
    return sensors.get(name) or (alike[0] if len(alike) == 1 else None)


def discount(stack: Stack, model: Compiled) -> None:
    """A sensor's temperature and reliability come first, then the reliability that the table gives."""
    sensors, space = model.program.sensors, model.space
    for position, group in enumerate(stack.groups):
        labels = stack.labels or Labels([""], np.zeros(len(stack.case), np.int64))
        own = [sensor_named(source_name(text, group), sensors) for text in labels.texts] if sensors else []
        if not any(own) and group.reliability is None:
            continue
        focal, total = with_total(group.focal, space)
        masses = _sensed(group, own, labels.codes, total, space) if any(own) else group.masses
        if group.reliability is not None:
            masses = discounted(masses, group.reliability, total)
        texts = [*group.texts, "total"][: len(focal)]
        stack.groups[position] = group._replace(focal=focal, texts=texts, masses=masses, reliability=None)


def _sensed(group: Group, sensors: list[Sensor | None], label: Indices, total: int, space: Space) -> Floats:
    """Each record by the sensor of its label."""

    def taken(sensor: Sensor | None, masses: Floats) -> Floats:
        return sensed(sensor, group.focal, masses, space)[1] if sensor else discounted(masses, 1, total)

    count = len(group.focal)
    if group.declarations is not None and len(sensors) * count < len(label):
        # Few declarations are possible, so each is worked out once, after one that is missing.
        possible = np.c_[np.full(count, np.nan), np.eye(count)]
        outcomes = np.hstack([taken(sensor, possible) for sensor in sensors])
        return outcomes.take(label * (count + 1) + np.maximum(group.declarations + 1, 0), axis=1)
    if len(sensors) == 1:
        return taken(sensors[0], group.masses)
    masses = taken(None, group.masses)
    for code, sensor in enumerate(sensors):
        if sensor:
            records = np.flatnonzero(label == code)
            masses[:, records] = taken(sensor, group.masses.take(records, axis=1))
    return masses


def certain_declarations(stack: Stack, model: Compiled) -> Iterator[Diagnostic]:
    sensors, labels = model.program.sensors, stack.labels
    bare = [group for group in stack.groups if group.declared and group.reliability is None]
    names = [group.name for group in bare] if labels is None else labels.texts * bool(bare)
    if names := [name for name in names if name and not sensor_named(name, sensors)]:
        message = (
            f"the declarations of {listed([f'`{shortened(name)}`' for name in names])} are taken as certain"
        )
        lines = listed([f"`sensor {quoted(name)} reliability 0.8`" for name in names[:3]])
        help = f"say in the model how far to trust each, as in {lines}; or fit that with `dsmc learn`"
        yield warning("no-reliability", message, stack.sheet.note(0), help=help)


def unused_sensors(names: Sequence[str], model: Compiled) -> Iterator[Diagnostic]:
    """`names` are the sources of all the tables."""
    sensors = model.program.sensors
    used = {id(sensor_named(name, sensors)) for name in names} if sensors else set()
    for name, sensor in sensors.items():
        if id(sensor) not in used:
            others = f"the sources are {listed(names)}" if names else "give the table a column `source`"
            help = suggestion(name, names[:1000], others)
            yield warning(
                "unused-sensor", f"no table has a source `{shortened(name)}`", sensor.span, help=help
            )
