"""Cells as numbers: decimal points or commas, percentages and fractions."""

import math
import re

import polars as pl

from dsmc.tables.cells import BLANKS, NOT_AVAILABLE
from dsmc.tables.formats.typed import as_text

UNREADABLE = math.inf
_NUMBER = re.compile(r"(?!.*[0-9]-[0-9])[-+−]?[0-9]*[.,]?[0-9][-+0-9.,'’ /eE]*%?")
# With one mark and three digits after it, as in `1,234`, only the schema can tell what the mark is.
GROUPED = {",": r"^[1-9][0-9]{0,2},[0-9]{3}$", ".": r"^[1-9][0-9]{0,2}\.[0-9]{3}$"}
_SURELY_GROUPED = {
    ",": r"^[1-9][0-9]{0,2}(,[0-9]{3})+(,[0-9]{3}|\.[0-9]*)$",
    ".": r"^[1-9][0-9]{0,2}(\.[0-9]{3})+(\.[0-9]{3}|,[0-9]*)$",
}


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def as_numbers(cells: pl.Series, percent: bool = False, thousands: str = "") -> pl.Series:
    """Floats: null where a cell is blank, NaN where it says that it is unknown, and else UNREADABLE."""
    if not percent and (cells.dtype == pl.Float64 or cells.dtype.is_integer()):
        return cells.cast(pl.Float64)
    text = as_text(cells)  # through its text, a float32 becomes the decimal that it stands for
    if thousands and cells.dtype == pl.String:
        text = _ungrouped(text.str.strip_chars(), thousands, GROUPED[thousands])
    if percent:
        return _spelt(text, percent)
    numbers = _float(text)
    # Each way of reading is tried only on the cells that the cheaper ones left.
    for read in (_with_comma, _spelt):
        if numbers.null_count() > text.null_count():
            left = (numbers.is_null() & text.is_not_null()).arg_true()
            numbers = numbers.scatter(left, read(text.gather(left)))
    return numbers


def _with_comma(text: pl.Series) -> pl.Series:
    return _float(text.str.replace(",", ".", literal=True))


def _spelt(cells: pl.Series, percent: bool = False) -> pl.Series:
    distinct = cells.unique().drop_nulls()
    text = (
        distinct.str.normalize("NFKC")
        .str.replace_all(r"[\s'’\u{200b}]", "")
        .str.replace_many(["−", "⁄", "true", "false"], ["-", "/", "1", "0"], ascii_case_insensitive=True)
    )
    digits = text.str.strip_suffix("%")
    for mark, pattern in _SURELY_GROUPED.items():
        digits = _ungrouped(digits, mark, pattern)
    digits = digits.str.replace(",", ".", literal=True)
    above, below = digits.str.splitn("/", 2).struct.unnest()
    number = _float(digits).fill_null(_float(above) / _float(below).replace(0.0, None))
    hundredth = _float(digits + "e-2").fill_null(number / 100)  # the first is rounded only once
    values = hundredth.zip_with(text.str.ends_with("%") | percent, number).fill_null(UNREADABLE)
    values = values.set(text.str.to_lowercase().is_in(NOT_AVAILABLE), math.nan).set(text.is_in(BLANKS), None)
    return cells.replace_strict(distinct, values, default=None, return_dtype=pl.Float64)


def _ungrouped(text: pl.Series, mark: str, pattern: str) -> pl.Series:
    return text.str.replace_all(mark, "", literal=True).zip_with(text.str.contains(pattern), text)


def _float(text: pl.Series) -> pl.Series:
    return text.cast(pl.Float64, strict=False)
