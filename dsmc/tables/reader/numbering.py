"""Numbers the distinct keys of a million rows in a few passes."""

import numpy as np
import polars as pl

from dsmc.runtime.arrays import Indices

_SPARSE = 8  # places for each row, in an array that is indexed by key
_TENS = 10 ** np.arange(1, 19)


def numbered(keys: pl.DataFrame) -> tuple[Indices, Indices]:
    """A number for each row's key, by first appearance; and where each number first appears."""
    first, *others = keys.get_columns()
    codes = _codes(first)
    for more in map(_codes, others):
        codes = _codes(pl.Series(codes * (more.max() + 1) + more))
    return renumbered(codes)


def renumbered(codes: Indices) -> tuple[Indices, Indices]:
    """The same, of keys that are small numbers already."""
    rows, firsts = np.arange(len(codes)), np.empty(codes.max() + 1, np.int64)
    firsts[codes[::-1]] = rows[::-1]
    starts = np.flatnonzero(firsts[codes] == rows)
    if len(starts) == len(rows):
        return rows, starts
    firsts[codes[starts]] = rows[: len(starts)]
    return firsts[codes], starts


def _codes(keys: pl.Series) -> Indices:
    """Small numbers that are equal where the keys are."""
    if not keys.null_count() and (whole := _integers(keys)) is not None:
        low, high = int(whole.min()), int(whole.max())
        if high - low < _SPARSE * len(keys):
            return whole - low if low else whole
    starts = keys.ne_missing(keys.shift(1)).scatter(0, True).arg_true().to_numpy().astype(np.int64)
    runs = pl.DataFrame({"key": keys.gather(starts)}).with_row_index("run")
    # Rows of a case usually stand together, and distinct hashes prove that cheaply.
    codes = np.arange(len(runs))
    if runs["key"].head(10_000).is_duplicated().any() or not np.diff(np.sort(runs["key"].hash())).all():
        first = runs.select(pl.first("run").over("key")).to_series().to_numpy()
        codes = (np.cumsum(first == codes) - 1)[first]
    return np.repeat(codes, np.diff(starts, append=len(keys)))


def _integers(keys: pl.Series) -> Indices | None:
    """The keys as integers, if that keeps them apart: `007` is not `7`."""
    if keys.dtype != pl.String and not keys.dtype.is_integer():
        return None
    whole = keys.cast(pl.Int64, strict=False)
    if whole.null_count():
        return None
    values: Indices = whole.to_numpy()
    if keys.dtype == pl.String:
        digits = len(values) + sum(np.count_nonzero(values >= ten) for ten in _TENS[values.max() >= _TENS])
        if digits != keys.str.len_bytes().cast(pl.Int64).sum():
            return None
    return values
