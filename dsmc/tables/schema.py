"""All that must be known to read a table without guessing. It needs neither NumPy nor polars."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dsmc.diagnostics import DsmError
from dsmc.diagnostics.words import listed, shortened
from dsmc.runtime import files

SPACED_FORMATS = ("aligned", "spaces")
TEXT_FORMATS = ("csv", "markdown", *SPACED_FORMATS)
FORMATS = (*TEXT_FORMATS, "jsonl", "parquet", "workbook")
NAMED_TIME_FORMATS = ("number", "number-comma", "duration")
KEY_ROLES = ("case", "time", "truth")
EVIDENCE_ROLES = ("source", "proposition", "mass", "declaration", "confidence", "variable", "reliability")
UNUSED_ROLES = ("sum", "mean", "ignore")
ROLES = (*KEY_ROLES, *EVIDENCE_ROLES, *UNUSED_ROLES)


class SchemaColumn(NamedTuple):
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
    columns: tuple[SchemaColumn, ...] = ()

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

    def __init__(self, columns: Sequence[tuple[int, SchemaColumn]]) -> None:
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


def contradictions(schema: Schema) -> Iterator[tuple[str, str, str]]:
    """For each, the key or value that it is about, what is wrong, and the way to mend it."""
    if not schema.header or list(schema.header) != sorted(set(schema.header)) or schema.header[0] < 1:
        yield "header", "`header` must list rows in rising order, from 1", "write it like `header = [1, 2]`"
    if len(schema.separator) != 1 or not schema.separator.isascii() or schema.separator in '"\r\n\0':
        yield "separator", "a separator is one ASCII character", 'write a tab as `"\\t"`'
    try:
        files.known_encoding(schema.encoding)
    except DsmError:
        yield "encoding", f"unknown encoding `{shortened(schema.encoding)}`", "give one such as cp1252"
    if schema.footer < 0:
        yield "footer", "`footer` cannot be negative", "write `footer = 0` for none"
    if schema.normalize and schema.rest:
        help = "use only one: `--rest` for scores, or `--normalize` for counts"
        yield "rest", "`normalize` leaves nothing for `rest`", help
    for format in schema.time_format:
        if "%" not in format and format not in NAMED_TIME_FORMATS:
            help = f"give a strftime pattern such as `%d.%m.%Y %H:%M`, {listed(NAMED_TIME_FORMATS, 'or')}"
            yield "time_format", f"`{shortened(format)}` is no time format", help
        if "%" not in format and len(schema.time_format) > 1:
            yield "time_format", f"`{format}` cannot stand beside other time formats", "list only patterns"
    for role in ("truth", "source"):
        if len(titles := schema.titles(role)) > 1:
            yield titles[1], f"only one column can have the role `{role}`", "give the others `ignore`"
    others = Counter(each.title for each in schema.columns if each.role not in KEY_ROLES)
    for title in (title for title, count in others.items() if count > 1):
        yield title, f"the column `{title}` is listed twice", "delete one of them"
    if schema.columns and not any(map(schema.titles, ("mass", "declaration", "variable"))):
        yield "columns", "no column holds evidence", "give one the role `mass`, `declaration` or `variable`"
    yield from list(_unpaired(schema, schema.titles("proposition"))) or _for_no_source(schema)


def _for_no_source(schema: Schema) -> Iterator[tuple[str, str, str]]:
    """A confidence or a reliability that would be passed over."""
    layout = Layout(list(enumerate(schema.columns)))
    sources = [*layout.sources, *layout.variables]
    used = {at for each in sources for at in (each.confidence, each.reliability)}
    for role in ("confidence", "reliability"):
        for_all = next((at for at in layout.having(role) if not schema.columns[at].source), None)
        for at in (at for at in layout.having(role) if at not in used and at != for_all):
            title = schema.columns[at].title
            help = f"name in its `source` one that has no other {role}, or give it the role `ignore`"
            yield title, f"the {role} under `{title}` is for no source", help


def _unpaired(schema: Schema, lists: Sequence[str]) -> Iterator[tuple[str, str, str]]:
    listed_masses = [each for each in schema.columns if each.role == "mass" and not each.proposition]
    for column in listed_masses:
        if column.beside not in lists and (column.beside or len(lists) != 1):
            help = "give it a `proposition`, or name in `beside` a column that has the role `proposition`"
            yield column.title, f"the masses under `{column.title}` are on no proposition", help
    for title in lists:
        if not any(column.beside in ("", title) for column in listed_masses):
            help = "give a column the role `mass` and no `proposition`, or this one the role `declaration`"
            yield title, f"the propositions under `{title}` have no masses", help
    if listed_masses and len(listed_masses) < len(schema.titles("mass") + schema.titles("declaration")):
        message = "masses with a row for each proposition cannot stand beside other sources"
        yield listed_masses[0].title, message, "put the other sources in a table of their own"
    if schema.titles("confidence") and not schema.titles("declaration") + schema.titles("variable"):
        help = "give the column that it is about the role `declaration`"
        yield "confidence", "a confidence needs a declaration", help
