"""All that must be known to read a table without guessing. It needs neither NumPy nor polars."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

SPACED_FORMATS = ("aligned", "spaces")
TEXT_FORMATS = ("csv", "markdown", *SPACED_FORMATS)
FORMATS = (*TEXT_FORMATS, "jsonl", "parquet", "workbook")
NAMED_TIME_FORMATS = ("number", "number-comma", "duration")
KEY_ROLES = ("case", "time", "truth")
EVIDENCE_ROLES = ("source", "proposition", "mass", "declaration", "confidence", "variable", "reliability")
UNUSED_ROLES = ("sum", "mean", "ignore")
ROLES = (*KEY_ROLES, *EVIDENCE_ROLES, *UNUSED_ROLES)


class Column(NamedTuple):
    title: str
    role: str
    source: str = ""  # whose evidence it holds; for the role `variable`, which variable
    proposition: str = ""  # that its masses are on
    beside: str = ""  # for masses with no `proposition`: the column that gives one in each row
    percent: bool = False
    skip: tuple[str, ...] = ()  # rows with one of these texts in this column are left aside


class Schema(NamedTuple):
    format: str = "csv"
    encoding: str = "utf-8"
    separator: str = ","
    sheet: str = ""
    decimal: str = "."
    header: tuple[int, ...] = (1,)
    row_names: bool = False
    skip: tuple[int, ...] = ()
    footer: int = 0
    comment: str = "#"
    normalize: bool = False
    rest: str = ""
    time_format: tuple[str, ...] = ()
    columns: tuple[Column, ...] = ()

    def titles(self, role: str) -> tuple[str, ...]:
        return tuple(column.title for column in self.columns if column.role == role)


class SourceColumns(NamedTuple):
    """The positions of one source's columns; or those of all sources, if it has no name.

    It has a column of masses for each proposition, or one of masses and one of their propositions, or
    just one of propositions, which are then declarations.
    """

    name: str
    masses: tuple[int, ...] = ()
    focal: tuple[str, ...] = ()  # the proposition of each column of masses
    proposition: int | None = None
    confidence: int | None = None
    reliability: int | None = None


class Layout:
    """The roles of a schema, by source. Each column comes with its position in the table."""

    def __init__(self, columns: Sequence[tuple[int, Column]]) -> None:
        self.columns = dict(sorted(columns, key=lambda each: (each[0], each[1].role in KEY_ROLES)))
        self.cases = [at for at, column in columns if column.role == "case"]
        self.times = [at for at, column in columns if column.role == "time"]
        self.keys = [*self.cases, *self.times]
        self.truth = next((at for at, column in columns if column.role == "truth"), None)
        self._by_role = defaultdict(list)
        for at, column in self.columns.items():
            self._by_role[column.role].append(at)
        self.source = next(iter(self.having("source")), None)
        self.masses = self.having("mass")
        self.sources = self._sources()
        self.variables = [self._declaring(at) for at in self.having("variable")]

    def having(self, *roles: str) -> list[int]:
        return sorted(at for role in roles for at in self._by_role[role])

    @property
    def propositions(self) -> list[int]:
        """The columns whose cells are propositions, but for the truth."""
        return self.having("proposition", "declaration", "variable")

    @property
    def labels(self) -> list[int]:
        """The columns that say whose a row is."""
        return [*self.keys, *self.having("source")]

    @property
    def down(self) -> bool:
        """Whether a source takes several rows, one for each proposition."""
        return any(source.masses and not source.focal for source in self.sources)

    @property
    def wide(self) -> bool:
        """Whether a row holds every source."""
        return not self.down and self.source is None and all(source.name for source in self.sources)

    @property
    def name(self) -> str:
        if not self.masses:
            return "wide declarations" if self.wide else "long declarations"
        if self.down:
            return "by proposition" if self.source is None else "long"
        return "wide" if self.wide else "by source"

    def _sources(self) -> list[SourceColumns]:
        across: dict[str, dict[int, str]] = {}
        for at in self.masses:
            if proposition := self.columns[at].proposition:
                across.setdefault(self.columns[at].source, {})[at] = proposition
        sources = [
            SourceColumns(name, tuple(focal), tuple(focal.values()), reliability=self._reliability(name))
            for name, focal in across.items()
        ]
        sources += [self._listing(at) for at in self.masses if not self.columns[at].proposition]
        return sources + [self._declaring(at) for at in self.having("declaration")]

    def _listing(self, masses: int) -> SourceColumns:
        name, beside = self._name(masses), self.columns[masses].beside
        listing = next(at for at in self.having("proposition") if beside in ("", self.columns[at].title))
        return SourceColumns(name, (masses,), proposition=listing, reliability=self._reliability(name))

    def _declaring(self, at: int) -> SourceColumns:
        name = self._name(at)
        if self.columns[at].role == "variable":
            confidence, reliability = self._of("confidence", name), self._of("reliability", name)
        else:
            confidence, reliability = self._of("confidence", name, ""), self._reliability(name)
        return SourceColumns(name, proposition=at, confidence=confidence, reliability=reliability)

    def _name(self, at: int) -> str:
        """Unless a column names the sources, a source is called by its title."""
        column = self.columns[at]
        return column.source or (column.title if self.source is None or column.role == "variable" else "")

    def _reliability(self, source: str) -> int | None:
        return self._of("reliability", source, "")

    def _of(self, role: str, *sources: str) -> int | None:
        """The column with this role for the first of these sources that has one."""
        found = (at for name in sources for at in self._by_role[role] if self.columns[at].source == name)
        return next(found, None)
