"""The strftime patterns that some examples of times may have."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest

import polars as pl

from dsmc.tables import titles
from dsmc.tables.reader.times import ZONES, calendar_words, fields, tidied

Formats = tuple[str, ...]

# What the numbers of a date may be. In each line, a cell takes the first order that suits its digits.
_ORDERS = (
    ("Ymd", "dmY", "dmy", "Ym", "mY", "dm", "Yj"),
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
_MOST_PATTERNS = 24


def possible_formats(examples: pl.Series, title: str) -> Iterator[Formats]:
    """Each is one reading of the column. It has several patterns if the column has several spellings."""
    examples = tidied(examples)
    shapes = examples.filter(examples.str.replace_all("[0-9]", "0").is_first_distinct())
    outlines = list(map(_outline, shapes))
    numeric = 2 * examples.str.contains(_PLAIN_NUMBER).sum() > len(examples)
    for orders in _ORDERS:
        patterns = [pattern for each in outlines if (pattern := _pattern(each, orders))]
        patterns = [each.replace("%H", "%I") if "%p" in each else each for each in patterns]
        usual = [kind for kind, _ in Counter(map(_kind, patterns)).most_common(1)]
        formats = tuple(dict.fromkeys(each for each in patterns if _kind(each) in usual))[:_MOST_PATTERNS]
        if formats and (not numeric or _look_like_dates(examples, formats, title)):
            yield formats
    if examples.str.contains(r"(?i):|^-?p|day|[0-9] ?[a-z]+,? ?[0-9]").any():
        yield from [("duration",), ("%M:%S",)]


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
        if (name := calendar_words().get(found[0].lower())) is None:
            return found[0]
        directive = "%B" if name else "%A"
        return directive.lower() if len(found[0]) <= 3 else directive

    outline = _WORD.sub(word, example[:200].replace("%", "%%"))
    outline = _CLOCK.sub(clock, outline, count=1)
    outline = re.sub(r"(?<![0-9.])[0-9]{1,2}(?= ?%p)", "%H", outline)
    outline = re.sub(r"%Z(?=[-+][0-9])", "UTC" if "UTC" in example else "GMT", outline)
    outline = _OFFSET.sub(r"\1%z", outline)
    outline = re.sub(r"(?<![A-Za-z])([Qq])[1-4](?![0-9])", r"\1%q", outline)
    outline = re.sub(r"^[0-9]{4}(-?W)[0-9]{2}", r"%G\1%V", outline)
    return re.sub(r"(?<=%V)(-?)[1-7]\b", r"\1%u", outline)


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
            if directives := _assigned(numbers, date + clock):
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
            taken += f"%{field}"
            digits += len(number) if field == "f" else widths.get(field, 2)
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


def _look_like_dates(numbers: pl.Series, formats: Formats, title: str) -> bool:
    """Most numbers that could be dates are none: `1.5` is not the first of May."""
    if "%Y" in formats[0]:
        year = r"^(19|20)[0-9]{2}" if formats[0].startswith("%Y") else r"(19|20)[0-9]{2}$"
        return "%j" not in formats[0] and numbers.str.contains(year).all()
    padded = numbers.str.contains("^0[1-9]([.]|[0-9]{4}$)").any()
    if padded or titles.DAY.fullmatch(title) or titles.MONTH.fullmatch(title):
        return True
    return formats == ("%d.%m",) and numbers.str.contains(r"\.[0-9]{2}$").all()
