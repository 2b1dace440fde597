"""Corrects masses as a `sensor` statement says: by temperature, weights, confusion and reliability, in order.

Masses are arrays [focal element, report] of floats, or of fractions. NaN stays NaN.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.evidence.confusion import meanings
from dsmc.evidence.containment import distinct, first_containing
from dsmc.logic.formula import TOTAL, Formula
from dsmc.model.program import Entry, Sensor
from dsmc.runtime.arrays import Array, Floats


class Correction:
    """Of reports on the given focal elements, by a sensor or by none. `focal` are those of its results."""

    def __init__(self, sensor: Sensor | None, focal: Sequence[Formula], model: Compiled) -> None:
        self._temperature = float(sensor.temperature) if sensor else 1.0
        self._weights = amounts(sensor.weights, focal, model) if sensor and sensor.weights else None
        self._confusion: list[tuple[int, int, Fraction]] = []  # to, from, and which share of the mass
        if sensor and sensor.confusion:
            meant = meanings(sensor.confusion, focal, model)
            shares = [(formula, old, share) for old, masses in enumerate(meant) for formula, share in masses]
            focal, positions = distinct([formula for formula, _, _ in shares], model)
            self._confusion = [
                (new, old, share) for new, (_, old, share) in zip(positions, shares, strict=True)
            ]
        self._reliabilities = amounts(sensor.reliability if sensor else (), focal, model)
        self.focal, self._total = with_total(focal, model)

    def __call__(self, masses: Array) -> Array:
        exact = masses.dtype == object
        if self._temperature != 1:
            masses = tempered(masses.astype(float, copy=False), self._temperature)
            masses = rescaled(np.frompyfunc(Fraction, 1, 1)(masses)) if exact else masses
        if self._weights is not None:
            masses = rescaled(masses * (self._weights / self._weights.max()).astype(masses.dtype))
        if self._confusion:
            given, masses = masses, np.repeat(masses[:1] * 0, len(self._reliabilities), axis=0)
            for new, old, share in self._confusion:
                masses[new] += given[old] * (share if exact else float(share))
        return discounted(masses, self._reliabilities.astype(masses.dtype), self._total)


def amounts(entries: Sequence[Entry], focal: Sequence[Formula], model: Compiled) -> Array:
    """[focal element, 1]: the amount of the first entry that contains it, or 1."""
    listed = np.array([*(entry.amount for entry in entries), Fraction(1)])
    return listed[first_containing([entry.formula for entry in entries], focal, model), None]


def with_total(focal: Sequence[Formula], model: Compiled) -> tuple[list[Formula], int]:
    """The focal elements with `total` among them, however it is written, and its position."""
    kept, positions = distinct([*focal, TOTAL], model)
    first = positions.index(positions[-1])
    return (list(focal) if first < len(focal) else [*focal, kept[-1]]), first


def rescaled(masses: Array) -> Array:
    return masses / masses.sum(axis=0)


def tempered(masses: Floats, temperature: float | Floats) -> Floats:
    """Each mass to the power 1/temperature, rescaled to one."""
    if np.all(temperature == 1):
        return masses
    with np.errstate(all="ignore"):
        # The largest becomes 1, so they cannot all underflow.
        powers: Floats = np.log(masses / masses.max(axis=0)) / np.maximum(temperature, 1e-300)
        np.exp(powers, out=powers)
        powers /= powers.sum(axis=0)
    return powers


def discounted(masses: Array, reliability: Any, total: int) -> Array:
    """Each mass may have its own reliability. What is lost goes to the row `total`, which may be new."""
    count = len(masses)
    kept = np.zeros((max(count, total + 1), *np.broadcast(masses, reliability).shape[1:]), masses.dtype)
    np.multiply(masses, reliability, out=kept[:count])
    kept[total] += np.einsum("f...,f...->...", *np.broadcast_arrays(masses, 1 - reliability))
    return kept
