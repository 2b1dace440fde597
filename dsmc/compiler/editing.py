"""Changes a model's text, and keeps its layout and comments."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from dsmc.diagnostics import Span, Text
from dsmc.syntax import tree
from dsmc.syntax.parser import parse
from dsmc.syntax.tokens import lex


def with_settings(texts: Sequence[Text], rule: str, sensors: Mapping[str, str]) -> str:
    """A model and its assumptions as one text, with these as its only `rule` and `sensor` statements.

    Each takes the place of the old one of its name, or else goes to the end.
    """
    file, *assumptions = texts
    new: dict[str | None, str] = {None: rule, **dict(sensors.items())}
    content, edits = file.content, []
    for body, span in parse(file, []):
        if isinstance(body, tree.Rule | tree.Sensor):
            edits.append((span, new.pop(body.name.text if isinstance(body, tree.Sensor) else None, "")))
    for span, statement in reversed(edits):
        before, after = content[: span.start] + _comments(span), content[span.end :]
        if not statement and before[-1:] in "\n":
            after = after.lstrip(" \t").removeprefix("\n")
        content = before + statement + after
    paragraphs = content, "\n".join(text.content for text in assumptions), "\n".join(new.values())
    return "\n\n".join(filter(None, (each.rstrip() for each in paragraphs))) + "\n"


def _comments(span: Span) -> str:
    """Those inside a statement, a line each. They lie between tokens, since a name may hold a `#` too."""
    written = span.text.content[span.start : span.end]
    tokens = pairwise(lex(Text("", written)))
    gaps = (written[one.span.end : other.span.start].strip() for one, other in tokens)
    return "".join(f"{gap}\n" for gap in gaps if gap)
