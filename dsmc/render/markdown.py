"""Blocks as GitHub-flavoured Markdown."""

import re
from collections.abc import Iterable, Sequence

from dsmc.diagnostics.words import printable
from dsmc.render.blocks import Block, Cell, Fact, Heading, Remark, TableBlock, in_symbols


def document(blocks: Iterable[Block], places: int = 4) -> str:
    return "\n\n".join(_block(block, places) for block in blocks) + "\n"


def _block(block: Block, places: int) -> str:
    def row(cells: Sequence[Cell]) -> str:
        return f"| {' | '.join(_escaped(in_symbols(cell, places)) for cell in cells)} |"

    match block:
        case Heading(text):
            return f"### {_escaped(text)}"
        case Remark(text):
            return _escaped(text)
        case Fact(label, value):
            return f"**{_escaped(label)}:** {_escaped(value)}"
        case TableBlock(header, rows, footer):
            rule = f"| {' | '.join('---:' if right else '---' for right in block.numeric())} |"
            return "\n".join([row(header), rule, *map(row, rows), *map(row, footer)])


def _escaped(text: str) -> str:
    # An underscore inside a word is safe, and rule names are full of them.
    text = re.sub(r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
