"""What a page is made of, before it has a format."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from dsmc.diagnostics.words import digits
from dsmc.model.exact_json import fraction

_TOKEN = (
    r'"(?P<quoted>(?:[^"\\]|\\.)*)"|(?P<meet>[&∩∧])|(?P<join>[|∪∨])|(?P<bracket>[()])|(?P<implies>[-=]>|[⇒→])'
    r'|(?P<negation>[¬~!]|(?i:not)(?=\s*[("¬~!]|\s+[\w∅]))|(?P<word>(?:[^\s&∩∧|∪∨()"⇒→¬~!](?<![-=](?=>)))+)'
)


class Prop(NamedTuple):
    """A proposition in the language's own spelling, and the `let` name that it matches."""

    text: str
    alias: str | None = None

    def typeset(
        self, name: Callable[[str], str], meet: str, join: str, empty: str, total: str, negation: str = "not "
    ) -> str:
        """In another notation. Intersections inside a union get parentheses, as in print."""
        signs = {"meet": meet, "negation": negation, "implies": f" {name('⇒')} "}
        constants = {"empty": empty, "∅": empty, "total": total}
        terms: list[list[str]] = [[]]
        nested = False
        for found in re.finditer(_TOKEN, self.text):
            kind = found.lastgroup or ""
            text = found[kind]
            nested |= kind in ("bracket", "implies")
            if kind == "join":
                terms.append([])
            elif kind == "quoted":
                terms[-1].append(name(re.sub(r"\\(.)", r"\1", text)))
            elif kind == "word":
                terms[-1].append(total if text == "Θ" else constants.get(text.casefold()) or name(text))
            else:
                terms[-1].append(signs.get(kind, text))
        wrap = len(terms) > 1 and not nested
        return join.join(f"({''.join(term)})" if wrap and meet in term else "".join(term) for term in terms)

    def symbols(self) -> str:
        return self.typeset(str, " ∩ ", " ∪ ", "∅", "Θ")

    def __str__(self) -> str:
        return f"{self.alias} = {self.text}" if self.alias else self.text


Cell = str | Prop | int | float | Fraction | None


class Heading(NamedTuple):
    text: str


class Fact(NamedTuple):
    label: str
    value: str
    important: bool = False


class Remark(NamedTuple):
    text: str


class TableBlock(NamedTuple):
    """The first column names the rows. `footer` rows stand apart, below the others."""

    header: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    footer: Sequence[Sequence[Cell]] = ()

    def numeric(self) -> list[bool]:
        """For each column, whether it is aligned to the right."""
        return [
            any(not isinstance(row[column], str | Prop) for row in self.rows)
            for column in range(len(self.header))
        ]


Block = Heading | Fact | Remark | TableBlock


def in_symbols(cell: Cell, places: int = 4) -> str:
    """As `shown`, but a proposition has ∩ and ∪."""
    if isinstance(cell, Prop):
        return f"{cell.alias} = {cell.symbols()}" if cell.alias else cell.symbols()
    return shown(cell, places)


def shown(cell: Cell, places: int = 4) -> str:
    """A cell as plain text. A number that is not zero never looks like zero."""
    if isinstance(cell, float):
        small = 0 < abs(cell) < 0.5 * 10**-places
        return f"{cell:.1e}" if small or abs(cell) >= 1e12 else f"{cell + 0:.{places}f}"
    if isinstance(cell, Fraction):
        return fraction(cell)
    if isinstance(cell, int):
        return digits(cell)
    return "-" if cell is None else str(cell)
