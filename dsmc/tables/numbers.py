"""Cells as masses: decimal points or commas, percentages and fractions."""

import math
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
_GROUPED = r"^[1-9][0-9]{0,2}%s[0-9]{3}$"


def masses(cells: pl.DataFrame, exact: pl.DataFrame | None, in_percent: Sequence[bool]) -> pl.DataFrame:
    """Floats: null where a cell is blank, NaN where it says that it is unknown, and else UNREADABLE."""
    plain = cells.select(_as_float(name, kind) for name, kind in cells.schema.items())
    if exact is not None:
        plain = pl.DataFrame(
            {
                name: plain[name].zip_with(known.is_null(), known)
                for name, known in zip(plain.columns, exact, strict=True)
            }
        )

    return pl.DataFrame(list(map(_completed, plain, cells, in_percent)))


def _completed(plain: pl.Series, cells: pl.Series, percent: bool) -> pl.Series:
    """Each way of reading is tried only on the cells that the cheaper ones left."""
    if percent:
        return _spelt(plain.cast(pl.String).fill_null(cells.cast(pl.String)), percent)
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
        .str.replace_many(["−", "⁄"], ["-", "/"])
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
