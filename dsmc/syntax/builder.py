"""Builds the typed tree while lark parses: it calls the method of each rule that it completes."""

import re
from typing import Any

from dsmc.diagnostics import Span
from dsmc.syntax import tree

Children = list[Any]

_COMPARISONS: dict[str, tree.Comparison] = {"EQUAL": "=", "UNEQUAL": "!=", "INSIDE": "<=", "AROUND": ">="}


def name_in(token: tree.Token) -> str:
    if token.type != "QUOTED":
        return str(token)
    inside = token[1:-1].replace("\u00a0", " ").replace("\u202f", " ")
    if token[0] == "«":
        return inside.strip()
    return inside if token[0] in "'‘’" else re.sub(r'\\(["“”\\])', r"\1", inside)


def span_of(children: Children) -> Span:
    text, start, _ = children[0].span
    return Span(text, start, children[-1].span.end)


class Builder:
    def start(self, children: Children) -> tree.Body:
        body: tree.Body | tree.Operation = children[0]
        return body.as_relation() if isinstance(body, tree.Operation) else body

    def frame(self, children: Children) -> tree.Frame:
        return tree.Frame(children[1:])

    def variable(self, children: Children) -> tree.Variables:
        values = children.pop() if isinstance(children[-1], list) else None
        return tree.Variables(children[1:], values)

    def relation(self, children: Children) -> tree.Relation:
        left, sign, right = children
        return tree.Relation(left, _COMPARISONS[sign.type], right)

    def exclusive(self, children: Children) -> tree.Exclusive:
        return tree.Exclusive(children[1:])

    def shafer(self, children: Children) -> tree.Shafer:
        return tree.Shafer()

    def let(self, children: Children) -> tree.Let:
        _, name, _, proposition = children
        return tree.Let(name, proposition)

    def source(self, children: Children) -> tree.Source:
        _, name, *options, entries = children
        reliability = next((option for option in options if isinstance(option, tree.Amount)), None)
        return tree.Source(name, reliability, any(isinstance(option, str) for option in options), entries)

    def fuse(self, children: Children) -> tree.Fuse:
        _, name, _, rule, _, *inputs, _ = children
        return tree.Fuse(name, rule, inputs)

    def act(self, children: Children) -> tree.Act:
        return tree.Act(*children[1:])

    def rule(self, children: Children) -> tree.Rule:
        return tree.Rule(children[1])

    def sensor(self, children: Children) -> tree.Sensor:
        _, name, *settings = children
        return tree.Sensor(name, **dict(settings))

    def trust(self, children: Children) -> tuple[str, Any]:
        return "reliability", children[1]

    def temperature(self, children: Children) -> tuple[str, Any]:
        return "temperature", children[1]

    def reliability(self, children: Children) -> Any:
        return children[1]

    entries = values = list

    def entry(self, children: Children) -> tree.Entry:
        return tree.Entry(*children)

    def amount(self, children: Children) -> tree.Amount:
        return tree.Amount("".join(children), span_of(children))

    def range(self, children: Children) -> tree.Range:
        first, last = children
        return tree.Range(first.text, str(last) if isinstance(last, str) else last.text, span_of(children))

    def implication(self, children: Children) -> tree.Operation:
        return tree.Operation("=>", children, span_of(children))

    def union(self, children: Children) -> tree.Operation:
        return tree.Operation("|", children, span_of(children))

    def intersection(self, children: Children) -> tree.Operation:
        return tree.Operation("&", children, span_of(children))

    def negation(self, children: Children) -> tree.Operation:
        return tree.Operation("not", children[1:], span_of(children))

    def group(self, children: Children) -> tree.Operation:
        return tree.Operation("|", children[1:-1], span_of(children))

    def constant(self, children: Children) -> tree.Constant:
        return tree.Constant("empty" if children[0].type.startswith("EMPTY") else "total", children[0].span)

    def value(self, children: Children) -> tree.Name:
        variable, value = children
        return tree.Name(f"{variable.text}.{value.text}", span_of(children))

    def name(self, children: Children) -> tree.Name:
        return tree.Name(name_in(children[0]), children[0].span)
