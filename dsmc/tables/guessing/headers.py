"""Finds the sheet or the separator, and the header: the one that explains the most columns under it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dsmc.diagnostics import Diagnostic, Note, warning
from dsmc.diagnostics.words import listed
from dsmc.tables import titles
from dsmc.tables.cells import NO_VALUE
from dsmc.tables.formats.grid import HEAD, Grid
from dsmc.tables.guessing.roles import Roles, guess_roles
from dsmc.tables.guessing.sample import Clues, Sample, SampleColumn, TextRow
from dsmc.tables.reader.header import Header
from dsmc.tables.reader.numbers import is_number
from dsmc.tables.schema import SPACED_FORMATS

_SAMPLE = 30  # rows under a header
_MOST_LEVELS = 4  # rows of one header; in the last, pandas may name its index


class Candidate(NamedTuple):
    grid: Grid
    roles: Roles

    @property
    def has_evidence(self) -> bool:
        layout, columns = self.roles.layout, self.roles.sample.columns
        if layout.masses:
            return any(columns[at].numbers for at in layout.masses)
        return any(self._fit(columns[at]) for at in layout.propositions)

    @property
    def explained(self) -> float:
        """How much of the sample it accounts for. Cells outside the header, and units, count against it."""
        sample = self.roles.sample
        points = sum(self._points(sample.columns[at]) for at in self.roles.columns)
        points += 3 * len(sample.given) - len(sample.beyond) - bool(sample.units)
        if self.grid.settings.format in SPACED_FORMATS:  # an empty column is then a word of a title
            points -= 5 * sum(not any(column.cells) for column in sample.columns)
        return round(points, 9)

    def _points(self, column: SampleColumn) -> float:
        """The share of its cells that fit, 1 for a title, and 1 if that names its role."""
        role = self.roles.columns[column.at]
        named = column.is_sensor or column.titled(titles.SOURCE, titles.PROPOSITION, titles.DECLARATION)
        if role.role == "source":
            return 2 * named
        if column.filled and not self._fit(column):
            return 0
        titled = 0.0 if not column.title or is_number(column.title) else 1.0
        if column.name != column.full_title:  # another column has the same title
            titled *= 0.9
        return self._fit(column) + titled + (named or bool(role.proposition))

    def _fit(self, column: SampleColumn) -> float:
        role, vocabulary = self.roles.columns[column.at].role, self.roles.sample.vocabulary
        if role == "variable":
            name = vocabulary.variable(column.title) or ""
            return column.share(vocabulary.value(name, cell) for cell in column.filled)
        return column.propositions if role in ("proposition", "declaration") else column.numbers


def find_header(grids: Sequence[Grid], clues: Clues, found: list[Diagnostic]) -> Candidate | None:
    """Separators compete. Of sheets, the first that has masses is taken, or else the first with a table."""
    if grids[0].settings.format != "workbook":
        return _best(list(_by_separator(grids, clues)))
    sheets = [best for grid in grids if (best := _best(_candidates(grid, clues)))]
    sheets = [each for each in sheets if each.has_evidence] or sheets[:1]
    sheets.sort(key=lambda each: not each.roles.layout.masses)
    if len(sheets) > 1:
        first, *others = (f"`{each.grid.settings.sheet}`" for each in sheets)
        message = f"only the sheet {first} is read, not {listed(others)}"
        found.append(warning("table", message, Note(file=grids[0].file), help="choose one with `--sheet`"))
    return next(iter(sheets), None)


def _best(candidates: list[Candidate]) -> Candidate | None:
    if len(candidates) == 1:
        return candidates[0]
    return max(candidates, key=lambda each: (each.has_evidence, each.explained), default=None)


def _by_separator(grids: Sequence[Grid], clues: Clues) -> Iterator[Candidate]:
    """Unions are full of bars and any text of spaces, so these separate only where nothing else does."""
    separated = False
    for grid in grids:
        if grid.settings.format in SPACED_FORMATS or grid.settings.separator == "|":
            # A title alone may have spaces, and a header bars.
            if not separated and sum(len(row) > 1 for row in grid.head) > 1:
                yield from _candidates(grid, clues)
        elif not separated or max(map(len, grid.head)) > 1:
            for candidate in _candidates(grid, clues):
                separated = separated or (candidate.roles.sample.header.width > 1 and candidate.has_evidence)
                yield candidate


def _candidates(grid: Grid, clues: Clues) -> list[Candidate]:
    """Any row may end the header, down to the first that is evidence under an earlier one."""
    filled = {number: row for number, row in enumerate(grid.head, 1) if any(row)}
    candidates: list[Candidate] = []
    for number, row in list(filled.items())[: HEAD - _SAMPLE]:
        if any(_is_evidence(row, each.roles) for each in candidates):
            break
        below = [each for later, each in filled.items() if later > number and not _is_remark(each)][:_SAMPLE]
        for header in _headers(grid, number, below, clues):
            if roles := guess_roles(Sample(header, below, clues)):
                candidates.append(Candidate(grid, roles))
    return candidates


def _is_remark(row: TextRow) -> bool:
    return row[0].startswith("# ") and not any(map(is_number, row))


def _is_evidence(row: TextRow, roles: Roles) -> bool:
    def cells(*kinds: str) -> list[str]:
        positions = (at for at, column in roles.columns.items() if column.role in kinds and at < len(row))
        return [row[at] for at in positions if row[at].casefold() not in NO_VALUE]

    masses, propositions = cells("mass"), cells("proposition", "declaration")
    has_masses = any(column.role == "mass" for column in roles.columns.values())
    return (
        bool(masses if has_masses else propositions or cells("variable"))
        and not any(row[roles.sample.header.width :])
        and all(map(is_number, masses))
        and all(map(roles.sample.vocabulary.meaning, propositions))
    )


def _headers(grid: Grid, number: int, below: Sequence[TextRow], clues: Clues) -> Iterator[Header]:
    """The headers that may end in this row."""
    vocabulary = clues.vocabulary
    alone = Header(grid, [number], False, vocabulary)
    numbers = [is_number(title) and not vocabulary.formula(title) for title in alone.plain]
    if all(numbers) or (alone.width == 1 and not below):
        return
    yield alone
    if _lacks_first_title(below, alone.width):
        yield Header(grid, [number], True, vocabulary)
    width = len(_trimmed(below[0])) if below else 0
    if not any(numbers) and (several := _several_rows(grid, alone, width, clues)):
        yield several


def _several_rows(grid: Grid, last: Header, width: int, clues: Clues) -> Header | None:
    """Rows above belong to it if they tell its titles apart, or have titles that are asked for.

    pandas ends such a header with a row that titles only the index, and lacks most of the `width`.
    """

    def lacks(header: Header) -> int:
        titled = list(filter(None, header.plain))
        unnamed = sum(not header.named(name) for name, _ in clues.options.roles)
        return len(titled) - len(set(titled)) + unnamed + (2 * header.width <= width)

    (number,), best = last.rows, last
    for first in range(number - 1, max(0, number - _MOST_LEVELS), -1):
        if not any(grid.head[first - 1]) or _is_remark(grid.head[first - 1]) or not lacks(best):
            break
        best = min(best, Header(grid, range(first, number + 1), False, clues.vocabulary), key=lacks)
    return None if best is last else best


def _lacks_first_title(rows: Sequence[TextRow], width: int) -> bool:
    """R and pandas give the column of row names none."""
    if not rows or any(len(_trimmed(row)) != width + 1 for row in rows):
        return False
    names = [row[0] for row in rows]
    numbered = all(map(str.isdigit, names)) and len(set(names)) == len(names) > 1
    return numbered or (any(map(is_number, rows[0])) and not any(map(is_number, names)))


def _trimmed(row: TextRow) -> TextRow:
    return row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)]
