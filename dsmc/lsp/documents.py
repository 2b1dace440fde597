"""The editor's buffers laid over the disk, and the protocol's places in them."""

import os
from bisect import bisect_right
from contextlib import suppress
from typing import NamedTuple

from lsprotocol import types
from pygls import uris
from pygls.workspace import PositionCodec

from dsmc.compiler.includes import Reader
from dsmc.diagnostics import DsmError, Note, Span
from dsmc.formatting.original import LINE_END, Original
from dsmc.runtime.files import models_in


class Buffer(NamedTuple):
    uri: str
    path: str
    text: str
    version: int


class Documents:
    """The `FileSystem` of the analysis. Other threads read it, so `buffers` is replaced and never changed."""

    def __init__(self, from_disk: Reader) -> None:
        self._from_disk = from_disk
        self.buffers: dict[str, Buffer] = {}  # by identity, the last edited first
        self.folders: list[str] = []

    def put(self, uri: str, text: str, version: int) -> None:
        buffer = Buffer(uri, path_of(uri), text, version)
        self.buffers = {self.identity(buffer.path): buffer, **self._without(uri)}

    def close(self, uri: str) -> None:
        self.buffers = self._without(uri)

    def _without(self, uri: str) -> dict[str, Buffer]:
        closed = self.identity(path_of(uri))
        return {identity: buffer for identity, buffer in self.buffers.items() if identity != closed}

    def buffer(self, path: str) -> Buffer | None:
        return self.buffers.get(self.identity(path))

    def uri(self, path: str) -> str:
        buffer = self.buffer(path)
        return buffer.uri if buffer else uris.from_fs_path(path) or path

    def read(self, path: str) -> str:
        buffer = self.buffer(path)
        return buffer.text if buffer else self._from_disk(path)

    def models(self) -> list[str]:
        paths = {identity: buffer.path for identity, buffer in self.buffers.items()}
        for folder in self.folders:
            with suppress(DsmError):
                paths = {self.identity(path): path for path in models_in([folder])} | paths
        return sorted(paths.values())

    def identity(self, path: str) -> str:
        return os.path.normcase(os.path.realpath(path))


def path_of(uri: str) -> str:
    """A buffer that has no file goes by its URI."""
    return uris.to_fs_path(uri) or uri


class Positions:
    """Between offsets in a tidied text, and lines and columns as the editor counts them."""

    def __init__(self, original: Original, codec: PositionCodec) -> None:
        self._original, self._codec = original, codec
        ends = list(LINE_END.finditer(original.typed))
        self._starts = [0, *(end.end() for end in ends)]
        self._ends = [*(end.start() for end in ends), len(original.typed)]

    def offset(self, position: types.Position) -> int:
        if position.line >= len(self._starts):
            return len(self._original.text.content)
        offset, units = self._starts[position.line], 0
        while offset < self._ends[position.line] and units < position.character:
            units += self._codec.client_num_units(self._original.typed[offset])
            offset += 1
        return self._original.text_offset(offset)

    def position(self, offset: int) -> types.Position:
        return self._typed_position(self._original.typed_offset(offset))

    def _typed_position(self, offset: int) -> types.Position:
        line = bisect_right(self._starts, offset) - 1
        before = self._original.typed[self._starts[line] : offset]
        return types.Position(line, len(before) if before.isascii() else self._codec.client_num_units(before))

    def range(self, span: Span) -> types.Range:
        return types.Range(self.position(span.start), self.position(span.end))

    def whole(self) -> types.Range:
        return types.Range(types.Position(0, 0), self._typed_position(len(self._original.typed)))

    def of_note(self, note: Note) -> types.Range:
        """A note on a whole file is shown at its start."""
        text = self._original.text
        line_start = text.line_starts[min(note.line or 1, len(text.line_starts) - 1) - 1]
        start = line_start + (note.column or 1) - 1
        return self.range(Span(text, start, start + (len(note.excerpt[1]) if note.excerpt else 0)))
