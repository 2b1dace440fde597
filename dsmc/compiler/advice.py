"""What to say of a name that the model does not know."""

from collections.abc import Collection, Mapping, Sequence

from dsmc.diagnostics.words import listed, nearest, quoted
from dsmc.model.program import Variable

_MOST_JOINED = 100  # characters of a name that is tried as several


def for_name(name: str, frame: Sequence[str], known: Collection[str]) -> str:
    """`known` holds the names that it is worth comparing with."""
    if pieces := _joined(name, known):
        either, both = (sign.join(map(quoted, pieces)) for sign in (" | ", " & "))
        return f"write `{either}` for their union, or `{both}` for their intersection"
    if (match := nearest(name, known)) is not None:
        return f"did you mean `{quoted(match)}`?"
    known_frame = f"; the frame has {listed(frame)}" if len(frame) <= 8 else ""
    return _for_word(name) or f"declare it in the frame or with `let`{known_frame}"


def for_value(name: str, variables: Mapping[str, Variable], known: Collection[str]) -> str:
    head, _, tail = name.partition(".")
    if head in variables:
        values = variables[head].values
        choices = [f"`{quoted(head)}.{quoted(value)}`" for value in values]
        if tail and known and (match := nearest(tail, values)):
            return f"did you mean {choices[values.index(match)]}?"
        return f"name a value of `{quoted(head)}`: {listed(choices, 'or')}"
    if known and (owners := [owner for owner, variable in variables.items() if name in variable.values]):
        choices = [f"`{quoted(owner)}.{quoted(name)}`" for owner in owners]
        return f"write a value after its variable: {listed(choices, 'or', most=3)}"
    if (match := nearest(head, known)) is not None:
        return f"did you mean `{quoted(match)}{f'.{quoted(tail)}' if tail else ''}`?"
    return _for_word(name) or f"declare it with `variable {quoted(head)}{' { … }' * bool(tail)}`"


def _for_word(name: str) -> str | None:
    if name == "rule":
        return "a default rule is written without `=`, as in `rule dempster`"
    if name == "θ" or nearest(name, ["total", "theta", "omega", "Ω", "all", "true"], 0.75):
        return "did you mean `total`?"
    return "did you mean `empty`?" if nearest(name, ["empty", "Ø", "false"], 0.75) else None


def _joined(name: str, known: Collection[str]) -> list[str] | None:
    """The different names that, run together, spell this one: `A` and `B` for `AB`."""
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, min(len(name), _MOST_JOINED) + 1):
        for start, before in list(splits.items()):
            if (piece := name[start:end]) in known and piece not in before:
                splits.setdefault(end, [*before, piece])
    return splits.get(len(name))
