"""The results of the analysis as the protocol's types."""

from collections.abc import Iterable

from lsprotocol import types
from pygls.workspace import PositionCodec

from dsmc.analysis.completion import Suggestion
from dsmc.analysis.highlighting import Category
from dsmc.analysis.outline import OutlineItem
from dsmc.analysis.project import Draft
from dsmc.diagnostics import Diagnostic, Fix, Note, Span
from dsmc.lsp.documents import Documents
from dsmc.lsp.positions import Positions

# How each category looks: its type of semantic token, and its icon in the outline and among completions.
_LOOKS: dict[Category, tuple[str, str]] = {
    "proposition": ("variable", "Variable"),
    "hypothesis": ("enumMember", "EnumMember"),
    "let": ("variable", "Variable"),
    "variable": ("enum", "Enum"),
    "value": ("enumMember", "EnumMember"),
    "source": ("struct", "Struct"),
    "prior": ("keyword", "Struct"),
    "fusion": ("struct", "Struct"),
    "act": ("event", "Event"),
    "sensor": ("class", "Class"),
    "parameter": ("parameter", "Constant"),
    "rule": ("function", "Function"),
    "measure": ("function", "Function"),
    "file": ("string", "File"),
    "keyword": ("keyword", ""),
    "number": ("number", ""),
    "operator": ("operator", ""),
    "comment": ("comment", ""),
}
_TOKEN_TYPES = sorted({token_type for token_type, _ in _LOOKS.values()})
LEGEND = types.SemanticTokensLegend(_TOKEN_TYPES, ["declaration"])

_SEVERITIES = {"error": types.DiagnosticSeverity.Error, "warning": types.DiagnosticSeverity.Warning}


class Translator:
    """For one draft, since a span has its place only in the text that it came from."""

    def __init__(self, draft: Draft, documents: Documents, codec: PositionCodec) -> None:
        self.draft, self._documents, self._codec = draft, documents, codec
        self._positions: dict[str, Positions] = {}
        self._uris: dict[str, str] = {}

    def positions(self, path: str) -> Positions:
        if path not in self._positions:
            self._positions[path] = Positions(self.draft.original(path), self._codec)
        return self._positions[path]

    def uri(self, path: str) -> str:
        if path not in self._uris:
            self._uris[path] = self._documents.uri(path)
        return self._uris[path]

    def range(self, span: Span) -> types.Range:
        return self.positions(span.text.name).range(span)

    def location(self, span: Span) -> types.Location:
        return types.Location(self.uri(span.text.name), self.range(span))

    def noted(self, note: Note) -> types.Location:
        path = note.file or self.draft.path
        return types.Location(self.uri(path), self.positions(path).of_note(note))

    def diagnostic(self, found: Diagnostic) -> types.Diagnostic:
        lines = [found.message, found.place.message, f"help: {found.help}" if found.help else ""]
        related = [
            types.DiagnosticRelatedInformation(self.noted(note), note.message) for note in found.related
        ]
        return types.Diagnostic(
            range=self.noted(found.place).range,
            message="\n".join(filter(None, lines)),
            severity=_SEVERITIES[found.severity],
            code=found.code,
            source="dsmc",
            related_information=related or None,
        )

    def quick_fix(self, fix: Fix, mended: types.Diagnostic) -> types.CodeAction:
        edit = types.TextEdit(self.range(fix.span), fix.replacement)
        return types.CodeAction(
            title=fix.title,
            kind=types.CodeActionKind.QuickFix,
            diagnostics=[mended],
            edit=types.WorkspaceEdit(changes={self.uri(fix.span.text.name): [edit]}),
        )

    def completions(self, word: Span, suggestions: Iterable[Suggestion]) -> list[types.CompletionItem]:
        replaced = self.range(word)
        is_quoted = word.content.startswith('"')
        return [
            types.CompletionItem(
                label=text,
                kind=types.CompletionItemKind[_LOOKS[role][1] if role else "Keyword"],
                detail=detail or None,
                filter_text=text if is_quoted else text.strip('"'),
                text_edit=types.TextEdit(replaced, text),
            )
            for text, role, detail in suggestions
        ]

    def symbol(self, item: OutlineItem) -> types.DocumentSymbol:
        return types.DocumentSymbol(
            name=item.title,
            detail=item.role,
            kind=types.SymbolKind[_LOOKS[item.role][1] if item.role else "Operator"],
            range=self.range(item.span),
            selection_range=self.range(item.name_span),
            children=[self.symbol(child) for child in item.children],
        )

    def semantic_tokens(self, highlights: Iterable[tuple[Span, Category, bool]]) -> types.SemanticTokens:
        """Five numbers for each. Its place is counted from that of the one before."""
        data: list[int] = []
        previous = types.Position(0, 0)
        for span, category, declares in highlights:
            place = self.range(span)
            start, length = place.start, place.end.character - place.start.character
            columns = start.character - previous.character if start.line == previous.line else start.character
            token_type = _TOKEN_TYPES.index(_LOOKS[category][0])
            data += (start.line - previous.line, columns, length, token_type, int(declares))
            previous = start
        return types.SemanticTokens(data)
