"""A schema as commented TOML, and back."""

import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from dsmc.diagnostics import DsmError, Note, fault
from dsmc.diagnostics.words import listed, printable, shortened, suggestion
from dsmc.runtime import files
from dsmc.tables.schema import (
    FORMATS,
    NAMED_TIME_FORMATS,
    ROLES,
    TEXT_FORMATS,
    Schema,
    SchemaColumn,
    contradictions,
)

_VERSION = 1
_LARGEST = 10_000_000  # bytes
_COMMENTS = {
    "format": listed(FORMATS, "or"),
    "encoding": "",
    "separator": "",
    "sheet": "",
    "decimal": "among counts, the other mark sets off thousands",
    "header": "the rows of titles; those above them are skipped",
    "row_names": "the header has no title for the first column",
    "skip": "other rows to skip",
    "footer": "up to this many last rows are notes",
    "comment": 'rows that start with this are skipped; "" for none',
    "normalize": "whether the numbers are counts or scores",
    "rest": "the proposition that gets what masses lack of one",
    "time_format": f"a strftime pattern, {listed(NAMED_TIME_FORMATS, 'or')}",
}
_ROLES = """\
# Roles: case, time, truth, source, proposition, mass, declaration, confidence, variable, reliability,
# sum, mean and ignore. A column may also have `source`, `proposition`, `beside`, `percent` and `skip`."""
_CHOICES = {"format": FORMATS, "decimal": (".", ","), "role": ROLES}


def as_toml(schema: Schema, table: str, doubts: Iterable[str] = ()) -> str:
    lines = [f"# How dsmc reads {printable(table)}. Edit it, and give it to any command with --schema."]
    lines += [f"# IN DOUBT: {printable(doubt)}" for doubt in doubts]
    lines.append(f"version = {_VERSION}")
    for key, value in _settings(schema).items():
        setting = f"{key} = {_toml(value)}"
        lines.append(f"{setting:<24} # {_COMMENTS[key]}" if _COMMENTS[key] else setting)
    lines += ["", _ROLES, "columns = ["]
    for column in schema.columns:
        pairs = ", ".join(f"{key} = {_toml(value)}" for key, value in _set(column).items())
        lines.append(f"  {{ {pairs} }},")
    return "\n".join([*lines, "]", ""])


def as_json(schema: Schema) -> dict[str, Any]:
    return {"version": _VERSION, **_settings(schema), "columns": list(map(_set, schema.columns))}


def _settings(schema: Schema) -> dict[str, Any]:
    """Without those that have no bearing on this table."""
    bearing = {
        "encoding": schema.format in (*TEXT_FORMATS, "jsonl"),
        "separator": schema.format == "csv",
        "sheet": schema.format == "workbook",
        "row_names": schema.row_names,
        "rest": bool(schema.rest),
        "time_format": bool(schema.time_format),
    }
    settings = {key: getattr(schema, key) for key in _COMMENTS if bearing.get(key, True)}
    if len(schema.time_format) == 1:
        settings["time_format"] = schema.time_format[0]
    return settings


def _set(column: SchemaColumn) -> dict[str, Any]:
    return {key: value for key, value in column._asdict().items() if value}


def _toml(value: object) -> str:
    """TOML writes these values as JSON does, but has no bare DEL."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def load_schema(path: files.FilePath, encoding: str | None = None) -> Schema:
    name = files.display_name(path)
    text = files.tidy(files.decode(files.read_bytes(path, _LARGEST), name, encoding))
    try:
        settings = tomllib.loads(text)
    except (ValueError, RecursionError) as problem:
        line = re.search(r"at line ([0-9]+)", str(problem))
        at = Note("", name, int(line[1]) if line else None)
        help = 'write each setting like `decimal = ","`, with straight quotes; `dsmc schema` prints a schema'
        raise fault("schema", f"this is not TOML: {shortened(str(problem), 100)}", at, help=help) from None
    return _Loader(name, text).schema(settings)


class _Loader:
    def __init__(self, name: str, text: str) -> None:
        self._name, self._lines = name, text.split("\n")

    def schema(self, settings: dict[str, Any]) -> Schema:
        if (version := settings.pop("version", _VERSION)) != _VERSION:
            help = f"write `version = {_VERSION}`; a later one needs a newer dsmc"
            raise self._fault("version", f"this schema has the version {version!r}", help)
        columns = settings.pop("columns", None)
        if not isinstance(columns, list) or set(map(type, columns)) != {dict}:
            raise self._fault("columns", "a schema needs a list `columns`", "`dsmc schema` prints one")
        schema = Schema(**self._checked(settings, Schema()._asdict()))
        schema = schema._replace(columns=tuple(map(self._column, columns)))
        for place, message, help in contradictions(schema):
            raise self._fault(place, message, help)
        return schema

    def _column(self, settings: dict[str, Any]) -> SchemaColumn:
        checked = self._checked(settings, SchemaColumn("", "")._asdict())
        if not checked.get("title") or "role" not in checked:
            help = 'write it like `{ title = "id", role = "case" }`'
            raise self._fault(checked.get("title") or "columns", "a column needs a title and a role", help)
        return SchemaColumn(**checked)

    def _checked(self, settings: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        """Each value must be of the kind of its default. One item may stand for a list."""
        checked = {}
        for written, value in settings.items():
            key = written.lower().replace("-", "_")
            if key not in defaults:
                known = f"the settings here are {listed(list(defaults), most=len(defaults))}"
                help = suggestion(key, list(defaults), known)
                raise self._fault(written, f"a schema has no setting `{shortened(written)}`", help)
            many = isinstance(defaults[key], tuple)
            items = value if many and isinstance(value, list) else [value]
            rows = many and key in ("header", "skip") and "header" in defaults
            kind = int if rows else str if many else type(defaults[key])
            if any(type(item) is not kind for item in items):
                what = {int: "a whole number", str: "text in quotes", bool: "true or false"}[kind]
                message = f"`{key}` cannot be {shortened(repr(value))}"
                raise self._fault(written, message, f"write {what}{', or a list of such' if many else ''}")
            checked[key] = tuple(items) if many else self._chosen(key, value)
        return checked

    def _chosen(self, key: str, value: Any) -> Any:
        if key not in _CHOICES:
            return value
        if value.lower() not in (choices := _CHOICES[key]):
            known = f"write {listed([f'`{each}`' for each in choices], 'or', most=len(choices))}"
            message = f"`{key}` cannot be `{shortened(value)}`"
            raise self._fault(value, message, suggestion(value, choices, known))
        return value.lower()

    def _fault(self, written: str, message: str, help: str) -> DsmError:
        """At the first line that has `written` as a key or a value."""
        pattern = re.compile(rf"(^|[{{,]) *{re.escape(written)} *=|{re.escape(_toml(written))}")
        line = next((number for number, text in enumerate(self._lines, 1) if pattern.search(text)), None)
        return fault("schema", message, Note("", self._name, line), help=help)
