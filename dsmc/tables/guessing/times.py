"""Finds every plausible format of a column of times, and whether it matters which is right."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import polars as pl

from dsmc.runtime.arrays import Indices
from dsmc.tables import titles
from dsmc.tables.reader.times import ZONES, Times, calendar_words, fields, read_times, tidied, time_text

Formats = tuple[str, ...]

# What the numbers of a date may be. In each line, a cell takes the first order that suits its digits.
_ORDERS = (
    ("Ymd", "dmY", "dmy", "Ym", "mY", "dm", "Yj", "m"),
    ("Ymd", "mdY", "mdy", "Ym", "mY", "md"),
    ("dmY",),  # as in 01022024, which the first line takes for a year 0102
    ("mdY",),
    ("Ymd", "ymd"),
    ("my",),
)
_CLOCK = re.compile(r"(?<![0-9])(?<!^[0-9]{4}:)[0-9]{1,2}:[0-9]{2}(:[0-9]{2}([.,][0-9]+|:[0-9]{3})?)?")
_OFFSET = re.compile(r"(?<=%[MSfp])( ?(?:GMT|UTC)?)(?:[-+][0-9]{2}(?::?[0-9]{2})?|Z)(?![0-9A-Za-z])")
_WORD = re.compile(r"(?<!%)[^\W\d_]{2,}")
_PLAIN_NUMBER = r"^[-+]?[0-9]*[.,]?[0-9]+$"
_SAMPLE, _MOST_SHAPES = 500, 24
_DAY, _YEAR = 86_400, 366 * 86_400


class Doubt(NamedTuple):
    position: int  # of a cell that shows it
    what: str
    help: str


class TimeGuess(NamedTuple):
    formats: Formats
    order: Doubt | None = None  # another reading gives another order
    steps: Doubt | None = None  # another reading gives other differences
    rival: Doubt | None = None  # there is another reading as a date, whatever it gives


class _Reading(NamedTuple):
    formats: Formats
    times: Times


def guess_times(columns: Sequence[pl.Series], title: str, comma: bool, numbers_only: bool) -> TimeGuess:
    """`comma` says which decimal mark is likelier. The cells are distinct, and none is blank."""
    if len(columns) == 1 and columns[0].dtype.is_temporal():
        return TimeGuess(())
    spread = [column.gather_every(len(column) // _SAMPLE + 1) for column in columns]
    marks = ["number-comma", "number"] if comma else ["number", "number-comma"]
    candidates: list[Formats] = [(mark,) for mark in marks]
    if numbers_only:
        return TimeGuess(_best(columns, candidates)[0].formats)
    examples = tidied(time_text(spread))
    if len(spread[0]) < len(columns[0]):
        likely = [each.formats for each in _best(spread, [*candidates, *_candidates(examples, title)])]
        readings = _best(columns, likely)
        if readings[0].times.values.null_count():  # the cells that were not looked at have other spellings
            unread = time_text(columns).filter(readings[0].times.values.is_null()).head(_SAMPLE)
            readings = _best(columns, [*candidates, *_candidates(examples.append(tidied(unread)), title)])
    else:
        readings = _best(columns, [*candidates, *_candidates(examples, title)])
    return _compared(_plausible(readings, len(columns)), len(columns))


def _best(columns: Sequence[pl.Series], candidates: list[Formats]) -> list[_Reading]:
    """Those that read the most cells. The second decimal mark is tried only if a cell has a mark."""
    if not any(column.dtype == pl.String and column.str.contains(r",|\..*\.").any() for column in columns):
        candidates = [each for each in candidates if each != ("number-comma",)] or [("number",)]
    readings = [_Reading(formats, read_times(columns, formats)) for formats in dict.fromkeys(candidates)]
    fewest = min(each.times.values.null_count() for each in readings)
    best = [each for each in readings if each.times.values.null_count() == fewest]
    return sorted(best, key=lambda each: each.times.values[0] is None)


def _candidates(examples: pl.Series, title: str) -> Iterator[Formats]:
    shapes = examples.str.replace_all("[0-9]", "0").str.replace_all(r"[.,]0{3,}\b", ".000")
    named = any(re.search(r"[^\W\d_]{2}", shape) for shape in shapes.unique())
    outlines = Counter(
        map(_outline, examples.to_list() if named else examples.filter(shapes.is_first_distinct()))
    )
    spellings = {re.sub("[0-9]", "0", outline): outline for outline in outlines}
    numeric = examples.str.contains(_PLAIN_NUMBER).mean() > 0.5  # type: ignore[operator]
    for orders in _ORDERS:
        patterns = [pattern for each in spellings.values() if (pattern := _pattern(each, orders))]
        kinds = Counter(map(_kind, patterns))
        alike = dict.fromkeys(each for each in patterns if _kind(each) == kinds.most_common(1)[0][0])
        formats = tuple(alike)[:_MOST_SHAPES]
        if formats and (not numeric or _looks_like_dates(examples, formats, title)):
            yield formats
    if examples.str.contains(r"(?i):|^-?p|day|[0-9] ?[a-z]+,? ?[0-9]").any():
        yield ("duration",)
        yield ("%M:%S",)


def _outline(example: str) -> str:
    """With directives for its time of day, its zone and its words. The numbers of its date are left."""

    def clock(found: re.Match[str]) -> str:
        seconds = ":%S" if found[1] else ""
        return f"%H:%M{seconds}{found[2][0]}%f" if found[2] else f"%H:%M{seconds}"

    def word(found: re.Match[str]) -> str:
        if found[0].lower() in ("am", "pm"):
            return "%p"
        if found[0] in ZONES:
            return "%Z"
        name = calendar_words().get(found[0].lower())
        short = len(found[0]) <= 3
        return found[0] if name is None else ("%b" if short else "%B") if name else "%a" if short else "%A"

    outline = _WORD.sub(word, example[:200].replace("%", "%%"))
    outline = _CLOCK.sub(clock, outline, count=1)
    outline = re.sub(r"%Z(?=[-+][0-9])", "UTC" if "UTC" in example else "GMT", outline)
    outline = _OFFSET.sub(r"\1%z", outline)
    outline = re.sub(r"(?<![A-Za-z])([Qq])[1-4](?![0-9])", r"\1%q", outline)
    outline = re.sub(r"^[0-9]{4}(-?W)[0-9]{2}", r"%G\1%V", outline)
    outline = re.sub(r"(?<=%V)(-?)[1-7]\b", r"\1%u", outline)
    return outline.replace("%H", "%I") if "%p" in outline else outline


def _pattern(outline: str, orders: Sequence[str]) -> str | None:
    """
    >>> _pattern("31/1/24 %H:%M", _ORDERS[0]), _pattern("20240131T0905", _ORDERS[0])
    ('%d/%m/%y %H:%M', '%Y%m%dT%H%M')
    """
    numbers, given = re.findall("[0-9]+", outline), fields(outline)
    if not numbers:
        return outline if given and ("%a" not in outline.lower() or "d" in given) else None
    for order in orders:
        if "m" in given and ("j" in order or order == "ymd"):
            continue
        if (order == "my" and "H" in given) or (order.startswith("md") and re.match(r"[0-9]+\.", outline)):
            continue  # nobody writes a time of day after a month, or the month first between dots
        date = order.replace("m", "") if "m" in given else order
        clocks = ["", "H", "HM", "HMS", "HMSf"] if len(order) == 3 and "H" not in given else [""]
        for clock in clocks:
            if date != "m" and (directives := _assigned(numbers, date + clock)):
                texts = re.split("[0-9]+", outline)
                return "".join(a + b for a, b in zip_longest(texts, directives, fillvalue=""))
    return None


def _assigned(numbers: list[str], order: str) -> list[str] | None:
    """The directives of each number, if the fields in `order` use up exactly these digits."""
    widths = {"Y": 4, "j": 3}
    directives, left = [], list(order)
    for number in numbers:
        taken, digits = "", 0
        while left and digits < len(number):
            field = left.pop(0)
            taken, digits = (
                f"{taken}%{field}",
                digits + (len(number) if field == "f" else widths.get(field, 2)),
            )
        unpadded = len(number) == 1 and taken in ("%d", "%m", "%H", "%M", "%S")
        half_packed = taken.count("%") > 1 and left and left[0] in "Yymd"
        if half_packed or (digits != len(number) and not unpadded):
            return None
        directives.append(taken)
    return None if left else directives


def _kind(pattern: str) -> tuple[object, ...]:
    """Times can be compared if all or none have a year, a day and a zone, and they have the same words."""
    words = set(_WORD.findall(re.sub("%.", " ", pattern))) - {"at", "of", "de", "GMT", "UTC"}
    return *(field in fields(pattern) for field in "Ydz"), frozenset(words)


def _looks_like_dates(numbers: pl.Series, formats: Formats, title: str) -> bool:
    """Most numbers that could be dates are none: `1.5` is not the first of May."""
    if "%Y" in formats[0]:
        year = r"^(19|20)[0-9]{2}" if formats[0].startswith("%Y") else r"(19|20)[0-9]{2}$"
        return "%j" not in formats[0] and numbers.str.contains(year).all()
    if titles.DATE.fullmatch(title) or numbers.str.contains("^0[1-9]([.]|[0-9]{4}$)").any():
        return True
    return formats == ("%d.%m",) and numbers.str.contains(r"\.[0-9]{2}$").all()


def _plausible(readings: list[_Reading], columns: int) -> list[_Reading]:
    """A duration is a last resort, and so are the numbers of several columns."""
    dated = [each for each in readings if "%" in each.formats[0] and each.formats != ("%M:%S",)]
    if not dated:
        return [each for each in readings if each.formats[0].startswith("number")] or readings
    numbers = [each for each in readings if each.formats[0].startswith("number") and columns == 1]
    if len(dated) == 1:
        return [*numbers, *dated]
    spans = [np.nanmax(each.times.elapsed(), initial=0) for each in dated]
    # Read with the year first, the days of one month would lie decades apart. With dashes, that order is usual.
    far_fetched = [
        re.match(r"%y[^-]|%[mbB].%y$", each.formats[0]) and span > max(5 * _YEAR, 10 * min(spans))
        for each, span in zip(dated, spans, strict=True)
    ]
    return [*numbers, *(each for each, dropped in zip(dated, far_fetched, strict=True) if not dropped)]


def _compared(readings: list[_Reading], columns: int) -> TimeGuess:
    first, *others = readings
    read, order, steps = first.times.values.is_not_null(), None, None
    if columns > 1 and first.formats[0].startswith("number"):
        steps = Doubt(0, "and the next column are numbers in no one unit", "put the time in one column")
    for other in others:
        if (unread := read != other.times.values.is_not_null()).any():
            position = int((unread & ~read).arg_max() or 0)
            return TimeGuess(
                first.formats,
                Doubt(
                    position,
                    "is not a time, or not one like the first",
                    "name the format with `--time-format`",
                ),
            )
        moved = first.times.values.rank("min") != other.times.values.rank("min")
        stretched = ~np.isclose(
            first.times.elapsed(), other.times.elapsed(), rtol=1e-9, atol=0, equal_nan=True
        )
        changed = moved & (first.times.values.cast(pl.Float64) != other.times.values.cast(pl.Float64))
        if moved.any():
            order = order or _either(int(changed.arg_max() or 0), first.formats, other.formats)
        elif stretched.any():
            steps = steps or _either(int(stretched.argmax()), first.formats, other.formats)
    has_rival = others and not first.formats[0].startswith("number")
    return TimeGuess(
        first.formats, order, steps, _either(0, first.formats, others[0].formats) if has_rival else None
    )


def _either(position: int, one: Formats, other: Formats) -> Doubt:
    a, b = next(((a, b) for a, b in zip(one, other, strict=False) if a != b), (one[0], other[0]))
    what = f"may be `{a}` or `{b}`"
    if a.startswith("number"):
        what = "may have decimals or thousands" if b.startswith("number") else "may be a number or a date"
    elif a.replace("%d", "%m") == b.replace("%d", "%m"):
        what = "may have the day or the month first"
    return Doubt(position, what, f"say which with `--time-format '{a}'` or `--time-format '{b}'`")


def has_no_year(formats: Formats, kind: pl.DataType) -> bool:
    """Of dates and times of day."""
    if not formats:
        return kind == pl.Time
    return bool(fields(formats[0]) & {"m", "H"}) and "Y" not in fields(formats[0])


def wrapping(times: Times, formats: Formats, track: Indices) -> Doubt | None:
    """Times with no date may pass midnight, and dates with no year New Year. `times` are of all rows."""
    given = fields(formats[0]) if formats else {"H"}
    period = _YEAR if "m" in given else _DAY
    known = times.values.is_not_null().to_numpy()
    elapsed, rows = times.elapsed()[known], np.flatnonzero(known)
    order = np.argsort(track[known], kind="stable")
    steps = np.diff(elapsed[order])[np.diff(track[known][order]) == 0]
    gap, falls = np.diff(np.sort(elapsed)).max(initial=0), steps[steps < 0]
    # Either the times cluster around the turn, or the rows rise but for one long fall at each turn.
    clustered = gap > period * (0.5 if len(falls) else 0.75)
    if not clustered and not (len(falls) and (falls < -period / 2).all()):
        return None
    turn, add, one = (
        ("New Year", "years", "in one year") if "m" in given else ("midnight", "dates", "of one day")
    )
    help = f"add the {add}, also as another `--time` column; if all are {one}, "
    help += f"say so with `--time-format '{formats[0] if formats else '%H:%M:%S'}'`"
    return Doubt(int(rows[elapsed.argmin()]), f"may be after {turn}, or long before the others", help)
