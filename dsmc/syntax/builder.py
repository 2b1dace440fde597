"""Turns lark's parse tree into the typed one."""

import re
from typing import Any

from lark import Token, Tree

from dsmc.diagnostics import Span, Text
from dsmc.syntax import tree
from dsmc.syntax.layout import span_of

_COMPARISONS: dict[str, tree.Comparison] = {"EQUAL": "=", "UNEQUAL": "!=", "INSIDE": "<=", "AROUND": ">="}


def name_in(token: Token) -> str:
    if token.type != "QUOTED":
        return str(token)
    inside = token[1:-1].replace("\u00a0", " ").replace("\u202f", " ")
    if token[0] == "«":
        return inside.strip()
    return inside if token[0] in "'‘’" else re.sub(r'\\(["“”\\])', r"\1", inside)


def build(root: Tree[Token], text: Text) -> Any:
    built: dict[int, Any] = {}
    nodes = [root]
    for node in nodes:
        nodes += [child for child in node.children if isinstance(child, Tree)]
    for node in reversed(nodes):
        children = [built.pop(id(child), child) for child in node.children]
        built[id(node)] = _node(str(node.data), children, text)
    return built[id(root)]


def _node(rule: str, children: list[Any], text: Text) -> Any:
    match rule, children:
        case "name", [token]:
            return tree.Name(name_in(token), span_of(text, token))
        case "constant", [token]:
            return tree.Constant("empty" if token.type.startswith("EMPTY") else "total", span_of(text, token))
        case "union" | "intersection", [first, *_, last]:
            span = Span(text, first.span.start, last.span.end)
            return tree.Operation("|" if rule == "union" else "&", children, span)
        case "value", [variable, value]:
            return tree.Name(f"{variable.text}.{value.text}", Span(text, variable.span.start, value.span.end))
        case "negation", [sign, operand]:
            return tree.Operation("not", [operand], Span(text, sign.start_pos, operand.span.end))
        case "implication", [first, last]:
            return tree.Operation("=>", children, Span(text, first.span.start, last.span.end))
        case "start", [tree.Operation(operands=[premise, conclusion])]:
            return tree.Relation(premise, "=>", conclusion)
        case "variable", [_, *names, list() as values]:
            return tree.Variables(names, values)
        case "variable", [_, *names]:
            return tree.Variables(names, None)
        case "rule", [_, name]:
            return tree.Rule(name)
        case "trust" | "temperature", [keyword, setting]:
            return keyword.type.lower(), setting
        case "sensor", [_, name, *settings]:
            return tree.Sensor(name, **dict(settings))
        case "group", [opener, inside, closer]:
            return tree.Operation("|", [inside], span_of(text, opener, closer))
        case "relation", [left, sign, right]:
            return tree.Relation(left, _COMPARISONS[sign.type], right)
        case "range", [first, Token() as last]:
            return tree.Range(first.text, str(last), Span(text, first.span.start, span_of(text, last).end))
        case "range", [first, last]:
            return tree.Range(first.text, last.text, Span(text, first.span.start, last.span.end))
        case "amount", _:
            return tree.Amount("".join(children), span_of(text, children[0], children[-1]))
        case "entry", [proposition, amount]:
            return tree.Entry(proposition, amount)
        case "entries" | "values", _:
            return children
        case ("reliability", [_, only]) | ("start", [only]):
            return only
        case "frame", [_, *members]:
            return tree.Frame(members)
        case "exclusive", [_, *members]:
            return tree.Exclusive(members)
        case "shafer", _:
            return tree.Shafer()
        case "let", [_, name, _, proposition]:
            return tree.Let(name, proposition)
        case "source", [_, name, *options, entries]:
            reliability = next((option for option in options if isinstance(option, tree.Amount)), None)
            return tree.Source(name, reliability, any(isinstance(o, Token) for o in options), entries)
        case "fuse", [_, name, _, rule_name, _, *inputs, _]:
            return tree.Fuse(name, rule_name, inputs)
        case "act", [_, name, entries]:
            return tree.Act(name, entries)
    raise AssertionError(f"the grammar's rule {rule} has no builder")
