"""Reads a large table block by block, with the results and the diagnostics that it would have as a whole."""

from collections.abc import Iterable, Iterator
from itertools import chain, starmap

import numpy as np
import polars as pl

from dsmc.runtime import progress
from dsmc.runtime.arrays import Indices
from dsmc.tables.formats.grid import HEAD, Cells, by_position, joined
from dsmc.tables.formats.typed import as_text
from dsmc.tables.reader.cases import same_ids
from dsmc.tables.reader.driver import Block, Reader
from dsmc.tables.reader.findings import Findings
from dsmc.tables.reader.sheet import Sheet

_AT_ONCE = 2**27  # bytes of cells that are simply read together
_MOST_BAD = 500_000  # rows of bad cases, after which the table is not searched for more


def blocks(reader: Reader, skip_bad: bool) -> Iterator[tuple[Block, bool]]:
    """Each with whether it is the last."""
    cut, start = reader.grid.blocks(reader.wanted), list[Cells]()
    while sum(each.frame.estimated_size() for each in start) <= _AT_ONCE and (cells := next(cut, None)):
        start.append(cells)
    layout, following = reader.layout, next(cut, None)
    if following is None or layout.times or not (layout.cases or layout.wide):
        yield reader.whole(reader.sheet(joined(chain(start, filter(None, [following]), cut)))), True
        return
    del cut, start, following, cells
    if layout.cases and not _cases_are_apart(reader):
        yield reader.whole(None), True
        return
    sheets = _with_last(whole_cases(starmap(reader.kept, _cut(reader))))
    for sheet, last in sheets:
        progress.report(f"reading row {sheet.rows[0]:,} of the table")
        block = reader.read(sheet)
        if block.table.faults.diagnostics and not skip_bad:
            yield _bad_cases(reader, sheet, block, (each for each, _ in sheets)), True
            return
        yield block, last
    if not reader.cases:
        raise reader.no_rows()


def _with_last(sheets: Iterator[Sheet]) -> Iterator[tuple[Sheet, bool]]:
    sheet = next(sheets, None)
    while sheet:
        following = next(sheets, None)
        yield sheet, following is None
        sheet = following


def _cut(reader: Reader) -> Iterator[tuple[Sheet, bool]]:
    """With whether each is the last. A block's last rows wait for the next, since they may be a footer."""
    waiting, held = list[Cells](), reader.schema.footer + HEAD
    for cells in reader.grid.blocks(reader.wanted):
        cells = joined([*waiting, cells])
        waiting = [cells.among(slice(-held, None))]
        yield reader.sheet(cells.among(slice(-held))), False
    yield reader.sheet(waiting[0]), True


def whole_cases(sheets: Iterable[Sheet]) -> Iterator[Sheet]:
    """The last rows of each sheet that have the same keys wait for the next. No sheet is empty."""
    waiting = None
    for sheet in sheets:
        if waiting:
            sheet = sheet.with_cells(joined([waiting.cells, sheet.cells]))
        if not len(sheet.rows):
            continue
        keys = _hashes(sheet) if sheet.layout.keys else np.arange(len(sheet.rows))
        if (others := np.flatnonzero(keys != keys[-1])).size:
            yield sheet.among(slice(others[-1] + 1))
            sheet = sheet.among(slice(others[-1] + 1, None))
        waiting = sheet
    if waiting:
        yield waiting


def _hashes(sheet: Sheet) -> Indices:
    """Of each row's keys. Ids that differ only in letter case agree, since a warning must see them together."""
    keys = [same_ids(as_text(sheet.keys(at))).str.to_lowercase() for at in sheet.layout.keys]
    return by_position(keys).hash_rows().to_numpy().view(np.int64)


def _cases_are_apart(reader: Reader) -> bool:
    """Whether no case has rows in two blocks. It takes a pass over the table, and eight bytes for each case."""
    sheets = whole_cases(sheet.among(sheet.skipping(last).kept) for sheet, last in _cut(reader))
    hashes = np.concatenate([np.zeros(0, np.int64), *(pl.Series(_hashes(each)).unique() for each in sheets)])
    hashes.sort()
    return not (hashes[1:] == hashes[:-1]).any()


def _bad_cases(reader: Reader, sheet: Sheet, block: Block, later: Iterable[Sheet]) -> Block:
    """The bad cases of this block and all later ones, read together, so that their faults are told as one."""
    bad: list[Cells] = []
    for each, read in chain([(sheet, block)], ((each, reader.read(each)) for each in later)):
        bad.append(each.cells.among(read.table.faults.bad[read.cases.of_row]))
        if sum(len(cells.rows) for cells in bad) > _MOST_BAD:
            break
    findings, reader.findings = reader.findings, Findings()
    together = reader.read(sheet.with_cells(joined(bad)))
    reader.findings = findings
    return together
