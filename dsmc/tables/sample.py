"""A row taken as the header, with the first rows under it: all that is looked at to tell the layout."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from dsmc.tables import titles
from dsmc.tables.headers import Vocabulary, folded
from dsmc.tables.numbers import NO_NUMBER, is_number, roughly

Row = Sequence[str]


class Request(NamedTuple):
    """What is known before a table is opened."""

    vocabulary: Vocabulary
    keys: tuple[str, ...]  # the columns of the case, then that of the time
    truth: str | None
    ignore: tuple[str, ...]
    sensors: Collection[str]  # folded
    normalize: bool


class Shape(IntEnum):
    """How much a column of numbers looks like masses of the propositions beside it."""

    NONE = 0  # a proposition comes twice for one source, or the number never changes
    VARIED = 1
    WHOLE = 2  # they sum to 1, or to 100


class Column:
    def __init__(self, at: int, title: str, cells: list[str], vocabulary: Vocabulary) -> None:
        self.at, self.title, self.cells, self._vocabulary = at, title, cells, vocabulary
        self.filled = [cell for cell in cells if cell.casefold() not in NO_NUMBER or vocabulary.formula(cell)]

    def titled(self, *patterns: re.Pattern[str]) -> bool:
        return any(pattern.fullmatch(self.title) for pattern in patterns)

    @cached_property
    def numbers(self) -> float:
        """The share of its filled cells that are numbers."""
        return sum(map(is_number, self.filled)) / max(len(self.filled), 1)

    @cached_property
    def propositions(self) -> float:
        return sum(bool(self._vocabulary.meaning(cell)) for cell in self.filled) / max(len(self.filled), 1)

    @cached_property
    def values(self) -> list[float]:
        return list(map(roughly, self.cells))

    @property
    def fractional(self) -> bool:
        return any(value % 1 for value in self.values)

    @property
    def counts_rows(self) -> bool:
        return self.titled(titles.INDEX) and not self.fractional


class Sample:
    def __init__(self, header: Row, below: Sequence[Row], request: Request) -> None:
        self.request, self.header, self.below = request, header, below
        self.units = below[0] if below and _are_units(below[0], request.vocabulary) else None
        rows = below[self.units is not None :]
        self.height = len(rows)
        self.beyond = {at for row in rows for at in range(len(header), len(row)) if row[at]}
        self.columns = [
            Column(at, title, [row[at] if at < len(row) else "" for row in rows], request.vocabulary)
            for at, title in enumerate(header)
        ]
        self.keys = [at for name in request.keys for at in self.named(name)[:1]]
        self.truth = [] if request.truth is None else self.named(request.truth)[:1]
        self.ignored = [at for name in request.ignore for at in self.named(name)]
        spoken_for = {*self.keys, *self.truth, *self.ignored}
        self.free = [column for column in self.columns if column.at not in spoken_for]

    def named(self, name: str) -> list[int]:
        wanted = " ".join(name.split())
        exact = [at for at, title in enumerate(self.header) if title == wanted]
        loose = wanted.lstrip("# ").casefold()
        return exact or [at for at, title in enumerate(self.header) if title.casefold() == loose]

    def is_sensor(self, name: str) -> bool:
        return folded(name) in self.request.sensors

    def records(self, source: int | None = None) -> list[list[int]]:
        """The rows of each case, or of each source in each case."""
        keys = [self.columns[at] for at in (*self.keys, source) if at is not None]
        records = defaultdict(list)
        for row in range(self.height):
            records[tuple(key.cells[row].lower() for key in keys)].append(row)
        return list(records.values())

    def shape(self, masses: Column, proposition: Column, source: int | None) -> Shape:
        listed = []
        for record in self.records(source):
            rows = [row for row in record if proposition.cells[row]]
            if len({proposition.cells[row] for row in rows}) < len(rows):
                return Shape.NONE
            listed.append(
                [masses.values[row] for row in rows if masses.values[row] or is_number(masses.cells[row])]
            )
        if _mostly_whole(sum(values) for values in listed if values != [100]):
            return Shape.WHOLE
        return Shape.VARIED if any(len(set(values)) > 1 for values in listed) else Shape.NONE

    def sum_to_whole(self, columns: Sequence[int]) -> bool:
        return _mostly_whole(map(sum, zip(*(self.columns[at].values for at in columns), strict=True)))


def _mostly_whole(sums: Iterable[float]) -> bool:
    whole = [abs(total - 1) <= 0.003 or abs(total - 100) <= 0.3 for total in sums if total]
    return 2 * sum(whole) > len(whole)


def _are_units(row: Row, vocabulary: Vocabulary) -> bool:
    if titles.UNITS.fullmatch(row[0]):
        return not any(is_number(cell) and cell != "1" for cell in row)
    units = [cell for cell in row[1:] if cell.casefold() not in NO_NUMBER]
    return (
        bool(units)
        and all(map(titles.UNIT.fullmatch, units))
        and not any(is_number(cell) or vocabulary.formula(cell) for cell in row)
    )
