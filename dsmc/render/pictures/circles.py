"""Arrangements of up to three circles, and the regions that they cut."""

import cmath
import math
from collections.abc import Collection, Iterator
from functools import cache
from itertools import pairwise, permutations
from typing import Any, NamedTuple

import numpy as np
from matplotlib.path import Path


class Ring(NamedTuple):
    x: float
    y: float
    radius: float
    label: float = 90  # where on the ring its name stands, in degrees

    def at(self, degrees: float) -> complex:
        return complex(self.x, self.y) + cmath.rect(self.radius, math.radians(degrees))

    def holds(self, point: complex) -> bool:
        return abs(point - complex(self.x, self.y)) < self.radius


Rings = tuple[Ring, ...]

_CATALOGUE: list[list[Any]] = [
    [(0, 0, 1)],
    [(-1.15, 0, 1), (1.15, 0, 1)],  # apart
    [(-0.75, 0, 1.25, 110), (0.75, 0, 1.25, 70)],  # overlapping
    [(0, 0, 1.5), (0, -0.45, 0.8)],  # one inside
    [(-2.1, 0, 0.92), (0, 0, 0.92), (2.1, 0, 0.92)],  # apart
    [(-1.4, 0, 1.15, 105), (0, 0, 1.15, 75), (2.3, 0, 0.9)],  # a pair, and one apart
    [(0, 0, 1.45), (0, -0.42, 0.8), (2.65, 0, 0.95)],  # one inside, and one apart
    [(-1.65, 0, 1.25, 100), (0, 0, 1.25), (1.65, 0, 1.25, 80)],  # a chain
    [(-0.82, 0.47, 1.5, 110), (0.82, 0.47, 1.5, 70), (0, -0.95, 1.5, -90)],  # free
    [(0, 0, 2.1), (0, -0.5, 1.42), (0, -1.0, 0.72)],  # nested
    [(0, 0, 2.05), (-0.92, -0.3, 0.8), (0.92, -0.3, 0.8)],  # two apart, inside
    [(0, 0, 2.1), (-0.6, -0.4, 1.05, 110), (0.6, -0.4, 1.05, -70)],  # a pair, inside
    [(-0.6, 0, 1.9, 120), (0.6, 0, 1.9, 60), (0, -0.45, 0.75)],  # one inside both
    [(0, 0, 1.75), (-0.65, -0.35, 0.78), (2.0, 0, 1.15, 70)],  # one inside; another meets the outer
    [(0, 0, 1.85, 110), (0, -0.5, 1.05, 125), (1.45, 0, 1.45, 55)],  # one inside; another meets both
    [(-1.15, 0, 1.55, -115), (0, 0.42, 1.68), (1.15, 0, 1.55, -65)],  # one holds what two share
]


def arrangement(count: int, wanted: Collection[int]) -> Rings:
    """Rings whose regions include the wanted ones, with the fewest others. A region is a bitmask of rings."""
    fitting = (
        rings
        for entry in _CATALOGUE
        if len(entry) == count
        for rings in permutations(Ring(*ring) for ring in entry)
        if outlines(rings).keys() >= set(wanted)
    )
    return min(fitting, key=lambda rings: len(outlines(rings)))


@cache
def outlines(rings: Rings) -> dict[int, Path]:
    arcs: dict[int, list[Any]] = {}
    for number, ring in enumerate(rings):
        cuts = sorted(
            angle % 360 for other in rings if other is not ring for angle in _crossings(ring, other)
        ) or [0]
        for start, end in pairwise([*cuts, cuts[0] + 360]):
            middle = ring.at((start + end) / 2)
            outer = sum(other.holds(middle) << n for n, other in enumerate(rings) if n != number)
            points = np.asarray(Path.arc(start, end).vertices) * ring.radius + (ring.x, ring.y)
            arcs.setdefault(outer | 1 << number, []).append(points)
            arcs.setdefault(outer, []).append(points[::-1])
    return {region: Path.make_compound_path(*_loops(pieces)) for region, pieces in arcs.items() if region}


def _crossings(ring: Ring, other: Ring) -> list[float]:
    distance, direction = cmath.polar(complex(other.x - ring.x, other.y - ring.y))
    if not abs(ring.radius - other.radius) < distance < ring.radius + other.radius:
        return []
    half = math.acos((distance**2 + ring.radius**2 - other.radius**2) / (2 * distance * ring.radius))
    return [math.degrees(direction - half), math.degrees(direction + half)]


def _loops(arcs: list[Any]) -> Iterator[Path]:
    while arcs:
        loop = arcs.pop()
        while math.dist(loop[0], loop[-1]) > 1e-6:
            gaps = [math.dist(arc[0], loop[-1]) for arc in arcs]
            loop = np.concatenate([loop, arcs.pop(gaps.index(min(gaps)))[1:]])
        yield Path(loop, [Path.MOVETO, *[Path.CURVE4] * (len(loop) - 1)])


def label_point(rings: Rings, region: int) -> tuple[float, float]:
    """The point of a region that is farthest from its border."""
    x, y = np.meshgrid(np.linspace(-4, 4, 201), np.linspace(4, -4, 201))
    depths = [
        (ring.radius - np.hypot(x - ring.x, y - ring.y)) * (1 if region >> number & 1 else -1)
        for number, ring in enumerate(rings)
    ]
    deepest = (np.min(depths, axis=0) - 0.02 * np.abs(y)).round(6).argmax()  # level, where that costs little
    return float(x.flat[deepest]), float(y.flat[deepest])
