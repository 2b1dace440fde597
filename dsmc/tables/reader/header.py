"""The titles of a table's columns, and where a schema's columns stand among them."""

import ast
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import zip_longest

from dsmc.diagnostics import DsmError, Note, fault
from dsmc.diagnostics.words import listed, shortened, suggestion
from dsmc.tables.cells import cleaned
from dsmc.tables.formats.grid import Grid
from dsmc.tables.schema import Layout, Schema, SchemaColumn
from dsmc.tables.vocabulary import Vocabulary

_UNNAMED = re.compile(r"Unnamed: [0-9]+_level_[0-9]+")  # how pandas saves a blank in such a header


class Header:
    """In a header of several rows, a column's title has a part from each: `radar:friend`."""

    def __init__(self, grid: Grid, rows: Sequence[int], row_names: bool, vocabulary: Vocabulary) -> None:
        self.file, self.first_column = grid.file, grid.first_column
        self.rows, self.row_names = tuple(rows), row_names
        self.written = [grid.head[row - 1] if row <= len(grid.head) else [] for row in rows]
        self.above = {n: row for n, row in enumerate(grid.head[: rows[-1]], 1) if any(row) and n not in rows}
        levels = [_without_comment_mark(row, vocabulary) for row in self.written]
        parts = _stacked(levels) if len(levels) > 1 else _split(levels[0], vocabulary)
        while parts and not parts[-1]:
            parts.pop()
        self.parts = [(), *parts] if row_names else parts
        self.plain = [":".join(each) for each in self.parts]
        counts = Counter(self.plain)
        # No two are the same, so that a schema can name each.
        self.titles = [
            title if title and counts[title] == 1 else self._numbered(title, at)
            for at, title in enumerate(self.plain)
        ]
        self._positions = {title: at for at, title in enumerate(self.titles)}

    def _numbered(self, title: str, at: int) -> str:
        number = f"column {at + self.first_column}"
        return f"{title} ({number})" if title else number

    @property
    def width(self) -> int:
        return len(self.titles)

    def named(self, name: str) -> list[int]:
        """The columns with this title, or with it as one part. Letter case counts only if it must."""
        wanted = cleaned(name)
        if wanted in self._positions:
            return [self._positions[wanted]]
        loose = wanted.lstrip("# ").casefold()
        return (
            [at for at, title in enumerate(self.plain) if title == wanted]
            or [at for at, title in enumerate(self.plain) if title.casefold() == loose]
            or [at for at, parts in enumerate(self.parts) if loose in map(str.casefold, parts)]
        )

    def placed(self, column: SchemaColumn) -> list[int]:
        """Of several columns with its title, it is the first. All are ignored, as are a struct's fields."""
        positions = self.named(column.title)
        if column.role != "ignore":
            return positions[:1]
        return positions or [
            at for at, title in enumerate(self.plain) if title.startswith(f"{column.title}:")
        ]

    def title(self, at: int) -> str:
        return self.titles[at] if at < self.width else self._numbered("", at)

    def note(self, row: int | None = None, column: int | None = None) -> Note:
        """By default, at the header."""
        line = self.rows[-1] if row is None else int(row)
        return Note("", self.file, line, None if column is None else column + self.first_column)

    def where(self, row: int, column: int) -> str:
        title = self.plain[column]
        return f"row {row}, column {f'`{shortened(title)}`' if title else column + self.first_column}"

    def lacks(self, name: str, way_out: str = "") -> DsmError:
        others = f"its columns are {listed([f'`{shortened(title)}`' for title in self.titles])}"
        help = suggestion(name, self.titles, others if self.titles else "its header is blank")
        return fault(
            "table", f"this table has no column `{shortened(name)}`", self.note(), help=help + way_out
        )


def layout_of(schema: Schema, header: Header) -> Layout:
    """The columns may stand in any order. Only one that is ignored may be missing, and none may be new."""
    placed: list[tuple[int, SchemaColumn]] = []
    for column in schema.columns:
        positions = header.placed(column)
        if not positions and column.role != "ignore":
            raise header.lacks(column.title, "; or change `header`, `separator` or `columns` in the schema")
        placed += [(at, column) for at in positions]
    placed = list({(at, each.role): (at, each) for at, each in placed}.values())
    uses = Counter(at for at, column in placed if column.role not in ("truth", "ignore"))
    if twice := [at for at, count in uses.items() if count > 1]:
        message = f"the column `{shortened(header.titles[twice[0]])}` has two roles"
        raise fault("schema", message, header.note(None, twice[0]), help="give it only one")
    known = {at for at, _ in placed}
    if new := [at for at, title in enumerate(header.plain) if title and at not in known]:
        help = "give it a role in the schema's `columns`, or leave it aside with `--ignore`"
        names = listed([f"`{shortened(header.titles[at])}`" for at in new], "or")
        raise fault("schema", f"the schema has no column {names}", header.note(None, new[0]), help=help)
    return Layout(placed)


def _without_comment_mark(row: list[str], vocabulary: Vocabulary) -> list[str]:
    """NumPy and MATLAB put a header behind `#` or `%`."""
    if row and re.match("[#%].", row[0]) and not vocabulary.formula(row[0]):
        return [row[0][1:].strip(), *row[1:]]
    return row


def _stacked(levels: list[list[str]]) -> list[tuple[str, ...]]:
    """A cell that is merged sideways is saved in its first column, and stands for the blanks after it."""
    columns, left = list[tuple[str, ...]](), [""] * len(levels)
    for cells in zip_longest(*levels, fillvalue=""):
        lowest = max((level for level, cell in enumerate(cells) if cell), default=0)
        left = [cell or (left[level] if level < lowest else "") for level, cell in enumerate(cells)]
        columns.append(tuple(dict.fromkeys(part for part in left if part and not _UNNAMED.fullmatch(part))))
    return columns


def _split(row: list[str], vocabulary: Vocabulary) -> list[tuple[str, ...]]:
    """pandas flattens such a header to `('radar', 'a')`, polars to `{"radar","a"}`. Some are unions."""
    parts: list[tuple[str, ...]] = [(title,) if title else () for title in row]
    tuples = [at for at, title in enumerate(row) if title.startswith(("('", '{"')) and len(title) < 500]
    others = [at for at in tuples if not vocabulary.formula(row[at])]
    if 2 * len(others) <= len(tuples):
        return parts
    for at in others:
        with suppress(ValueError, SyntaxError, TypeError):
            if isinstance(items := ast.literal_eval(f"({row[at][1:-1]})"), tuple):
                parts[at] = tuple(filter(None, map(str, items)))
    return parts
