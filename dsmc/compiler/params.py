"""The `param` statements, and the numbers that stand where a parameter is named."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from dsmc.compiler.declarations import broken_names, in_order_of_use, of_kind, unique
from dsmc.compiler.scope import Scope, may_suggest
from dsmc.diagnostics import Diagnostic, DsmError, Note, error, fault, rewritings, warning
from dsmc.diagnostics.words import listed, nearest, quoted, shortened
from dsmc.model.amounts import brief, read_amount
from dsmc.model.inputs import Inputs
from dsmc.model.program import Param
from dsmc.syntax import tree

Params = Mapping[str, Param | None]  # None for one whose own fault has been reported


def define_params(
    statements: list[tree.Statement], inputs: Inputs, scope: Scope, found: list[Diagnostic]
) -> None:
    """Gives the scope its parameters."""
    bodies = [body for body, _ in of_kind(statements, tree.Param)]
    names = unique((body.name for body in bodies), found)
    declared = {body.name.text: body for body in bodies if names[body.name.text] is body.name}
    scope.params = dict.fromkeys([*declared, *broken_names(statements, "param")])
    uses = {
        name: [amount.text for amount in (body.value, *(body.range or ())) if amount.is_name]
        for name, body in declared.items()
    }
    for name in in_order_of_use(uses, names, found):
        try:
            scope.params[name] = _param(declared[name], inputs.params.get(name), scope, found)
        except DsmError as problem:
            found += problem.diagnostics
    for name in inputs.params:
        if name not in scope.params and scope.is_complete:
            found.append(unknown_param(name, scope.params).located(Note(file=inputs.text.name)))


def _param(body: tree.Param, override: str | None, scope: Scope, found: list[Diagnostic]) -> Param:
    name, at = body.name
    if name.casefold() == "rest":
        help = "choose another name: `rest` is the mass that the other entries leave"
        raise fault("reserved-name", "a parameter cannot be called `rest`", at, help=help)
    text = number_text(body.value, scope, found)
    value = read_amount(text, body.value.span)
    if override is not None:
        try:
            text, value = override, read_amount(override, at)
        except DsmError as problem:
            (bad,) = problem.diagnostics
            raise DsmError([replace(bad, message=f"`{quoted(name)}` cannot be set: {bad.message}")]) from None
    if body.range is None:
        return Param(value, text, None, at)
    low, high = (read_amount(number_text(end, scope, found), end.span) for end in body.range)
    if low > high:
        help = f"write `[{body.range[1].span.written}, {body.range[0].span.written}]`"
        raise fault("param-range", "this range runs backwards", body.range[0].span, help=help)
    if not low <= value <= high:
        found.append(_outside(body, value, low, high, is_set=override is not None))
    return Param(value, text, (low, high), at)


def _outside(body: tree.Param, value: Fraction, low: Fraction, high: Fraction, is_set: bool) -> Diagnostic:
    """To set a value outside the range is only a warning: that is how one tries it out."""
    message = (
        f"`{quoted(body.name.text)}` is {'set to ' if is_set else ''}{brief(value)}, "
        f"outside its range from {brief(low)} to {brief(high)}"
    )
    severity = warning if is_set else error
    return severity("param-range", message, body.name.span, help="change the value, or widen the range")


def number_text(amount: tree.Amount, scope: Scope, found: Sequence[Diagnostic]) -> str:
    """The number as written, or the value of the parameter that it names."""
    if not amount.is_name:
        return amount.text
    if param := scope.params.get(amount.text):
        return param.text
    if amount.text in scope.params or not scope.is_complete:
        raise DsmError([])  # the cause has been reported
    if scope.params and amount.text.casefold() != "rest":
        raise DsmError([unknown_param(amount.text, scope.params if may_suggest(found) else (), amount)])
    name = quoted(shortened(amount.text))
    help = "write a finite decimal (0.25), fraction (1/4) or percentage (25%), or the name of a `param`"
    raise fault("number", f"`{name}` is not a usable number", amount.span, help=help)


def unknown_param(name: str, params: Collection[str], use: tree.Amount | None = None) -> Diagnostic:
    message = f"unknown parameter `{shortened(name)}`"
    match = nearest(name, params)
    if match is None:
        known = f"; the model has {listed(list(params))}" if params else ""
        help = f"declare it with `param {quoted(shortened(name))} = …`{known}"
        return error("unknown-name", message, use.span if use else None, help=help)
    if use is None:
        return error("unknown-name", message, help=f"did you mean `{match}`?")
    fixes = rewritings(use.span, quoted(match))
    return error("unknown-name", message, use.span, help=f"did you mean `{quoted(match)}`?", fixes=fixes)


def citing_params(fault: Diagnostic, amounts: Iterable[tree.Amount], params: Params) -> Diagnostic:
    """With a note on the value of each parameter among the amounts, since the fault may lie there."""
    used = {amount.text: params.get(amount.text) for amount in amounts if amount.is_name}
    notes = [param.span.note(f"has the value {brief(param.value)}") for param in used.values() if param]
    return replace(fault, related=(*fault.related, *notes))
