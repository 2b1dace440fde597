"""Folds that merge equal states as they go, so that k sources never cost F^k products."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import TYPE_CHECKING, Any, cast

from dsmc.diagnostics import DsmError
from dsmc.fusion.source import ABSENT, Masses
from dsmc.logic.algebra import Region, effort, weighted
from dsmc.model.amounts import Number
from dsmc.runtime import progress
from dsmc.runtime.limits import Limits

if TYPE_CHECKING:
    from dsmc.model.packed import Packed

_ARRAYS_FROM = 20_000  # products in one step, from which NumPy wins
_REPORT_FROM = 100_000
_CROWDED_FROM = 1_000_000  # products in one step: twice as many as the unions that may be held
_INSTEAD = "coarsen the sources, fuse them in groups, or use `average`, which scales"


def too_many(limits: Limits, name: str, instead: str = _INSTEAD) -> DsmError:
    what = "focal elements at once" if name == "focal" else "products"
    return limits.exceeded(name, f"this fusion needs more than {{}} {what}", instead)


def charged(
    spent: int, products: int, limits: Limits, instead: str = _INSTEAD, on: Mapping[Any, Number] = {}
) -> int:
    """The products spent so far, after one more step `on` some masses.

    Long fractions count for many, and so do large regions.
    """
    key, sample = next(iter(on.items()), (0, 0))
    if type(key[0] if type(key) is tuple else key) is not int:
        products = weighted(products, _mean_effort(on))
    if type(sample) is Fraction:
        products *= 4 + (sample.denominator.bit_length() // 400) ** 2
        instead = f"exact fractions grow long: leave out `--exact`, or {instead}"
    if spent + products > limits.products:
        raise too_many(limits, "products", instead)
    if spent + products > _REPORT_FROM:
        progress.report("fusing")
    return spent + products


def _mean_effort(table: Mapping[Any, Number]) -> int:
    """Of a few keys from all over the table. A key is a region, or a tuple with regions in it."""
    keys = list(islice(table, 0, None, 1 + len(table) // 16))
    efforts = [sum(map(effort, key)) if type(key) is tuple else effort(key) for key in keys]
    return sum(efforts) // len(keys)


def conjunction(tables: Sequence[Masses], limits: Limits) -> Masses:
    """The mass of each intersection of one focal element from each table."""
    states = _conjoined(tables, limits)
    return states if isinstance(states, dict) else states.unpacked


def survivors(tables: Sequence[Masses], empty: Region, limits: Limits) -> tuple[Masses, Number]:
    """The masses of the non-empty intersections, up to a common factor, and the conflict.

    Masses that are not a `dict` are positive and sum to one already, and cannot be changed.
    """
    states = _conjoined(tables, limits)
    if not isinstance(states, dict):
        if normalized := states.normalized():
            return cast(Masses, normalized), states.conflict
        states = states.unpacked
    return states, states.pop(empty, 0)


def _conjoined(tables: Sequence[Masses], limits: Limits) -> "Masses | Packed":
    states: Masses | Packed = tables[0] if len(tables) > 1 else tables[0].copy()
    spent, most = 0, limits.focal
    for table in tables[1:]:
        products = len(states) * len(table)
        if products >= _ARRAYS_FROM and _fits_arrays(states) and _fits_arrays(table):
            from dsmc.fusion.arrays import conjoin

            spent = charged(spent, products // 8, limits)
            if (conjoined := conjoin(states, table, most)) is None:
                raise too_many(limits, "focal")
            states = conjoined
            continue
        spent = charged(spent, products, limits, on=states)
        following: Masses = {}
        for focal, mass in table.items():
            for state, weight in states.items():
                meet = state & focal
                if meet in following:
                    following[meet] += weight * mass
                else:
                    following[meet] = weight * mass
            if len(following) > most:
                raise too_many(limits, "focal")
        states = following
    return states


def _fits_arrays(table: Mapping[Any, Number]) -> bool:
    if not isinstance(table, dict):
        return True  # it is in arrays
    region, mass = next(iter(table.items()))
    return type(mass) is float and type(region) is int and max(table) < 1 << 63


def _unions(states: Mapping[Any, Number], table: Masses) -> int:
    """The products of a step that keeps unions, with what it costs to tell those apart.

    Python hashes an integer modulo 2^61 − 1, so the unions of two out of many classes share few hashes.
    """
    products = len(states) * len(table)
    if products < _CROWDED_FROM:
        return products
    hashes = len(set(map(hash, states))) * len(set(map(hash, table)))
    return weighted(products, 3 * (products // hashes))


def disjunction(tables: Sequence[Masses], limits: Limits) -> Masses:
    """The mass of each union."""
    states, spent = tables[0].copy(), 0
    for table in tables[1:]:
        spent = charged(spent, _unions(states, table), limits, on=states)
        following: Masses = {}
        for focal, mass in table.items():
            for state, weight in states.items():
                union = state | focal
                following[union] = following[union] + weight * mass if union in following else weight * mass
            if len(following) > limits.focal:
                raise too_many(limits, "focal")
        states = following
    return states


def meets_and_unions(
    tables: Sequence[Masses], total: Region, limits: Limits
) -> dict[tuple[Region, Region], Number]:
    """The mass of each pair (intersection, union)."""
    states, spent = {(focal, focal): mass for focal, mass in tables[0].items()}, 0
    for table in tables[1:]:
        spent = charged(spent, _unions(states, table), limits, on=states)
        following: dict[tuple[Region, Region], Number] = {}
        for focal, mass in table.items():
            is_total = focal == total  # which needs no operation on regions, and those may be slow
            for (meet, union), weight in states.items():
                pair = (meet, total) if is_total and meet is not ABSENT else (meet & focal, union | focal)
                following[pair] = following[pair] + weight * mass if pair in following else weight * mass
            if len(following) > limits.focal:
                raise too_many(limits, "focal")
        states = following
    return states
