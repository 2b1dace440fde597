"""Every name in a model: where it stands, and what its place in the statement makes of it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

from dsmc.compiler.scope import expand, nodes
from dsmc.diagnostics import DsmError, Span, Text
from dsmc.model.program import YES_OR_NO
from dsmc.runtime.limits import Limits
from dsmc.syntax import layout, tree
from dsmc.syntax.builder import name_in
from dsmc.syntax.contents import amounts, propositions
from dsmc.syntax.tokens import lex

# "proposition" is a use that may be of a hypothesis, a `let` name or a variable.
Role = Literal[
    "proposition",
    "hypothesis",
    "let",
    "variable",
    "value",
    "source",
    "prior",
    "fusion",
    "act",
    "sensor",
    "parameter",
    "rule",
    "measure",
    "file",
]

# Names in one namespace must differ. A role that is not listed is a namespace of its own.
_NAMESPACES: dict[Role, Role] = {
    "hypothesis": "proposition",
    "let": "proposition",
    "variable": "proposition",
    "prior": "source",
    "fusion": "source",
}
_DECLARED_BY: dict[str, Role] = {
    "let": "let",
    "source": "source",
    "fuse": "fusion",
    "act": "act",
    "sensor": "sensor",
    "param": "parameter",
}


class Symbol(NamedTuple):
    """What two mentions of the same thing have in common."""

    namespace: Role
    name: str
    owner: str = ""  # of a value: the first of the variables that are declared with it


class Mention(NamedTuple):
    role: Role
    name: str
    span: Span
    declares: bool = False
    variable: str = ""  # whose value it is
    range: tree.Range | None = None  # that it is a member of


class Names:
    def __init__(self, statements: Sequence[tree.Statement], limits: Limits) -> None:
        self._limits = limits
        self._owners: dict[str, str] = {}
        self.values: dict[str, list[str]] = {}  # of each variable
        self.declared: dict[Symbol, Mention] = {}
        for body, _ in statements:
            if isinstance(body, tree.Variables):
                self._add_variables(body)
        self.by_statement = [(statement, self.mentions_in(statement.body)) for statement in statements]
        self.mentions = [mention for _, mentions in self.by_statement for mention in mentions]
        for mention in self.mentions:
            if mention.declares:
                self.declared.setdefault(self.symbol(mention), mention)

    def _add_variables(self, body: tree.Variables) -> None:
        variables = list(self._listed(body.names, "variable"))
        values = [each.name for each in self._listed(body.values or [], "value")] or list(YES_OR_NO)
        for variable in variables:
            self._owners.setdefault(variable.name, variables[0].name)
            self.values.setdefault(variable.name, values)

    def symbol(self, mention: Mention) -> Symbol:
        owner = self._owners.get(mention.variable, mention.variable)
        return Symbol(_NAMESPACES.get(mention.role, mention.role), mention.name, owner)

    def declaration(self, mention: Mention) -> Mention | None:
        """The values `yes` and `no` need none of their own: their variable's stands for it."""
        declared = self.declared.get(self.symbol(mention))
        if declared is None and mention.name in self.values.get(mention.variable, ()):
            return self.declared[Symbol("proposition", mention.variable)]
        return declared

    def role(self, mention: Mention) -> Role:
        """That of its declaration, if it has one."""
        return self.declared.get(self.symbol(mention), mention).role

    def is_yes_or_no(self, variable: str) -> bool:
        return set(self.values.get(variable, ())) == set(YES_OR_NO)

    def at(self, text: Text, offset: int) -> Mention | None:
        """The narrowest, since the middle of a range lies around its ends."""
        touching = [each for each in self.mentions if touches(each.span, text, offset)]
        return min(touching, key=lambda each: each.span.end - each.span.start, default=None)

    def mentions_in(self, body: tree.Body) -> list[Mention]:
        mentions = list(self._outside_propositions(body))
        for amount in amounts(body):
            if amount.is_name and amount.text.casefold() != "rest":
                mentions.append(Mention("parameter", amount.text, amount.span))
        for expression, variable in propositions(body):
            for node in nodes(expression):
                if isinstance(node, tree.Name):
                    mentions += self._in_proposition(node, variable)
        return sorted(mentions, key=lambda mention: mention.span.start)

    def _outside_propositions(self, body: tree.Body) -> Iterator[Mention]:
        match body:
            case tree.Frame():
                yield from self._listed(body.members, "hypothesis", declares=True)
            case tree.Variables():
                variables = list(self._listed(body.names, "variable", declares=True))
                yield from variables
                for value in self._listed(body.values or [], "value", declares=True):
                    yield value._replace(variable=variables[0].name if variables else "")
            case tree.Exclusive():
                ranges = [member for member in body.members if isinstance(member, tree.Range)]
                yield from self._listed(ranges, "proposition")
            case tree.Let():
                yield Mention("let", *body.name, declares=True)
            case tree.Source():
                yield Mention("prior" if body.is_prior else "source", *body.name, declares=True)
            case tree.Conditional():
                yield Mention("variable", *body.variable)
            case tree.Fuse():
                yield Mention("fusion", *body.name, declares=True)
                yield Mention("rule", *body.rule)
                yield from self._listed(body.inputs, "source")
            case tree.Act():
                yield Mention("act", *body.name, declares=True)
            case tree.Rule():
                yield Mention("rule", *body.name)
            case tree.Sensor():
                yield Mention("sensor", *body.name, declares=True)
            case tree.Include():
                yield Mention("file", *body.path)
            case tree.Param():
                yield Mention("parameter", *body.name, declares=True)
            case tree.Expect():
                if isinstance(body.outcome, tree.BestActs):
                    yield from self._listed(body.outcome.names, "act")
                elif isinstance(body.outcome, tree.Reading):
                    yield Mention("measure", *body.outcome.measure)
                if body.fusion:
                    yield Mention("fusion", *body.fusion)
            case tree.Broken(keyword, name) if name and keyword in _DECLARED_BY:
                yield Mention(_DECLARED_BY[keyword], *name, declares=True)

    def _listed(
        self, members: Sequence[tree.Name | tree.Range], role: Role, declares: bool = False
    ) -> Iterator[Mention]:
        for member in members:
            if isinstance(member, tree.Name):
                yield Mention(role, *member, declares)
                continue
            with suppress(DsmError):  # the compiler reports it
                names = expand(member, self._limits)
                first, last = _ends(member.span)
                spans = {len(names) - 1: last.span, 0: first.span}
                for position, name in enumerate(names):
                    yield Mention(role, name.text, spans.get(position, member.span), declares, range=member)

    def _in_proposition(self, name: tree.Name, row_variable: str) -> list[Mention]:
        if row_variable and name.text in self.values.get(row_variable, ()):
            return [Mention("value", *name, variable=row_variable)]
        if "." in name.text:
            variable, value = _ends(name.span)
            if variable.span == value.span:  # "weather.sun", in one pair of quotes
                before, _, after = name.text.partition(".")
                variable, value = tree.Name(before, name.span), tree.Name(after, name.span)
            if variable.span != value.span or value.text in self.values.get(variable.text, ()):
                return [Mention("variable", *variable), Mention("value", *value, variable=variable.text)]
        if row_variable and name.text != row_variable:
            return [Mention("value", *name, variable=row_variable)]
        return [Mention("proposition", *name)]


def touches(span: Span, text: Text, offset: int) -> bool:
    """A cursor just after a word is still on it."""
    return span.start <= offset <= span.end and span.text == text


def _ends(span: Span) -> tuple[tree.Name, tree.Name]:
    """The two names of `t1..t8` or `weather.sun`, which the tree holds as one."""
    tokens = [token for statement in layout.statements(lex(Text("", span.content))) for token in statement]
    first, last = (
        tree.Name(name_in(token), Span(span.text, span.start + token.span.start, span.start + token.span.end))
        for token in (tokens[0], tokens[-1])
    )
    return first, last
