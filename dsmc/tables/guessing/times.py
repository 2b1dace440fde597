"""Finds every plausible reading of a table's times, and whether it matters which is right."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from dsmc.diagnostics import Diagnostic
from dsmc.runtime.arrays import Floats
from dsmc.tables import titles
from dsmc.tables.formats.grid import by_position
from dsmc.tables.guessing.patterns import Formats, possible_formats
from dsmc.tables.reader.numbering import numbered
from dsmc.tables.reader.sheet import Sheet
from dsmc.tables.reader.times import Times, fields, read_times, time_text

_SAMPLE = 300  # cells from which patterns are made
_DAY, _YEAR = 86_400, 366 * 86_400


class TimeGuess(NamedTuple):
    formats: Formats
    order: Diagnostic | None = None  # another reading gives another order
    steps: Diagnostic | None = None  # another reading gives other differences


class _TimeReading(NamedTuple):
    formats: Formats
    times: Times

    @property
    def is_number(self) -> bool:
        return self.formats[0].startswith("number")


def guess_times(sheet: Sheet, given: str | None, live: bool) -> TimeGuess:
    """`given` is the user's format. With `live`, later rows may bring out what these rows leave open."""
    if not sheet.layout.times or given not in (None, "number"):
        return TimeGuess((given,) if given else ())
    written = by_position(map(sheet.keys, sheet.layout.times))
    if any(column.null_count() for column in written):
        sheet = sheet.among(np.all([column.is_not_null().to_numpy() for column in written], axis=0))
        written = written.drop_nulls()
    if written.dtypes == [pl.Time] and not live and not written.to_series().is_sorted():
        return TimeGuess((), _turn(sheet, read_times(written.get_columns(), ()), "%H:%M:%S"))
    if not len(written) or (written.width == 1 and written.dtypes[0].is_temporal()):
        return TimeGuess(())

    codes, firsts = numbered(*map(sheet.compared_keys, sheet.layout.times))
    readings = _readings(written[firsts].get_columns(), sheet, numbers_only=bool(given))
    made, (formats, times) = _compared(sheet.among(firsts), readings, live), readings[0]
    given_fields = fields(formats[0])
    if made.order or live or "Y" in given_fields or not given_fields & {"m", "H"}:
        return made
    return made._replace(order=_turn(sheet, times._replace(values=times.values.gather(codes)), formats[0]))


def _readings(columns: Sequence[pl.Series], sheet: Sheet, numbers_only: bool) -> list[_TimeReading]:
    """Of distinct times, the likeliest first."""
    numbers: list[Formats] = [("number",)]
    if any(column.dtype == pl.String and column.str.contains(r",|\..*\.").any() for column in columns):
        numbers.append(("number-comma",))
        if sheet.schema.decimal == "," or sheet.schema.separator == ";":
            numbers.reverse()
    if numbers_only:
        return _best(columns, numbers)[:1]
    some = [column.gather_every(len(column) // _SAMPLE + 1) for column in columns]
    examples, title = time_text(some), sheet.header.plain[sheet.layout.times[0]]
    readings = _best(some, [*numbers, *possible_formats(examples, title)])
    if len(some[0]) < len(columns[0]):
        readings = _best(columns, [each.formats for each in readings])
        if readings[0].times.values.null_count():  # the other cells have more spellings
            unread = time_text(columns).filter(readings[0].times.values.is_null()).head(_SAMPLE)
            readings = _best(columns, [*numbers, *possible_formats(pl.concat([examples, unread]), title)])
    return _plausible(readings, [sheet.header.plain[at] for at in sheet.layout.times])


def _best(columns: Sequence[pl.Series], possible: list[Formats]) -> list[_TimeReading]:
    """Those that read the most cells."""
    readings = [_TimeReading(formats, read_times(columns, formats)) for formats in dict.fromkeys(possible)]
    fewest = min(each.times.values.null_count() for each in readings)
    best = [each for each in readings if each.times.values.null_count() == fewest]
    return sorted(best, key=lambda each: each.times.values[0] is None)


def _plausible(readings: list[_TimeReading], names: list[str]) -> list[_TimeReading]:
    """A duration is a last resort. Several columns of numbers are a date if they have a year or a month."""
    numbers = [each for each in readings if each.is_number]
    dated = [each for each in readings if fields(each.formats[0]) - {"M"}]
    if len(dated) > 1:
        # With the year first, the days of a month would lie decades apart; but dashes suggest that order.
        spans = [np.nanmax(each.times.elapsed(), initial=0) for each in dated]
        longest = max(5 * _YEAR, 10 * min(spans))
        unusual = [re.match(r"%y[^-]|%[mbB].%y$", each.formats[0]) for each in dated]
        dated = [
            each
            for each, span, rare in zip(dated, spans, unusual, strict=True)
            if span <= longest or not rare
        ]
    if dated and numbers and len(names) > 1:
        if "%Y" in dated[0].formats[0]:
            return dated
        dated = dated if any(map(titles.MONTH.fullmatch, names)) else []
    return numbers + dated or readings


def _compared(sheet: Sheet, readings: list[_TimeReading], live: bool) -> TimeGuess:
    """`sheet` has a row for each distinct time."""
    first, *others = readings
    values, order, steps = first.times.values, None, None
    if values.null_count() == len(values):
        order = _doubt(sheet, 0, "is not a time in any usual format", "name its format with `--time-format`")
    if len(sheet.layout.times) > 1 and first.is_number:
        steps = _doubt(sheet, 0, "and the next column have no one unit", "put the time in one column")
    for other in others:
        rival = other.times.values
        if (unread := values.is_null() & rival.is_not_null()).any():
            what, help = "is not a time, or not one like the first", "name the format with `--time-format`"
            return TimeGuess(first.formats, _doubt(sheet, unread.arg_max(), what, help))
        moved = values.rank("min") != rival.rank("min")
        stretched = ~np.isclose(first.times.elapsed(), other.times.elapsed(), 1e-9, 0, equal_nan=True)
        if moved.any() or (live and not first.is_number):
            changed = moved & (values.cast(pl.Float64) != rival.cast(pl.Float64))
            order = order or _doubt(sheet, changed.arg_max(), *_either(first.formats, other.formats))
        elif stretched.any() or live:
            steps = steps or _doubt(sheet, int(stretched.argmax()), *_either(first.formats, other.formats))
    return TimeGuess(first.formats, order, steps)


def _either(one: Formats, other: Formats) -> tuple[str, str]:
    a, b = next(((a, b) for a, b in zip(one, other, strict=False) if a != b), (one[0], other[0]))
    what = f"may be `{a}` or `{b}`"
    if a.startswith("number"):
        what = "may have decimals or thousands" if b.startswith("number") else "may be a number or a date"
    elif a.replace("%d", "%m") == b.replace("%d", "%m"):
        what = "may have the day or the month first"
    return what, f"say which with `--time-format '{a}'` or `--time-format '{b}'`"


def _turn(sheet: Sheet, times: Times, format: str) -> Diagnostic | None:
    """Times with no date may pass midnight, or noon if they lack AM and PM; dates with no year, New Year."""
    known = np.flatnonzero(times.values.is_not_null().to_numpy())
    elapsed = times.elapsed()[known]
    labels = [sheet.compared_keys(at) for at in sheet.layout.labels if at not in sheet.layout.times]
    track = numbered(*labels)[0][known] if labels else np.zeros_like(known)
    order = np.argsort(track, kind="stable")
    steps = np.diff(elapsed[order])[np.diff(track[order]) == 0]
    if "m" in fields(format) and _turns(elapsed, steps, _YEAR):
        turn, more, otherwise = "New Year", "the years", "of one year"
    elif "m" not in fields(format) and _turns(elapsed, steps, _DAY):
        turn, more, otherwise = "midnight", "the dates", "of one day"
    elif _lacks_am_and_pm(times, format) and _runs_round(steps, _DAY / 2):
        turn, more, otherwise = "noon", "AM and PM", "on a clock of 24 hours"
    else:
        return None
    help = f"add {more}, also as another `--time` column; if all are {otherwise}, "
    help += f"say so with `--time-format '{format}'`"
    return _doubt(sheet, known[elapsed.argmin()], f"may be after {turn}, or long before the others", help)


def _turns(elapsed: Floats, steps: Floats, period: float) -> bool:
    """The times cluster around the turn; or the rows rise but for long falls; or they run round."""
    falls = steps[steps < 0]
    if np.diff(np.sort(elapsed)).max(initial=0) > 0.75 * period:
        return True
    return bool(len(falls) and (falls < -period / 2).all()) or _runs_round(steps, period)


def _runs_round(steps: Floats, period: float) -> bool:
    """Whether rows that are in no order as they stand run one way round the clock, in short steps."""
    turns = np.round(steps / period)
    short = steps - turns * period
    if not turns.any() or (steps >= 0).all() or (steps <= 0).all():
        return False
    return bool(np.abs(short).max() <= period / 3 and abs(short.sum()) > 0.9 * np.abs(short).sum())


def _lacks_am_and_pm(times: Times, format: str) -> bool:
    hours = times.values.cast(pl.Float64) / times.scale % _DAY // 3600
    return format.startswith("%H") and fields(format) == {"H", "M"} and hours.is_between(1, 12).all()


def _doubt(sheet: Sheet, position: int | None, what: str, help: str) -> Diagnostic:
    return sheet.cell_fault("time", sheet.layout.times[0], f": `{{}}` {what}", help, int(position or 0))
