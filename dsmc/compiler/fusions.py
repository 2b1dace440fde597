"""The `fuse` statements."""

from collections.abc import Sequence

from dsmc.compiler.declarations import broken_names, in_order_of_use, of_kind, unique
from dsmc.compiler.scope import expand_all
from dsmc.diagnostics import Diagnostic, error
from dsmc.diagnostics.words import listed, suggestion
from dsmc.model.program import Fusion
from dsmc.runtime.limits import Limits
from dsmc.syntax import tree


def lower_fusions(
    statements: list[tree.Statement], rules: Sequence[str], limits: Limits, found: list[Diagnostic]
) -> dict[str, Fusion]:
    declared = unique(
        (body.name for body, _ in statements if isinstance(body, tree.Source | tree.Fuse)), found
    )
    known = declared.keys() | broken_names(statements, "source", "fuse")
    fusions = {}
    for fuse, span in of_kind(statements, tree.Fuse):
        rule = fuse.rule.text.casefold()
        if rule not in rules:
            help = suggestion(rule, rules, f"the rules are {listed(rules, most=len(rules))}")
            found.append(error("unknown-rule", f"unknown rule `{fuse.rule.text}`", fuse.rule.span, help=help))
        inputs = [name for name in expand_all(fuse.inputs, limits) if isinstance(name, tree.Name)]
        for name in {name.span.start: name for name in reversed(inputs) if name.text not in known}.values():
            help = suggestion(name.text, list(declared), f"declare it with `source {name.text} {{ … }}`")
            found.append(error("unknown-name", f"unknown source `{name.text}`", name.span, help=help))
        fusions[fuse.name.text] = Fusion(rule, tuple(name.text for name in inputs), span)
    in_order_of_use({name: fusion.inputs for name, fusion in fusions.items()}, declared, found)
    return fusions
