"""Finds the table in a file, and accounts for each of its rows and columns."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dsmc.diagnostics import Diagnostic, DsmError, Note, error, fault, warning
from dsmc.diagnostics.words import counted, listed, shortened, suggestion
from dsmc.tables import numbers, titles, weighing
from dsmc.tables.blocks import Layout
from dsmc.tables.cells import HEAD, Body, Grid, Wanted, texts
from dsmc.tables.delimited import RULE
from dsmc.tables.grids import grids, name_of
from dsmc.tables.headers import Vocabulary
from dsmc.tables.numbers import NO_NUMBER, is_number
from dsmc.tables.options import Options
from dsmc.tables.sample import Request, Sample
from dsmc.tables.sheet import Sheet, rows_named

_LAYOUTS = (
    "give it a column per proposition, a row per proposition, `source`, `proposition` and `mass`, "
    "or a column of declarations per source"
)
_PROSE = re.compile(r"\S\s+\S+\s+\S|: |^\W+$")


def open_sheet(table: Any, request: Request, options: Options, found: list[Diagnostic]) -> Sheet:
    name, vocabulary = name_of(table), request.vocabulary
    tied = _found(grids(table, options, vocabulary.scope.limits, found), request, name, found)
    body = tied[0].grid.body(_wanted(tied[0]))
    if late := _late_rows(body.cells, tied[0].sample):
        tied = weighing.reconsidered(tied[0], late)
    _, grid, at, sample, layout = tied[0]
    rows = np.arange(body.first_row, body.first_row + len(body.cells))
    truth = next(iter(sample.truth), None)
    sheet = Sheet(
        name,
        sample.header,
        body.first_row - 1,
        grid.first_column,
        layout,
        sample.keys,
        truth,
        grid.separator,
        body.cells,
        rows,
    )
    _require_columns(sheet, sample, options, grid)
    weighing.settle(tied, sheet.note(sheet.header_row))
    above = grid.head[:at]
    if any(":" in title and title not in grid.head[at] for title in sample.header):
        above = [*above[:-1], []]  # the sources of a header in two rows
    sheet = _account_for_rows(_account_for_columns(sheet, sample, found), sample, above, found)
    if not len(sheet.rows):
        raise fault(
            "table", "this table has a header but no rows", sheet.note(sheet.header_row), help=_LAYOUTS
        )
    _point_out_hidden(sheet, body, found)
    return replace(sheet, numbers=_numbers(sheet, sample))


def _found(
    tried: list[Grid], request: Request, name: str, found: list[Diagnostic]
) -> list[weighing.Candidate]:
    """Separators compete. Of sheets, the first that has masses is taken, or else the first with a table."""
    groups = [tried] if tried and tried[0].sheet is None else [[grid] for grid in tried]
    finds = [tied for group in groups if (tied := weighing.heaviest(group, request))]
    if not finds:
        raise _no_header(tried, request.vocabulary, name)
    finds = [tied for tied in finds if tied[0].borne_out] or finds[:1]
    first, *others = sorted(finds, key=lambda tied: not tied[0].layout.masses)
    if others:
        names = listed([f"`{tied[0].grid.sheet}`" for tied in others])
        message = f"only the sheet `{first[0].grid.sheet}` is read, not {names}"
        found.append(warning("table", message, Note(file=name), help="choose one with `--sheet`"))
    return first


def _no_header(tried: Iterable[Grid], vocabulary: Vocabulary, name: str) -> DsmError:
    rows = [row for grid in tried if grid.separator != " " for row in grid.head[:5] if any(row)]
    if not rows:
        return fault("table", "this table is empty", Note(file=name), help=_LAYOUTS)
    widest = [f"`{shortened(cell, 20)}`" for cell in max(rows, key=len) if cell]
    message = f"found no header with propositions of this model; the table starts with {listed(widest)}"
    return fault("table", message, Note(file=name), help=f"{vocabulary.known()}; {_LAYOUTS}")


def _wanted(candidate: weighing.Candidate) -> Wanted:
    sample, layout = candidate.sample, candidate.layout
    # All or none: what `1.250` means depends on the other columns.
    cells = (cell for at in layout.masses for cell in sample.columns[at].cells)
    plain = sample.units is None and all(re.fullmatch(r"[-+0-9.eE]*", cell) for cell in cells)
    return Wanted(
        candidate.at, len(sample.header), [*sample.keys, *layout.sources], set(layout.masses * plain)
    )


def _late_rows(cells: pl.DataFrame, sample: Sample) -> list[list[str]]:
    """Rows that show what a column holds, if it is blank in the first ones."""
    if len(cells) <= sample.height:
        return []
    blank = [column.at for column in sample.free if not column.filled and column.at < cells.width]
    rows = {row for at in blank for row in cells.to_series(at).is_not_null().arg_true().head(3)}
    return texts(cells[sorted(row for row in rows if row >= len(sample.below))])


def _require_columns(sheet: Sheet, sample: Sample, options: Options, grid: Grid) -> None:
    for name in (*options.keys, *options.ignore, options.truth):
        if name is not None and not sample.named(name):
            if any(name in row for row in grid.head[: sheet.header_row]):  # the true header has no evidence
                raise _no_header([grid], sample.request.vocabulary, sheet.name)
            others = f"its columns are {listed([f'`{title}`' for title in sheet.header])}"
            at, help = sheet.note(sheet.header_row), suggestion(name, sheet.header, others)
            raise fault("table", f"this table has no column `{name}`", at, help=help)


def _account_for_columns(sheet: Sheet, sample: Sample, found: list[Diagnostic]) -> Sheet:
    layout, at, vocabulary = sheet.layout, sheet.header_row, sample.request.vocabulary
    names, used = [block.name for block in layout.blocks], layout.used
    if "" in names and len(names) > 1 and not layout.down:
        bare = layout.blocks[names.index("")].masses[0]
        message = f"the column `{sheet.header[bare]}` names no source, but others do"
        raise fault("table", message, sheet.note(at, bare), help="write it as `source:proposition`")
    unused = [column for column in sample.free if column.at not in used and (column.title or column.filled)]
    slips = []
    for column in unused if layout.blocks[0].focal else ():
        source, text = vocabulary.qualified(column.title)
        help = vocabulary.slip(text) or (vocabulary.known() if source and source in names else None)
        if help and (column.numbers or not column.filled):
            message = f"the column `{shortened(column.title)}` is not a proposition of this model"
            help += "; or leave it aside with `--ignore`"
            slips.append(error("unknown-name", message, sheet.note(at, column.at), help=help))
    if slips:
        raise DsmError(slips)

    aside = [sheet.title(column) for column in sorted([*sample.ignored, *(each.at for each in unused)])]
    doubtful = [
        f"`{shortened(sheet.title(each.at))}`" for each in unused if each.title or not each.counts_rows
    ]
    if sheet.separator is None:  # in a text, such cells show a row that is cut wrongly
        beyond = [each for each in sheet.cells[:, len(sheet.header) :] if each.null_count() < len(each)]
        aside += (extra := [f"column {int(each.name) + sheet.first_column}" for each in beyond])
        doubtful += extra
    if doubtful:
        message = f"left {counted(len(doubtful), 'column')} aside: {listed(doubtful, most=20)}"
        help = "if one holds masses, name it after its proposition"
        if not layout.masses or (layout.wide and any(column.propositions for column in unused)):
            help = "if one holds declarations, name it in a `sensor` statement"
        found.append(
            warning("unused-columns", message, sheet.note(at), help=f"{help}; if not, `--ignore` it")
        )
    numeric = [
        sheet.title(column.at)
        for column in unused
        if column.numbers and not (column.counts_rows and not column.title)
    ]
    return replace(sheet, aside=tuple(aside), numbers_aside=tuple(numeric))


def _account_for_rows(sheet: Sheet, sample: Sample, above: list[list[str]], found: list[Diagnostic]) -> Sheet:
    """Leaves aside titles, units, remarks, and the header again where files were joined."""
    numbered = list(enumerate(above, sheet.header_row - len(above)))
    if skipped := [number for number, row in numbered if sum(map(is_number, row)) > 1]:
        message = f"left {rows_named(np.array(skipped))} aside, since the header is in row {sheet.header_row}"
        help = "if those numbers are masses, put them under the header"
        found.append(warning("table", message, sheet.note(skipped[0]), help=help))

    blank, remark = _idle(sheet.cells, sheet.header)
    kept = np.flatnonzero(~(blank | remark))
    remark[kept[: _describes(sample, sheet.layout)]] = True
    for position in kept[::-1][:HEAD].tolist():
        first, *others = texts(sheet.cells[position])[0]
        if any(others) or not _PROSE.search(first) or sample.request.vocabulary.formula(first):
            break
        remark[position] = True
    told = [*(number for number, row in numbered if any(row)), *sheet.rows[remark].tolist()]
    return sheet.without(blank | remark, [f"row {number}" for number in told])


def _describes(sample: Sample, layout: Layout) -> bool:
    """Whether the first row says what the columns hold: it has words for masses, and nothing for a label."""
    if sample.units is not None or not sample.height:
        return sample.units is not None
    labels = [sample.columns[at].cells[0] for at in (*sample.keys, *layout.sources, *layout.propositions)]
    cells = [sample.columns[at].cells[0] for at in layout.masses]
    wordy = all(cell in NO_NUMBER or len(re.findall(r"[^\W\d]", cell)) > 3 for cell in cells)
    return bool(labels) and not any(labels) and any(cells) and wordy


def _idle(cells: pl.DataFrame, header: Sequence[str]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The rows that are blank or a line, and those that are a remark or the header."""
    blank, remark = np.zeros((2, len(cells)), bool)
    # Ordinary rows are told by one look at their first cell, so that a large table is not searched.
    first = cells.to_series(0)
    odd = first.is_null()
    if first.dtype == pl.String:
        odd = ((first < "0") | ((first >= ":") & (first < ">")) | (first == header[0])).fill_null(True)
    if odd.any():
        text = [pl.nth(at).cast(pl.String).str.strip_chars().fill_null("") for at in range(cells.width)]
        again = pl.all_horizontal(cell == title for cell, title in zip(text, header, strict=False))
        valued = pl.any_horizontal(False, *(cell.str.contains("^[0-9.,]+%?$") for cell in text[1:]))
        blank[odd], remark[odd] = cells.filter(odd).select(
            blank=pl.all_horizontal(cell.str.contains(f"^({RULE})?$") for cell in text),
            remark=(text[0].str.starts_with("# ") & ~valued) | (again & (not all(map(is_number, header)))),
        )
    return blank, remark


def _point_out_hidden(sheet: Sheet, body: Body, found: list[Diagnostic]) -> None:
    rows = sheet.rows[np.isin(sheet.rows, body.hidden_rows) if body.hidden_rows else []]
    hidden = [rows_named(rows)] * bool(len(rows))
    hidden += [f"the column `{sheet.title(at)}`" for at in body.hidden_columns if at in sheet.layout.used]
    if hidden:
        message = f"the sheet hides {listed(hidden)}, but what is hidden is read too"
        at = sheet.note(rows[0] if len(rows) else sheet.header_row)
        found.append(warning("table", message, at, help="delete what should not count"))


def _numbers(sheet: Sheet, sample: Sample) -> dict[int, pl.Series]:
    layout, request = sheet.layout, sample.request
    cells = sheet.cells[:, layout.masses]
    # Without `normalize`, the sum shows up a misread mark.
    if request.normalize and (doubt := numbers.ambiguous(cells)):
        row, column = sheet.rows[doubt[0]], int(doubt[1])
        message = f"{sheet.where(row, column)}: `{cells[doubt]}` may have decimals or thousands"
        help = "write it as `1234`, or with a decimal point"
        raise fault("number", message, sheet.note(row, column), help=help)

    def in_percent(at: int) -> bool:
        unit = "".join((sample.units or [])[at : at + 1])
        return request.vocabulary.in_percent(sheet.header[at]) or bool(titles.PERCENT.search(unit))

    reliabilities = {(block.reliability,) for block in layout.blocks if block.reliability is not None}
    read: dict[int, pl.Series] = {}
    for columns in [*(block.masses for block in layout.blocks if block.masses), *reliabilities]:
        values = numbers.masses(sheet.cells[:, list(columns)], list(map(in_percent, columns)))
        read.update(zip(columns, values, strict=True))
    return read
