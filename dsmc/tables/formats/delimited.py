"""CSV and its kin. The first rows go through Python's lenient reader, and the bulk through polars."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

import polars as pl

from dsmc.diagnostics import Note, fault
from dsmc.tables.cells import cleaned
from dsmc.tables.formats.grid import HEAD, Cells, Grid, Wanted, numbered_from
from dsmc.tables.schema import Schema

_SPARE = 3  # columns read beyond the header's, to notice a row that is too long
_LONGEST = 1_000_000  # characters in the first rows of a text that is cut at its spaces
_MARKDOWN_RULE = re.compile(r"^[ |]*+(?=.*\|):?-+:?(?: *[|+] *:?-+:?)*[ |]*$", re.M)
_WORD = (
    r"""(?:^[#%%] +|"[^"]*"|(?i:focal) (?=(?i:element|set))|\{[^{}]*\}|\([^()]*\)| [|∪∩&] | \(?%%\)?|%s)+"""
)
_WORDS = {"aligned": re.compile(_WORD % r"\S| (?=\S)(?<=\S )"), "spaces": re.compile(_WORD % r"\S")}


def possible_grids(data: bytes, name: str, encoding: str, live: bool = False) -> list[Grid]:
    """One for each way in which the text may be cut. Bars and spaces come last."""
    start = _first_lines(data, HEAD).decode()
    ways = [Schema("csv", encoding, each) for each in ",\t;|" if each in start or each in ",\t"]
    if len(start) < _LONGEST and " " in start:
        formats = ["aligned", "spaces"] if re.search(r"\S {2,}\S", start) else ["spaces"]
        ways += [Schema(format, encoding) for format in formats]
    if _MARKDOWN_RULE.search(start):
        ways = [Schema("markdown", encoding)]
    return [text_grid(name, settings, data, lambda: [data], live) for settings in ways]


def text_grid(
    name: str, settings: Schema, start: bytes, chunks: Callable[[], Iterable[bytes]], live: bool = False
) -> Grid:
    """`start` is the first of the chunks, and holds the header. In `live` text, each line is a row."""
    start = _first_lines(start, max(HEAD, settings.header[-1]))
    as_csv, separator = _converter(settings, start, live)
    head = []
    with suppress(csv.Error):
        for row in _reader(as_csv(start), separator):
            head.append(list(map(cleaned, _rejoined(row, separator))))

    def blocks(wanted: Wanted) -> Iterator[Cells]:
        row = 1
        for chunk in map(as_csv, chunks()):
            skipped = 0
            if row == 1:
                reader = _reader(_first_lines(chunk, wanted.after + 1000), separator)
                list(islice(reader, wanted.after))
                skipped, row = reader.line_num, wanted.after + 1
            cells = numbered_from(row, _cut(chunk, skipped, separator, wanted, Note("", name, row)))
            row += len(cells.rows)
            yield cells

    return Grid(name, settings, head, blocks)


def _converter(settings: Schema, start: bytes, live: bool) -> tuple[Callable[[bytes], bytes], str]:
    """A text whose lines no CSV reader can split is first written again, with tabs."""
    if settings.format == "csv":
        return partial(_line_by_line, settings.separator) if live else bytes, settings.separator
    if settings.format == "markdown":
        rule = _MARKDOWN_RULE.search(start.decode())
        return partial(_tabbed, partial(_between_bars, len(re.findall("-+", rule[0])) if rule else 0)), "\t"
    words = _WORDS[settings.format]
    return partial(_tabbed, lambda line: [word.strip('"') for word in words.findall(line)]), "\t"


def _line_by_line(separator: str, data: bytes) -> bytes:
    """A quotation mark that is out of place stays in its cell, so that only its own row is bad."""

    def mended(line: bytes) -> bytes:
        try:
            list(_reader(line + b"\n", separator, strict=True))
        except csv.Error:
            cells = line[: csv.field_size_limit() // 2].decode(errors="ignore").split(separator)
            return separator.join('"' + cell.replace('"', '""') + '"' for cell in cells).encode()
        return line

    return b"\n".join(mended(line) if b'"' in line else line for line in data.split(b"\n"))


def _tabbed(split: Callable[[str], list[str]], data: bytes) -> bytes:
    lines, tabbed = data.decode().removesuffix("\n").split("\n") if data else [], io.StringIO()
    csv.writer(tabbed, delimiter="\t", lineterminator="\n").writerows(map(split, lines))
    return tabbed.getvalue().encode()


def _between_bars(width: int, line: str) -> list[str]:
    """A row of Markdown. A union's bar ought to be escaped, but may just stand closer than the others."""
    inner = re.sub(r"^\s*\||(?<!\\)\|\s*$", "", line)
    cells = re.split(r"(?<!\\)\|", inner)
    if len(cells) > width:
        cells = re.split(r"(?<=\s)\||(?<!\\)\|(?=\s)", inner)
    return ["" if re.fullmatch(" *- *", cell) else cell.replace("\\|", "|").strip(" *`") for cell in cells]


def _first_lines(data: bytes, count: int) -> bytes:
    end = 0
    for _ in range(count):
        end = data.find(b"\n", end) + 1
        if not end:
            return data
    return data[:end]


def _cut(data: bytes, skipped: int, separator: str, wanted: Wanted, at: Note) -> pl.DataFrame:
    """The rows after the `skipped` lines."""
    start, text = len(_first_lines(data, skipped)), [pl.String] * (wanted.width + _SPARE)
    typed = [pl.Float64 if column in wanted.numbers else pl.String for column in range(wanted.width)]
    # A clean table is read fastest as what it should be. With a stray quote, that makes polars panic.
    attempts: list[Sequence[Any]] = [[*typed, *[pl.Boolean] * _SPARE], text]
    if quoted := data.find(b'"', start) >= 0:
        attempts = [text] if data.find(b' "', start) < 0 else []
    # A set such as `{a, b}` with no quotes round it would be cut at its separator.
    braces_for_quotes = rb'\{(?<!"\{)(?<!"m\(\{)[^{}\n' + re.escape(separator.encode()) + rb"]*+[^{}\n]"
    if data.find(b"{", start) < 0 or not re.compile(braces_for_quotes).search(data, start):
        for kinds in attempts:
            with suppress(pl.exceptions.PolarsError):
                return _parsed(data, skipped, separator, kinds, quoted)
    return _parsed(_rewritten(data[start:], separator, at), 0, separator, text, quoted=True)


def _rewritten(rows: bytes, separator: str, at: Note) -> bytes:
    regular, number = io.StringIO(), at.line or 1
    writer = csv.writer(regular, delimiter=separator, lineterminator="\n")
    try:
        for row in _reader(rows, separator, strict=True):
            writer.writerow(_rejoined(row, separator))
            number += 1
    except csv.Error:
        message = f"row {number} has a quotation mark out of place, or a cell that is far too long"
        help = 'close each quoted cell; inside one, write `"` as `""`'
        raise fault("table", message, Note("", at.file, number), help=help) from None
    return regular.getvalue().encode()


def _reader(data: bytes, separator: str, strict: bool = False) -> Any:
    text = re.sub(f'" ++(?=[{re.escape(separator)}\n])', '"', data.decode())
    return csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ", strict=strict
    )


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


def _parsed(data: bytes, skipped: int, separator: str, kinds: Sequence[Any], quoted: bool) -> pl.DataFrame:
    return pl.read_csv(
        data,
        has_header=False,
        skip_lines=skipped,
        separator=separator,
        quote_char='"' if quoted else None,
        schema={str(at): kind for at, kind in enumerate(kinds)},
        missing_columns="insert",
        extra_columns="ignore",
        truncate_ragged_lines=True,
        raise_if_empty=False,
    )
