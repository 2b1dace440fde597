"""The rules on classifiers, as a few products of whole arrays [class, row] for each source."""

from collections.abc import Sequence
from functools import reduce
from itertools import accumulate, groupby
from operator import add, mul
from typing import Any, NamedTuple

import numpy as np

from dsmc.fusion import discounting
from dsmc.fusion.classes import classes_of
from dsmc.fusion.integral import ClassIntegral
from dsmc.fusion.rules import OnClasses
from dsmc.logic.algebra import Region
from dsmc.model.space import Space
from dsmc.plans.wide import joined, narrow, quotient, revised
from dsmc.runtime.arrays import Array, dot, namespace

_CANCELS = 1e-4  # a smaller conflict would lose digits if it were taken as 1 − survival


class _Source(NamedTuple):
    classes: Array  # [class, row]; the others are [row]
    total: Array
    absent: Array
    empty: Array


class _Places(NamedTuple):
    """Where a source's masses are among its inputs. -1 stands for a mass that it does not have."""

    inputs: slice
    classes: Any  # a slice where that will do, since it copies nothing
    total: int
    empty: int
    discounted: bool


def reached(form: OnClasses | None, sources: Sequence[Sequence[Region]], space: Space) -> set[Region] | None:
    """The focal elements of the result; None unless `Classwise` can fuse these sources in this form."""
    if form is None or any(len(set(focal)) < len(focal) for focal in sources):
        return None
    classes, void = classes_of(sources, space), any(space.empty in focal for focal in sources)
    if not classes or (void and form.conflict_to == "classes"):
        return None
    can_conflict = len(classes) > 1 and sum(list(focal) != [space.total] for focal in sources) > 1
    keeps_empty = (
        (void or can_conflict) if form.conflict_to == "empty" else (void and form.conflict_to is None)
    )
    return {*classes, space.total, space.empty} if keeps_empty else {*classes, space.total}


class Classwise:
    """Takes the inputs and gives the outputs of a plan's `Code`, on any kind of array."""

    def __init__(
        self,
        form: OnClasses,
        sources: Sequence[Sequence[Region]],
        discounted: Sequence[bool],
        result: Sequence[Region],
        space: Space,
    ) -> None:
        names = {space.total: "total", space.empty: "empty"}
        classes = [region for region in result if region not in names]
        self._form, self.classes = form, len(classes)
        self._places = []
        start = 0
        for focal, discount in zip(sources, discounted, strict=True):
            place = {region: position for position, region in enumerate(focal)}
            own = np.array([place.get(region, -1) for region in classes])
            in_order = own[0] >= 0 and (np.diff(own) == 1).all()
            inputs = slice(start, start + len(focal) + 2)
            start = inputs.stop
            self._places.append(
                _Places(
                    inputs,
                    slice(int(own[0]), int(own[-1]) + 1) if in_order else own,
                    place.get(space.total, -1),
                    place.get(space.empty, -1),
                    discount,
                )
            )
        self.registers = start
        self._pieces: list[tuple[str, slice | None]] = []  # of a fused source, in the result's order
        start = 0
        for name, run in groupby(names.get(region, "classes") for region in result):
            part = None
            if name == "classes":
                part = slice(start, start + len(list(run)))
                start = part.stop
            self._pieces.append((name, part))
        self.calls = [ClassIntegral(len(sources), len(classes))] if form.conflict_to == "classes" else []

    def __call__(self, inputs: Array) -> Array:
        sources, conflict_to = self._sources(inputs), self._form.conflict_to
        if conflict_to is None:
            mean = _vacuous_if_absent(_mean(sources))
            return self._outputs(mean, mean.absent, 1 - mean.absent)
        classes, total, zero, _ = reduce(_conjoined, map(_vacuous_if_absent, sources))
        survival = classes.sum(0) + total
        conflict = 1 - narrow(survival)
        conflict = revised(conflict, conflict < _CANCELS, self._conflict, inputs)
        if conflict_to == "nowhere":
            fused = _Source(quotient(classes, survival), quotient(total, survival), zero, zero)
            return self._outputs(fused, conflict, survival)
        if conflict_to == "total":
            total = total + conflict
        elif conflict_to == "classes":
            stack = joined([part for s in sources for part in (s.classes, *(row[None] for row in s[1:]))])
            shares = self.calls[0](stack).reshape(len(sources), self.classes + 3, stack.shape[1]).sum(0)
            classes, total = classes + shares[:-3], total + shares[-3]
        empty = conflict if conflict_to == "empty" else zero
        return self._outputs(_Source(classes, total, zero, empty), conflict, 1 - zero)

    def _sources(self, inputs: Array) -> list[_Source]:
        sources, zero = [], inputs[0] * 0
        for places in self._places:
            own = inputs[places.inputs]
            absent, reliability = own[-2], own[-1]
            padded = own if isinstance(places.classes, slice) else joined([own, zero[None]])
            classes = padded[places.classes]
            total, empty = (own[place] if place >= 0 else zero for place in (places.total, places.empty))
            masses = {"classes": classes, "total": total, "empty": empty}
            if places.discounted:
                masses = discounting.discounted(masses, reliability, "total", 1 - absent)
            sources.append(_Source(**masses, absent=absent))
        return _copies_of_the_mean(sources) if self._form.of_mean and self._form.conflict_to else sources

    def _conflict(self, inputs: Array) -> Array:
        """As a sum of products: each class meets the other side's earlier classes."""
        sources = list(map(_vacuous_if_absent, self._sources(narrow(inputs))))
        xp, conflict = namespace(sources[0].total), sources[0].empty
        for before, source in zip(accumulate(sources[:-1], _conjoined), sources[1:], strict=True):
            conflict = conflict + (before.classes.sum(0) + before.total) * source.empty
            for one, other in ((before, source), (source, before)):
                conflict = conflict + dot(one.classes[1:], xp.cumulative_sum(other.classes[:-1], axis=0))
        return conflict

    def _outputs(self, fused: _Source, conflict: Array, survival: Array) -> Array:
        masses = [getattr(fused, name)[part] for name, part in self._pieces]
        return joined([*masses, conflict[None], survival[None]])


def _vacuous_if_absent(source: _Source) -> _Source:
    return source._replace(total=source.total + source.absent, absent=source.absent * 0)


def _conjoined(one: _Source, other: _Source) -> _Source:
    """Of the classes and `total`. It subtracts nothing, where ∏(m + t) − ∏t would cancel."""
    classes = other.classes + other.total
    classes *= one.classes
    classes += other.classes * one.total
    return one._replace(classes=classes, total=one.total * other.total)


def _mean(sources: list[_Source]) -> _Source:
    """Of the sources that are there. It is absent only where all are."""
    classes, total, absent, empty = (reduce(add, each) for each in zip(*sources, strict=True))
    present, all_absent = len(sources) - absent, reduce(mul, [source.absent for source in sources])
    return _Source(quotient(classes, present), quotient(total, present), all_absent, quotient(empty, present))


def _copies_of_the_mean(sources: list[_Source]) -> list[_Source]:
    classes, total, _, empty = _mean(sources)
    present = [(1 - source.absent, source.absent) for source in sources]
    return [_Source(classes * there, total * there, absent, empty * there) for there, absent in present]
