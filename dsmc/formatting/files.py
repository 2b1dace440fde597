"""Formats a file, in the encoding that it has."""

import difflib
import io
import os
from itertools import zip_longest
from typing import NamedTuple

from dsmc.diagnostics import Diagnostic, Note, error, fault
from dsmc.formatting.original import BYTE_ORDER_MARK
from dsmc.formatting.style import formatted
from dsmc.runtime import files

_UNICODE = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


class Reformatted(NamedTuple):
    name: str
    before: str
    after: str
    encoding: str

    @property
    def changed(self) -> bool:
        return self.before != self.after

    @property
    def data(self) -> bytes:
        return self.after.encode(self.encoding)

    def write(self) -> None:
        if not os.path.isfile(self.name) or not os.access(self.name, os.W_OK):
            help = "make it a file that you may write to, or give it to `dsmc fmt -` as standard input"
            raise fault("file", "cannot rewrite this file", Note(file=self.name), help=help)
        with files.replacing(self.name) as scratch:
            scratch.write_bytes(self.data)

    def complaint(self) -> Diagnostic:
        """At the first line that would change."""
        pairs = zip_longest(*(io.StringIO(text, newline="") for text in (self.before, self.after)))
        line = next(number for number, (old, new) in enumerate(pairs, 1) if old != new)
        at = Note(file=self.name, line=line)
        help = "run `dsmc fmt` on it; `--diff` shows what would change"
        return error("unformatted", "this file is not formatted", at, help=help)

    def diff(self) -> str:
        """In the unified form, which `patch` applies."""
        before, after = (io.StringIO(text, newline="\n").readlines() for text in (self.before, self.after))
        lines = difflib.unified_diff(before, after, self.name, self.name)
        unended = "\n\\ No newline at end of file\n"
        return "".join(line if line.endswith("\n") else line + unended for line in lines)


def reformat(data: bytes, name: str, encoding: str | None) -> Reformatted:
    """Nothing is written yet."""
    text = files.decode(data, name, encoding)
    typed, used = _as_unicode(text, data) or (text, encoding or "cp1252")
    return Reformatted(name, typed, formatted(typed, name), used)


def _as_unicode(text: str, data: bytes) -> tuple[str, str] | None:
    """The text with its byte-order mark, if it has one, and the form of Unicode that gives these bytes."""
    for typed in (text, BYTE_ORDER_MARK + text):
        for encoding in _UNICODE:
            if typed.encode(encoding, errors="replace") == data:
                return typed, encoding
    return None
