"""How to read a table, and how it was read."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from dsmc.diagnostics.words import counted, listed, shortened


class Reading(NamedTuple):
    file: str
    layout: str
    sources: list[str]
    propositions: dict[str, str]  # as the model spells each, and as the table does
    left_aside: list[str]  # columns and rows

    def as_json(self) -> dict[str, Any]:
        return {**self._asdict(), "propositions": list(self.propositions)}

    def __str__(self) -> str:
        def some(items: list[str]) -> str:
            return listed([shortened(item, 30) for item in items], most=6)

        # A word that is taken for ignorance may have meant something else, so it is always shown.
        word = self.propositions.get("total", "total")
        note = f", with `{word}` as total" * (word.isalpha() and word not in ("total", "Θ", "Ω"))
        sources = (
            f"{counted(len(self.sources), 'source')} ({some(self.sources)})"
            if self.sources
            else "unnamed sources"
        )
        aside = f"; left aside {some(self.left_aside)}" * bool(self.left_aside)
        return f"read {self.file} ({self.layout}): {sources} on {some(list(self.propositions))}{note}{aside}"


class Options(NamedTuple):
    case: tuple[str, ...] = ()
    normalize: bool = False
    sheet: str | None = None
    ignore: tuple[str, ...] = ()
    encoding: str | None = None
    time: str | None = None
    truth: str | None = None
    tell: Callable[[Reading], None] | None = None  # is called before any fault in the rows is raised

    @property
    def keys(self) -> tuple[str, ...]:
        """The columns in which the rows of one fusion agree. The time comes last."""
        case = tuple(name for name in self.case if name != self.time)
        return case if self.time is None else (*case, self.time)


def as_columns(names: str | Iterable[str] | None) -> tuple[str, ...]:
    """One column's name, or several."""
    return () if names is None else (names,) if isinstance(names, str) else tuple(map(str, names))
