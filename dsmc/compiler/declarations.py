"""The frame and the `let` names."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

from dsmc.compiler.scope import Scope, expand_all, nodes
from dsmc.diagnostics import Diagnostic, DsmError, Span, error, fault, warning
from dsmc.diagnostics.words import quoted, shortened
from dsmc.runtime.limits import Limits
from dsmc.syntax import tree

Body = TypeVar("Body")


def of_kind(statements: Iterable[tree.Statement], kind: type[Body]) -> Iterator[tuple[Body, Span]]:
    return ((body, span) for body, span in statements if isinstance(body, kind))


def broken_names(statements: Iterable[tree.Statement], *keywords: str) -> set[str]:
    return {body.name or "" for body, _ in of_kind(statements, tree.Broken) if body.keyword in keywords}


def declare(statements: list[tree.Statement], limits: Limits, found: list[Diagnostic]) -> Scope:
    hypotheses = _frame(statements, limits, found)
    lets = [let for let, _ in of_kind(statements, tree.Let)]
    first = unique([*hypotheses, *(let.name for let in lets)], found)
    scope = Scope(list(dict.fromkeys(name.text for name in hypotheses)), {}, limits)
    scope.broken = broken_names(statements, "let")
    definitions = {let.name.text: let.proposition for let in lets if first[let.name.text] is let.name}
    scope.broken |= definitions.keys()  # each is looked up only once it is defined, or has failed
    uses = {
        name: [node.text for node in nodes(proposition) if isinstance(node, tree.Name)]
        for name, proposition in definitions.items()
    }
    for name in in_order_of_use(uses, first, found):
        if formula := scope.resolve(definitions[name], found):
            scope.lets[name] = formula
    scope.lets = {name: scope.lets[name] for name in definitions if name in scope.lets}
    return scope


def _frame(statements: list[tree.Statement], limits: Limits, found: list[Diagnostic]) -> list[tree.Name]:
    frames = list(of_kind(statements, tree.Frame))
    if broken_names(statements, "frame") or (found and not frames):
        raise DsmError([])  # without the frame, every name would be one more error
    if not frames:
        message = "the model has no `frame`" if statements else "the model is empty"
        at = statements[0].span if statements else None
        raise fault("no-frame", message, at, help="declare the hypotheses, as in `frame a, b, c`")
    for _, span in frames[1:]:
        related = [frames[0][1].note("the first one")]
        help = "list all the hypotheses in one `frame`"
        found.append(error("duplicate-frame", "a model has only one frame", span, related=related, help=help))
    for frame, _ in frames:
        warn_of_swallowed_shafer(frame.members, found)
    members = expand_all([member for frame, _ in frames for member in frame.members], limits)
    names = [member for member in members if isinstance(member, tree.Name)]
    return list({name.text: name for name in names}.values()) if len(frames) > 1 else names


def warn_of_swallowed_shafer(
    members: Sequence[tree.Expression | tree.Range], found: list[Diagnostic]
) -> None:
    last = members[-1]
    if (
        len(members) > 1
        and last.span.written.casefold() == "shafer"
        and last.span.line > members[-2].span.line
    ):
        message = "`shafer` is read here as the last name of the list, not as a statement"
        help = 'end the list before it (remove the comma), or write `"shafer"` if it is a name'
        found.append(warning("swallowed-shafer", message, last.span, help=help))


def unique(names: Iterable[tree.Name], found: list[Diagnostic]) -> dict[str, tree.Name]:
    """The first declaration of each name. A range that repeats many names is one fault."""
    first: dict[str, tree.Name] = {}
    reported: set[int] = set()
    for name in names:
        earlier = first.setdefault(name.text, name)
        if earlier is not name and name.span.start not in reported:
            reported.add(name.span.start)
            one, two = sorted((earlier.span, name.span), key=lambda span: span.start)
            message = f"`{shortened(quoted(name.text))}` is declared twice"
            related = [one.note("first declared here")]
            found.append(
                error("duplicate-name", message, two, related=related, help="rename or remove one of them")
            )
    return first


def in_order_of_use(
    uses: Mapping[str, Sequence[str]], declared: Mapping[str, tree.Name], found: list[Diagnostic]
) -> list[str]:
    """The names, each after those it uses. Those on a cycle are reported and left out."""
    left = dict(uses)
    while True:
        try:
            return [name for name in TopologicalSorter(left).static_order() if name in left]
        except CycleError as problem:
            cycle = problem.args[1][:0:-1]
        start = min(range(len(cycle)), key=lambda step: declared[cycle[step]].span.start)
        cycle = cycle[start:] + cycle[:start]
        steps = zip(cycle, [*cycle[1:], cycle[0]], strict=True)
        notes = [declared[name].span.note(f"uses `{quoted(used)}`") for name, used in steps]
        message = f"`{quoted(cycle[0])}` is defined in terms of itself"
        found.append(error("cycle", message, notes[0], related=notes[1:], help="break the cycle"))
        for name in cycle:
            del left[name]


def only_constraints(statements: list[tree.Statement], found: list[Diagnostic]) -> list[tree.Statement]:
    kept = []
    for statement in statements:
        if isinstance(statement.body, tree.Relation | tree.Exclusive | tree.Shafer):
            kept.append(statement)
        elif not isinstance(statement.body, tree.Broken):
            help = "assume something like `c = empty`; declarations belong in the model"
            found.append(error("syntax", "only constraints can be assumed", statement.span, help=help))
    return kept
