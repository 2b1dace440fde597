"""A table's evidence in one form, whatever its layout."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dsmc.diagnostics import Diagnostic, DsmError, error, fault
from dsmc.diagnostics.words import counted, shortened
from dsmc.logic.formula import Formula
from dsmc.logic.free import repeats
from dsmc.tables import numbers
from dsmc.tables.headers import Vocabulary, cleaned
from dsmc.tables.layouts import qualified
from dsmc.tables.sheet import Sheet

Indices = NDArray[np.int64]
_SHOWN = 5


class Group(NamedTuple):
    """Sources with the same focal elements, one to a record. A missing one is all NaN."""

    name: str
    focal: list[Formula]
    texts: list[str]  # the focal elements as written
    masses: NDArray[np.float64]  # [focal element, record]
    rows: Indices  # where each mass is written; broadcasts against `masses`
    columns: list[int]


class Faults:
    """Bad rows spoil their cases. The first few of each kind are described, and the others counted."""

    def __init__(self, cases: int) -> None:
        self.spoilt = np.zeros(cases, bool)
        self.diagnostics: list[Diagnostic] = []
        self.more = 0

    def add(self, bad: NDArray[np.bool_], case: Indices, describe: Callable[[int], Diagnostic]) -> None:
        positions = np.flatnonzero(bad)
        self.spoilt[case[positions]] = True
        self.diagnostics += map(describe, positions[:_SHOWN].tolist())
        self.more += max(0, len(positions) - _SHOWN)


@dataclass
class Stack:
    """Each record has one source of every group, and belongs to a case."""

    sheet: Sheet
    cases: pl.Series  # in the order of their first rows
    case: Indices  # of each record
    starts: Indices  # the position in the sheet of each record's first row
    groups: list[Group]
    faults: Faults

    def labels(self) -> pl.Series | None:
        """What the source column says for each record."""
        column = self.sheet.layout.source
        return None if column is None else self.sheet.keys(column).gather(self.starts)


def stack(sheet: Sheet, vocabulary: Vocabulary, normalize: bool) -> Stack:
    layout, count = sheet.layout, len(sheet.rows)
    if layout.case is not None:
        keys = sheet.keys(layout.case).alias(sheet.header[layout.case])
        case, firsts = _numbered(keys)
        cases = keys.gather(firsts)
    else:
        case = np.arange(count) if layout.proposition is None else np.zeros(count, np.int64)
        cases = pl.Series("row", np.arange(1, case[-1] + 2))
    faults = Faults(len(cases))
    _check_width(sheet, case, faults)
    if layout.case is not None:
        _check_filled(sheet, layout.case, case, faults)
    values = _values(sheet, vocabulary, normalize)
    if layout.proposition is not None:
        starts, groups = _pivoted(sheet, layout.proposition, values, vocabulary, case, faults)
        return Stack(sheet, cases, case[starts], starts, groups, faults)
    groups = [
        Group(name, *_focal(sheet, columns, vocabulary), _matrix(values, columns), sheet.rows[None], columns)
        for name, columns in layout.masses.items()
    ]
    return Stack(sheet, cases, case, np.arange(count), groups, faults)


def _numbered(keys: pl.Series) -> tuple[Indices, Indices]:
    """A number for each key, by first appearance; and where each number first appears."""
    starts = keys.ne_missing(keys.shift(1)).scatter(0, True).arg_true().to_numpy().astype(np.int64)
    runs = pl.DataFrame({"key": keys.gather(starts)}).with_row_index("run")
    # Rows of a case usually stand together, and distinct hashes prove that cheaply.
    hashes = np.sort(runs["key"].hash().to_numpy())
    together = (hashes[1:] != hashes[:-1]).all()
    first = runs.select("run" if together else pl.col("run").first().over("key")).to_series().to_numpy()
    fresh = first == np.arange(len(first))
    return np.repeat((np.cumsum(fresh) - 1)[first], np.diff(starts, append=len(keys))), starts[fresh]


def _check_width(sheet: Sheet, case: Indices, faults: Faults) -> None:
    def too_long(position: int) -> Diagnostic:
        row = sheet.rows[position]
        help = "name every column; with decimal commas, separate the cells by `;` or quote them"
        return error("table", f"row {row} has more cells than the header", sheet.note(row), help=help)

    for column in sheet.cells[:, len(sheet.header) :] if sheet.values is None else ():
        if column.null_count() < len(column):
            filled = (column.cast(pl.String).str.strip_chars() != "").fill_null(False).to_numpy()
            faults.add(filled & ~faults.spoilt[case], case, too_long)


def _check_filled(sheet: Sheet, column: int, case: Indices, faults: Faults) -> None:
    def blank(position: int) -> Diagnostic:
        row, help = sheet.rows[position], "fill it in on every row; merged cells fill only their first"
        return error("table", f"{sheet.where(row, column)} is blank", sheet.note(row, column), help=help)

    faults.add(sheet.keys(column).is_null().to_numpy(), case, blank)


def _values(sheet: Sheet, vocabulary: Vocabulary, normalize: bool) -> dict[int, pl.Series]:
    columns = [column for each in sheet.layout.masses.values() for column in each]
    cells = sheet.cells[:, columns]
    # Without `normalize`, the sum shows up a misread mark.
    if normalize and sheet.values is None and (doubt := numbers.ambiguous(cells)):
        row, column = sheet.rows[doubt[0]], columns[cells.columns.index(doubt[1])]
        message = f"{sheet.where(row, column)}: `{cells[doubt]}` may have decimals or thousands"
        raise fault(
            "number", message, sheet.note(row, column), help="write it as `1234`, or with a decimal point"
        )
    percent = [vocabulary.in_percent(sheet.header[column]) for column in columns]
    read = numbers.masses(cells, None if sheet.values is None else sheet.values[:, columns], percent)
    return dict(zip(columns, read, strict=True))


def _focal(sheet: Sheet, columns: list[int], vocabulary: Vocabulary) -> tuple[list[Formula], list[str]]:
    titles = [sheet.header[column] for column in columns]
    focal = list(filter(None, (vocabulary.formula(qualified(title, vocabulary)[1]) for title in titles)))
    for first, again in repeats(focal, len(vocabulary.scope.frame), vocabulary.scope.limits):
        message = f"the columns `{titles[first]}` and `{titles[again]}` are the same proposition"
        at = sheet.note(sheet.header_row, columns[again])
        raise fault("duplicate-focal-element", message, at, help="add them up in one column, or rename one")
    return focal, titles


def _matrix(values: dict[int, pl.Series], columns: list[int]) -> NDArray[np.float64]:
    masses = np.empty((len(columns), len(values[columns[0]])))
    missing = np.ones(masses.shape[1], bool)
    for row, column in zip(masses, columns, strict=True):
        row[:] = values[column].to_numpy()
        missing &= np.isnan(row)
        if values[column].null_count():
            row[values[column].is_null().to_numpy()] = 0
    masses[:, missing] = np.nan
    return masses


def _pivoted(
    sheet: Sheet,
    column: int,
    values: dict[int, pl.Series],
    vocabulary: Vocabulary,
    case: Indices,
    faults: Faults,
) -> tuple[Indices, list[Group]]:
    """Rows about one proposition each, gathered into a record for each case and source."""
    owner = case
    if sheet.layout.source is not None:
        _check_filled(sheet, sheet.layout.source, case, faults)
        source, firsts = _numbered(sheet.keys(sheet.layout.source).cast(pl.String).str.to_lowercase())
        owner = case * len(firsts) + source
    record, starts = _numbered(pl.Series(owner))
    focal, texts, element = _elements(sheet, column, vocabulary, case, faults)
    limits = vocabulary.scope.limits
    if len(focal) * len(starts) * len(values) > max(limits.table, 4 * len(case) * len(values)):
        sizes = f"{counted(len(starts) * len(values), 'source')} by {counted(len(focal), 'proposition')}"
        raise limits.exceeded("table", f"{sizes} are more than {{}} masses", "split the table", sheet.note(0))

    known = np.flatnonzero(element >= 0)
    cell = element[known], record[known]
    rows = np.repeat(sheet.rows[None, starts], len(focal), axis=0)
    rows[cell] = sheet.rows[known]

    def twice(position: int) -> Diagnostic:
        row, other = sheet.rows[known[position]], rows[cell[0][position], cell[1][position]]
        message = f"rows {row} and {other} give one source's mass for the same proposition"
        help = "add them up in one row; if they belong to different cases, use `dsmc batch --case`"
        return error("duplicate-focal-element", message, sheet.note(other, column), help=help)

    faults.add(rows[cell] != sheet.rows[known], case[known], twice)
    groups = []
    for name, (held,) in sheet.layout.masses.items():
        masses, given = np.zeros(rows.shape), np.zeros(len(starts), bool)
        masses[cell] = values[held].fill_null(0).to_numpy()[known]
        given[record[~np.isnan(values[held].to_numpy())]] = True
        masses[:, ~given] = np.nan
        groups.append(Group(name, focal, texts, masses, rows, [held] * len(focal)))
    return starts, groups


def _elements(
    sheet: Sheet, column: int, vocabulary: Vocabulary, case: Indices, faults: Faults
) -> tuple[list[Formula], list[str], Indices]:
    """The distinct propositions of a column, and which of them each row has; -1 for none."""
    keys = sheet.keys(column).cast(pl.String).fill_null("")
    spelling, firsts = _numbered(keys)
    texts = [cleaned(text) for text in keys.gather(firsts)]
    read = [(number, formula) for number, text in enumerate(texts) if (formula := vocabulary.formula(text))]
    scope = vocabulary.scope
    same = {again: first for first, again in repeats([f for _, f in read], len(scope.frame), scope.limits)}
    distinct = [each for position, each in enumerate(read) if position not in same]
    element = np.full(len(texts), -1)
    element[[number for number, _ in distinct]] = range(len(distinct))
    for again, first in same.items():
        element[read[again][0]] = element[read[first][0]]

    def unknown(position: int) -> Diagnostic:
        row, text = sheet.rows[position], texts[spelling[position]]
        what = f"`{shortened(text)}`" if text else "a blank cell"
        message = f"{sheet.where(row, column)}: {what} is not a proposition of this model"
        return error(
            "unknown-name", message, sheet.note(row, column), help=vocabulary.slip(text) or vocabulary.known()
        )

    faults.add(element[spelling] < 0, case, unknown)
    if not distinct:
        raise DsmError(faults.diagnostics)
    return [formula for _, formula in distinct], [texts[number] for number, _ in distinct], element[spelling]
