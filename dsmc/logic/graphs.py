"""Walks that need no recursion, so that depth is never a limit."""

from collections.abc import Callable, Container, Hashable, Iterable, Iterator
from itertools import compress, count
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def children_first(
    root: Node, children: Callable[[Node], Iterable[Node]], done: Container[Node]
) -> Iterator[Node]:
    """The nodes of an acyclic graph, each after its children. The caller adds each one to `done`."""
    if root in done:
        return
    path = [(root, iter(children(root)))]
    while path:
        for child in path[-1][1]:
            if child not in done:
                path.append((child, iter(children(child))))
                break
        else:
            yield path.pop()[0]


def members(mask: int) -> Iterator[int]:
    """The positions of the set bits, lowest first."""
    if 8 * mask.bit_count() > mask.bit_length() > 64:
        # For a long mask with many bits set, it is quicker to read its binary digits as bytes.
        digits = f"{mask:b}"[::-1].encode()
        return compress(count(), digits.replace(b"0", b"\0"))
    return _lowest_first(mask)


def _lowest_first(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest
