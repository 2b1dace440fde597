"""The editor's buffers laid over the disk."""

import os
from contextlib import suppress
from typing import NamedTuple

from pygls import uris

from dsmc.compiler.includes import Reader
from dsmc.diagnostics import DsmError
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
        self.buffers = {self.file_at(uri): Buffer(uri, path_of(uri), text, version), **self._without(uri)}

    def close(self, uri: str) -> None:
        self.buffers = self._without(uri)

    def _without(self, uri: str) -> dict[str, Buffer]:
        closed = self.file_at(uri)
        return {identity: buffer for identity, buffer in self.buffers.items() if identity != closed}

    def file_at(self, uri: str) -> str:
        return self.identity(path_of(uri))

    def uri(self, path: str) -> str:
        buffer = self.buffers.get(self.identity(path))
        return buffer.uri if buffer else uris.from_fs_path(path) or path

    def read(self, path: str) -> str:
        buffer = self.buffers.get(self.identity(path))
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
