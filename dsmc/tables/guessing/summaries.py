"""Rows and columns that only sum up the others. One is left aside if both its name and its numbers say so."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from dsmc.diagnostics import Diagnostic, warning
from dsmc.runtime.arrays import Floats, Mask
from dsmc.tables import titles
from dsmc.tables.reader.findings import Examples
from dsmc.tables.reader.numbering import numbered
from dsmc.tables.reader.sheet import Sheet
from dsmc.tables.reader.sums import agree, matrix
from dsmc.tables.schema import SchemaColumn

_FIRST_ROWS = 30  # these decide what a column is, so that a distant row cannot
_SEARCHED = 10_000  # first rows in which a summary's name is looked for, besides the last few
_OR_IGNORANCE = "if it is ignorance, call it `ignorance` or `Θ`"


def _kind(name: str) -> str | None:
    return "sum" if titles.SUM.fullmatch(name) else "mean" if titles.MEAN.fullmatch(name) else None


def without_summaries(sheet: Sheet, found: list[Diagnostic]) -> Sheet:
    sheet = _without_rows(sheet, found)
    return sheet.with_columns(_summary_columns(sheet, found))


def _without_rows(sheet: Sheet, found: list[Diagnostic]) -> Sheet:
    marked = list(_marked_rows(sheet))
    foreign = np.zeros(len(sheet.rows), bool)
    for _, _, rows, ignorance in marked:
        if not ignorance:
            foreign |= rows
    dropped = np.zeros_like(foreign)
    for at, name, rows, ignorance in marked:
        others = ~(foreign | rows)
        if any(_sum_up(sheet, rows, others, keys, name, ignorance) for keys in _groupings(sheet, at)):
            where = Examples().add(sheet.rows[rows])
            message = f"left `{name}` ({where.as_rows}) aside: it is the {_kind(name)} of the other rows"
            help = _OR_IGNORANCE if ignorance else "if it is evidence, give it another name"
            found.append(warning("summary", message, sheet.header.note(where.first[0]), help=help))
            column = sheet.layout.columns[at]
            sheet = sheet.with_columns({at: column._replace(skip=(*column.skip, name))})
            dropped |= rows
    return sheet.among(~dropped)


def _marked_rows(sheet: Sheet) -> Iterator[tuple[int, str, Mask, bool]]:
    """A column, a summary's name in it, its rows, and whether the name means ignorance too."""
    layout, vocabulary = sheet.layout, sheet.vocabulary
    named, start = layout.having("proposition", "source"), sheet.among(slice(_SEARCHED))
    for at in sorted({*named, *layout.keys, *layout.having("ignore")}):
        cells, listing = sheet.column(at), layout.columns[at].role == "proposition"
        labels_rows = at in named or at in layout.keys or at < min(layout.masses)
        if cells.dtype != pl.String or not labels_rows:
            continue
        searched = pl.concat([cells.head(_SEARCHED if at in named else 0), cells.tail(5)])
        for name in dict.fromkeys(map(str.strip, searched.unique(maintain_order=True).drop_nulls())):
            ignorance = listing and bool(_kind(name) and vocabulary.formula(name))
            if _kind(name) and not (listing and vocabulary.names(name)):
                # A sum of masses is 1, and as ignorance equal to the others it would be one half.
                first = start.among(start.rows_with(at, name))
                if not ignorance or (matrix(first, layout.masses).max(axis=0) > 0.75).all():
                    yield at, name, sheet.rows_with(at, name), ignorance


def _groupings(sheet: Sheet, at: int) -> list[list[int]]:
    """A summary is of the rows that agree with it in the other labels, or in the proposition, or of all."""
    lists = sheet.layout.having("proposition")
    listing = [] if at in lists else lists[:1]
    return [[*(label for label in sheet.layout.labels if label != at), *listing], listing, []]


def _sum_up(sheet: Sheet, rows: Mask, others: Mask, keys: list[int], name: str, ignorance: bool) -> bool:
    group, _ = numbered(np.zeros(len(rows), np.int64), *(sheet.labels(at).codes for at in keys))
    values, size = matrix(sheet, sheet.layout.masses), group.max() + 1
    sums = np.array([np.bincount(group[others], column[others], size) for column in values], float)
    if _kind(name) == "mean":
        sums /= np.maximum(np.bincount(group[others], minlength=size), 1)
    written, expected = values[:, rows], sums[:, group[rows]]
    return bool(written.any() and agree(written, expected).all()) and not (ignorance and _halves(expected))


def _halves(expected: Floats) -> bool:
    """Whether a `total` that equals the others is needed to make the whole, as in 25, 25 and 50."""
    given = expected[expected > 0]
    return bool(np.allclose(given, 0.5, rtol=0.01) or np.allclose(given, 50, rtol=0.01))


def _summary_columns(sheet: Sheet, found: list[Diagnostic]) -> dict[int, SchemaColumn]:
    """A column may sum up the propositions of its source, or else the sources."""
    layout, start, summaries = sheet.layout, sheet.among(slice(_FIRST_ROWS)), dict[int, SchemaColumn]()
    families = [dict(zip(each.masses, each.focal, strict=False)) for each in layout.sources]
    if layout.down:
        families = [{each.masses[0]: each.name for each in layout.sources}]
    for family in families:
        marked = {
            at: kind
            for at, name in family.items()
            if (kind := _kind(name)) and not sheet.vocabulary.names(name)
        }
        for at, kind in reversed(marked.items()):
            others = [
                each for each in family if each != at and each not in (marked if layout.down else summaries)
            ]
            if others and _is_summary(start, at, others, kind):
                column = layout.columns[at]
                summaries[at] = SchemaColumn(column.title, kind, column.source, percent=column.percent)
                what = "sources" if layout.down else "counts"
                message = f"left the column `{column.title}` aside: it is the {kind} of the other {what}"
                help = "if it is a source, give it another name" if layout.down else _OR_IGNORANCE
                help += f"; if not, say so with `--ignore {column.title}`"
                found.append(warning("summary", message, sheet.header.note(None, at), help=help))
    return summaries


def _is_summary(sheet: Sheet, at: int, others: list[int], kind: str) -> bool:
    """It must agree in the first row, and in half of them. The reader points out the rows that differ."""
    (written,), values = matrix(sheet, [at]), matrix(sheet, others)
    expected = values.sum(axis=0) if kind == "sum" else values.mean(axis=0)
    given = (written != 0) | (expected != 0)
    agreeing = agree(written, expected)[given]
    if not written.any() or not agreeing[0] or agreeing.mean() < 0.5:
        return False
    return sheet.layout.down or not _halves(expected[given][agreeing])
