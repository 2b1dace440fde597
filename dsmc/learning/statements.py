"""Writes fitted sensors in the language."""

import math

import numpy as np

from dsmc.compiler.compiled import Compiled, compiled
from dsmc.compiler.editing import with_settings
from dsmc.diagnostics import Text
from dsmc.diagnostics.words import quoted
from dsmc.learning.lessons import Lesson, Unknowns
from dsmc.model.space import Space
from dsmc.runtime.arrays import Floats

_WIDTH = 100


def taught(lesson: Lesson, values: Floats, name: str) -> Compiled:
    """The lesson's model with its rule and these sensors, as one text of this name."""
    program = lesson.model.program
    sensors = {each.name: _statement(each, values, lesson.model.space) for each in lesson.sensors}
    text = with_settings(program.texts, f"rule {lesson.rule.name}", sensors)
    return compiled((Text(name, text),), program.limits)


def _statement(sensor: Unknowns, values: Floats, space: Space) -> str:
    start = f"sensor {quoted(sensor.name)} reliability"
    amounts = list(map(_reliability, values[sensor.weights]))
    if not sensor.declares:
        temperature = np.format_float_positional(math.exp(values[sensor.heat]), 3, fractional=False, trim="-")
        return f"{start} {amounts[0]} temperature {temperature}"
    entries = [f"{space.spell(each)}: {amount}" for each, amount in zip(sensor.entries, amounts, strict=True)]
    line = f"{start} {{ {', '.join(entries)} }}"
    return line if len(line) <= _WIDTH else "\n  ".join([f"{start} {{", *entries]) + "\n}"


def _reliability(weight: float) -> str:
    """Three decimals, or as many as give two digits of the doubt that is left: it is never rounded to 1."""
    decimals = max(3, 2 + int(weight / math.log(10)))
    return np.format_float_positional(-math.expm1(-weight) + 0.0, decimals, trim="-")
