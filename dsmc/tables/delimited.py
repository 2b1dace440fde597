"""CSV and its kin. The first rows go through Python's lenient reader, and the bulk through polars."""

import csv
import io
import re
from contextlib import suppress
from itertools import islice
from typing import Any

import polars as pl

from dsmc.diagnostics import Diagnostic, Note, fault
from dsmc.runtime import files
from dsmc.tables.headers import cleaned

SEPARATORS = "\t;,|"
_SPARE = 3  # columns read beyond the header's, to notice a row that is too long


class Delimited:
    def __init__(self, data: bytes, name: str, found: list[Diagnostic]) -> None:
        if not (data.isascii() and files.is_text(data)):
            data = files.decode(data, name, None, found).removeprefix("\ufeff").encode()
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        self._data, self._name = data.removesuffix(b"\x1a"), name

    def head(self, separator: str, lines: int) -> list[list[str]]:
        head = []
        with suppress(csv.Error):
            for row in _reader(self._data[: self._end_of(lines)], separator):
                head.append(list(map(cleaned, _rejoined(row, separator))))
        return head

    def body(self, separator: str, skipped: int, width: int) -> pl.DataFrame:
        """The rows after the first `skipped`, as text."""
        reader = _reader(self._data[: self._end_of(skipped + 1000)], separator)
        list(islice(reader, skipped))
        rows = memoryview(self._data)[self._end_of(reader.line_num) :]
        if self._is_regular(len(self._data) - len(rows), separator):
            with suppress(pl.exceptions.PolarsError):
                return _parsed(rows, separator, width + _SPARE)
        return _parsed(self._rewritten(bytes(rows), separator, skipped + 1), separator, width + _SPARE)

    def _end_of(self, lines: int) -> int:
        end = 0
        for _ in range(lines):
            end = self._data.find(b"\n", end) + 1
            if not end:
                return len(self._data)
        return end

    def _is_regular(self, start: int, separator: str) -> bool:
        """Not if a quote follows a space, or braces stand in for quotes."""
        data = self._data
        braced = re.compile(rb'\{(?<!"\{)(?<!"m\(\{)[^{}\n' + separator.encode() + rb"]*+[^{}\n]")
        spaced = data.find(b'"', start) >= 0 and data.find(b' "', start) >= 0
        return not spaced and not (data.find(b"{", start) >= 0 and braced.search(data, start))

    def _rewritten(self, rows: bytes, separator: str, number: int) -> bytes:
        regular = io.StringIO()
        writer = csv.writer(regular, delimiter=separator, lineterminator="\n")
        try:
            for row in _reader(rows, separator, strict=True):
                writer.writerow(_rejoined(row, separator))
                number += 1
        except csv.Error:
            message = f"row {number} has a quotation mark out of place, or a cell that is far too long"
            help = 'close each quoted cell; inside one, write `"` as `""`'
            raise fault("table", message, Note("", self._name, number), help=help) from None
        return regular.getvalue().encode()


def _reader(data: bytes, separator: str, strict: bool = False) -> Any:
    text = re.sub(f'" ++(?=[{separator}\n])', '"', data.decode())
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _rejoined(row: list[str], separator: str) -> list[str]:
    """`{a, b}` is one cell, though nobody who types it puts it in quotes."""
    cells: list[list[str]] = []
    depth = 0
    for piece in row:
        if depth <= 0:
            cells.append([])
            depth = 0
        cells[-1].append(piece)
        depth += piece.count("{") - piece.count("}")
    return row if depth > 0 else [separator.join(pieces) for pieces in cells]


def _parsed(rows: bytes | memoryview, separator: str, width: int) -> pl.DataFrame:
    # Polars takes the number of columns from the first line, so it gets one of the full width.
    names = separator.join(map(str, range(width))).encode() + b"\n"
    return pl.read_csv(names + rows, separator=separator, infer_schema=False, truncate_ragged_lines=True)
