"""Warnings about rows. They are counted over all the blocks of a table, and each is given once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from dsmc.diagnostics import Diagnostic
from dsmc.diagnostics.words import listed

_SHOWN = 5


@dataclass
class Examples:
    """Rows or names: the first few, and how many there are."""

    first: list[Any] = field(default_factory=list)
    count: int = 0

    def add(self, items: Any) -> "Examples":
        self.first += list(items[: _SHOWN - len(self.first)])
        self.count += len(items)
        return self

    def __str__(self) -> str:
        shown = list(map(str, self.first))
        return listed([*shown, f"{self.count - len(shown):,} more"] if self.count > len(shown) else shown)

    @property
    def as_rows(self) -> str:
        """
        >>> Examples().add(range(2, 9)).as_rows
        'rows 2, 3, 4, 5, 6 and 2 more'
        """
        return f"{'rows' if self.count > 1 else 'row'} {self}"


class Findings:
    def __init__(self) -> None:
        self._kinds: dict[object, tuple[Examples, Callable[[Examples], Diagnostic]]] = {}
        self._single: dict[Diagnostic, None] = {}

    def add(self, kind: object, items: Any, describe: Callable[[Examples], Diagnostic]) -> None:
        """The first `describe` of each kind is kept, so it should not hold on to a block."""
        if len(items):
            self._kinds.setdefault(kind, (Examples(), describe))[0].add(items)

    def once(self, diagnostics: Iterable[Diagnostic]) -> None:
        self._single |= dict.fromkeys(diagnostics)

    def take(self) -> list[Diagnostic]:
        """The warnings so far. Counting then starts afresh."""
        taken = [*self._single, *(describe(examples) for examples, describe in self._kinds.values())]
        self._kinds, self._single = {}, {}
        return taken
