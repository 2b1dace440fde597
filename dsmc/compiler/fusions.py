"""The `fuse` and `rule` statements."""

from dsmc.compiler.advice import unknown
from dsmc.compiler.declarations import at_most_one, broken_names, in_order_of_use, of_kind, unique
from dsmc.compiler.scope import Scope, expand_names, may_suggest
from dsmc.diagnostics import Diagnostic, DsmError, Span, error, rewritings
from dsmc.diagnostics.words import nearest_rule
from dsmc.fusion.rules import RULES, rule_named
from dsmc.model.program import PRIOR, Fusion
from dsmc.syntax import tree


def lower_fusions(
    statements: list[tree.Statement], scope: Scope, found: list[Diagnostic]
) -> dict[str, Fusion]:
    names = (body.name for body, _ in statements if isinstance(body, tree.Source | tree.Fuse))
    declared = unique(names, found)
    known = declared.keys() | broken_names(statements, "source", "fuse")
    if any(body.keyword == "prior" for body, _ in of_kind(statements, tree.Broken)):
        known.add(PRIOR)
    fusions = {}
    for fuse, span in of_kind(statements, tree.Fuse):
        rule = _rule(fuse.rule, found)
        try:
            inputs = expand_names(fuse.inputs, scope.limits)
        except DsmError as problem:
            found += problem.diagnostics
            continue
        # Of a range, only the first name that is missing.
        missing = {name.span: name for name in reversed(inputs) if name.text not in known}
        if scope.is_complete:
            similar = declared if may_suggest(found) else {}
            found += (unknown("source", name, similar, "source {} { … }") for name in missing.values())
        fusions[fuse.name.text] = Fusion(rule, tuple(name.text for name in inputs), span)
    in_order_of_use({name: fusion.inputs for name, fusion in fusions.items()}, declared, found)
    return fusions


def default_rule(
    statements: list[tree.Statement], found: list[Diagnostic]
) -> tuple[str, Span] | tuple[None, None]:
    declared = [(_rule(body.name, found), span) for body, span in of_kind(statements, tree.Rule)]
    help = "keep one; a `fuse` statement or `--rule` chooses another for one fusion"
    at_most_one([span for _, span in declared], "duplicate-rule", "default rule", help, found)
    return declared[0] if declared else (None, None)


def _rule(name: tree.Name, found: list[Diagnostic]) -> str:
    try:
        return rule_named(name.text).name
    except DsmError as problem:
        match = nearest_rule(name.text, list(RULES))
        fixes = rewritings(name.span, match) if match else []
        for each in problem.diagnostics:
            found.append(error(each.code, each.message, name.span, help=each.help, fixes=fixes))
        return name.text
