"""From a name to its declaration, and to all its mentions in all the models that share it."""

from dsmc.analysis.names import Mention
from dsmc.analysis.project import Draft, Project
from dsmc.diagnostics import Span, Text


def definition(draft: Draft, text: Text, offset: int) -> Span | None:
    mention = draft.names.at(text, offset)
    if mention is None:
        return None
    if included := draft.spliced.reached.get(mention.span):
        return Span(included, 0, 0)
    declaration = draft.names.declaration(mention)
    return declaration.span if declaration else None


def references(project: Project, draft: Draft, mention: Mention) -> dict[Draft, list[Mention]]:
    """By model. Those that share a file mean the same by a name in it, so the search goes on through them."""
    found = {draft: _same_as(draft, mention)}
    places = {place(draft, each) for each in found[draft]}
    others = [other for other in project.including_others() if other.path != draft.path]
    while joining := [(other, shared) for other in others if (shared := _mention_among(other, places))]:
        for other, shared in joining:
            others.remove(other)
            found[other] = _same_as(other, shared)
            places.update(place(other, each) for each in found[other])
    return found


def each_once(found: dict[Draft, list[Mention]]) -> list[tuple[Draft, Mention]]:
    """A mention in a shared file is found in each model that includes it."""
    distinct = {place(draft, each): (draft, each) for draft, mentions in found.items() for each in mentions}
    return [distinct[key] for key in sorted(distinct)]


def place(draft: Draft, mention: Mention) -> tuple[str, int, str]:
    return draft.identities[mention.span.text], mention.span.start, mention.name


def _same_as(draft: Draft, mention: Mention) -> list[Mention]:
    names = draft.names
    symbol = names.symbol(mention)
    return [each for each in names.mentions if each.name == mention.name and names.symbol(each) == symbol]


def _mention_among(draft: Draft, places: set[tuple[str, int, str]]) -> Mention | None:
    if {file for file, _, _ in places}.isdisjoint(draft.identities.values()):
        return None
    return next((each for each in draft.names.mentions if place(draft, each) in places), None)
