"""`dsmc lsp` as a process, through a protocol client that claims what VS Code can do."""

import asyncio
import json
import os
import re
import sys
from itertools import combinations, count

import pytest
import pytest_lsp
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities
from support import ROOT

from dsmc.syntax.tokens import keywords

pytestmark = pytest.mark.asyncio(loop_scope="module")

COMMAND = [sys.executable, "-m", "dsmc", "lsp", "--limit", "conflicts=1000000000"]
VERSIONS = count(1)


@pytest_lsp.fixture(scope="module", config=ClientServerConfig(server_command=COMMAND))
async def client(lsp_client: LanguageClient):
    lsp_client.published, lsp_client.registered = asyncio.Queue(), []
    del lsp_client.protocol.fm.features[types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS]  # it drops the version

    @lsp_client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    def publish(params):
        lsp_client.published.put_nowait(params)

    @lsp_client.feature(types.CLIENT_REGISTER_CAPABILITY)
    def register(params):
        lsp_client.registered += params.registrations

    started = await lsp_client.initialize_session(
        types.InitializeParams(client_capabilities("visual-studio-code"))
    )
    lsp_client.legend = started.capabilities.semantic_tokens_provider.legend
    yield
    await lsp_client.shutdown_session()


class Editor:
    """With a folder of its own. Files go by their names in it."""

    def __init__(self, client, folder):
        self.client, self.folder, self.opened = client, folder, set()

    def document(self, name):
        return types.TextDocumentIdentifier((self.folder / name).as_uri())

    def type(self, name, text):
        uri, version = self.document(name).uri, next(VERSIONS)
        if name in self.opened:
            change = types.TextDocumentContentChangeWholeDocument(text)
            document = types.VersionedTextDocumentIdentifier(version, uri)
            self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))
        else:
            item = types.TextDocumentItem(uri, "dsm", version, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        self.opened.add(name)
        return version

    def close(self, name):
        self.opened.remove(name)
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(self.document(name)))

    async def diagnostics(self, name):
        """The next that are published for that file."""
        while True:
            published = await asyncio.wait_for(self.client.published.get(), 60)
            if published.uri == self.document(name).uri:
                self.version = published.version
                return list(published.diagnostics)

    async def checked(self, name, text):
        self.type(name, text)
        return await self.diagnostics(name)


@pytest.fixture
def editor(client, tmp_path):
    def change_folders(added, removed):
        event = types.WorkspaceFoldersChangeEvent(added, removed)
        client.workspace_did_change_workspace_folders(types.DidChangeWorkspaceFoldersParams(event))

    folder = types.WorkspaceFolder(tmp_path.as_uri(), "project")
    change_folders([folder], [])
    yield (editor := Editor(client, tmp_path))
    for name in list(editor.opened):
        editor.close(name)
    change_folders([], [folder])


def units(text):
    return len(text.encode("utf-16-le")) // 2


def position(text, word):
    """Of the last such word."""
    lines = re.split("\r\n|\n", text[: text.rindex(word)])
    return types.Position(len(lines) - 1, units(lines[-1]))


def place(text, word):
    start = position(text, word)
    return types.Range(start, types.Position(start.line, start.character + units(word)))


def edited(text, edits):
    lines = [line.encode("utf-16-le") for line in re.findall(r".*\n|.*", text)]
    data = b"".join(lines)

    def offset(at):
        return sum(map(len, lines[: at.line])) + 2 * at.character

    for edit in sorted(edits, key=lambda edit: -offset(edit.range.start)):
        data = (
            data[: offset(edit.range.start)]
            + edit.new_text.encode("utf-16-le")
            + data[offset(edit.range.end) :]
        )
    return data.decode("utf-16-le")


# Each of its names is longer, in some way, to the editor than to the compiler.
AWKWARD = 'frame θ₁, "😀", fore\u0302t, hostile\r\n# \u2028\r\nlet x = θ₁ | "😀" | fore\u0302t | hostile\r\n'


async def test_a_slip_is_shown_at_its_place_and_mended(client, editor):
    text = AWKWARD.replace("t | hostile", "t | hostil")
    (found,) = await editor.checked("m.dsm", text)
    assert (found.code, found.severity, found.range) == ("unknown-name", 1, place(text, "hostil"))
    assert "did you mean `hostile`?" in found.message
    asked = types.CodeActionParams(editor.document("m.dsm"), found.range, types.CodeActionContext([found]))
    (fix,) = await client.text_document_code_action_async(asked)
    assert edited(text, fix.edit.changes[editor.document("m.dsm").uri]) == AWKWARD
    assert await editor.checked("m.dsm", AWKWARD) == []


async def test_an_unsaved_buffer_is_the_included_file(client, editor):
    saved, unsaved = "frame a, b\n", "frame a, b\nexclusive a, b\n"
    (editor.folder / "air.dsm").write_text(saved)
    assert await editor.checked("m.dsm", 'include "air.dsm"\na & b != empty') == []
    editor.type("air.dsm", unsaved)
    (found,) = await editor.diagnostics("m.dsm")
    assert found.code == "inconsistent"
    related = [each.location for each in found.related_information]
    assert related == [types.Location(editor.document("air.dsm").uri, place(unsaved, "exclusive a, b"))]
    editor.close("air.dsm")
    assert await editor.diagnostics("m.dsm") == []


async def test_a_fault_in_a_file_that_is_not_open_comes_and_goes(client, editor):
    (editor.folder / "air.dsm").write_text("frame a, a")
    editor.type("m.dsm", 'include "air.dsm"')
    assert [each.code for each in await editor.diagnostics("air.dsm")] == ["duplicate-name"]
    (editor.folder / "air.dsm").write_text("frame a, b")
    assert [each.method for each in client.registered] == [types.WORKSPACE_DID_CHANGE_WATCHED_FILES]
    event = types.FileEvent(editor.document("air.dsm").uri, types.FileChangeType.Changed)
    client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([event]))
    assert await editor.diagnostics("air.dsm") == []


async def test_a_file_with_two_uris_keeps_its_diagnostics(client, editor):
    """Editors differ in what they escape, so the one that opens a file may not be the one it was sent to."""
    (editor.folder / "air.dsm").write_text("frame a, a")
    editor.type("m.dsm", 'include "air.dsm"')
    assert await editor.diagnostics("air.dsm")
    uri = editor.document("air.dsm").uri.replace("air.dsm", "%61ir.dsm")
    item = types.TextDocumentItem(uri, "dsm", 1, "frame a, a")
    client.text_document_did_open(types.DidOpenTextDocumentParams(item))
    editor.opened.add("air.dsm")
    assert await editor.diagnostics("air.dsm") == []
    following = await asyncio.wait_for(client.published.get(), 60)
    assert (following.uri, len(following.diagnostics)) == (uri, 1)


async def test_a_slow_check_holds_nothing_up_and_is_dropped(client, editor):
    """No solver soon proves that 15 pigeons do not fit into 14 holes."""
    pigeons, holes = range(15), range(14)
    lines = [f"frame {', '.join(f'p{pigeon}h{hole}' for pigeon in pigeons for hole in holes)}"]
    lines += [f"total = {' | '.join(f'p{pigeon}h{hole}' for hole in holes)}" for pigeon in pigeons]
    lines += [
        f"p{one}h{hole} & p{two}h{hole} = empty" for hole in holes for one, two in combinations(pigeons, 2)
    ]
    editor.type("m.dsm", "\n".join(lines))
    await asyncio.sleep(0.3)
    asked = client.text_document_document_symbol_async(types.DocumentSymbolParams(editor.document("m.dsm")))
    assert len(await asyncio.wait_for(asked, 60)) == len(lines)
    version = editor.type("m.dsm", "frame a; a = b")
    assert [each.code for each in await editor.diagnostics("m.dsm")] == ["unknown-name"]
    assert editor.version == version


async def test_definition_references_and_rename_across_files(client, editor):
    texts = {"air.dsm": AWKWARD, "night.dsm": 'include "air.dsm"\nsource s { "😀" | hostile: 1 }'}
    for name, text in texts.items():
        (editor.folder / name).write_text(text, "utf-8", newline="")
    texts["day.dsm"] = 'include "air.dsm"; "😀" & hostile = empty'
    editor.type("day.dsm", texts["day.dsm"])
    at = {"text_document": editor.document("day.dsm"), "position": position(texts["day.dsm"], "hostile")}

    declared = await client.text_document_definition_async(types.DefinitionParams(**at))
    assert declared == types.Location(
        editor.document("air.dsm").uri, place(AWKWARD.split("\r")[0], "hostile")
    )
    uses = await client.text_document_references_async(
        types.ReferenceParams(types.ReferenceContext(False), **at)
    )
    assert list(uses) == [
        types.Location(editor.document(name).uri, place(texts[name], "hostile")) for name in sorted(texts)
    ]
    assert (
        await client.text_document_prepare_rename_async(types.PrepareRenameParams(**at))
    ).placeholder == "hostile"
    changes = (await client.text_document_rename_async(types.RenameParams(**at, new_name="foe"))).changes
    for name, text in texts.items():
        assert edited(text, changes[editor.document(name).uri]) == text.replace("hostile", "foe")
    with pytest.raises(JsonRpcException, match="`x` is already declared"):
        await client.text_document_rename_async(types.RenameParams(**at, new_name="x"))


async def test_hover_and_completion(client, editor):
    text = 'frame "<b>😀", b; shafer; source s { "<b>😀": 0.5, total: rest }'
    editor.type("m.dsm", text)
    document = editor.document("m.dsm")
    hover = await client.text_document_hover_async(types.HoverParams(document, position(text, '"<b>')))
    assert hover.range == place(text, '"<b>😀"')
    assert "**all sources:** Bel 0.5000, P 0.7500, Pl 1.0000" in hover.contents.value
    assert "<b>" not in hover.contents.value
    items = await client.text_document_completion_async(
        types.CompletionParams(document, position(text, "tal"))
    )
    (chosen,) = (item for item in items if item.label == "b")
    assert edited(text, [chosen.text_edit]) == text.replace("total", "b")


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
async def test_old_models_are_freed(client, editor):
    """A hover on a model of a million parts makes decision diagrams, which have threads of their own."""
    counts = []
    for edit in range(15):
        await editor.checked("m.dsm", f"frame t1..t20 # {edit}")
        await client.text_document_hover_async(
            types.HoverParams(editor.document("m.dsm"), types.Position(0, 6))
        )
        counts.append(len(os.listdir(f"/proc/{client._server.pid}/task")))
    assert min(counts[-5:]) < counts[0] + 10


async def test_formatting(client, editor):
    asked = types.DocumentFormattingParams(editor.document("m.dsm"), types.FormattingOptions(4, True))
    text = 'frame  "😀",b\r\nlet x="😀"'
    editor.type("m.dsm", text)
    edits = await client.text_document_formatting_async(asked)
    assert edited(text, edits) == 'frame "😀", b\r\nlet x = "😀"\r\n'
    editor.type("m.dsm", "frame  {")
    assert not await client.text_document_formatting_async(asked)


async def test_semantic_tokens(client, editor):
    editor.type("m.dsm", 'frame "😀", b\r\n  b = b')
    asked = types.SemanticTokensParams(editor.document("m.dsm"))
    data = (await client.text_document_semantic_tokens_full_async(asked)).data
    keyword, name, sign = map(client.legend.token_types.index, ("keyword", "enumMember", "operator"))
    assert [list(data[start : start + 5]) for start in range(0, len(data), 5)] == [
        *([0, 0, 5, keyword, 0], [0, 6, 4, name, 1], [0, 6, 1, name, 1]),
        *([1, 2, 1, name, 0], [0, 2, 1, sign, 0], [0, 2, 1, name, 0]),
    ]


async def test_the_extension_highlights_every_keyword():
    grammar = json.loads((ROOT / "editors" / "vscode" / "dsm.tmLanguage.json").read_text("utf-8"))
    words = {word for rule in grammar["patterns"] for word in re.findall("[a-z]+", rule["match"])}
    assert set(filter(str.isascii, keywords())) <= words
