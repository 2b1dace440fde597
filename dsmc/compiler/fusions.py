"""The `fuse` and `rule` statements."""

from collections.abc import Sequence

from dsmc.compiler.declarations import at_most_one, broken_names, in_order_of_use, of_kind, unique
from dsmc.compiler.scope import expand_names
from dsmc.diagnostics import Diagnostic, Span, error
from dsmc.diagnostics.words import rule_suggestion, suggestion
from dsmc.model.program import PRIOR, Fusion
from dsmc.runtime.limits import Limits
from dsmc.syntax import tree


def lower_fusions(
    statements: list[tree.Statement], rules: Sequence[str], limits: Limits, found: list[Diagnostic]
) -> dict[str, Fusion]:
    declared = unique(
        (body.name for body, _ in statements if isinstance(body, tree.Source | tree.Fuse)), found
    )
    known = declared.keys() | broken_names(statements, "source", "fuse")
    if broken_names(statements, "prior"):
        known.add(PRIOR)
    fusions = {}
    for fuse, span in of_kind(statements, tree.Fuse):
        rule = _rule(fuse.rule, rules, found)
        inputs = expand_names(fuse.inputs, limits)
        for name in {name.span.start: name for name in reversed(inputs) if name.text not in known}.values():
            help = suggestion(name.text, list(declared), f"declare it with `source {name.text} {{ … }}`")
            found.append(error("unknown-name", f"unknown source `{name.text}`", name.span, help=help))
        fusions[fuse.name.text] = Fusion(rule, tuple(name.text for name in inputs), span)
    in_order_of_use({name: fusion.inputs for name, fusion in fusions.items()}, declared, found)
    return fusions


def default_rule(
    statements: list[tree.Statement], rules: Sequence[str], found: list[Diagnostic]
) -> tuple[str, Span] | tuple[None, None]:
    declared = [(_rule(body.name, rules, found), span) for body, span in of_kind(statements, tree.Rule)]
    help = "keep one; a `fuse` statement or `--rule` chooses another for one fusion"
    at_most_one([span for _, span in declared], "duplicate-rule", "default rule", help, found)
    return declared[0] if declared else (None, None)


def _rule(name: tree.Name, rules: Sequence[str], found: list[Diagnostic]) -> str:
    rule = name.text.casefold()
    if rule not in rules:
        help = rule_suggestion(rule, rules)
        found.append(error("unknown-rule", f"unknown rule `{name.text}`", name.span, help=help))
    return rule
