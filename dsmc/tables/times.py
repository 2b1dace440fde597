"""Times as people write them. Only their order matters, so they are ambiguous only if that is."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

Instants = NDArray[Any]

_NUMBER = r"^([a-z_# ]+[-=]?)? ?([-+]?[0-9][0-9., ']*(?:e[-+]?[0-9]+)?|[-+]?[.,][0-9]+) ?([a-zµ]*)$"
_CLOCK = (
    r"^(?<date>.*?[^0-9:.]|.*?\.\s|)(?<h>[0-9]{1,3}):(?<m>[0-5][0-9])(?::(?<s>[0-6][0-9]))?(?<part>[.,][0-9]+)?"
    r" ?(?<half>[ap])?(?:\.?m\.?)? ?(?<zone>(?:z|utc|gmt)?(?: ?[-+][0-9]{2}(?::?[0-9]{2})?)?)$"
)
_PACKED = r"^([0-9]{4})([0-9]{2})([0-9]{2})[t_ -]([0-9]{2}):?([0-9]{2}):?([0-9]{2})"  # 20240105T103000
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
_DAY = 86_400 * 10**6  # instants are microseconds
_OVERNIGHT = 0.75 * _DAY  # with no dates, a gap so long is more probably midnight


class TimeError(Exception):
    """Names a time by its position, with what is wrong with it and the way out."""


def instants(times: pl.Series) -> Instants:
    """A number for each of some distinct times, none of them blank."""
    if times.dtype.is_temporal() or times.dtype.is_numeric():
        plain = times.cast(pl.Float64) if times.dtype.is_decimal() else times.to_physical()
        return _only_reading([plain.fill_nan(None) if plain.dtype.is_float() else plain])
    text = times.cast(pl.String).str.normalize("NFKC").str.to_lowercase().str.replace_all("−", "-")
    text = text.str.replace_all(r"\s+", " ").str.strip_chars()
    numbers = list(_as_numbers(text))
    if any(not each.null_count() for each in numbers):
        return _only_reading(numbers, "may have decimals or thousands", "write it as `1234` or `1.2340`")
    return _only_reading(
        [*_as_dates(text), *numbers], "may have the day or the month first", "write `2024-01-31`"
    )


def _only_reading(readings: list[pl.Series], *doubt: str) -> Instants:
    whole = [each for each in readings if not each.null_count()]
    if not whole:
        furthest = max(each.is_null().arg_max() or 0 for each in readings)
        raise TimeError(
            furthest, "is not a time, or not one like the first", "write numbers, or `2024-01-31 14:30`"
        )
    for other in whole[1:]:
        if not whole[0].equals(other) and (differ := whole[0].rank("min") != other.rank("min")).any():
            raise TimeError((differ & (whole[0] != other)).arg_max(), *doubt)
    return whole[0].to_numpy()


def _as_numbers(text: pl.Series) -> Iterator[pl.Series]:
    """`12`, `1,5`, and with the same label or unit throughout, `t12` and `1.5 s`."""
    if not (integers := text.cast(pl.Int64, strict=False)).null_count():
        yield integers  # a float would merge nanoseconds
        return
    label, digits, unit = text.str.extract_groups(_NUMBER).struct.unnest()
    digits = digits.set(label.ne_missing(label[0]) | unit.ne_missing(unit[0]), None).str.replace_all(
        "[ ']", ""
    )
    for point, comma in ((".", ","), (",", ".")):
        grouped = digits.str.contains(rf"^[-+]?[1-9][0-9]{{0,2}}([{comma}][0-9]{{3}})+([{point}][0-9]*)?$")
        if point == "," and not digits.str.contains(r",|\..*\.").any():
            continue
        plain = digits.str.replace_all(comma, "", literal=True).zip_with(grouped, digits)
        plain = plain.set(plain.str.contains(comma, literal=True).fill_null(False), None)
        yield plain.str.replace(point, ".", literal=True).cast(pl.Float64, strict=False)


def _as_dates(text: pl.Series) -> Iterator[pl.Series]:
    """A date, a time of day, or both; with the day first, and with the month first."""
    text = text.str.replace(_PACKED, "${1}-${2}-${3} ${4}:${5}:${6}").str.replace(_WEEKDAY, "")
    pieces = text.str.extract_groups(_CLOCK).struct.unnest()
    clock = _clock(pieces)
    dates = pieces["date"].fill_null(text).str.replace(r"(?:[ ,_]|t$| at )+$", "")
    if (dates == "").all():
        known = np.sort(clock.drop_nulls().to_numpy())
        if np.diff(known).max(initial=0) > _OVERNIGHT and known[-1] < _DAY:
            raise TimeError(
                clock.arg_min(), "may be after midnight, or long before the others", "add the dates"
            )
        yield clock
        return
    distinct = dates.unique()
    for days in _days(distinct):
        yield dates.replace_strict(distinct, days, return_dtype=pl.Int64) * _DAY + clock


def _clock(pieces: pl.DataFrame) -> pl.Series:
    """The time of day in UTC: 0 if there is none, and null if it is not written as the others are."""

    def number(text: pl.Expr) -> pl.Expr:
        return text.cast(pl.Int64, strict=False).fill_null(0)

    hour, half, zone = number(pl.col("h")), pl.col("half"), pl.col("zone").fill_null("")
    sound = (half.is_null() | hour.is_between(1, 12)) & ((zone == "") == (zone.first() == ""))
    # Past 23, `75:30` is minutes and seconds, and cannot stand beside `1:15:30`.
    sound &= (hour < 24) | (pl.col("s").is_null() == pl.col("s").is_null().all())
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    offset = 60 * number(zone.str.extract("[-+]([0-9]{2})")) + number(
        zone.str.extract("[0-9]{2}:?([0-9]{2})")
    )
    minutes = (
        60 * hour + number(pl.col("m")) + pl.when(zone.str.contains("-")).then(offset).otherwise(-offset)
    )
    micro = number(pl.col("part").str.slice(1).str.pad_end(6, "0").str.head(6))
    return pieces.select(
        pl.when(sound).then((60 * minutes + number(pl.col("s"))) * 10**6 + micro)
    ).to_series()


def _days(dates: pl.Series) -> Iterator[pl.Series]:
    words = dates.str.replace(r"([0-9])(?:st|nd|rd|th)\b", "${1}").str.replace(r"\bsept\b", "sep")
    words = words.str.replace_all(r"(?:[-/.,年月日 ]| of )+", " ").str.strip_chars()
    short, name = "[0-9]{1,2}", "[a-z]+"
    sure = {
        f"[0-9]{{4}} {short} {short}": "%Y %m %d",
        f"[0-9]{{4}} {name} {short}": "%Y %B %d",
        f"{short} {name} [0-9]{{4}}": "%d %B %Y",
        f"{short} {name} {short}": "%d %B %y",
        f"{name} {short} [0-9]{{4}}": "%B %d %Y",
        f"[0-9]{{4}} {short}": "%Y %m",
        f"{short} [0-9]{{4}}": "%m %Y",
        f"{name} [0-9]{{4}}": "%B %Y",
    }
    # Nobody puts the month first between dots.
    for order in ["%d %m", "%m %d"][: 1 if dates.str.contains(r"^[0-9]+\.").all() else 2]:
        shapes = sure | {
            f"{short} {short} [0-9]{{4}}": f"{order} %Y",
            f"{short} {short} {short}": f"{order} %y",
        }
        read = (
            pl.when(pl.first().str.contains(f"^{shape}$")).then(pl.first().str.to_date(format, strict=False))
            for shape, format in shapes.items()
        )
        yield words.to_frame().select(pl.coalesce(read).cast(pl.Int64)).to_series()
