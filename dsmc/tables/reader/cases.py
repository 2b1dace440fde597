"""Which case each row belongs to. With times, each time of a track is one case."""

import re
from typing import NamedTuple

import numpy as np
import polars as pl

from dsmc.runtime.arrays import Indices
from dsmc.tables.reader.numbering import numbered
from dsmc.tables.reader.sheet import Sheet
from dsmc.tables.reader.times import Times, read_times
from dsmc.tables.table import Tracks
from dsmc.tables.vocabulary import WITH_EXPONENT, WITH_POINT


class Cases(NamedTuple):
    keys: pl.DataFrame  # as the table writes them; or else a column `row`
    of_row: Indices
    firsts: Indices  # the position of each case's first row
    times: Times | None = None
    tracks: Tracks | None = None


def cases_of(sheet: Sheet, earlier: int, sort: bool) -> Cases:
    """In the order of their first rows, unless times are to be sorted. `earlier` cases have been numbered."""
    layout, rows = sheet.layout, np.arange(len(sheet.rows))
    of_row, firsts = np.zeros_like(rows), rows[:1]
    if not layout.keys:
        of_row, firsts = (of_row, firsts) if layout.down else (rows, rows)
        return Cases(pl.DataFrame({"row": firsts + earlier + 1}), of_row, firsts)
    written, times, tracks = list(map(sheet.keys, layout.keys)), None, None
    if layout.cases:
        of_row, firsts = numbered(*(same_ids(sheet.compared_keys(at)) for at in layout.cases))
    if layout.times:
        # Many tracks share their times, so each is read once.
        track, (time, distinct) = of_row, numbered(*map(sheet.compared_keys, layout.times))
        columns = [each.gather(distinct) for each in written[len(layout.cases) :]]
        times = read_times(columns, sheet.schema.time_format)
        of_row, firsts = numbered(track * len(distinct) + time)
        if sort:
            step, kept, tracks = _in_order(track[firsts], times, time[firsts])
            of_row, firsts = step[of_row], firsts[kept]
        times = times._replace(values=times.values.gather(time[firsts]))
    keys = pl.DataFrame(list(map(pl.Series.alias, written, map(sheet.key_name, layout.keys))))
    return Cases(_at(keys, firsts), of_row, firsts, times, tracks)


def _at(keys: pl.DataFrame, positions: Indices) -> pl.DataFrame:
    """Where the positions rise, a filter is several times quicker."""
    if not (positions[1:] > positions[:-1]).all():
        return keys[positions]
    kept = np.zeros(len(keys), bool)
    kept[positions] = True
    return pl.DataFrame([column.filter(pl.Series(kept)) for column in keys])


def same_ids(ids: pl.Series) -> pl.Series:
    """Some programs save whole numbers as floats, and their files get joined to others."""
    written = ids.str.join("").item() if ids.dtype == pl.String else ""
    if "+" in written:
        numbers = ids.cast(pl.Float64, strict=False)
        whole = ids.str.contains(WITH_EXPONENT) & (numbers % 1 == 0)
        ids = numbers.cast(pl.Int64, strict=False).cast(pl.String).zip_with(whole, ids)
    return ids.str.replace(WITH_POINT, "${1}") if ".0" in written else ids


def folded_ids(ids: pl.Series) -> pl.Series:
    """Ids that agree in this form may be slips for one another. Plain ones are given back as they are."""
    written = ids.str.join("\n").item() + "\n" if ids.dtype == pl.String else ""
    if (
        written.isascii()
        and written in (written.lower(), written.upper())
        and not re.search("[.,]\n", written)
    ):
        return ids
    return ids.str.normalize("NFKC").str.to_lowercase().str.strip_chars_end(".,")


def _in_order(track: Indices, times: Times, time: Indices) -> tuple[Indices, Indices, Tracks]:
    """Sorts cases by track, then by time: the new number of each, and the old number of each new one.

    `time` is each case's position in `times`. The times `1` and `1.0` become one case.
    """
    filled = times._replace(values=times.values.fill_null(strategy="min").fill_null(0))
    when, unread = filled.order()[time], times.values.is_null().to_numpy()[time]
    order = np.argsort(track.astype(np.min_scalar_type(track.max())), kind="stable")
    starts = np.diff(track[order], prepend=-1) > 0
    if unread.any() or not (starts[1:] | (when[order][1:] > when[order][:-1])).all():
        order = np.lexsort([when, ~unread, track])
    # A time that cannot be read stands alone, so that no other is dropped with it.
    fresh = starts | np.append(True, (when[order][1:] != when[order][:-1]) | unread[order][:-1])
    step, kept = np.empty_like(order), order[fresh]
    step[order] = np.cumsum(fresh) - 1
    return step, kept, Tracks(starts[fresh], filled.elapsed()[time[kept]])
