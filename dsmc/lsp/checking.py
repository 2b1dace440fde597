"""Checks the open files in the background, and publishes what it finds. Each edit abandons the last check."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from lsprotocol import types

from dsmc.analysis.project import Draft, Project
from dsmc.diagnostics import Diagnostic, Fix
from dsmc.lsp.documents import Documents, path_of
from dsmc.lsp.translation import Translator
from dsmc.runtime import progress


class _Abandoned(Exception):
    pass


class _Problem(NamedTuple):
    diagnostic: types.Diagnostic
    fixes: tuple[Fix, ...]
    translator: Translator


class Checker:
    """Only the compiler runs in the worker thread. All else happens in the event loop."""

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
        self._problems: dict[Draft, dict[str, list[_Problem]]] = {}  # of each model, by URI
        self._published: dict[str, types.PublishDiagnosticsParams] = {}

    def abandon(self) -> None:
        self._round += 1

    def start(self) -> None:
        self.abandon()
        self._task = asyncio.create_task(self._check(self._round))

    async def _check(self, this_round: int) -> None:
        """The file that was edited last comes first. A model whose files are unchanged costs nothing."""
        loop = asyncio.get_running_loop()
        problems = {}
        for buffer in self._documents.buffers.values():
            checked = await loop.run_in_executor(self._worker, self._compile, buffer.path, this_round)
            if checked is None or this_round != self._round:
                return
            draft, diagnostics = checked
            problems[draft] = self._by_uri(draft, diagnostics)
            still_valid = {other: found for other, found in self._problems.items() if other.is_current()}
            self._problems = still_valid | problems
            self._publish(buffer.uri)
        self._problems = problems
        for uri in {*self._published, *(uri for by_uri in problems.values() for uri in by_uri)}:
            self._publish(uri)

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

    def _by_uri(self, draft: Draft, diagnostics: tuple[Diagnostic, ...]) -> dict[str, list[_Problem]]:
        translator = self._translator(draft)
        problems: dict[str, list[_Problem]] = {}
        for found in diagnostics:
            problem = _Problem(translator.diagnostic(found), found.fixes, translator)
            problems.setdefault(translator.uri(found.file or draft.path), []).append(problem)
        return problems

    def _problems_in(self, uri: str) -> list[_Problem]:
        """A fault in a shared file is found by each model that includes it, and shown once."""
        distinct = {}
        for by_uri in self._problems.values():
            for problem in by_uri.get(uri, ()):
                start = problem.diagnostic.range.start
                distinct[start.line, start.character, problem.diagnostic.message] = problem
        return list(distinct.values())

    def _publish(self, uri: str) -> None:
        buffer = self._documents.buffer(path_of(uri))
        diagnostics = [problem.diagnostic for problem in self._problems_in(uri)]
        message = types.PublishDiagnosticsParams(uri, diagnostics, buffer.version if buffer else None)
        if message != self._published.get(uri):
            self._send(message)
        self._published[uri] = message
        if not buffer and not diagnostics:
            del self._published[uri]

    def quick_fixes(self, uri: str, selection: types.Range) -> Iterator[types.CodeAction]:
        """For the faults on the selected lines, unless the text has changed since they were found."""
        for diagnostic, fixes, translator in self._problems_in(uri):
            place = diagnostic.range
            is_selected = place.start.line <= selection.end.line and selection.start.line <= place.end.line
            if is_selected and translator.draft.is_current():
                yield from (translator.quick_fix(fix, diagnostic) for fix in fixes)
