"""An order of the BDD's variables that keeps related hypotheses close, however the frame lists them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate

Walk = Callable[[int], list[int]]


def variable_order(size: int, groups: Iterable[Sequence[int]], wanted: Iterable[int]) -> list[int]:
    """`groups` holds the hypotheses of each constraint; `wanted` orders the unconstrained ones.

    A depth-first walk suits trees and a breadth-first one suits grids; the narrower wins.
    """
    graph = _Graph(size, groups)
    roots = [*wanted, *(group[0] for group in graph.groups), *range(size)]

    def over_all_components(walk: Walk) -> list[int]:
        order: dict[int, None] = {}
        for root in roots:
            if root not in order:
                far_end = graph.breadth_first(root)[-1]
                order.update(dict.fromkeys(walk(far_end)))
        return list(order)

    orders = [over_all_components(graph.depth_first), over_all_components(graph.breadth_first)]
    return min([*orders, list(range(size))], key=graph.width)


class _Graph:
    def __init__(self, size: int, groups: Iterable[Sequence[int]]) -> None:
        self.groups = sorted((group for group in groups if len(group) > 1), key=len)
        self._touching: list[list[int]] = [[] for _ in range(size)]
        for number, group in enumerate(self.groups):
            for index in group:
                self._touching[index].append(number)

    def _neighbours(self, index: int, entered: set[int]) -> Iterator[int]:
        for number in self._touching[index]:
            if number not in entered:
                entered.add(number)
                yield from self.groups[number]

    def depth_first(self, root: int) -> list[int]:
        seen = {root: None}
        entered: set[int] = set()
        path = [self._neighbours(root, entered)]
        while path:
            index = next((index for index in path[-1] if index not in seen), None)
            if index is None:
                path.pop()
            else:
                seen[index] = None
                path.append(self._neighbours(index, entered))
        return list(seen)

    def breadth_first(self, root: int) -> list[int]:
        order, seen = [root], {root}
        entered: set[int] = set()
        for current in order:
            for index in self._neighbours(current, entered):
                if index not in seen:
                    seen.add(index)
                    order.append(index)
        return order

    def width(self, order: list[int]) -> int:
        """An estimate of the diagram's size.

        A constraint is open at a level if it has hypotheses both above and below. The nodes of the level tell
        apart the values of the open constraints, or those of their hypotheses above, whichever are fewer.
        """
        level = {index: position for position, index in enumerate(order)}
        levels = ([level[index] for index in group] for group in self.groups)
        spans = [(min(each), max(each)) for each in levels]
        needed_until = [
            (level[index], max(spans[number][1] for number in numbers))
            for index, numbers in enumerate(self._touching)
            if numbers
        ]
        open_at = (_open_at(intervals, len(order)) for intervals in (spans, needed_until))
        return sum(
            1 << min(constraints, hypotheses) for constraints, hypotheses in zip(*open_at, strict=True)
        )


def _open_at(intervals: list[tuple[int, int]], size: int) -> Iterator[int]:
    changes = [0] * size
    for first, last in intervals:
        changes[first] += 1
        changes[last] -= 1
    return accumulate(changes)
