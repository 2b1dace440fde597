"""Gives a name another spelling wherever it stands, or says why that would change a model."""

from typing import NamedTuple

from dsmc.analysis.names import Mention
from dsmc.analysis.navigation import each_once, references
from dsmc.analysis.project import Draft, Project
from dsmc.bif.recognition import is_bif
from dsmc.compiler.scope import expand
from dsmc.diagnostics import DsmError, Span, Text, fault
from dsmc.diagnostics.words import SUBSCRIPTS, in_quotes, is_reserved, printable
from dsmc.model.program import YES_OR_NO
from dsmc.runtime.files import tidy
from dsmc.syntax import tree
from dsmc.syntax.builder import name_in
from dsmc.syntax.tokens import lex


class Replacement(NamedTuple):
    draft: Draft
    span: Span
    text: str


def renamable(draft: Draft, text: Text, offset: int) -> Mention:
    """The name at the cursor."""
    mention = draft.names.at(text, offset)
    if mention is None or draft.names.role(mention) in ("prior", "rule", "measure", "file"):
        raise _refusal("only a name that the model declares can be renamed")
    if draft.names.declaration(mention) is None:
        raise _refusal(f"`{mention.name}` is not declared")
    if draft.names.is_yes_or_no(mention.variable):
        raise _refusal("the values `yes` and `no` cannot be renamed, since `not` relies on them")
    return mention


def rename(project: Project, draft: Draft, mention: Mention, typed: str) -> list[Replacement]:
    name = _name(typed)
    if mention.role == "parameter" and name.casefold() == "rest":
        raise _refusal("a parameter cannot be called `rest`")
    found = references(project, draft, mention)
    for model, mentions in found.items():
        _check(model, mentions, name)
    return [_replacement(model, each, name) for model, each in each_once(found)]


def spelling(name: str, is_value: bool = False) -> str:
    """Bare wherever that can be read, as `θ₁` and the `1` of `gear.1` can."""
    if is_value and name.isascii() and name.isdigit():
        return name
    is_word = name.translate(SUBSCRIPTS).isidentifier() and name[0].isidentifier()
    return name if is_word and not is_reserved(name) and name.casefold() != "not" else in_quotes(name)


def _name(typed: str) -> str:
    """The new name may be typed with its quotes or without."""
    typed = tidy(typed).strip()
    tokens = list(lex(Text("", typed)))
    name = name_in(tokens[0]) if len(tokens) == 1 and tokens[0].type == "QUOTED" else typed
    if not name.strip() or printable(name) != name:
        raise _refusal("a name must be one line of text, and not blank")
    return name


def _check(draft: Draft, mentions: list[Mention], name: str) -> None:
    for body, span in draft.spliced.statements:
        if isinstance(body, tree.Broken):
            raise _refusal(f"first mend {_where(span)}: the name may stand in what cannot be read there")
    if name == mentions[0].name:
        return
    if taken := draft.names.declared.get(draft.names.symbol(mentions[0])._replace(name=name)):
        raise _refusal(f"`{name}` is already declared, at {_where(taken.span)}")
    is_variable = draft.names.role(mentions[0]) == "variable"
    if is_variable and name in YES_OR_NO and draft.names.is_yes_or_no(mentions[0].name):
        raise _refusal(f"in the rows of a `conditional`, `{name}` would be taken for the variable's value")
    for mention in mentions:
        if is_bif(mention.span.text):
            raise _refusal(f"it comes from {mention.span.text.name}; convert that with `dsmc convert` first")
        if not mention.range and name_in(next(lex(Text("", mention.span.content)))) != mention.name:
            raise _refusal(f"first write the value at {_where(mention.span)} without quotes around its point")


def _replacement(draft: Draft, mention: Mention, name: str) -> Replacement:
    """A range is split around the name: `t1..t8` becomes `t1..t3, new, t5..t8`."""
    is_value = mention.role == "value"
    if mention.range is None:
        return Replacement(draft, mention.span, spelling(name, is_value))
    members = [spelling(each.text, is_value) for each in expand(mention.range, draft.limits)]
    position = members.index(spelling(mention.name, is_value))
    pieces = [*_as_range(members[:position]), spelling(name, is_value), *_as_range(members[position + 1 :])]
    return Replacement(draft, mention.range.span, ", ".join(pieces))


def _as_range(members: list[str]) -> list[str]:
    return [f"{members[0]}..{members[-1]}"] if len(members) > 2 else members


def _where(span: Span) -> str:
    return f"line {span.line} of {span.text.name}"


def _refusal(message: str) -> DsmError:
    return fault("argument", message)
