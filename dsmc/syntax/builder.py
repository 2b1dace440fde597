"""Builds the typed tree while lark parses: it calls the method of each rule that it completes."""

import re
from typing import Any

from dsmc.diagnostics import Span
from dsmc.syntax import tree

Children = list[Any]

_COMPARISONS: dict[str, tree.Comparison] = {"EQUAL": "=", "UNEQUAL": "!=", "INSIDE": "<=", "AROUND": ">="}
_ORDERINGS = {"EQUAL": "=", "LESS": "<", "INSIDE": "<=", "GREATER": ">", "AROUND": ">="}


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


def _options(options: Children) -> tuple[tree.Amount | None, bool]:
    """The reliability, and whether `normalize` is there."""
    amounts = [option for option in options if isinstance(option, tree.Amount)]
    return amounts[0] if amounts else None, len(options) > len(amounts)


class Builder:
    def start(self, children: Children) -> tree.Body:
        body: tree.Body | tree.Operation = children[0]
        return tree.as_relation(body) if isinstance(body, tree.Operation) else body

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
        return tree.Source(name, *_options(options), entries)

    def prior(self, children: Children) -> tree.Source:
        keyword, *options, entries = children
        return tree.Source(tree.Name("prior", keyword.span), *_options(options), entries, is_prior=True)

    def conditional(self, children: Children) -> tree.Conditional:
        _, variable, *options, rows = children
        return tree.Conditional(variable, *_options(options), rows)

    def fuse(self, children: Children) -> tree.Fuse:
        _, name, _, rule, _, *inputs, _ = children
        return tree.Fuse(name, rule, inputs)

    def act(self, children: Children) -> tree.Act:
        return tree.Act(*children[1:])

    def rule(self, children: Children) -> tree.Rule:
        return tree.Rule(children[1])

    def sensor(self, children: Children) -> tree.Sensor:
        _, name, *settings = children
        return tree.Sensor(name, settings)

    def setting(self, children: Children) -> tree.Setting:
        token, value = children
        keyword = tree.Name(token.lower(), token.span)
        if isinstance(value, tree.Amount):
            return tree.Setting(keyword, value, [], [])
        if token.type == "CONFUSION":
            return tree.Setting(keyword, None, [], value)
        return tree.Setting(keyword, None, value, [])

    def memory(self, children: Children) -> tree.Memory:
        _, reliability, *per = children
        return tree.Memory(reliability, per[-1] if per else None)

    def include(self, children: Children) -> tree.Include:
        return tree.Include(self.name(children[1:]))

    def param(self, children: Children) -> tree.Param:
        _, name, _, value, *bounds = children
        return tree.Param(name, value, (bounds[1], bounds[2]) if bounds else None)

    def expect(self, children: Children) -> tree.Expect:
        _, outcome, *clauses = children
        fusion = next((clause for clause in clauses if isinstance(clause, tree.Name)), None)
        given = next((clause for clause in clauses if isinstance(clause, list)), [])
        return tree.Expect(outcome, fusion, given)

    def decision(self, children: Children) -> tree.Decision:
        return tree.Decision(children[1:])

    def candidate(self, children: Children) -> tree.Expression:
        if isinstance(children[0], tree.Token):
            return self.negation([children[0], self.candidate(children[1:])])
        name: tree.Name = children[0]
        return self.value(children) if len(children) > 1 else name

    def best_acts(self, children: Children) -> tree.BestActs:
        return tree.BestActs(children[1:])

    def reading(self, children: Children) -> tree.Reading:
        _, *parentheses, sign, amount = children
        proposition = parentheses[1] if parentheses else None
        return tree.Reading(self.name(children), proposition, _ORDERINGS[sign.type], amount)

    def in_fusion(self, children: Children) -> Any:
        return children[1]

    def given(self, children: Children) -> Children:
        return children[1:]

    def reliability(self, children: Children) -> Any:
        return children[1]

    entries = values = rows = list

    def row(self, children: Children) -> tree.Row:
        return tree.Row(*children)

    def entry(self, children: Children) -> tree.Entry:
        return tree.Entry(*children)

    def amount(self, children: Children) -> tree.Amount:
        if isinstance(children[0], tree.Name):
            return tree.Amount(children[0].text, children[0].span, is_name=True)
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

    word = name
