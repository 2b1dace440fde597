"""How to read a table, and how it was read."""

import os
from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any, NamedTuple

from dsmc.diagnostics import fault
from dsmc.diagnostics.words import counted, listed, shortened
from dsmc.runtime import files
from dsmc.tables.schema import KEY_ROLES, Schema, SchemaColumn, contradictions


class TableReading(NamedTuple):
    file: str
    layout: str
    sources: list[str]
    propositions: dict[str, str]  # as the model spells each, and as the table does
    left_aside: list[str]  # columns and rows

    def as_json(self) -> dict[str, Any]:
        return {**self._asdict(), "propositions": list(self.propositions)}

    def __str__(self) -> str:
        def some(items: Iterable[str]) -> str:
            return listed([shortened(item, 30) for item in items], most=6)

        sources = f"{counted(len(self.sources), 'source')} ({some(self.sources)})"
        line = f"read {self.file} ({self.layout}): {sources if self.sources else 'unnamed sources'}"
        line += f" on {some(self.propositions)}"
        # A word that is taken for ignorance may have meant something else, so it is always shown.
        word = self.propositions.get("total", "total")
        if word.isalpha() and word not in ("total", "Θ", "Ω"):
            line += f", with `{word}` as total"
        return f"{line}; left aside {some(self.left_aside)}" if self.left_aside else line


class Options(NamedTuple):
    """`table_options` makes them from a user's arguments."""

    case: tuple[str, ...] = ()
    normalize: bool = False
    sheet: str | None = None
    ignore: tuple[str, ...] = ()
    encoding: str | None = None
    time: tuple[str, ...] = ()
    truth: str | None = None
    time_format: str | None = None
    rest: str | None = None
    schema: Schema | None = None  # with the other options worked in
    inputs: tuple[files.FilePath, ...] = ()  # the schema's file, which no output may replace
    several: bool = False  # there are other tables, and a column in `ignore` may be theirs
    tell: Callable[[TableReading], None] | None = None  # is called before any fault in the rows is raised

    @property
    def roles(self) -> list[tuple[str, str]]:
        """Each column that is named, with its role."""
        case = [name for name in self.case if name not in self.time]
        named = {"case": case, "time": self.time, "truth": as_columns(self.truth), "ignore": self.ignore}
        return [(name, role) for role, names in named.items() for name in dict.fromkeys(names)]


def table_options(
    *,
    case: object = None,
    time: object = None,
    truth: object = None,
    ignore: object = None,
    normalize: object = False,
    sheet: object = None,
    encoding: object = None,
    time_format: object = None,
    rest: object = None,
    schema: object = None,
) -> Options:
    """Checks the kind of each argument. A schema stands for the options that it was made with."""
    if not isinstance(schema, str | os.PathLike | None):
        raise fault("argument", f"`schema` takes the path of a file, not {shortened(repr(schema))}")
    if repr(normalize) not in ("True", "False", "np.True_", "np.False_", "0", "1"):
        raise fault("argument", f"`normalize` is True or False, not {shortened(repr(normalize))}")
    options = Options(
        case=as_columns(case, "case"),
        time=as_columns(time, "time"),
        truth=_text(truth, "truth"),
        ignore=as_columns(ignore, "ignore"),
        normalize=bool(normalize),
        sheet=_text(sheet, "sheet"),
        encoding=files.known_encoding(_text(encoding, "encoding")),
        time_format=_text(time_format, "time_format"),
        rest=_text(rest, "rest"),
    )
    settings = Schema(normalize=options.normalize, rest=options.rest or "")
    if schema is not None:
        from dsmc.tables.schema_file import load_schema

        settings = _merged(load_schema(schema, options.encoding), options)
        options = options._replace(
            case=settings.titles("case"),
            time=settings.titles("time"),
            truth=next(iter(settings.titles("truth")), None),
            normalize=settings.normalize,
            sheet=settings.sheet or None,
            rest=settings.rest or None,
            schema=settings,
            inputs=(schema,),
        )
    if options.time_format is not None:
        if not options.time:
            raise fault("argument", "a time format needs times", help="name their column with `--time`")
        settings = settings._replace(time_format=(options.time_format,))
    for _, message, help in contradictions(settings):
        raise fault("argument", message, help=help)
    return options


def as_columns(names: object, argument: str = "") -> tuple[str, ...]:
    """One column's title, or several. A pandas frame may have numbers for titles."""
    if names is None or isinstance(names, str):
        return () if names is None else (names,)
    several = list(names) if isinstance(names, Iterable) and not isinstance(names, bytes) else [None]
    if not all(isinstance(name, str | Integral) for name in several):
        message = f"`{argument}` takes the title of a column or a list of them, not {shortened(repr(names))}"
        raise fault("argument", message)
    return tuple(map(str, several))


def _text(value: object, argument: str) -> str | None:
    if value is None or isinstance(value, str):
        return value
    raise fault("argument", f"`{argument}` takes a text, not {shortened(repr(value))}")


def _merged(schema: Schema, options: Options) -> Schema:
    """An option may add to a schema or change a setting, but not contradict its cases, times or truth."""
    columns = list(schema.columns)
    for role in (*KEY_ROLES, "ignore"):
        names, own = [name for name, given in options.roles if given == role], schema.titles(role)
        if names and own and role != "ignore":
            if {name.casefold() for name in names} != {title.casefold() for title in own}:
                message = f"the schema gives the role `{role}` to {listed([f'`{each}`' for each in own])}"
                raise fault("schema", message, help=f"leave out `--{role}`, or change the schema")
            continue
        for name in names:
            same = [each for each in columns if each.title == name]
            same = same or [each for each in columns if each.title.casefold() == name.casefold()]
            columns = [*(each for each in columns if each not in same), SchemaColumn(name, role)]
    return schema._replace(
        columns=tuple(columns),
        normalize=schema.normalize or options.normalize,
        sheet=options.sheet or schema.sheet,
        encoding=options.encoding or schema.encoding,
        time_format=schema.time_format if options.time_format is None else (options.time_format,),
        rest=options.rest or schema.rest,
    )
