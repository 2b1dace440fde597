"""The messages that the server answers."""

import asyncio
import gc
import logging
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from dsmc import __version__
from dsmc.analysis import completion, highlighting, hovering, navigation, outline, renaming
from dsmc.analysis.project import Draft, ModelOptions, Project
from dsmc.compiler.loading import from_disk
from dsmc.diagnostics import DsmError, Text
from dsmc.formatting.style import formatted
from dsmc.lsp.checking import Checker
from dsmc.lsp.documents import Documents, path_of
from dsmc.lsp.translation import LEGEND, Translator
from dsmc.render import markdown


class Server(LanguageServer):
    def __init__(self, options: ModelOptions, encoding: str | None) -> None:
        # Whole texts are sent: a model is small, and pygls ends lines at characters where editors do not.
        super().__init__("dsmc", __version__, types.TextDocumentSyncKind.Full)
        self.documents = Documents(from_disk(options.limits, encoding))
        self.project = Project(self.documents, options)
        publish = self.text_document_publish_diagnostics
        self.checker = Checker(self.project, self.documents, self.translator, publish)
        self.hover_worker = ThreadPoolExecutor(1)
        self.status = 1  # until the editor asks it to shut down

    def translator(self, draft: Draft) -> Translator:
        return Translator(draft, self.documents, self.workspace.position_codec)

    def file(self, document: types.TextDocumentIdentifier) -> tuple[Translator, Text]:
        """The translator for the file's model, and the file as that model has read it."""
        path = path_of(document.uri)
        with _refusing():
            draft = self.project.home(path)
        return self.translator(draft), draft.text_of(path) or draft.original(path).text

    def cursor(self, params: Any) -> tuple[Translator, Text, int]:
        translator, text = self.file(params.text_document)
        return translator, text, translator.positions(text.name).offset(params.position)


def serve(options: ModelOptions, encoding: str | None) -> int:
    """Runs until the editor ends it, and gives the exit status."""
    server = Server(options, encoding)
    for method, (handler, settings) in _HANDLERS.items():
        server.feature(method, settings)(handler)
    log = logging.StreamHandler()
    log.addFilter(lambda record: not (record.exc_info and isinstance(record.exc_info[1], _Refusal)))
    logging.basicConfig(level=logging.ERROR, handlers=[log])
    gc.freeze()  # so that no collection goes through the imported modules
    try:
        server.start_io()
    finally:
        server.checker.abandon()
    return server.status


class _Refusal(JsonRpcException):
    """The editor shows its message. It is no fault of the server, so it is not logged."""


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except DsmError as problem:
        raise _Refusal(problem.diagnostics[0].message, types.LSPErrorCodes.RequestFailed.value) from None


def _initialized(ls: Server, params: types.InitializedParams) -> None:
    """Asks to be told when a file that may be included changes on disk."""
    workspace = ls.client_capabilities.workspace
    if (
        workspace
        and workspace.did_change_watched_files
        and workspace.did_change_watched_files.dynamic_registration
    ):
        watched = types.DidChangeWatchedFilesRegistrationOptions([types.FileSystemWatcher("**/*.{dsm,bif}")])
        registration = types.Registration("models", types.WORKSPACE_DID_CHANGE_WATCHED_FILES, watched)
        ls.client_register_capability(types.RegistrationParams([registration]))


def _shut_down(ls: Server, params: None) -> None:
    ls.checker.abandon()
    ls.status = 0


def _opened(ls: Server, params: types.DidOpenTextDocumentParams) -> None:
    ls.documents.put(params.text_document.uri, params.text_document.text, params.text_document.version)
    _files_changed(ls, params)


def _edited(ls: Server, params: types.DidChangeTextDocumentParams) -> None:
    uri = params.text_document.uri
    ls.documents.put(uri, ls.workspace.get_text_document(uri).source, params.text_document.version)
    ls.checker.start()


def _closed(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    ls.documents.close(params.text_document.uri)
    ls.checker.withdraw(ls.documents.file_at(params.text_document.uri))
    _files_changed(ls, params)


def _files_changed(ls: Server, params: object) -> None:
    uris = [folder.uri for folder in ls.workspace.folders.values()]
    ls.documents.folders = [path_of(uri) for uri in uris or [ls.workspace.root_uri] if uri]
    ls.project.forget_homes()
    ls.checker.start()


def _quick_fixes(ls: Server, params: types.CodeActionParams) -> list[types.CodeAction]:
    return list(ls.checker.quick_fixes(ls.documents.file_at(params.text_document.uri), params.range))


async def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    translator, text, offset = ls.cursor(params)
    loop = asyncio.get_running_loop()
    found = await loop.run_in_executor(ls.hover_worker, hovering.describe, translator.draft, text, offset)
    if found is None:
        return None
    content = types.MarkupContent(types.MarkupKind.Markdown, markdown.document(found.blocks))
    return types.Hover(content, translator.range(found.span))


def _completion(ls: Server, params: types.CompletionParams) -> list[types.CompletionItem]:
    translator, text, offset = ls.cursor(params)
    return translator.completions(*completion.complete(translator.draft, text, offset))


def _definition(ls: Server, params: types.DefinitionParams) -> types.Location | None:
    translator, text, offset = ls.cursor(params)
    span = navigation.definition(translator.draft, text, offset)
    return translator.location(span) if span else None


def _references(ls: Server, params: types.ReferenceParams) -> list[types.Location]:
    translator, text, offset = ls.cursor(params)
    mention = translator.draft.names.at(text, offset)
    if mention is None:
        return []
    translator_of = cache(ls.translator)
    return [
        translator_of(draft).location(each.span)
        for draft, each in navigation.each_once(navigation.references(ls.project, translator.draft, mention))
        if params.context.include_declaration or not each.declares
    ]


def _prepare_rename(ls: Server, params: types.PrepareRenameParams) -> types.PrepareRenamePlaceholder:
    translator, text, offset = ls.cursor(params)
    with _refusing():
        mention = renaming.renamable(translator.draft, text, offset)
    return types.PrepareRenamePlaceholder(translator.range(mention.span), mention.name)


def _rename(ls: Server, params: types.RenameParams) -> types.WorkspaceEdit:
    translator, text, offset = ls.cursor(params)
    with _refusing():
        mention = renaming.renamable(translator.draft, text, offset)
        replacements = renaming.rename(ls.project, translator.draft, mention, params.new_name)
    translator_of = cache(ls.translator)
    changes: dict[str, list[types.TextEdit]] = {}
    for draft, span, new_text in replacements:
        place = translator_of(draft).location(span)
        changes.setdefault(place.uri, []).append(types.TextEdit(place.range, new_text))
    return types.WorkspaceEdit(changes=changes)


def _outline(ls: Server, params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    translator, text = ls.file(params.text_document)
    return [translator.symbol(item) for item in outline.outline(translator.draft, text)]


def _formatting(ls: Server, params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    translator, text = ls.file(params.text_document)
    typed = translator.draft.original(text.name).typed
    try:
        new_text = formatted(typed)
    except DsmError:
        return []  # the diagnostics already say why
    return [] if new_text == typed else [types.TextEdit(translator.positions(text.name).whole(), new_text)]


def _semantic_tokens(ls: Server, params: types.SemanticTokensParams) -> types.SemanticTokens:
    translator, text = ls.file(params.text_document)
    return translator.semantic_tokens(highlighting.highlights(translator.draft, text))


_HANDLERS: dict[str, tuple[Any, object]] = {
    types.INITIALIZED: (_initialized, None),
    types.SHUTDOWN: (_shut_down, None),
    types.TEXT_DOCUMENT_DID_OPEN: (_opened, None),
    types.TEXT_DOCUMENT_DID_CHANGE: (_edited, None),
    types.TEXT_DOCUMENT_DID_CLOSE: (_closed, None),
    types.TEXT_DOCUMENT_DID_SAVE: (_files_changed, None),
    types.WORKSPACE_DID_CHANGE_WATCHED_FILES: (_files_changed, None),
    types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS: (_files_changed, None),
    types.TEXT_DOCUMENT_CODE_ACTION: (_quick_fixes, types.CodeActionOptions([types.CodeActionKind.QuickFix])),
    types.TEXT_DOCUMENT_HOVER: (_hover, None),
    types.TEXT_DOCUMENT_COMPLETION: (_completion, types.CompletionOptions(trigger_characters=["."])),
    types.TEXT_DOCUMENT_DEFINITION: (_definition, None),
    types.TEXT_DOCUMENT_REFERENCES: (_references, None),
    types.TEXT_DOCUMENT_PREPARE_RENAME: (_prepare_rename, None),
    types.TEXT_DOCUMENT_RENAME: (_rename, None),
    types.TEXT_DOCUMENT_DOCUMENT_SYMBOL: (_outline, None),
    types.TEXT_DOCUMENT_FORMATTING: (_formatting, None),
    types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL: (_semantic_tokens, LEGEND),
}
