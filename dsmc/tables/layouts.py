"""Tells from a header and the rows under it how a table is laid out."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from dsmc.tables.headers import Vocabulary
from dsmc.tables.numbers import NO_NUMBER

Row = Sequence[str]

_NUMBER = re.compile(r"[-+−]?[0-9]*[.,]?[0-9][-+0-9.,'’ /eE]*%?")
_FRACTIONAL = re.compile(r"[0-9]*[.,][0-9]+")
_PROPOSITION = re.compile(r"(propositions?|focal([ _-]?(elements?|sets?))?|subsets?|hypothes[ie]s)", re.I)
_SOURCE = re.compile(r"(source|sensor|bba|bpa|expert|classifier|evidence)s?([ _-]?(name|id))?", re.I)
_MASS = re.compile(r"(m|mass(es)?|m\(.\)|value|weight|count|score)\s*(\(%\)|\[%\]|%)?", re.I)
_INDEX = re.compile(r"|#|id|index|no\.?|nr\.?|row|unnamed: ?[0-9]+", re.I)


class Layout(NamedTuple):
    """Columns by position. With a `proposition` column, each row is about one focal element."""

    masses: dict[str, list[int]]  # by the source that the header names; "" if it names none
    case: int | None = None
    source: int | None = None
    proposition: int | None = None

    @property
    def used(self) -> set[int | None]:
        return {self.case, self.source, self.proposition}.union(*self.masses.values())


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def qualified(header: str, vocabulary: Vocabulary) -> tuple[str, str]:
    """The source and the proposition of `source:proposition`."""
    if ":" not in header or vocabulary.formula(header):
        return "", header
    cuts = [
        (header[: at.start()].strip(), header[at.end() :].strip()) for at in re.finditer(":", header[:500])
    ]
    return next((cut for cut in cuts if vocabulary.formula(cut[1])), cuts[0] if cuts else ("", header))


def recognise(header: Row, below: Sequence[Row], vocabulary: Vocabulary, case: str | None) -> Layout | None:
    """None if this row is no header. `below` holds some rows that are not blank, each as wide as it."""
    chosen = column_named(case, header)
    others = [column for column in range(len(header)) if column != chosen]
    across = _across(header, below, others, vocabulary)
    down = _down(header, below, others, vocabulary)
    if across and down and down.proposition is not None:
        # Sources may be named like hypotheses; and a column of hypotheses may be just the ground truth.
        bare = all(header[column].isalnum() for columns in across.masses.values() for column in columns)
        across = None if bare and _PROPOSITION.fullmatch(header[down.proposition]) else across
    if across and case and across.source is not None and not _SOURCE.fullmatch(header[across.source]):
        across = across._replace(source=None)  # a batch has no use for the names of sources
    layout = across or down
    return layout._replace(case=chosen) if layout else None


def column_named(name: str | None, header: Row) -> int | None:
    if name is None:
        return None
    wanted = " ".join(name.split())
    exact = [column for column, text in enumerate(header) if text == wanted]
    loose = [column for column, text in enumerate(header) if text.casefold() == wanted.casefold()]
    return next(iter(exact or loose), None)


def _across(header: Row, below: Sequence[Row], columns: list[int], vocabulary: Vocabulary) -> Layout | None:
    """A column for each proposition."""
    masses: dict[str, list[int]] = {}
    for column in columns:
        source, proposition = qualified(header[column], vocabulary)
        if vocabulary.formula(proposition):
            masses.setdefault(source, []).append(column)
    taken = [column for each in masses.values() for column in each]
    if not taken or any(_FRACTIONAL.fullmatch(header[column]) for column in set(columns) - set(taken)):
        return None
    if below:
        # Under a title that happens to name a hypothesis there are words, not numbers.
        first = [cell for column in taken if (cell := below[0][column]).casefold() not in NO_NUMBER]
        alone = sum(map(bool, header)) == 1
        if (first or alone) and not any(map(is_number, first)):
            return None
    labels = [column for column in columns if column not in taken]
    if not any(masses) and not any(_SOURCE.fullmatch(header[column]) for column in labels):
        named = (column for column in labels if not _numeric(below, column))
        return Layout(masses, source=next((column for column in named if column < taken[0]), None))
    return Layout(masses, source=None if any(masses) else _titled(_SOURCE, header, labels))


def _down(header: Row, below: Sequence[Row], columns: list[int], vocabulary: Vocabulary) -> Layout | None:
    """A row for each proposition: long, or with a column for each source."""

    def variety(column: int) -> int:
        cells = [row[column] for row in below if row[column]]
        known = [cell for cell in cells if not is_number(cell) and vocabulary.formula(cell)]
        return len(set(known)) if 2 * len(known) >= len(cells) else 0

    proposition = _titled(_PROPOSITION, header, columns)
    if proposition is None:
        proposition = max(columns, key=variety, default=None)
        if proposition is None or not variety(proposition) or vocabulary.formula(header[proposition]):
            return None
        first = below[0][proposition]
        if _PROPOSITION.fullmatch(first) or not (vocabulary.formula(first) or any(map(is_number, below[0]))):
            return None
    rest = [column for column in columns if column != proposition]
    # A source may be missing from all the first rows, so a column with nothing in them may be one.
    numeric = [
        c
        for c in rest
        if not _INDEX.fullmatch(header[c])
        and (_numeric(below, c) or all(row[c].casefold() in NO_NUMBER for row in below))
    ]
    if any(_FRACTIONAL.fullmatch(header[column]) for column in numeric):
        return None
    mass = _titled(_MASS, header, numeric or rest)
    labels = [
        c for c in rest if c != mass and not any(_FRACTIONAL.fullmatch(row[c].strip("% ")) for row in below)
    ]
    source = _titled(_SOURCE, header, labels)
    numeric = [column for column in numeric if column != source]
    if mass is None and len(numeric) != 1:
        sources = {
            f"{header[c]} (column {c + 1})" if header.count(header[c]) > 1 else header[c]: [c]
            for c in numeric
        }
        return Layout(sources, source=source, proposition=proposition) if numeric else None
    mass = numeric[0] if mass is None else mass
    if source is None:
        before = (c for c in labels if c < proposition and c != mass and any(row[c] for row in below))
        source = next((column for column in before if not _INDEX.fullmatch(header[column])), None)
    return Layout({header[mass] if source is None else "": [mass]}, source=source, proposition=proposition)


def _titled(title: re.Pattern[str], header: Row, columns: list[int]) -> int | None:
    return next((column for column in columns if title.fullmatch(header[column])), None)


def _numeric(rows: Sequence[Row], column: int) -> bool:
    return any(is_number(row[column]) for row in rows)
