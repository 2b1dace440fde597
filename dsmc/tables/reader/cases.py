"""Which case each row belongs to. With times, each time of a track is one case."""

from typing import NamedTuple

import numpy as np
import polars as pl

from dsmc.runtime.arrays import Indices
from dsmc.tables.formats.grid import by_position
from dsmc.tables.reader.numbering import numbered
from dsmc.tables.reader.sheet import Sheet
from dsmc.tables.reader.times import Times, read_times
from dsmc.tables.table import Tracks

_WHOLE_FLOAT = r"^(-?[0-9]+)\.0+$"


class Cases(NamedTuple):
    keys: pl.DataFrame  # as the table writes them; or else a column `row`
    of_row: Indices
    firsts: Indices  # the position of each case's first row
    times: Times | None = None
    tracks: Tracks | None = None


def cases_of(sheet: Sheet, earlier: int) -> Cases:
    """In the order of their first rows. Without keys, they are numbered after the `earlier` ones."""
    layout, count = sheet.layout, len(sheet.rows)
    if not layout.keys:
        of_row = np.zeros(count, np.int64) if layout.down else np.arange(count)
        firsts = np.arange(of_row[-1] + 1)
        return Cases(pl.DataFrame({"row": firsts + earlier + 1}), of_row, firsts)
    written = [sheet.keys(at) for at in layout.keys]
    ids, times = list(map(same_ids, written[: len(layout.cases)])), written[len(layout.cases) :]
    of_row, firsts = numbered(by_position([*ids, *times]))
    if len(firsts) < count:
        written = [column.gather(firsts) for column in written]
    keys = pl.DataFrame(
        [column.alias(_name(sheet, at)) for column, at in zip(written, layout.keys, strict=True)]
    )
    if not times:
        return Cases(keys, of_row, firsts)
    return Cases(keys, of_row, firsts, times_of(written[len(ids) :], sheet.schema.time_format))


def same_ids(ids: pl.Series) -> pl.Series:
    """pandas saves `1` as `1.0` in a column that has a blank, and such files get joined to others."""
    if ids.dtype == pl.String and ids.str.ends_with("0").any() and ids.str.contains(".0", literal=True).any():
        return ids.str.replace(_WHOLE_FLOAT, "${1}")
    return ids


def _name(sheet: Sheet, at: int) -> str:
    title, header = sheet.layout.columns[at].title, sheet.header
    if (
        len(header.parts[at]) > 1
        or sum(header.plain[key] == header.plain[at] for key in sheet.layout.keys) > 1
    ):
        return title
    return header.plain[at]


def times_of(columns: list[pl.Series], formats: tuple[str, ...]) -> Times:
    """Many tracks share their times, so each is read once."""
    if len(columns) == 1 and columns[0].dtype != pl.String:
        return read_times(columns, formats)
    codes, firsts = numbered(by_position(columns))
    times = read_times([column.gather(firsts) for column in columns], formats)
    return times._replace(values=times.values.gather(codes))


def in_order_of_time(cases: Cases, times: Times, ids: int) -> Cases:
    """By track, then by time. `1` and `1.0` become one time. The first `ids` keys tell the tracks apart."""
    track = np.zeros(len(cases.keys), np.int64)
    if ids:
        track = numbered(by_position(map(same_ids, cases.keys.get_columns()[:ids])))[0]
    # A time that cannot be read stands alone, so that no other is dropped with it.
    unread = times.values.is_null().to_numpy()
    filled = times._replace(values=times.values.fill_null(strategy="min").fill_null(0))
    when, order = filled.order(), np.argsort(track.astype(np.min_scalar_type(track.max())), kind="stable")
    starts = np.diff(track[order], prepend=-1) > 0
    if unread.any() or not (starts[1:] | (when[order][1:] > when[order][:-1])).all():
        order = np.lexsort([when, ~unread, track])
    fresh = starts | np.append(True, (when[order][1:] != when[order][:-1]) | unread[order][:-1])
    step, kept = np.empty_like(order), order[fresh]
    step[order] = np.cumsum(fresh) - 1
    tracks = Tracks(starts[fresh], filled.elapsed()[kept])
    times = times._replace(values=times.values.gather(kept))
    return Cases(cases.keys[kept], step[cases.of_row], cases.firsts[kept], times, tracks)
