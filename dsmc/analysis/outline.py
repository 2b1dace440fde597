"""The statements of a file, each with the names that it declares."""

from collections.abc import Iterator
from typing import NamedTuple

from dsmc.analysis.names import Mention, Role
from dsmc.analysis.project import Draft
from dsmc.analysis.renaming import spelling
from dsmc.diagnostics import Span, Text
from dsmc.diagnostics.words import shortened
from dsmc.syntax import tree


class OutlineItem(NamedTuple):
    title: str
    role: Role | None  # None for a statement that is not the declaration of one name
    span: Span
    name_span: Span
    children: list["OutlineItem"]


def outline(draft: Draft, text: Text) -> Iterator[OutlineItem]:
    for (body, span), mentions in draft.names.by_statement:
        if span.text != text:
            continue
        declared = list(dict.fromkeys(_title(mention) for mention in mentions if mention.declares))
        items = [OutlineItem(title, role, at, at, []) for title, role, at in declared]
        subjects = [item for item in items if item.role != "value"]
        if len(subjects) == 1 and not isinstance(body, tree.Frame):
            yield subjects[0]._replace(span=span, children=items[1:])
        elif items or not isinstance(body, tree.Broken):
            heading = span.written.partition("{")[0].strip() or "{"
            yield OutlineItem(shortened(heading), None, span, span, items)


def _title(mention: Mention) -> tuple[str, Role, Span]:
    """All the names of a range have the same."""
    if mention.range:
        return mention.range.span.written, mention.role, mention.range.span
    return spelling(mention.name, mention.role == "value"), mention.role, mention.span
