"""Rows and columns that only sum up the others. One is left aside if both its name and its numbers say so."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dsmc.diagnostics import Diagnostic, warning
from dsmc.tables import titles
from dsmc.tables.blocks import Block
from dsmc.tables.headers import Vocabulary
from dsmc.tables.sheet import Sheet, rows_named

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
_MOST_NAMES = 10_000  # with more, each row has a name of its own
_OR_IGNORANCE = "if it is ignorance, call it `ignorance` or `Θ`"


def without_summaries(sheet: Sheet, vocabulary: Vocabulary, found: list[Diagnostic]) -> Sheet:
    if not sheet.layout.masses:
        return sheet
    return _without_columns(_without_rows(sheet, vocabulary, found), vocabulary, found)


def _kind(name: str) -> str | None:
    return "sum" if titles.SUM.fullmatch(name) else "mean" if titles.MEAN.fullmatch(name) else None


def _matrix(sheet: Sheet, columns: list[int], rows: Any = slice(None)) -> Floats:
    """[column, row], with 0 for what is no number."""
    return np.nan_to_num([sheet.numbers[at].to_numpy()[rows] for at in columns], posinf=0, neginf=0)


def _agree(written: Floats, expected: Floats) -> bool:
    """As well as numbers can that were rounded for the eye."""
    slack = max(0.0051, 0.01 * np.abs(expected).max(initial=0))
    return bool(written.any() and (np.abs(written - expected) <= slack).all())


def _without_rows(sheet: Sheet, vocabulary: Vocabulary, found: list[Diagnostic]) -> Sheet:
    marked = list(_marked_rows(sheet, vocabulary))
    foreign = np.zeros(len(sheet.rows), bool)
    for _, _, rows, ignorance in marked:
        foreign |= rows & (not ignorance)
    dropped, names = np.zeros_like(foreign), []
    for column, name, rows, ignorance in marked:
        if any(
            _sum_up(sheet, rows, ~(foreign | rows), keys, name, ignorance)
            for keys in _groupings(sheet, column)
        ):
            where = rows_named(sheet.rows[rows])
            message = f"left `{name}` ({where}) aside: it is the {_kind(name)} of the other rows"
            help = _OR_IGNORANCE if ignorance else "if it is evidence, give it another name"
            found.append(warning("summary", message, sheet.note(sheet.rows[rows][0]), help=help))
            dropped |= rows
            names.append(name)
    return sheet.without(dropped, names)


def _marked_rows(sheet: Sheet, vocabulary: Vocabulary) -> Iterator[tuple[int, str, Mask, bool]]:
    """A column, a summary's name in it, its rows, and whether the name means ignorance too."""
    layout = sheet.layout
    for column in [*layout.propositions * layout.down, *layout.sources]:
        texts, index = sheet.labels(column)
        for number, name in enumerate(texts[:_MOST_NAMES]):
            if _kind(name) and not (column != layout.source and vocabulary.names(name)):
                rows = index == number
                ignorance = column != layout.source and bool(vocabulary.formula(name))
                # A sum of masses is 1, and as ignorance equal to the others it would be one half.
                if not ignorance or _matrix(sheet, layout.masses, rows).max(axis=0).min() > 0.75:
                    yield column, name, rows, ignorance
    # Among ids, which may be millions, only the last rows are looked at.
    for column in {*range(min(layout.masses)), *sheet.key_columns} - layout.used:
        if sheet.cells.dtypes[column] == pl.String:
            cells = sheet.cells.to_series(column)
            for cell in dict.fromkeys(cells.tail(5).drop_nulls()):
                if _kind(cell.strip()):
                    yield column, cell.strip(), (cells == cell).fill_null(False).to_numpy(), False


def _groupings(sheet: Sheet, column: int) -> list[list[int]]:
    """A summary is of the rows that agree with it in the other labels, or in the proposition, or of all."""
    layout = sheet.layout
    listing = [at for at in layout.propositions[: layout.down] if column not in layout.propositions]
    labels = [at for at in (*sheet.key_columns, *layout.sources) if at != column]
    return [[*labels, *listing], listing, []]


def _sum_up(sheet: Sheet, rows: Mask, others: Mask, keys: list[int], name: str, ignorance: bool) -> bool:
    group = np.zeros(len(rows), np.int64)
    for column in keys:
        texts, index = sheet.labels(column)
        group = np.unique(group * len(texts) + index, return_inverse=True)[1]
    values, size = _matrix(sheet, sheet.layout.masses), group.max() + 1
    expected = np.array([np.bincount(group[others], column[others], size) for column in values], float)[
        :, group[rows]
    ]
    if _kind(name) == "mean":
        expected /= np.maximum(np.bincount(group[others], minlength=size), 1)[group[rows]]
    return _agree(values[:, rows], expected) and not (ignorance and _halves(expected))


def _halves(expected: Floats) -> bool:
    """Whether a `total` that equals the others is needed to make the whole, as in 25, 25 and 50."""
    given = expected[expected > 0]
    return bool(np.allclose(given, 0.5, rtol=0.01) or np.allclose(given, 50, rtol=0.01))


def _without_columns(sheet: Sheet, vocabulary: Vocabulary, found: list[Diagnostic]) -> Sheet:
    """A column may sum up the propositions of its source, or else the sources."""
    layout = sheet.layout
    families = (
        [{block.masses[0]: block.name for block in layout.blocks}]
        if layout.down
        else [dict(zip(block.masses, block.focal, strict=True)) for block in layout.blocks]
    )
    dropped: list[int] = []
    for family in families:
        marked = {at: name for at, name in family.items() if _kind(name) and not vocabulary.names(name)}
        for column, name in reversed(marked.items()):
            others = [at for at in family if at not in (column, *(marked if layout.down else dropped))]
            if others and _is_summary(sheet, column, others, name):
                title, what = sheet.header[column], "sources" if layout.down else "counts"
                message = f"left the column `{title}` aside: it is the {_kind(name)} of the other {what}"
                help = "if it is a source, give it another name" if layout.down else _OR_IGNORANCE
                help += f"; if not, say so with `--ignore {title}`"
                found.append(warning("summary", message, sheet.note(sheet.header_row, column), help=help))
                dropped.append(column)
    if not dropped:
        return sheet
    blocks = (
        _narrowed(block, dropped)
        for block in layout.blocks
        if not (layout.down and block.masses[0] in dropped)
    )
    aside = (*sheet.aside, *map(sheet.title, dropped))
    return replace(sheet, layout=layout._replace(blocks=tuple(blocks)), aside=aside)


def _is_summary(sheet: Sheet, column: int, others: list[int], name: str) -> bool:
    for rows in (slice(30), slice(None)):  # an ordinary `total` is told by its first rows
        (written,), values = _matrix(sheet, [column], rows), _matrix(sheet, others, rows)
        expected = values.sum(axis=0) if _kind(name) == "sum" else values.mean(axis=0)
        if not _agree(written, expected):
            return False
    return sheet.layout.down or not _halves(expected)


def _narrowed(block: Block, dropped: list[int]) -> Block:
    kept = {at: text for at, text in zip(block.masses, block.focal, strict=False) if at not in dropped}
    return block._replace(masses=tuple(kept), focal=tuple(kept.values())) if block.focal else block
