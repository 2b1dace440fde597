"""`conditional` statements, and the tables of BIF files. Each is shorthand for one source a row."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dsmc.diagnostics import Span
from dsmc.model.amounts import Number
from dsmc.model.program import DeclaredSource, Row


class Probabilities(NamedTuple):
    """A row for each joint state of the parents, with the last parent's value changing fastest.

    A row has a weight for each value of the variable. Divided by their sum, they are its probabilities.
    """

    parents: Sequence[str]
    rows: Sequence[Sequence[Number]]


@dataclass(frozen=True, eq=False, repr=False)
class DeclaredConditional:
    """A table of `probabilities` needs neither checks nor sources to be inferred from, and has no `rows`."""

    variable: str
    span: Span
    numbers: range  # of its rows, among all the rows for this variable
    rows: Sequence[Row]
    probabilities: Probabilities | None
    make_sources: Callable[[], Iterable[DeclaredSource]]

    @property
    def names(self) -> list[str]:
        return [f"{self.variable}[{number}]" for number in self.numbers]

    @cached_property
    def sources(self) -> dict[str, DeclaredSource]:
        """Made on first use, since a large network has tens of thousands."""
        return dict(zip(self.names, self.make_sources(), strict=True))
