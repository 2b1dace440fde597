"""Blocks as aligned text."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence

from rich.cells import cell_len

from dsmc.diagnostics.words import printable
from dsmc.render.blocks import Block, Cell, Fact, Heading, Remark, TableBlock, shown

Line = list[tuple[str, str]]  # pieces of text, each with its role

_WIDEST_CELL = 64
_GAP = "  "


def plain(blocks: Iterable[Block]) -> str:
    return "\n".join("".join(text for text, _ in line).rstrip() for line in lines(blocks, 100))


def lines(
    blocks: Iterable[Block], width: int, places: int = 4, fit: Callable[[str], str] = str
) -> Iterator[Line]:
    """`fit` replaces what the console cannot print, before anything is measured."""

    def text_of(cell: Cell) -> str:
        return fit(printable(shown(cell, places)))

    blocks = list(blocks)
    label_width = max((len(text_of(block.label)) for block in blocks if isinstance(block, Fact)), default=0)
    for previous, block in zip([None, *blocks], blocks, strict=False):
        joined = isinstance(block, Remark) or (isinstance(block, Fact) and isinstance(previous, Fact))
        if previous is not None and not joined:
            yield []
        match block:
            case Heading(text):
                yield [(text_of(text), "headline")]
            case Remark(text):
                yield from ([(f"  {line}", "remark")] for line in textwrap.wrap(text_of(text), width - 2))
            case Fact(label, value, important):
                pieces = _wrapped(text_of(value), max(30, width - label_width - 4))
                for number, piece in enumerate(pieces):
                    margin = ("" if number else text_of(label)).ljust(label_width)
                    yield [(f"  {margin}{_GAP}", "remark"), (piece, "answer" if important else "plain")]
            case TableBlock():
                yield from _table(block, width, text_of)


def _wrapped(text: str, width: int) -> list[str]:
    if len(text) <= width:
        return [text]
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)


def _table(table: TableBlock, width: int, text_of: Callable[[Cell], str]) -> Iterator[Line]:
    sections = [
        [[_wrapped(text_of(cell), _WIDEST_CELL) for cell in row] for row in rows]
        for rows in ([table.header], table.rows, table.footer)
        if rows
    ]
    widths = [
        max(cell_len(line) for rows in sections for row in rows for line in row[column])
        for column in range(len(table.header))
    ]
    right = table.numeric()

    def padded(text: str, column: int) -> str:
        space = " " * (widths[column] - cell_len(text))
        return space + text if right[column] else text + space

    for page, columns in enumerate(_pages(widths, width, right)):
        if page:
            yield []
        for number, rows in enumerate(sections):
            if number:
                length = sum(widths[column] for column in columns) + len(_GAP) * (len(columns) - 1)
                yield [(_GAP + text_of("─") * length, "remark")]
            for row in rows:
                for depth in range(max(len(row[column]) for column in columns)):
                    cells = (padded("".join(row[c][depth : depth + 1]), c) for c in columns)
                    yield [((_GAP + _GAP.join(cells)).rstrip(), "plain" if number else "headline")]


def _pages(widths: Sequence[int], width: int, numeric: Sequence[bool]) -> list[list[int]]:
    """A table of numbers that is too wide is cut into several, each with the first column."""
    pages = [[0]]
    for column in range(1, len(widths)):
        used = sum(widths[each] + len(_GAP) for each in [*pages[-1], column])
        if used > width and len(pages[-1]) > 2 and all(numeric[1:]):
            pages.append([0])
        pages[-1].append(column)
    return pages
