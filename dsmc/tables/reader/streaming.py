"""Reads a large table block by block, with the results and the diagnostics that it would have as a whole."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, starmap

import numpy as np
import polars as pl

from dsmc.runtime import progress
from dsmc.tables.formats.grid import HEAD, by_position
from dsmc.tables.formats.typed import as_text
from dsmc.tables.reader.cases import folded_ids, same_ids
from dsmc.tables.reader.driver import EvidenceBlock, TableReader
from dsmc.tables.reader.findings import Findings
from dsmc.tables.reader.sheet import Sheet, joined_sheets

_AT_ONCE = 2**27  # bytes of cells that are simply read together
_MOST_BAD = 500_000  # rows of bad cases, after which the table is not searched for more


def blocks(
    reader: TableReader, sheets: Iterator[Sheet], again: Callable[[], Iterator[Sheet]], skip_bad: bool
) -> Iterator[tuple[EvidenceBlock, bool]]:
    """Each with whether it is the last. `again` gives the `sheets` once more."""
    layout, start = reader.layout, list[Sheet]()
    for sheet in sheets:
        start.append(sheet)
        is_large = sum(each.cells.frame.estimated_size() for each in start[:-1]) > _AT_ONCE
        if is_large and not layout.times and (layout.cases or layout.wide):
            break
    else:
        yield reader.read(reader.aside.kept(joined_sheets(start))), True
        return
    start.clear()
    if layout.cases and not _cases_are_apart(again()):
        yield reader.read(reader.aside.kept(joined_sheets(again()))), True
        return
    kept = whole_cases(starmap(reader.aside.kept, _with_footer(again())))
    following: Sheet | None = next(kept, sheet.among(slice(0)))
    while following:
        sheet, following = following, next(kept, None)
        progress.report(f"reading the table after {reader.cases:,} cases")
        block = reader.read(sheet)
        if block.table.faults.diagnostics and following and not skip_bad:
            block, following = _bad_cases(reader, block, chain([following], kept)), None
        yield block, not following


def _with_footer(sheets: Iterator[Sheet]) -> Iterator[tuple[Sheet, bool]]:
    """With whether each is the last. A sheet's last rows wait for the next, since they may be a footer."""
    waiting: list[Sheet] = []
    for each in sheets:
        sheet, held = joined_sheets([*waiting, each]), each.schema.footer + HEAD
        waiting = [sheet.among(slice(-held, None))]
        yield sheet.among(slice(-held)), False
    yield waiting[0], True


def whole_cases(sheets: Iterable[Sheet]) -> Iterator[Sheet]:
    """The last rows of each sheet that have the same keys wait for the next. No sheet is empty."""
    waiting: list[Sheet] = []
    for each in sheets:
        if len(each.rows):
            sheet = joined_sheets([*waiting, each])
            keys = _hashes(sheet).to_numpy() if sheet.layout.keys else sheet.rows
            end = np.flatnonzero(keys != keys[-1]).max(initial=-1) + 1
            waiting = [sheet.among(slice(end, None))]
            if end:
                yield sheet.among(slice(end))
    yield from waiting


def _hashes(sheet: Sheet) -> pl.Series:
    """Of each row's keys. Ids that are nearly the same agree, since one warning is about them."""
    return by_position(_folded(sheet.keys(at)) for at in sheet.layout.keys).hash_rows()


def _folded(ids: pl.Series) -> pl.Series:
    if ids.dtype.is_integer():  # a typed column, whose ids have one spelling in every block
        return ids
    return folded_ids(same_ids(as_text(ids))).str.to_lowercase()


def _cases_are_apart(sheets: Iterator[Sheet]) -> bool:
    """Whether no case has rows in two blocks. That takes eight bytes for each case."""
    kept = whole_cases(sheet.among(sheet.skipping(last).kept) for sheet, last in _with_footer(sheets))
    hashes = np.concatenate([np.zeros(0, np.uint64), *(_hashes(sheet).unique().to_numpy() for sheet in kept)])
    hashes.sort()
    return not (hashes[1:] == hashes[:-1]).any()


def _bad_cases(reader: TableReader, first: EvidenceBlock, later: Iterable[Sheet]) -> EvidenceBlock:
    """Those of this block and all later ones, read together, so that their faults are told as one."""
    bad: list[Sheet] = []
    for block in chain([first], map(reader.read, later)):
        bad.append(block.sheet.among(block.table.faults.bad[block.cases.of_row]))
        if sum(len(sheet.rows) for sheet in bad) > _MOST_BAD:
            break
    findings, reader.findings = reader.findings, Findings()  # these rows have been counted
    together = reader.read(joined_sheets(bad))
    reader.findings = findings
    return together
