"""Numbers the distinct keys of a million rows in a few passes."""

import numpy as np
import polars as pl

from dsmc.runtime.arrays import Indices

_SPARSE = 8  # places for each row, in an array that is indexed by key
_BITS = 14
_TENS = 10 ** np.arange(1, 19)


def numbered(*keys: pl.Series | Indices) -> tuple[Indices, Indices]:
    """A number for each row's keys, by first appearance; and where each number first appears."""
    codes, *others = (_codes(each if isinstance(each, pl.Series) else pl.Series(each)) for each in keys)
    for more in others:
        codes = _codes(pl.Series(codes * (more.max() + 1) + more))
    if codes[0] == 0 and (codes[1:] >= codes[:-1]).all():
        starts = np.flatnonzero(np.append(True, codes[1:] != codes[:-1]))
        if len(starts) == codes[-1] + 1:  # they count up already
            return codes, starts
    rows, firsts = np.arange(len(codes)), np.empty(codes.max() + 1, np.int64)
    firsts[codes[::-1]] = rows[::-1]
    starts = np.flatnonzero(firsts[codes] == rows)
    if len(starts) == len(rows):
        return rows, starts
    firsts[codes[starts]] = rows[: len(starts)]
    return firsts[codes], starts


def as_integers(cells: pl.Series) -> pl.Series | None:
    """Texts as integers, if that is just how each is written: `007` is not `7`."""
    if cells.dtype != pl.String or not len(cells) or not (cells[0] or "").isdigit():
        return None
    whole = cells.cast(pl.Int64, strict=False).rechunk()
    if whole.null_count():
        return None
    values = whole.to_numpy()
    digits = len(values) + sum(np.count_nonzero(values >= ten) for ten in _TENS[values.max() >= _TENS])
    return whole if digits == cells.str.len_bytes().sum() else None


def _codes(keys: pl.Series) -> Indices:
    """Small numbers that are equal where the keys are."""
    if keys.dtype.is_integer() and not (integers := keys.cast(pl.Int64, strict=False)).null_count():
        whole: Indices = integers.to_numpy()
        low, high = int(whole.min()), int(whole.max())
        if high - low < _SPARSE * len(keys):
            return whole - low if low else whole
    # A few distinct keys nearly always differ in the first bits of their hashes.
    hashes = keys.hash().to_numpy()
    codes, seen = (hashes >> (64 - _BITS)).view(np.int64), np.empty(2**_BITS, np.uint64)
    seen[codes] = hashes
    return codes if np.array_equal(seen[codes], hashes) else _by_runs(keys)


def _by_runs(keys: pl.Series) -> Indices:
    """Rows of a case usually stand together, and distinct hashes prove that cheaply."""
    starts = keys.ne_missing(keys.shift(1)).scatter(0, True).arg_true().to_numpy().astype(np.int64)
    runs = pl.DataFrame({"key": keys.gather(starts)}).with_row_index("run")
    codes = np.arange(len(runs))
    if runs["key"].head(10_000).is_duplicated().any() or not np.diff(np.sort(runs["key"].hash())).all():
        first = runs.select(pl.first("run").over("key")).to_series().to_numpy()
        codes = (np.cumsum(first == codes) - 1)[first]
    return np.repeat(codes, np.diff(starts, append=len(keys)))
