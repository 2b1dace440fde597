"""What went wrong, where, and how to mend it."""

from __future__ import annotations

import inspect
import warnings
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import accumulate
from typing import Any, Literal, NamedTuple

_CONTEXT = 60  # characters of a long line that are kept on either side of a span


@dataclass(frozen=True)
class Text:
    """Something the user wrote, under the name by which they know it."""

    name: str
    content: str

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *accumulate(len(line) + 1 for line in self.content.split("\n"))]


class Span(NamedTuple):
    text: Text
    start: int
    end: int

    @property
    def line(self) -> int:
        return bisect_right(self.text.line_starts, self.start)

    @property
    def content(self) -> str:
        return self.text.content[self.start : self.end]

    @property
    def written(self) -> str:
        """The spanned text on one line."""
        return " ".join(self.content.split())

    def note(self, message: str = "") -> Note:
        content, line = self.text.content, self.line
        first, last = self.text.line_starts[line - 1], self.text.line_starts[line] - 1
        end = min(self.end, last, self.start + 2 * _CONTEXT)
        left, right = max(first, self.start - _CONTEXT), min(last, end + _CONTEXT)
        before = ("…" if left > first else "") + content[left : self.start]
        after = content[end:right] + ("…" if right < last else "")
        excerpt = (before, content[self.start : end], after)
        return Note(message, self.text.name, line, self.start - first + 1, excerpt)


@dataclass(frozen=True)
class Note:
    """A labelled place. `excerpt` is its line, cut into what is before, at and after the place."""

    message: str = ""
    file: str | None = None
    line: int | None = None
    column: int | None = None
    excerpt: tuple[str, str, str] | None = None


class Fix(NamedTuple):
    """An edit that probably mends a fault, for an editor to offer."""

    title: str
    span: Span
    replacement: str


def rewritings(span: Span, *replacements: str) -> list[Fix]:
    return [Fix(f"Write `{replacement}`", span, replacement) for replacement in replacements]


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning. `dsmc explain` describes each `code`."""

    severity: Literal["error", "warning"]
    code: str
    message: str
    place: Note
    related: tuple[Note, ...]
    help: str | None
    fixes: tuple[Fix, ...] = field(default=(), compare=False)

    @property
    def file(self) -> str | None:
        """The file that it is about, if any."""
        return self.place.file

    @property
    def line(self) -> int | None:
        """The line of a model or the row of a table, from 1."""
        return self.place.line

    @property
    def column(self) -> int | None:
        """The character of that line or the cell of that row, from 1."""
        return self.place.column

    def located(self, place: Note) -> Diagnostic:
        """At `place`, unless it has one."""
        return self if self.file else replace(self, place=place)

    def as_warning(self, preface: str = "") -> Diagnostic:
        """For a fault that costs only a part of the answer."""
        return replace(self, severity="warning", message=preface + self.message)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            "severity": self.severity,
            "code": self.code,
            "message": self.message,
            "file": self.file,
            "line": self.line,
            "column": self.column,
            "label": self.place.message or None,
            "related": [
                {"file": note.file, "line": note.line, "column": note.column, "message": note.message}
                for note in self.related
            ],
            "help": self.help,
        }

    def warn(self) -> None:
        """Issues it as a Python warning, at the line that called into dsmc."""
        frame, level = inspect.currentframe(), 1
        while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("dsmc", "contextlib"):
            frame, level = frame.f_back, level + 1
        warnings.warn(f"{self.message} [{self.code}]", stacklevel=level)

    def __repr__(self) -> str:
        where = f" at {self.file}:{self.line}" if self.line else ""
        return f"<{self.severity}[{self.code}]{where}: {self.message}>"


def _diagnose(
    severity: Literal["error", "warning"],
    code: str,
    message: str,
    at: Span | Note | None = None,
    *,
    related: Iterable[Note] = (),
    help: str | None = None,
    fixes: Iterable[Fix] = (),
) -> Diagnostic:
    place = at.note() if isinstance(at, Span) else at or Note()
    return Diagnostic(severity, code, message, place, tuple(related), help, tuple(fixes))


error = partial(_diagnose, "error")
warning = partial(_diagnose, "warning")


@contextmanager
def as_warnings() -> Iterator[list[Diagnostic]]:
    """A list whose diagnostics become Python warnings to the caller of a public method."""
    found: list[Diagnostic] = []
    yield found
    for diagnostic in found:
        diagnostic.warn()
