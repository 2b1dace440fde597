"""CSV and its kin. The first rows go through Python's lenient reader, and the bulk through polars."""

import csv
import io
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

import polars as pl

from dsmc.diagnostics import Diagnostic, Note, fault
from dsmc.runtime import files
from dsmc.tables.cells import HEAD, Body, Grid, Wanted
from dsmc.tables.headers import cleaned

RULE = r"[-=:+| ]*[-=]{2}[-=:+| ]*|:-+:?|-+:"  # a line drawn under a header
_SPARE = 3  # columns read beyond the header's, to notice a row that is too long
_LONGEST = 1_000_000  # characters in the first rows of a text that is cut at its spaces
_WORD = (
    r"""(?:^[#%%] +|"[^"]*"|(?i:focal) (?=(?i:element|set))|\{[^{}]*\}|\([^()]*\)| [|∪∩&] | \(?%%\)?|%s)+"""
)


def grids(data: bytes, name: str, encoding: str | None, found: list[Diagnostic]) -> list[Grid]:
    if not (data.isascii() and files.is_text(data)):
        data = files.decode(data, name, encoding, found).removeprefix("\ufeff").encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text = _Text(data.removesuffix(b"\x1a"), name)
    start = text.start()
    if rule := re.search(r"^[ |]*+(?=.*\|):?-+:?(?: *[|+] *:?-+:?)*[ |]*$", start, re.M):
        return [text.recut(partial(_between_bars, len(re.findall("-+", rule[0]))), "|")]
    cut = [
        Grid(text.head(each), partial(text.body, each), separator=each)
        for each in ",\t;|"
        if each in start or each in ",\t"
    ]
    spaced = start if len(start) < _LONGEST else ""
    if re.search(r"\S {2,}\S", spaced):
        cut.append(text.recut(partial(_words, r"\S| (?=\S)(?<=\S )"), " "))
    if " " in spaced:
        cut.append(text.recut(partial(_words, r"\S"), " "))
    # A title is full of spaces and a header of bars, so these must split more than one row.
    return [
        grid for grid in cut if grid.separator not in ("|", " ") or sum(len(row) > 1 for row in grid.head) > 1
    ]


def _between_bars(width: int, line: str) -> list[str]:
    """A row of Markdown. A union's bar ought to be escaped, but may just stand closer than the others."""
    inner = re.sub(r"^\s*\||(?<!\\)\|\s*$", "", line)
    cells = re.split(r"(?<!\\)\|", inner)
    if len(cells) > width:
        cells = re.split(r"(?<=\s)\||(?<!\\)\|(?=\s)", inner)
    return ["" if re.fullmatch(" *- *", cell) else cell.replace("\\|", "|").strip(" *`") for cell in cells]


def _words(character: str, line: str) -> list[str]:
    return [word.strip('"') for word in re.findall(_WORD % character, line)]


class _Text:
    def __init__(self, data: bytes, name: str) -> None:
        self._data, self._name = data, name

    def start(self) -> str:
        return self._data[: self._end_of(HEAD)].decode()

    def recut(self, split: Callable[[str], list[str]], separator: str) -> Grid:
        """The grid of a text whose lines no CSV reader can split."""

        def tabbed(text: str) -> _Text:
            lines = io.StringIO()
            csv.writer(lines, delimiter="\t", lineterminator="\n").writerows(map(split, text.split("\n")))
            return _Text(lines.getvalue().encode(), self._name)

        head = tabbed(self.start()).head("\t")
        return Grid(head, lambda wanted: tabbed(self._data.decode()).body("\t", wanted), separator=separator)

    def head(self, separator: str) -> list[list[str]]:
        head = []
        with suppress(csv.Error):
            for row in _reader(self._data[: self._end_of(HEAD)], separator):
                head.append(list(map(cleaned, _rejoined(row, separator))))
        return head

    def body(self, separator: str, wanted: Wanted) -> Body:
        skipped = wanted.header + 1
        reader = _reader(self._data[: self._end_of(skipped + 1000)], separator)
        list(islice(reader, skipped))
        rows = memoryview(self._data)[self._end_of(reader.line_num) :]
        text: list[Any] = [pl.String] * (wanted.width + _SPARE)
        if self._is_regular(len(self._data) - len(rows), separator):
            # A clean table is read fastest as what it should be: numbers, and no spare cells.
            typed = [pl.Float64 if at in wanted.numbers else pl.String for at in range(wanted.width)]
            quoted = self._data.find(b'"', len(self._data) - len(rows)) >= 0  # a stray one makes polars panic
            for kinds in [[*typed, *[pl.Boolean] * _SPARE], text][quoted:]:
                with suppress(pl.exceptions.PolarsError):
                    return Body(_parsed(rows, separator, kinds), skipped + 1)
        return Body(
            _parsed(self._rewritten(bytes(rows), separator, skipped + 1), separator, text), skipped + 1
        )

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


def _parsed(rows: bytes | memoryview, separator: str, kinds: list[Any]) -> pl.DataFrame:
    # Polars takes the number of columns from the first line, so it gets one of the full width.
    schema = {str(at): kind for at, kind in enumerate(kinds)}
    names = separator.join(schema).encode() + b"\n"
    return pl.read_csv(names + rows, separator=separator, schema=schema, truncate_ragged_lines=True)
