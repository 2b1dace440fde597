"""Regions as binary decision diagrams, for models whose parts are too many to list."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache, partial, wraps
from itertools import compress, islice
from operator import and_
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from dsmc.diagnostics import DsmError
from dsmc.logic.algebra import Algebra
from dsmc.logic.formula import EMPTY, TOTAL, Claim, Formula, Part, balanced, evaluate, mentioned
from dsmc.logic.graphs import children_first, members
from dsmc.logic.layers import Layers
from dsmc.logic.stack import with_stack
from dsmc.runtime import progress
from dsmc.runtime.limits import Limits

P = ParamSpec("P")
T = TypeVar("T")

_STACK_PER_LEVEL = 320  # bytes of the caller's stack that oxidd takes, at most, for each level


class _Store:
    """The nodes of one model. It holds no `Diagram`, so that its threads end with the last of them."""

    def __init__(self, levels: int, limits: Limits) -> None:
        # The default reserves a gigabyte for each thread, and panics under a memory cap.
        os.environ.setdefault("OXIDD_STACK_SIZE", str(64 << 20))
        capacity = min(max(limits.nodes, 1), 2**31)
        self.manager = BDDManager(capacity, max(capacity // 16, 1024), 1)
        self.manager.add_vars(levels)
        self.call = call = partial(with_stack, levels * _STACK_PER_LEVEL)
        self.count: Callable[[BDDFunction], int] = lru_cache(4096)(
            lambda function: call(function.sat_count, levels)
        )
        self._limits = limits

    def apply(self, operation: Callable[..., BDDFunction], *arguments: Any) -> Diagram:
        try:
            return Diagram(self.call(operation, *arguments), self)
        except DDMemoryError:
            self.manager.gc()
        try:
            # If collecting garbage freed little, every later operation would have to collect again.
            if self.manager.num_inner_nodes() < 0.8 * self._limits.nodes:
                return Diagram(self.call(operation, *arguments), self)
        except DDMemoryError:
            self.manager.gc()
        raise self._limits.exceeded(
            "nodes",
            "the decision diagrams need more than {} nodes",
            "split the model or simplify the evidence (`dsmc check` and relations in `dsmc query` work)",
        )


class Diagram:
    __slots__ = ("function", "owner")

    def __init__(self, function: BDDFunction, owner: _Store) -> None:
        self.function = function
        self.owner = owner

    def __and__(self, other: Any) -> Diagram:
        return self._apply(BDDFunction.__and__, other)

    def __or__(self, other: Any) -> Diagram:
        return self._apply(BDDFunction.__or__, other)

    def __xor__(self, other: Any) -> Diagram:
        return self._apply(BDDFunction.__xor__, other)

    def _apply(self, operation: Callable[..., BDDFunction], other: Any) -> Diagram:
        if not isinstance(other, Diagram):
            return cast(Diagram, NotImplemented)
        return self.owner.apply(operation, self.function, other.function)

    def __bool__(self) -> bool:
        return self.function.satisfiable()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Diagram) and self.function == other.function

    def __hash__(self) -> int:
        return hash(self.function)

    def bit_count(self) -> int:
        return self.owner.count(self.function)

    def node_count(self) -> int:
        return self.owner.call(self.function.node_count)

    def effort(self) -> int:
        return 6 + self.node_count() // 16


def _on_one_stack(method: Callable[Concatenate[Diagrams, P], T]) -> Callable[Concatenate[Diagrams, P], T]:
    """Runs a whole method on a large enough stack, so that its operations need not each start a thread."""

    @wraps(method)
    def call(self: Diagrams, /, *arguments: P.args, **options: P.kwargs) -> T:
        return with_stack(self.size * _STACK_PER_LEVEL, partial(method, self, *arguments, **options))

    return call


class Diagrams(Algebra):
    """`order` lists the hypotheses from the top level down."""

    empty: Diagram
    total: Diagram

    def __init__(self, order: Sequence[int], constraints: Sequence[Claim], limits: Limits) -> None:
        self.size = len(order)
        store = _Store(self.size, limits)
        self._apply, self._manager = store.apply, store.manager
        self._order = order
        self._level = {index: level for level, index in enumerate(order)}
        self._layers = lru_cache(16)(partial(Layers, false=store.manager.false(), order=order))
        self.empty = Diagram(store.manager.false(), store)
        self._anything = Diagram(store.manager.true(), store)
        self.total = self._surviving(constraints)

    @_on_one_stack
    def _surviving(self, constraints: Sequence[Claim]) -> Diagram:
        def top_level(inclusion: tuple[Formula, Formula]) -> int:
            return min((self._level[index] for index in mentioned(*inclusion)), default=0)

        def conjoin(left: Diagram, right: Diagram) -> Diagram:
            progress.report("deriving the parts")
            return left & right

        self._variables = [self._apply(self._manager.var, level) for level in range(self.size)]
        inclusions = sorted((inclusion for claim in constraints for inclusion in claim), key=top_level)
        sides = self._unconstrained([side for inclusion in inclusions for side in inclusion])
        kept = [
            self._apply(inner.function.imp, outer.function)
            for inner, outer in zip(sides[::2], sides[1::2], strict=True)
        ]
        in_some_hypothesis = self.empty
        for variable in reversed(self._variables):
            in_some_hypothesis |= variable
        return balanced(conjoin, [*kept, in_some_hypothesis])

    def _unconstrained(self, formulas: Sequence[Formula]) -> list[Diagram]:
        values = {EMPTY: self.empty, TOTAL: self._anything}
        return [evaluate(formula, self._variable, values) for formula in formulas]

    def _variable(self, index: int) -> Diagram:
        return self._variables[self._level[index]]

    def _branch(self, index: int, high: Diagram, low: Diagram) -> Diagram:
        return self._apply(self._variable(index).function.ite, high.function, low.function)

    def hypothesis(self, index: int) -> Diagram:
        return self._variable(index) & self.total

    @_on_one_stack
    def regions(self, formulas: Sequence[Formula]) -> list[Diagram]:
        return [diagram & self.total for diagram in self._unconstrained(formulas)]

    def narrowed(self, region: Diagram, indices: Sequence[int]) -> Diagram:
        return region & self._inside_all(indices)

    def outside(self, region: Diagram, indices: Sequence[int]) -> Diagram:
        return self._apply(self._inside_all(indices).function.imp_strict, region.function)

    def _inside_all(self, indices: Sequence[int]) -> Diagram:
        return self._apply(balanced, and_, [self._variable(index).function for index in indices])

    def parts(self, region: Diagram) -> Iterator[Part]:
        return self._layers(region.function).parts() if region else iter(())

    @_on_one_stack
    def single(self, part: Part) -> Diagram:
        inside, below = set(part), self._anything
        for index in reversed(self._order):
            high, low = (below, self.empty) if index in inside else (self.empty, below)
            below = self._branch(index, high, low)
        return below

    def least(self, region: Diagram) -> Part:
        return tuple(members(self._layers(region.function).least()))

    def minimal(self, region: Diagram) -> Part:
        # The first part in the diagram's own order, which oxidd finds along one path.
        path = self._apply(region.function.pick_cube_dd_set, self._inside_none.function)
        is_inside = path.owner.call(path.function.pick_cube)  # at each level
        return tuple(sorted(compress(self._order, is_inside or ())))

    @cached_property
    def _inside_none(self) -> Diagram:
        return self.single(())

    def overlaps(self, region: Diagram) -> dict[int, int]:
        if not region:
            return {}
        counts = self._layers(region.function).profile()
        return {index: count for index, count in enumerate(counts) if count}

    def scan_effort(self, region: Diagram) -> int:
        return 8 * (region.node_count() + self.size)

    def supersets(self, index: int) -> Iterator[int]:
        return members(self._supersets[index])

    @cached_property
    def _supersets(self) -> list[int]:
        return self._layers(self.total.function).supersets()

    @_on_one_stack
    def impossible(self, most: int) -> tuple[list[Part], bool]:
        try:
            found = list(islice(self.parts(self._minimal(self._outside_every_part())), most + 1))
        except DsmError:
            return [], False
        return found[:most], len(found) <= most

    def _outside_every_part(self) -> Diagram:
        """The sets of hypotheses whose intersection is empty."""
        layers = self._layers(self.total.function)
        sets = [self._anything] * layers.true + [self.empty]
        for node in layers.upwards:
            high, low = sets[layers.high[node]], sets[layers.low[node]]
            sets[node] = self._branch(layers.hypothesis[node], high, high & low)
        return sets[1]

    def _minimal(self, sets: Diagram) -> Diagram:
        """The minimal members of a family that is closed upwards."""
        if not sets:
            return sets
        layers = self._layers(sets.function)
        whole = [self.empty] * layers.true + [self._anything]
        minimal = whole.copy()
        for node in layers.upwards:
            index, high, low = layers.hypothesis[node], layers.high[node], layers.low[node]
            whole[node] = self._branch(index, whole[high], whole[low])
            needed = self._apply(whole[low].function.imp_strict, minimal[high].function)
            minimal[node] = self._branch(index, needed, minimal[low])
        return minimal[1]

    def export(self, region: Diagram) -> tuple[list[tuple[int, int, int]], int]:
        numbers = {self.empty.function: 0, self._anything.function: 1}
        nodes = []
        for node in children_first(region.function, _cofactors, numbers):
            high, low = _cofactors(node)
            numbers[node] = len(numbers)
            nodes.append((self._order[node.node_var() or 0], numbers[high], numbers[low]))
        return nodes, numbers[region.function]

    @_on_one_stack
    def restore(self, data: tuple[list[tuple[int, int, int]], int]) -> Diagram:
        nodes, root = data
        built = [self.empty, self._anything]
        for index, high, low in nodes:
            built.append(self._branch(index, built[high], built[low]))
        return built[root]


def _cofactors(node: BDDFunction) -> Sequence[BDDFunction]:
    return node.cofactors() or ()
