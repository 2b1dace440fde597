"""Blocks as HTML."""

import html
from collections.abc import Iterable, Sequence
from itertools import groupby, zip_longest

from dsmc.diagnostics import Diagnostic, snippet
from dsmc.diagnostics.words import printable
from dsmc.render.blocks import Block, Cell, Fact, Heading, Remark, TableBlock, in_symbols


def escape(text: str) -> str:
    # Notebooks read what is between two dollar signs as mathematics, unless they are in different elements.
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def fragment(blocks: Iterable[Block]) -> str:
    pieces = []
    for are_facts, run in groupby(blocks, key=lambda block: isinstance(block, Fact)):
        inner = "\n".join(map(_block, run))
        pieces.append(f"<dl>{inner}</dl>" if are_facts else inner)
    return "\n".join(pieces)


def diagnostics(found: Iterable[Diagnostic]) -> str:
    def piece(text: str, role: str) -> str:
        return escape(text) if role == "plain" else f'<span class="{role}">{escape(text)}</span>'

    def laid_out(diagnostic: Diagnostic) -> str:
        return "\n".join("".join(piece(*each) for each in line) for line in snippet.lay_out(diagnostic))

    return "\n".join(f'<pre class="diagnostic">{laid_out(diagnostic)}</pre>' for diagnostic in found)


def _block(block: Block) -> str:
    match block:
        case Heading(text):
            return f"<h3>{escape(text)}</h3>"
        case Remark(text):
            return f'<p class="remark">{escape(text)}</p>'
        case Fact(label, value, important):
            text = f"<strong>{escape(value)}</strong>" if important else escape(value)
            return f"<dt>{escape(label)}</dt><dd>{text}</dd>"
        case TableBlock():
            return table(block)


def table(block: TableBlock, marks: Sequence[str] = ()) -> str:
    """`marks` holds attributes for the rows of the body."""
    right = block.numeric()
    sections = {
        "thead": _row(block.header, right, heading=True),
        "tbody": "".join(_row(row, right, mark) for row, mark in zip_longest(block.rows, marks)),
        "tfoot": "".join(_row(row, right) for row in block.footer),
    }
    body = "".join(f"<{tag}>{rows}</{tag}>" for tag, rows in sections.items() if rows)
    return f'<div class="scroll"><table>{body}</table></div>'


def _row(cells: Sequence[Cell], right: Sequence[bool], mark: str | None = None, heading: bool = False) -> str:
    def tagged(column: int) -> str:
        tag = "th" if heading or not column else "td"
        return (
            f'<{tag} style="text-align:{"right" if right[column] else "left"}">{cell(cells[column])}</{tag}>'
        )

    return f"<tr{mark or ''}>{''.join(map(tagged, range(len(cells))))}</tr>\n"


def cell(value: Cell) -> str:
    return escape(in_symbols(value))
