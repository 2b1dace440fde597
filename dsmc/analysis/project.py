"""The models that are being written, and which of them each file belongs to."""

import os
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple, Protocol

from dsmc.analysis.names import Names
from dsmc.compiler import includes
from dsmc.compiler.compiled import Compiled
from dsmc.compiler.driver import Analysis, analyse
from dsmc.diagnostics import Diagnostic, DsmError, Text
from dsmc.expectations.results import ActualResults
from dsmc.formatting.original import Original
from dsmc.model.inputs import Inputs
from dsmc.runtime.limits import Limits
from dsmc.runtime.once import once

# What may be spent on an answer that someone is waiting for with the mouse: about a second.
_CHEAP = {
    "conflicts": 4_000,
    "nodes": 200_000,
    "terms": 64,
    "focal": 20_000,
    "products": 500_000,
    "states": 200_000,
}


class FileSystem(Protocol):
    """The editor's view of the files, in which an unsaved buffer stands for its file."""

    def read(self, path: str) -> str:
        """Raises a `DsmError` if it cannot."""

    def models(self) -> list[str]:
        """The paths of all that the editor has open or has in its folders."""

    def identity(self, path: str) -> str:
        """The same for all the paths of one file."""


class ModelOptions(NamedTuple):
    limits: Limits
    params: dict[str, str]


class Draft:
    """A model in one state of its files, which need not be sound. Each result is made on first use."""

    def __init__(self, path: str, files: FileSystem, options: ModelOptions) -> None:
        self.path, self.files, self.limits = path, files, options.limits
        self._typed: dict[str, str | None] = {}  # by path, all that it has read or failed to read
        self._originals: dict[str, Original] = {}
        self._read(path)
        self._inputs = Inputs(self.original(path).text, params=options.params)
        self._reader = self._read if os.path.isabs(path) else None  # a buffer with no file has no folder

    def _read(self, path: str) -> str:
        typed = self._typed.get(path)
        try:
            if typed is None:
                typed = self.files.read(path)
        finally:
            self._typed[path] = typed
        return typed

    def is_current(self) -> bool:
        return all(_text_or_none(self.files, path) == typed for path, typed in self._typed.copy().items())

    def original(self, path: str) -> Original:
        """Of one of its files, by the name that the compiler has for it."""
        if path not in self._originals:
            self._originals[path] = Original(path, self._typed.get(path) or "")
        return self._originals[path]

    def text_of(self, path: str) -> Text | None:
        """None if that file is no part of this model."""
        if path == self.path:
            return self._inputs.text
        identity = self.files.identity(path)
        return next((text for text, each in self.identities.items() if each == identity), None)

    @once
    def identities(self) -> dict[Text, str]:
        return {text: self.files.identity(text.name) for text in self.spliced.texts}

    @once
    def spliced(self) -> includes.Spliced:
        return includes.read(self._inputs, self.limits, [], self._reader)

    @once
    def names(self) -> Names:
        return Names(self.spliced.statements, self.limits)

    @once
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Those of `dsmc check`. Unlike the other results, these may take long."""
        return analyse(self._inputs, self.limits, self._reader).diagnostics

    @once
    def quick_analysis(self) -> Analysis:
        """Under low limits, so that whatever is computed from it is soon done or soon refused."""
        return analyse(self._inputs, self.limits.at_most(**_CHEAP), self._reader, lint=False)

    @once
    def compiled(self) -> Compiled | None:
        """Of the statements that are sound."""
        program = self.quick_analysis.program
        return Compiled(program) if program else None

    @once
    def results(self) -> ActualResults | None:
        return ActualResults(self.compiled, []) if self.compiled else None

    def stands_alone(self) -> bool:
        """Whether it declares what it is about, and all that it uses."""
        names = self.names
        uses = (each for each in names.mentions if each.role not in ("rule", "measure", "file"))
        has_frame = any(each.role in ("hypothesis", "variable") for each in names.declared.values())
        return has_frame and all(map(names.declaration, uses))


class Project:
    def __init__(self, files: FileSystem, options: ModelOptions) -> None:
        self._files, self._options = files, options
        self._drafts: dict[str, Draft] = {}
        self._homes: dict[str, str] = {}

    def forget_homes(self) -> None:
        """For when a file was opened, saved or closed. A search at each keystroke would be too slow."""
        homes = set(self._homes.copy().values())
        self._drafts = {home: draft for home, draft in self._drafts.copy().items() if home in homes}
        self._homes = {}

    def draft(self, path: str) -> Draft:
        """The file as a model of its own."""
        draft = self._drafts.get(path)
        if draft is None or not draft.is_current():
            draft = self._drafts[path] = Draft(path, self._files, self._options)
        return draft

    def home(self, path: str) -> Draft:
        """The file as a model of its own; or, if it is a fragment, a model that includes it."""
        if known := self._homes.get(path):
            with suppress(DsmError):  # it may have been deleted
                if (home := self.draft(known)).text_of(path):
                    return home
        home = self.draft(path)
        if not home.stands_alone():
            including = [draft for draft in self.including_others() if draft.text_of(path)]
            home = max([home, *including], key=lambda each: (each.stands_alone(), len(each.spliced.texts)))
        self._homes[path] = home.path
        return home

    def including_others(self) -> Iterator[Draft]:
        """At least all the models that have an `include`. The others are not even parsed."""
        for path in self._files.models():
            if "include" in (_text_or_none(self._files, path) or "").lower():
                yield self.draft(path)


def _text_or_none(files: FileSystem, path: str) -> str | None:
    try:
        return files.read(path)
    except DsmError:
        return None
