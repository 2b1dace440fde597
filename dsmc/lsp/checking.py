"""Checks the open files in the background, and publishes what it finds. Each edit abandons the last check."""

import asyncio
import gc
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import NamedTuple

from lsprotocol import types

from dsmc.analysis.project import Draft, Project
from dsmc.diagnostics import Diagnostic, Fix
from dsmc.lsp.documents import Documents
from dsmc.lsp.translation import Translator
from dsmc.runtime import progress


class _Abandoned(Exception):
    pass


class _Problem(NamedTuple):
    diagnostic: types.Diagnostic
    fixes: tuple[Fix, ...]
    translator: Translator


class Checker:
    """Only the compiler runs in the worker thread. A file goes by its identity: it may have two URIs."""

    def __init__(
        self,
        project: Project,
        documents: Documents,
        translator: Callable[[Draft], Translator],
        send: Callable[[types.PublishDiagnosticsParams], None],
    ) -> None:
        self._project, self._documents, self._translator, self._send = project, documents, translator, send
        self._worker = ThreadPoolExecutor(1)
        self._round = 0
        self._task: asyncio.Task[None] | None = None  # the event loop keeps only a weak reference
        self._problems: dict[Draft, dict[str, list[_Problem]]] = {}  # of each model, by file
        self._published: dict[str, types.PublishDiagnosticsParams] = {}

    def abandon(self) -> None:
        self._round += 1

    def start(self) -> None:
        self.abandon()
        self._task = asyncio.create_task(self._check(self._round))

    async def _check(self, this_round: int) -> None:
        """The file that was edited last comes first. A model whose files are unchanged is not compiled."""
        loop = asyncio.get_running_loop()
        problems = {}
        for file, buffer in self._documents.buffers.items():
            checked = await loop.run_in_executor(self._worker, self._compile, buffer.path, this_round)
            if checked is None or this_round != self._round:
                return
            draft, diagnostics = checked
            problems[draft] = self._by_file(draft, diagnostics)
            still_valid = {other: found for other, found in self._problems.items() if other.is_current()}
            self._problems = still_valid | problems
            self._publish(file)
        self._problems = problems
        for file in set(self._published).union(*problems.values()):
            self._publish(file)
        gc.collect()  # the command seldom collects by itself, and old models hold solvers and their threads

    def _compile(self, path: str, this_round: int) -> tuple[Draft, tuple[Diagnostic, ...]] | None:
        def stop_if_stale(task: str = "", done: int = 0, total: int = 0) -> None:
            if this_round != self._round:
                raise _Abandoned

        progress.listener.set(stop_if_stale)
        try:
            stop_if_stale()
            home = self._project.home(path)
            return home, home.diagnostics
        except _Abandoned:
            return None

    def _by_file(self, draft: Draft, diagnostics: tuple[Diagnostic, ...]) -> dict[str, list[_Problem]]:
        translator, identity = self._translator(draft), cache(self._documents.identity)
        problems: dict[str, list[_Problem]] = {}
        for found in diagnostics:
            problem = _Problem(translator.diagnostic(found), found.fixes, translator)
            problems.setdefault(identity(found.file or draft.path), []).append(problem)
        return problems

    def _problems_in(self, file: str) -> list[_Problem]:
        """A fault in a shared file is found by each model that includes it, and shown once."""
        distinct = {}
        for by_file in self._problems.values():
            for problem in by_file.get(file, ()):
                start = problem.diagnostic.range.start
                distinct[start.line, start.character, problem.diagnostic.message] = problem
        return list(distinct.values())

    def _publish(self, file: str) -> None:
        buffer = self._documents.buffers.get(file)
        diagnostics = [problem.diagnostic for problem in self._problems_in(file)]
        if buffer or diagnostics:
            version = buffer.version if buffer else None
            message = types.PublishDiagnosticsParams(self._documents.uri(file), diagnostics, version)
            if file in self._published and self._published[file].uri != message.uri:
                self.withdraw(file)
            if message != self._published.get(file):
                self._send(message)
            self._published[file] = message
        else:
            self.withdraw(file)

    def withdraw(self, file: str) -> None:
        if last := self._published.pop(file, None):
            self._send(types.PublishDiagnosticsParams(last.uri, []))

    def quick_fixes(self, file: str, selection: types.Range) -> Iterator[types.CodeAction]:
        """For the faults on the selected lines, unless the text has changed since they were found."""
        for diagnostic, fixes, translator in self._problems_in(file):
            place = diagnostic.range
            is_selected = place.start.line <= selection.end.line and selection.start.line <= place.end.line
            if is_selected and translator.draft.is_current():
                yield from (translator.quick_fix(fix, diagnostic) for fix in fixes)
