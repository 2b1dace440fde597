"""What to say of a name that the model does not know."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from dsmc.diagnostics import Diagnostic, error, rewritings
from dsmc.diagnostics.words import listed, nearest, quoted
from dsmc.model.program import Variable
from dsmc.syntax import tree

_MOST_JOINED = 100  # characters of a name that is tried as several
_MOST_SPELLINGS = 8


class Advice(NamedTuple):
    help: str
    spellings: Sequence[str] = ()  # what could stand in place of the name


def unknown(kind: str, name: tree.Name, known: Collection[str], declaration: str) -> Diagnostic:
    """For a source, a fusion or an act. `{}` in the declaration stands for the name."""
    if (match := nearest(name.text, known)) is not None:
        help, spellings = _did_you_mean(quoted(match))
    else:
        help, spellings = Advice(f"declare it with `{declaration.replace('{}', quoted(name.text))}`")
    fixes = rewritings(name.span, *spellings)
    return error("unknown-name", f"unknown {kind} `{name.text}`", name.span, help=help, fixes=fixes)


def for_name(name: str, frame: Sequence[str], known: Collection[str]) -> Advice:
    """`known` holds the names that it is worth comparing with."""
    if pieces := _joined(name, known):
        either, both = (sign.join(map(quoted, pieces)) for sign in (" | ", " & "))
        help = f"write `{either}` for their union, or `{both}` for their intersection"
        return Advice(help, [f"({either})", f"({both})"])
    if (match := nearest(name, known)) is not None:
        return _did_you_mean(quoted(match))
    known_frame = f"; the frame has {listed(frame)}" if len(frame) <= 8 else ""
    return _for_word(name) or Advice(f"declare it in the frame or with `let`{known_frame}")


def for_value(name: str, variables: Mapping[str, Variable], known: Collection[str]) -> Advice:
    head, _, tail = name.partition(".")
    if head in variables:
        values = variables[head].values
        choices = [f"{quoted(head)}.{quoted(value)}" for value in values]
        if tail and known and (match := nearest(tail, values)):
            return _did_you_mean(choices[values.index(match)])
        return _one_of(f"name a value of `{quoted(head)}`", choices, _MOST_SPELLINGS)
    if known and (owners := [owner for owner, variable in variables.items() if name in variable.values]):
        choices = [f"{quoted(owner)}.{quoted(name)}" for owner in owners]
        return _one_of("write a value after its variable", choices, 3)
    if (match := nearest(head, known)) is not None:
        return _did_you_mean(f"{quoted(match)}.{quoted(tail)}" if tail else quoted(match))
    declaration = f"variable {quoted(head)} {{ … }}" if tail else f"variable {quoted(head)}"
    return _for_word(name) or Advice(f"declare it with `{declaration}`")


def _for_word(name: str) -> Advice | None:
    if name == "rule":
        return Advice("a default rule is written without `=`, as in `rule dempster`")
    if name == "θ" or nearest(name, ["total", "theta", "omega", "Ω", "all", "true"], 0.75):
        return _did_you_mean("total")
    return _did_you_mean("empty") if nearest(name, ["empty", "Ø", "false"], 0.75) else None


def _did_you_mean(spelling: str) -> Advice:
    return Advice(f"did you mean `{spelling}`?", [spelling])


def _one_of(advice: str, spellings: Sequence[str], most: int) -> Advice:
    return Advice(f"{advice}: {listed([f'`{each}`' for each in spellings], 'or', most)}", spellings[:most])


def _joined(name: str, known: Collection[str]) -> list[str] | None:
    """The different names that, run together, spell this one: `A` and `B` for `AB`."""
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, min(len(name), _MOST_JOINED) + 1):
        for start, before in list(splits.items()):
            if (piece := name[start:end]) in known and piece not in before:
                splits.setdefault(end, [*before, piece])
    return splits.get(len(name))
