"""Times in given formats, with every digit. Polars reads patterns, and Babel knows the names of months."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dsmc.tables.formats.typed import as_text

_OFFSETS = {
    "+0000": "UTC GMT WET",
    "+0100": "CET MEZ BST WEST",
    "+0200": "CEST MESZ EET",
    "+0300": "EEST MSK",
    "+1000": "AEST",
    "+1100": "AEDT",
    "-0400": "EDT",
    "-0500": "EST CDT",
    "-0600": "CST MDT",
    "-0700": "MST PDT",
    "-0800": "PST",
}
# The names that change with the season. Any other must be the same throughout.
ZONES = {name: offset for offset, names in _OFFSETS.items() for name in names.split()}
_LANGUAGES = "en en_GB de de_AT fr es it pt nl sv da nb pl cs ru tr"
_EXACT = pl.Decimal(38, 18)
_PER_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9}
_YEAR_1000 = -30_610_224_000 * 10**6  # `%Y` also takes `24`, which nobody means as that year
_DIRECTIVE = re.compile(r"%[-_0#.:369]*(.)")
_SHORTHANDS = {"%F": "%Y-%m-%d", "%D": "%m/%d/%y", "%T": "%H:%M:%S", "%R": "%H:%M"}
_FIRST_MONTHS = {"Q1": "Q1", "Q2": "Q4", "Q3": "Q7", "Q4": "Q10"}
_NUMBER = r"^([a-z_# ]+[-=]?)? ?([-+]?[0-9][0-9., ']*(?:e[-+]?[0-9]+)?|[-+]?[.,][0-9]+) ?([a-zµμ]*)$"
_UNITS: dict[str, int | str] = {
    "(?:d|days?)": 86_400,
    "(?:h|hrs?|hours?)": 3600,
    "(?:m|mins?|minutes?)": 60,
    "(?:s|secs?|seconds?)": 1,
    "ms": "1e-3",
    "[uμ]s": "1e-6",
    "ns": "1e-9",
}
_AMOUNT = r"([0-9]{1,12}(?:\.[0-9]+)?)"
_IN_UNITS = "^p?" + "".join(f"(?:t?{_AMOUNT} ?{unit},? ?)?" for unit in _UNITS) + "$"
_DAYS = r"(?:(-?[0-9]{1,9})(?:(?: days?,?)? \+?|\.))?"
_ON_A_CLOCK = rf"^{_DAYS}([0-9]{{1,9}}):([0-5][0-9])(?::([0-5][0-9]))?(\.[0-9]+)?$"
_END_OF_DAY = r"(^|[^0-9:+])24(:00(?::00(?:[.,]0+)?)?(?:$|[^0-9:.,]))"


class Times(NamedTuple):
    values: pl.Series  # integers, floats or decimals; null where a cell does not fit
    scale: int = 1  # values in one second, or in the times' own unit

    def order(self) -> NDArray[Any]:
        """Numbers that compare as the times do."""
        values = self.values.rank("dense").cast(pl.Int64) if self.values.dtype.is_decimal() else self.values
        return values.to_numpy()

    def elapsed(self) -> NDArray[np.float64]:
        """Since the earliest. The difference is taken first, so that no digit is lost."""
        values = self.values.cast(pl.Int128) if self.values.dtype.is_integer() else self.values
        return ((values - values.bottom_k(1)).cast(pl.Float64) / self.scale).to_numpy()

    def exact(self) -> list[Fraction | None]:
        return [None if value is None else Fraction(str(value)) / self.scale for value in self.values]


def read_times(columns: Sequence[pl.Series], formats: Sequence[str]) -> Times:
    """A cell is read in the first format that it fits. Several columns are read as one text."""
    kind = columns[0].dtype
    if len(columns) == 1 and kind.is_temporal():
        if isinstance(kind, pl.Datetime | pl.Duration):
            return Times(columns[0].to_physical(), _PER_SECOND[kind.time_unit])
        counted = columns[0].to_physical().cast(pl.Int64)
        return Times(counted * 86_400) if kind == pl.Date else Times(counted, _PER_SECOND["ns"])
    first = next(iter(formats), "number")
    if first.startswith("number"):
        numbers = [_numbers(column, comma=first == "number-comma") for column in columns]
        return Times(numbers[0] if len(numbers) == 1 else _one_after_another(numbers))
    text = time_text(columns)
    if first in ("duration", "%M:%S", "%M:%S.%f"):
        return Times(_durations(text, in_minutes=first != "duration"))
    return Times(_moments(text, formats), _PER_SECOND["us"])


def time_text(columns: Sequence[pl.Series]) -> pl.Series:
    """Spreadsheets and pandas write a date as its midnight, which a time of day beside it replaces."""
    text, *others = map(as_text, columns)
    for other in others:
        text = text.str.replace(r"[ T]00:00(:00(\.0+)?)?$", "") + " " + other
    return text


def tidied(text: pl.Series) -> pl.Series:
    """Without what no pattern can say: `2nd`, `p.m.`, a zone's name after its offset, a period's last day."""
    text = text.str.normalize("NFKC").str.replace_all("−", "-").str.replace_all(r"\s+", " ").str.strip_chars()
    text = text.str.replace(r"(?i)([0-9])(?:st|nd|rd|th|er)\b", "${1}")
    text = text.str.replace(r"^([0-9-]{10})/[0-9-]{10}$", "${1}")
    text = text.str.replace(r"(?i)([ap])\. ?m\.", "${1}m")
    text = text.str.replace(r"(UTC|GMT)([-+])([0-9])\b", "${1}${2}0${3}")
    return text.str.replace(r"([-+][0-9]{2}:?[0-9]{2}) ?(?:\(.*\)|\[.*\]|[A-Z]{3,5})$", "${1}")


def _numbers(cells: pl.Series, comma: bool) -> pl.Series:
    """With the same label or unit throughout, also `t12` and `1.5 s`."""
    if cells.dtype.is_float():
        return cells.cast(pl.Float64).set(~cells.is_finite().fill_null(True), None)
    text = cells if cells.dtype.is_integer() else as_text(cells)
    if (integers := text.cast(pl.Int64, strict=False)).null_count() == text.null_count():
        return integers
    text = as_text(text)
    if comma or text.cast(pl.Float64, strict=False).null_count() > text.null_count():
        text = _digits(text, *(",." if comma else ".,"))
    floats = _numbers(text.cast(pl.Float64, strict=False), comma)
    if not (text.str.len_bytes() > 15).any():
        return floats
    exact = text.cast(_EXACT, strict=False)
    fits = exact.null_count() == floats.null_count() and exact.n_unique() >= floats.n_unique()
    return exact if fits else floats


def _digits(text: pl.Series, point: str, grouping: str) -> pl.Series:
    label, digits, unit = tidied(text).str.to_lowercase().str.extract_groups(_NUMBER).struct.unnest()
    first = digits.is_not_null().arg_max() or 0
    alike = label.eq_missing(label[first]) & unit.eq_missing(unit[first])
    digits = digits.set(~alike, None).str.replace_all(r"[ ']([0-9]{3})\b", "${1}").str.strip_chars()
    grouped = digits.str.contains(rf"^[-+]?[1-9][0-9]{{0,2}}([{grouping}][0-9]{{3}})+([{point}][0-9]*)?$")
    plain = digits.str.replace_all(grouping, "", literal=True).zip_with(grouped, digits)
    plain = plain.set(plain.str.contains(grouping, literal=True).fill_null(False), None)
    return plain.str.replace(point, ".", literal=True)


def _one_after_another(numbers: list[pl.Series]) -> pl.Series:
    """Such as a lap and a step in it: later columns break ties, as decimals do."""
    places = 18 // (len(numbers) - 1)
    total = numbers[0].cast(_EXACT, strict=False).set(numbers[0] % 1 != 0, None)
    for position, column in enumerate(numbers[1:], 1):
        fitting = column.set(~column.is_between(0, 10**places - 1).fill_null(False), None)
        digits = fitting.cast(_EXACT).cast(pl.String) + f"e-{position * places}"
        total += digits.cast(_EXACT, strict=False)
    return total


def _durations(cells: pl.Series, in_minutes: bool) -> pl.Series:
    """In seconds: `49:00`, `1 days 15:10:00`, `PT1H30M` or `1h 30m`."""

    def times(amount: pl.Series, seconds: int | str) -> pl.Series:
        return amount.cast(_EXACT, strict=False).fill_null(0) * pl.Series([str(seconds)]).cast(_EXACT)

    text = tidied(cells).str.to_lowercase().str.replace(",([0-9])", ".${1}")
    # In `-1 days +23:00:00`, the sign belongs to the days alone.
    negative = text.str.starts_with("-") & ~text.str.contains(r" \+?[0-9]+:")
    text = text.str.strip_prefix("-").zip_with(negative, text)
    days, first, second, third, part = text.str.extract_groups(_ON_A_CLOCK).struct.unnest()
    clock = times(first, 3600) + times(second, 60) + times(third, 1)
    short = third.is_null() & (part.is_not_null() | in_minutes)
    clock = (times(first, 60) + times(second, 1)).zip_with(short, clock)
    clock += times(days, 86_400) + times(part, 1)
    amounts = text.str.extract_groups(_IN_UNITS).struct.unnest()
    first_unit, *other_units = map(times, amounts, _UNITS.values())
    seconds = clock.zip_with(first.is_not_null(), sum(other_units, first_unit))
    unread = first.is_null() & amounts.select(pl.all_horizontal(pl.all().is_null())).to_series()
    return (-seconds).zip_with(negative, seconds).set(unread, None)


def _moments(text: pl.Series, patterns: Sequence[str]) -> pl.Series:
    """In microseconds. The text is tidied only where it fits no pattern as it is."""
    micro = pl.repeat(None, len(text), dtype=pl.Int64, eager=True)
    for tidy, pattern in product([False, True], patterns):
        if len(left := (micro.is_null() & text.is_not_null()).arg_true()):
            read = _parsed_loosely if tidy else _parsed
            micro = micro.scatter(left, read(text.gather(left), pattern))
    finer = r"[0-9]{2}[.,][0-9]{6}([0-9]+)"
    if not text.str.contains(finer).any():
        return micro
    return micro.cast(_EXACT) + ("0." + text.str.extract(finer).fill_null("0")).cast(_EXACT)


def fields(pattern: str) -> set[str]:
    """Which of `Y`, `m`, `d`, `H`, `M` and `z` a pattern gives, in whatever form."""
    directives = set(_DIRECTIVE.findall(pattern))
    givers = {"Y": "YyGgCFDxvcs+", "m": "mbBhqjUWVFDxvcs+", "d": "dejUWVFDxvcs+", "z": "zZs+"}
    givers |= {"H": "HIklTRXrcs+", "M": "MTRXrcs+"}
    return {field for field, letters in givers.items() if directives & set(letters)}


def _parsed(text: pl.Series, pattern: str) -> pl.Series:
    """Polars needs a whole date, and spells a few directives otherwise than Python does."""
    for short, long in _SHORTHANDS.items():
        pattern = pattern.replace(short, long)
    if "%Z" in pattern:
        names = text.str.extract(r"\b([A-Z]{3,5})\b[^A-Z]*$").drop_nulls().unique()
        only = {names[0]: "+0000"} if len(names) == 1 else {}
        text = text.str.replace_many(only | ZONES, leftmost=True)
    if "%q" in pattern:
        text = text.str.replace_many(_FIRST_MONTHS, ascii_case_insensitive=True)
    if re.search("%S[,:]%f", pattern):
        text = text.str.replace(r"([0-9]:[0-9]{2}:[0-9]{2})[,:]([0-9])", "${1}.${2}")
    defaults = {"Y": "2000", "m": "1", "d": "1", "H": "0", "M": "0"}
    missing = {f"%{field}": value for field, value in defaults.items() if field not in fields(pattern)}
    if re.search("%[UWV]", pattern) and not re.search("%[uwaA]", pattern):
        missing["%u"] = "1"
    pattern = re.sub(r"%S(?:[.,:]%[369]?f|%\.[369]?f)?(?!%[369]?f)", "%S%.f", pattern)
    pattern = re.sub("%:?[zZ]", "%#z", pattern).replace("%q", "%m").replace("%b", "%B").replace("%a", "%A")
    pattern = pattern.replace("%f", "%6f")
    if missing:
        text, pattern = " ".join(missing.values()) + "|" + text, f"{' '.join(missing)}|{pattern}"
    try:
        micro = text.str.to_datetime(pattern, time_unit="us", strict=False, cache=False).to_physical()
    except pl.exceptions.ComputeError:
        return pl.repeat(None, len(text), dtype=pl.Int64, eager=True)
    return micro.set((micro < _YEAR_1000).fill_null(False), None)


def _parsed_loosely(cells: pl.Series, pattern: str) -> pl.Series:
    """Months get their English names, weekdays are dropped, and `24:00` is the start of the next day."""
    text = tidied(cells)
    if re.search("%[aAbB]", pattern):
        names = calendar_words()
        for word in text.str.extract_all(r"\pL{2,}").explode().drop_nulls().unique().head(200):
            if word.lower() in names:
                text = text.str.replace(rf"(^|\PL){word}\.?(\PL|$)", f"${{1}}{names[word.lower()]}${{2}}")
    pattern = re.sub(r"(%[bB])\.", r"\1", re.sub(r"%[aA]\.?", "", pattern))
    late = text.str.contains(_END_OF_DAY).cast(pl.Int64)
    text = text.str.replace(_END_OF_DAY, "${1}00${2}").str.strip_chars()
    return _parsed(text, pattern.strip()) + late * 86_400 * _PER_SECOND["us"]


@cache
def calendar_words() -> dict[str, str]:
    """In lower case, each name of a month with its English one, and each name of a weekday with none."""
    from babel import Locale

    locales = list(map(Locale.parse, _LANGUAGES.split()))
    english, words = locales[0].months["format"]["wide"], dict[str, str]()
    for locale, context, width in product(locales, ["format", "stand-alone"], ["wide", "abbreviated"]):
        for name in locale.days[context][width].values():
            words.setdefault(name.lower().rstrip("."), "")
        words |= {name.lower().rstrip("."): english[at] for at, name in locale.months[context][width].items()}
    return words
