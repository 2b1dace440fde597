"""Writes what was fitted in the language."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.compiler.editing import edited
from dsmc.diagnostics import DsmError
from dsmc.diagnostics.words import quoted
from dsmc.evidence.reports import Reports
from dsmc.fusion.rules import rule_named
from dsmc.learning.fitting import Fit
from dsmc.learning.forms import Confusion
from dsmc.learning.unknowns import MEMORY, SensorUnknowns
from dsmc.logic.algebra import Region
from dsmc.model.space import Space
from dsmc.runtime.arrays import Floats
from dsmc.runtime.files import FilePath

_WIDTH = 100
_MOST_LOG_WEIGHT = 100


def with_fit(found: Fit, values: Floats, output: FilePath | None = None) -> Compiled:
    """The model with its rule, and the statements that these values of the unknowns give."""
    training = found.unknowns.training
    model, space = training.model, training.model.space
    statements = {}
    with suppress(DsmError):  # a rule that was made in Python has no name that a file could use
        if rule_named(training.rule.name) == training.rule:
            statements["rule"] = f"rule {training.rule.name}"
    if found.prior and not model.program.has_prior:
        statements["prior"] = _prior(found.prior, space)
    if found.has_memory:
        time = f" per {_digits(found.per, 17)}" if found.per else ""
        statements["memory"] = f"memory {_reliability(values[MEMORY])}{time}"
    sensors = {sensor.name: _sensor(sensor, values, space) for sensor in found.unknowns.sensors}
    return edited(model, statements, sensors, output)


def _prior(prior: Reports, space: Space) -> str:
    *masses, doubt = prior.masses[:, 0]
    shares = _summing_to_one(np.array(masses) / (1 - doubt))
    start = f"prior reliability {_reliability(-math.log(doubt))}"
    return _braced(start, _entries(space.algebra.regions(prior.focal[:-1]), shares, space))


def _sensor(sensor: SensorUnknowns, values: Floats, space: Space) -> str:
    text, form = f"sensor {quoted(sensor.name)}", sensor.form
    reliabilities = list(map(_reliability, values[sensor.strengths]))
    if set(reliabilities) == {"0"} and form.counted:
        return f"{text} reliability 0"
    if form.confusion:
        return f"{text} confusion {_confusion(form.confusion, space)} reliability {reliabilities[0]}"
    if sensor.declares:
        if len(reliabilities) > 1 and len(set(reliabilities)) == 1:
            return f"{text} reliability {reliabilities[0]}"
        return _braced(f"{text} reliability", _entries(sensor.entries, reliabilities, space))
    further = math.exp(values[sensor.temperature])  # beyond the temperature at which the weights were found
    text += f" reliability {reliabilities[0]} temperature {_digits(form.temperature * further)}"
    if not form.weights:
        return text
    logs = np.log(list(form.weights.values())) / further
    weights = map(_digits, np.exp(logs.clip(-_MOST_LOG_WEIGHT, _MOST_LOG_WEIGHT)))
    return _braced(f"{text} weights", _entries(form.weights, weights, space))


def _confusion(confusion: Confusion, space: Space) -> str:
    starts = [f"{space.spell(each)}:" for each in confusion.classes]
    width, rows = max(map(len, starts)), []
    for start, likelihoods in zip(starts, confusion.likelihoods, strict=True):
        entries = _entries(confusion.declarations, _summing_to_one(likelihoods), space)
        rows.append(f"  {start:{width}} {{ {', '.join(entries)} }}")
    return "\n".join(["{", *rows, "}"])


def _entries(regions: Iterable[Region], amounts: Iterable[str], space: Space) -> list[str]:
    return [f"{space.spell(region)}: {amount}" for region, amount in zip(regions, amounts, strict=True)]


def _braced(start: str, entries: Sequence[str]) -> str:
    line = f"{start} {{ {', '.join(entries)} }}"
    return line if len(line) <= _WIDTH else "\n  ".join([f"{start} {{", *entries]) + "\n}"


def _summing_to_one(shares: Floats) -> list[str]:
    """Three decimals, or two digits if that is more. The largest takes up what the rounding leaves over."""
    rounded = [Decimal(f"{share:.3f}" if share >= 0.01 else f"{share:.2g}") for share in shares]
    if np.ptp(shares) == 0 and sum(rounded) != 1:
        return [f"1/{len(shares)}"] * len(shares)
    rounded[shares.argmax()] += 1 - sum(rounded)
    return [f"{each.normalize():f}" for each in rounded]


def _digits(number: float, most: int = 3) -> str:
    return np.format_float_positional(number, most, fractional=False, trim="-")


def _reliability(strength: float) -> str:
    """Three decimals, or as many as give two digits of the doubt that is left: it is never rounded to 1."""
    decimals = max(3, 2 + int(strength / math.log(10)))
    return np.format_float_positional(abs(math.expm1(-strength)), decimals, trim="-")
