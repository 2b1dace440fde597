"""The frame or the variables, and the `let` names."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

from dsmc.compiler.scope import Scope, expand_names, nodes
from dsmc.diagnostics import Diagnostic, DsmError, Span, error, fault, warning
from dsmc.diagnostics.words import quoted, shortened
from dsmc.model.program import YES_OR_NO, Variable
from dsmc.runtime.limits import Limits
from dsmc.syntax import tree

Body = TypeVar("Body")


def of_kind(statements: Iterable[tree.Statement], kind: type[Body]) -> Iterator[tuple[Body, Span]]:
    return ((body, span) for body, span in statements if isinstance(body, kind))


def broken_names(statements: Iterable[tree.Statement], *keywords: str) -> set[str]:
    broken = (body for body, _ in of_kind(statements, tree.Broken) if body.keyword in keywords)
    return {body.name.text for body in broken if body.name}


def declare(statements: list[tree.Statement], limits: Limits, found: list[Diagnostic]) -> Scope:
    """The scope, without its `let` names yet."""
    names, variables = _variables(statements, limits, found)
    hypotheses = _values(variables, found) if variables else _frame(statements, limits, found)
    unique([*hypotheses, *names, *(let.name for let, _ in of_kind(statements, tree.Let))], found)
    scope = Scope(list(dict.fromkeys(name.text for name in hypotheses)), {}, limits, variables)
    scope.is_complete = not any(
        body.keyword in ("frame", "variable", "include") for body, _ in of_kind(statements, tree.Broken)
    )
    if not variables:
        unusual = (name for name in hypotheses if not name.text.isidentifier())
        scope.bare = frozenset(text for text, span in unusual if span.written[0].isidentifier())
    return scope


def define(statements: list[tree.Statement], scope: Scope, found: list[Diagnostic]) -> None:
    """Gives the scope its `let` names."""
    first: dict[str, tree.Name] = {}
    definitions = {}
    for let, _ in of_kind(statements, tree.Let):
        if let.name.text not in scope.hypotheses and first.setdefault(let.name.text, let.name) is let.name:
            definitions[let.name.text] = let.proposition
    # Each is looked up only once it is defined, or has failed.
    scope.broken = broken_names(statements, "let") | definitions.keys()
    uses = {
        name: [node.text for node in nodes(proposition) if isinstance(node, tree.Name)]
        for name, proposition in definitions.items()
    }
    for name in in_order_of_use(uses, first, found):
        if formula := scope.resolve(definitions[name], found):
            scope.lets[name] = formula
    scope.lets = {name: scope.lets[name] for name in definitions if name in scope.lets}


def _variables(
    statements: list[tree.Statement], limits: Limits, found: list[Diagnostic]
) -> tuple[list[tree.Name], dict[str, Variable]]:
    """Every name that is declared as a variable, and the variables."""
    declared: list[tree.Name] = []
    variables: dict[str, Variable] = {}
    size = 0
    for body, span in of_kind(statements, tree.Variables):
        values = tuple(unique(expand_names(body.values, limits), found)) if body.values else YES_OR_NO
        for name in expand_names(body.names, limits):
            declared.append(name)
            if name.text not in variables:
                variables[name.text] = Variable(values, size, span)
                size += len(values)
        if size > limits.hypotheses:
            message = "the variables have more than {} values in all"
            raise limits.exceeded("hypotheses", message, "group values into fewer classes", span)
    if variables and (frames := list(of_kind(statements, tree.Frame))):
        raise DsmError([_frame_beside_variables(*frames[0], next(iter(variables.values())))])
    return declared, variables


def _frame_beside_variables(frame: tree.Frame, span: Span, variable: Variable) -> Diagnostic:
    members = ", ".join(member.span.written for member in frame.members[:8])
    if len(frame.members) > 8:
        members += ", …"
    help = (
        f"write the frame as `variable kind {{ {members} }}` if exactly one of them holds, "
        f"or as `variable {members}` if each is yes or no"
    )
    related = [variable.span.note("the first variable")]
    return error(
        "frame-and-variables", "a model has a frame or variables, not both", span, related=related, help=help
    )


def _values(variables: Mapping[str, Variable], found: list[Diagnostic]) -> list[tree.Name]:
    values = [
        tree.Name(f"{name}.{value}", each.span) for name, each in variables.items() for value in each.values
    ]
    if len({value.text for value in values}) < len(values):  # quoted names may hold dots of their own
        unique(values, found)
        raise DsmError([])
    return values


def _frame(statements: list[tree.Statement], limits: Limits, found: list[Diagnostic]) -> list[tree.Name]:
    frames = list(of_kind(statements, tree.Frame))
    if found and not frames:
        raise DsmError([])  # one of the faults may be the frame
    if not frames:
        message = "the model has no `frame`" if statements else "the model is empty"
        at = statements[0].span if statements else None
        raise fault(
            "no-frame", message, at, help="declare the hypotheses, as in `frame a, b, c`, or a `variable`"
        )
    help = "list all the hypotheses in one `frame`"
    at_most_one([span for _, span in frames], "duplicate-frame", "frame", help, found)
    for frame, _ in frames:
        warn_of_swallowed_shafer(frame.members, found)
    names = expand_names([member for frame, _ in frames for member in frame.members], limits)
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


def at_most_one(spans: Sequence[Span], code: str, noun: str, help: str, found: list[Diagnostic]) -> None:
    for span in spans[1:]:
        related = [spans[0].note("the first one")]
        found.append(error(code, f"a model has only one {noun}", span, related=related, help=help))


def unique(names: Iterable[tree.Name], found: list[Diagnostic]) -> dict[str, tree.Name]:
    """The first declaration of each name. A range that repeats many names is one fault."""
    first: dict[str, tree.Name] = {}
    reported: set[Span] = set()
    for name in names:
        earlier = first.setdefault(name.text, name)
        if earlier is not name and name.span not in reported:
            reported.add(name.span)
            one, two = earlier.span, name.span
            if one.text is two.text and two.start < one.start:
                one, two = two, one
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
