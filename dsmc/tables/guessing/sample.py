"""A header with the first rows under it: all that is looked at to tell the roles of the columns."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from dsmc.evidence.correcting import folded
from dsmc.tables import titles
from dsmc.tables.cells import NO_VALUE
from dsmc.tables.options import Options
from dsmc.tables.reader.header import Header
from dsmc.tables.reader.numbers import is_number
from dsmc.tables.schema import SchemaColumn
from dsmc.tables.vocabulary import Vocabulary

TextRow = Sequence[str]


class Clues(NamedTuple):
    """What is known before a table is opened."""

    vocabulary: Vocabulary
    sensors: Set[str]  # their folded names
    options: Options


class Shape(IntEnum):
    """How much a column of numbers looks like masses of the propositions beside it."""

    NONE = 0  # a proposition comes twice for one source, or the number never changes
    VARIED = 1
    WHOLE = 2  # they sum to 1, or to 100


class Support(IntEnum):
    """How well the titles and the cells bear out a layout."""

    NONE = 0
    POSSIBLE = 1
    LIKELY = 2
    SURE = 3


class Proposal(NamedTuple):
    """The roles that one layout would give, by position."""

    roles: dict[int, SchemaColumn]
    support: Support
    doubtful: Sequence[int] = ()  # columns that may or may not hold evidence


class SampleColumn:
    def __init__(self, at: int, header: Header, cells: list[str], clues: Clues) -> None:
        self.at, self.cells, self._vocabulary = at, cells, clues.vocabulary
        self.name, self.parts, self.full_title = header.titles[at], header.parts[at], header.plain[at]
        self.title = self.parts[-1] if self.parts else ""
        self.filled = [
            each for each in cells if each.casefold() not in NO_VALUE or clues.vocabulary.names(each)
        ]
        self.is_sensor = folded(self.source) in clues.sensors

    @property
    def source(self) -> str:
        """The name of the source that it would hold. Under `radar`, a column `label` is the radar's."""
        if len(self.parts) < 2:
            return self.name
        generic = self.titled(titles.DECLARATION, titles.CATEGORY, titles.MASS, titles.AMOUNT)
        return self.parts[-2] if generic else self.title

    def titled(self, *patterns: re.Pattern[str]) -> bool:
        return any(pattern.fullmatch(self.title) for pattern in patterns)

    def with_role(self, role: str, source: str = "", proposition: str = "") -> SchemaColumn:
        return SchemaColumn(self.name, role, source, proposition)

    def as_source(self, role: str) -> SchemaColumn:
        return self.with_role(role, "" if self.source == self.name else self.source)

    def share(self, fitting: Iterable[object]) -> float:
        """Of its filled cells."""
        return sum(map(bool, fitting)) / max(len(self.filled), 1)

    @cached_property
    def numbers(self) -> float:
        return self.share(map(is_number, self.filled))

    @cached_property
    def propositions(self) -> float:
        return self.share(map(self._vocabulary.meaning, self.filled))

    @cached_property
    def values(self) -> list[float]:
        return list(map(_roughly, self.cells))

    @property
    def fractional(self) -> bool:
        return any(value % 1 for value in self.values)

    @property
    def is_boolean(self) -> bool:
        """Unless the model has such names."""
        return any(
            each.lower() in ("true", "false") and not self._vocabulary.names(each) for each in self.filled
        )

    @property
    def is_index(self) -> bool:
        return self.titled(titles.INDEX) and not self.fractional


class Sample:
    def __init__(self, header: Header, below: Sequence[TextRow], clues: Clues) -> None:
        self.header, self.below, self.clues = header, below, clues
        self.vocabulary, options = clues.vocabulary, clues.options
        self.units = below[0] if below and _are_units(below[0], clues.vocabulary) else None
        rows = below[1:] if self.units else below
        self.height = len(rows)
        self.beyond = {at for row in rows for at in range(header.width, len(row)) if row[at]}
        self.columns = [
            SampleColumn(at, header, [row[at] if at < len(row) else "" for row in rows], clues)
            for at in range(header.width)
        ]
        # The columns that the options name, each with its role.
        self.given = [
            (at, SchemaColumn(self._called(name, at), role))
            for name, role in options.roles
            for at in header.placed(SchemaColumn(name, role))
        ]
        self.keys = [at for at, column in self.given if column.role in ("case", "time")]
        taken = dict(self.given)
        self.free = [column for column in self.columns if column.at not in taken]

    def _called(self, name: str, at: int) -> str:
        """By the part of its title that the user gave, if that is enough."""
        part = next((part for part in self.header.parts[at] if part.casefold() == name.casefold()), "")
        return part if part and self.header.named(part) == [at] else self.header.titles[at]

    def records(self, source: SampleColumn | None = None) -> list[list[int]]:
        """The rows of each case, or of each source in each case."""
        keys = [self.columns[at] for at in self.keys] + ([source] if source else [])
        records = defaultdict(list)
        for row in range(self.height):
            records[tuple(key.cells[row].lower() for key in keys)].append(row)
        return list(records.values())

    def has_lists(self, source: SampleColumn | None) -> bool:
        """Whether any source has several rows in a case."""
        return len(self.records(source)) < self.height

    def lists(
        self, masses: SampleColumn, listing: SampleColumn, source: SampleColumn | None
    ) -> list[list[float] | None]:
        """The numbers of each record; None for one that has a proposition twice."""
        lists: list[list[float] | None] = []
        for record in self.records(source):
            rows = [row for row in record if listing.cells[row]]
            numbers = [masses.values[row] for row in rows if is_number(masses.cells[row])]
            lists.append(numbers if len({listing.cells[row] for row in rows}) == len(rows) else None)
        return lists

    def shape(self, masses: SampleColumn, listing: SampleColumn, source: SampleColumn | None) -> Shape:
        lists = self.lists(masses, listing, source)
        if None in lists:
            return Shape.NONE
        if _mostly_whole(sum(values) for values in lists if values and values != [100]):
            return Shape.WHOLE
        return Shape.VARIED if any(len(set(values or ())) > 1 for values in lists) else Shape.NONE

    def source_column(self, columns: Sequence[SampleColumn]) -> SampleColumn | None:
        """The one that says whose each row is, by its title or by the model's sensors."""
        titled = [each for each in columns if each.titled(titles.SOURCE)]
        worded = (each for each in columns if not each.numbers)
        known = (each for each in worded if not self.clues.sensors.isdisjoint(map(folded, each.filled)))
        return titled[0] if titled else next(known, None)

    def naming_column(self, columns: Sequence[SampleColumn], before: int) -> SampleColumn | None:
        """One of words that can name the rows. Within a case, it must tell them apart."""
        records = [record for record in self.records() if len(record) > 1]
        for column in columns:
            if column.at < before and column.filled and not (column.numbers or column.titled(titles.CLOCK)):
                distinct = all(len({column.cells[row] for row in rows}) == len(rows) for rows in records)
                if not self.keys or (records and distinct and not column.titled(titles.INDEX)):
                    return column
        return None

    def sum_to_whole(self, columns: Iterable[int]) -> bool:
        return _mostly_whole(map(sum, zip(*(self.columns[at].values for at in columns), strict=True)))


def is_whole(total: float) -> bool:
    return abs(total - 1) <= 0.003 or abs(total - 100) <= 0.3


def _mostly_whole(sums: Iterable[float]) -> bool:
    whole = [is_whole(total) for total in sums if total]
    return 2 * sum(whole) > len(whole)


def _roughly(cell: str) -> float:
    """A cell's value, well enough to tell what its column is; 0 for a word or a blank."""
    above, _, below = cell.rstrip("% ").replace(",", ".").partition("/")
    try:
        value = float(above) / float(below or 1) / (100 if cell.endswith("%") else 1)
    except (ValueError, ZeroDivisionError):
        return 0
    return value if abs(value) < 1e300 else 0


def _are_units(row: TextRow, vocabulary: Vocabulary) -> bool:
    if titles.UNITS.fullmatch(row[0]):
        return not any(is_number(cell) and cell != "1" for cell in row)
    units = [cell for cell in row[1:] if cell.casefold() not in NO_VALUE]
    if not units or not all(map(titles.UNIT.fullmatch, units)):
        return False
    return not any(is_number(cell) or vocabulary.formula(cell) for cell in row)
