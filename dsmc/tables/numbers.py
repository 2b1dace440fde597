"""Cells as masses: decimal points or commas, percentages and fractions."""

import math
from collections.abc import Sequence

import polars as pl

UNREADABLE = math.inf
_BLANK = ["", "-", "–", "—"]
_UNKNOWN = ["nan", "na", "n/a", "#n/a", "null", "none"]
NO_NUMBER = {*_BLANK, *_UNKNOWN}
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

    def read(name: str, percent: bool) -> pl.Expr:
        if not percent and plain[name].null_count() == cells[name].null_count():
            return pl.lit(plain[name])
        spelt = _spelt(
            pl.coalesce(pl.lit(plain[name]).cast(pl.String), pl.col(name).cast(pl.String)), percent
        )
        return spelt.alias(name)

    return cells.select(map(read, cells.columns, in_percent))


def _as_float(name: str, kind: pl.DataType) -> pl.Expr:
    # Through its text, a float32 becomes the decimal that it stands for.
    direct = kind in (pl.Float64, pl.String) or kind.is_integer()
    return (pl.col(name) if direct else pl.col(name).cast(pl.String)).cast(pl.Float64, strict=False)


def _spelt(cell: pl.Expr, percent: bool) -> pl.Expr:
    text = (
        cell.str.normalize("NFKC")
        .str.replace_all("⁄", "/", literal=True)
        .str.replace_all(r"[\s'’\u{200b}]", "")
        .str.replace_all("−", "-", literal=True)
    )
    bare = text.str.strip_suffix("%")
    thousands = (
        pl.when(bare.str.contains(r"^[1-9][0-9]{0,2}(,[0-9]{3})+(,[0-9]{3}|\.[0-9]*)$"))
        .then(bare.str.replace_all(",", "", literal=True))
        .when(bare.str.contains(r"^[1-9][0-9]{0,2}(\.[0-9]{3})+(\.[0-9]{3}|,[0-9]*)$"))
        .then(bare.str.replace_all(".", "", literal=True))
    )
    digits = thousands.otherwise(bare).str.replace(",", ".", literal=True)
    sides = digits.str.splitn("/", 2).struct
    number = pl.coalesce(_float(digits), _float(sides[0]) / _float(sides[1]).replace(0.0, None))
    hundredth = pl.coalesce(_float(digits + "e-2"), number / 100)  # the first is rounded only once
    return (
        pl.when(text.is_null() | text.is_in(_BLANK))
        .then(None)
        .when(text.str.to_lowercase().is_in(_UNKNOWN))
        .then(math.nan)
        .otherwise(
            pl.when(text.str.ends_with("%") | percent).then(hundredth).otherwise(number).fill_null(UNREADABLE)
        )
    )


def _float(text: pl.Expr) -> pl.Expr:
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
