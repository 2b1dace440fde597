"""Cells as masses: decimal points or commas, percentages and fractions."""

import math
import re
from collections.abc import Sequence

import polars as pl

UNREADABLE = math.inf
_BLANK = ["", "-", "–", "—"]
_UNKNOWN = ["nan", "na", "n/a", "#n/a", "null", "none"]
NO_NUMBER = {*_BLANK, *_UNKNOWN}
_THOUSANDS = {
    ",": r"^[1-9][0-9]{0,2}(,[0-9]{3})+(,[0-9]{3}|\.[0-9]*)$",
    ".": r"^[1-9][0-9]{0,2}(\.[0-9]{3})+(\.[0-9]{3}|,[0-9]*)$",
}
_NUMBER = re.compile(r"(?!.*[0-9]-[0-9])[-+−]?[0-9]*[.,]?[0-9][-+0-9.,'’ /eE]*%?")
_GROUPED = r"^[1-9][0-9]{0,2}%s[0-9]{3}$"


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def roughly(cell: str) -> float:
    """A cell's value, well enough to tell what its column is; 0 for a word or a blank."""
    above, _, below = cell.rstrip("% ").replace(",", ".").partition("/")
    try:
        value = float(above) / float(below or 1) / (100 if cell.endswith("%") else 1)
    except (ValueError, ZeroDivisionError):
        return 0
    return value if math.isfinite(value) else 0


def masses(cells: pl.DataFrame, in_percent: Sequence[bool]) -> list[pl.Series]:
    """Floats: null where a cell is blank, NaN where it says that it is unknown, and else UNREADABLE."""
    plain = cells.select(_as_float(name, kind) for name, kind in cells.schema.items())
    read = list(map(_completed, plain, cells))
    # A spreadsheet shows 0.5 as 50%, and saves 0.5: percentages that never pass 1 are fractions already.
    if all(in_percent) and not any((column.is_finite() & (column > 1)).any() for column in read):
        return read
    return [
        _spelt(text.cast(pl.String), percent) if percent else column
        for column, text, percent in zip(read, cells, in_percent, strict=True)
    ]


def _completed(plain: pl.Series, cells: pl.Series) -> pl.Series:
    """Each way of reading is tried only on the cells that the cheaper ones left."""
    for read in (_with_comma, _spelt):
        if plain.null_count() > cells.null_count():
            left = (plain.is_null() & cells.is_not_null()).arg_true()
            plain = plain.scatter(left, read(cells.gather(left).cast(pl.String)))
    return plain


def _as_float(name: str, kind: pl.DataType) -> pl.Expr:
    # Through its text, a float32 becomes the decimal that it stands for.
    direct = kind in (pl.Float64, pl.String) or kind.is_integer()
    return (pl.col(name) if direct else pl.col(name).cast(pl.String)).cast(pl.Float64, strict=False)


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
    for mark, pattern in _THOUSANDS.items():
        digits = digits.str.replace_all(mark, "", literal=True).zip_with(digits.str.contains(pattern), digits)
    digits = digits.str.replace(",", ".", literal=True)
    above, below = digits.str.splitn("/", 2).struct.unnest()
    number = _float(digits).fill_null(_float(above) / _float(below).replace(0.0, None))
    hundredth = _float(digits + "e-2").fill_null(number / 100)  # the first is rounded only once
    values = hundredth.zip_with(text.str.ends_with("%") | percent, number).fill_null(UNREADABLE)
    values = values.set(text.str.to_lowercase().is_in(_UNKNOWN), math.nan).set(text.is_in(_BLANK), None)
    return cells.replace_strict(distinct, values, default=None, return_dtype=pl.Float64)


def _float(text: pl.Series) -> pl.Series:
    return text.cast(pl.Float64, strict=False)


def ambiguous(cells: pl.DataFrame) -> tuple[int, str] | None:
    """The row and column of a count such as `1,234`, if no other cell shows what its mark means."""
    texts = cells.select(pl.col(pl.String).str.strip_chars())

    def anywhere(pattern: str) -> bool:
        return any(column.str.contains(pattern).any() for column in texts)

    comma = r"^(0?,[0-9]+|[0-9]+,([0-9]{1,2}|[0-9]{4,}))\s*%?$"
    doubtful = _GROUPED % (r"\." if anywhere(comma) else ",")
    for column in texts:
        if (rows := column.str.contains(doubtful).arg_true()).len():
            return rows[0], column.name
    return None
