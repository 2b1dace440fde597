"""Blocks as a LaTeX fragment that needs no package."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from fractions import Fraction

from dsmc.diagnostics.words import printable
from dsmc.model.exact_json import whole
from dsmc.render.blocks import Block, Cell, Fact, Heading, Prop, Remark, TableBlock, shown

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_UPPER = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_GREEK = {
    unicodedata.lookup(f"greek {case} letter {name.lower().replace('lambda', 'lamda')}"): f"\\{name}"
    for case, names in (("small", _LOWER), ("capital", _UPPER))
    for name in names.split()
}
_WORDS = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less", ">": "greater", "|": "bar"}
_ESCAPES = str.maketrans(
    {
        **{letter: f"\\{letter}" for letter in "&%$#_{}"},
        **{letter: f"\\text{word}{{}}" for letter, word in _WORDS.items()},
        **{letter: f"{{{letter}}}" for letter in "[]*"},  # after \\, these would be read as its options
        **{letter: f"\\ensuremath{{{command}}}" for letter, command in _GREEK.items()},
        "∩": r"\ensuremath{\cap}",
        "∪": r"\ensuremath{\cup}",
        "¬": r"\ensuremath{\neg}",
        "⇒": r"\ensuremath{\Rightarrow}",
        "∅": r"\ensuremath{\emptyset}",
        "×": r"\ensuremath{\times}",
        "…": r"\ldots{}",
        '"': "''",
    }
)


def document(blocks: Iterable[Block], places: int = 4) -> str:
    return "\n\n".join(_block(block, places) for block in blocks) + "\n"


def _block(block: Block, places: int) -> str:
    def section(rows: Sequence[Sequence[Cell]]) -> list[str]:
        return (
            [*(" & ".join(_cell(cell, places) for cell in row) + r" \\" for row in rows), r"\hline"]
            if rows
            else []
        )

    match block:
        case Heading(text):
            return f"\\noindent\\textbf{{{_escaped(text)}}}"
        case Remark(text):
            return f"\\noindent {_escaped(text)}"
        case Fact(label, value):
            return f"\\noindent\\textit{{{_escaped(label)}:}} {_escaped(value)}"
        case TableBlock(header, rows, footer):
            columns = "".join("r" if right else "l" for right in block.numeric())
            body = [*section([header]), *section(rows), *section(footer)]
            table = "\n".join([f"\\begin{{tabular}}{{{columns}}}", r"\hline", *body, r"\end{tabular}"])
            # Fractions in neighbouring rows would touch.
            return f"{{\\renewcommand{{\\arraystretch}}{{1.4}}\n{table}}}" if r"\frac" in table else table


def _cell(cell: Cell, places: int) -> str:
    if isinstance(cell, Prop):
        formula = cell.typeset(_name, r" \cap ", r" \cup ", r"\emptyset", r"\Theta", r"\neg ")
        return f"{_escaped(cell.alias)} $= {formula}$" if cell.alias else f"${formula}$"
    if isinstance(cell, Fraction) and cell.denominator != 1:
        sign = "-" if cell < 0 else ""
        return f"${sign}\\frac{{{whole(abs(cell.numerator))}}}{{{whole(cell.denominator)}}}$"
    if isinstance(cell, float | Fraction):
        return "$" + re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", shown(cell, places)) + "$"
    return _escaped(shown(cell, places))


def _name(name: str) -> str:
    """A letter with a number is set as mathematics, `t1` as t₁; any other name is text."""
    found = re.fullmatch(r"(.)([0-9]*)", name)
    if not found or not (found[1] in _GREEK or (found[1].isascii() and found[1].isalpha())):
        return f"\\mbox{{{_escaped(name)}}}"
    return _GREEK.get(found[1], found[1]) + (f"_{{{found[2]}}}" if found[2] else "")


def _escaped(text: str) -> str:
    return printable(text).translate(_ESCAPES)
