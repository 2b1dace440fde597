"""What names stand for."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import cast

from dsmc.compiler import advice
from dsmc.compiler.complements import InFrame, InVariables
from dsmc.diagnostics import Diagnostic, DsmError, error, fault, rewritings
from dsmc.diagnostics.words import SUBSCRIPTS, shortened
from dsmc.logic.formula import EMPTY, TOTAL, Formula, hypothesis, join, meet
from dsmc.model.program import Constraint, Param, Program, Variable
from dsmc.runtime.limits import Limits
from dsmc.syntax import tree

_MOST_SUGGESTIONS = 20
_CONSTANTS = {"empty": EMPTY, "total": TOTAL}
_NUMBERED = re.compile(r"(.*?)([0-9]{1,18}|[₀-₉]{1,18})", re.DOTALL)


class Scope:
    """The hypotheses, variables, `let` names and parameters of one model."""

    def __init__(
        self,
        frame: Sequence[str],
        lets: dict[str, Formula],
        limits: Limits,
        variables: Mapping[str, Variable] | None = None,
    ) -> None:
        self.frame = tuple(frame)
        self.lets = lets
        self.limits = limits
        self.hypotheses = {name: hypothesis(index) for index, name in enumerate(frame)}
        self.broken: set[str] = set()  # names whose own fault has been reported
        self.is_complete = True  # or else a broken statement may declare any name, so none is called unknown
        self.params: dict[str, Param | None] = {}  # None for one whose own fault has been reported
        self.bare: frozenset[str] = frozenset()  # see `Program.bare`
        self.variables = variables or {}
        self.shorthands = {
            name: self.hypotheses[f"{name}.yes"] for name, each in self.variables.items() if each.yes_or_no
        }
        self._complements: InVariables | InFrame | None = (
            InVariables(variables.values()) if variables else None
        )
        self.postponed = False  # whether a `not` came before the constraints that give it its meaning

    @classmethod
    def of(cls, program: Program) -> "Scope":
        scope = cls(program.frame, program.lets, program.limits, program.variables)
        scope.constrain(program.constraints)
        return scope

    def constrain(self, constraints: Sequence[Constraint]) -> None:
        """In a frame, `not` has no meaning until this is called."""
        if not self.variables:
            self._complements = InFrame(self.frame, constraints, self.limits)

    def complement(self, formula: Formula) -> Formula:
        if self._complements is None:
            self.postponed = True
            raise DsmError([])
        return self._complements.of(formula)

    def lookup(self, name: str) -> Formula | None:
        return self.hypotheses.get(name) or self.lets.get(name) or self.shorthands.get(name)

    def resolve(self, expression: tree.Expression, found: list[Diagnostic]) -> Formula | None:
        """The formula; None after a fault."""
        if isinstance(expression, tree.Name) and (formula := self.lookup(expression.text)):
            return formula
        if isinstance(expression, tree.Constant):
            return _CONSTANTS[expression.value]
        formulas: dict[int, Formula | None] = {}
        for node in reversed(list(nodes(expression))):
            if isinstance(node, tree.Operation):
                operands = [formula for operand in node.operands if (formula := formulas[id(operand)])]
                all_resolved = len(operands) == len(node.operands)
                formulas[id(node)] = self._applied(node, operands, found) if all_resolved else None
            elif isinstance(node, tree.Constant):
                formulas[id(node)] = _CONSTANTS[node.value]
            else:
                formulas[id(node)] = formula = self.lookup(node.text)
                if formula is None and node.text not in self.broken and self.is_complete:
                    found.append(self._unknown(node, suggest=may_suggest(found)))
        return formulas[id(expression)]

    def _applied(
        self, node: tree.Operation, operands: list[Formula], found: list[Diagnostic]
    ) -> Formula | None:
        if node.operator in ("not", "=>"):
            try:
                operands[0] = self.complement(operands[0])
            except DsmError as problem:
                found += problem.located(node.span.note()).diagnostics
                return None
        return meet(operands) if node.operator == "&" else join(operands)

    def _unknown(self, name: tree.Name, suggest: bool) -> Diagnostic:
        known = {**(self.variables or self.hypotheses), **self.lets} if suggest else {}
        if self.variables:
            help, spellings = advice.for_value(name.text, self.variables, known)
        else:
            help, spellings = advice.for_name(name.text, self.frame, known)
        message = f"unknown name `{shortened(name.text)}`"
        if name.text in self.variables:
            message = f"`{shortened(name.text)}` is a variable, not a proposition"
        return error("unknown-name", message, name.span, help=help, fixes=rewritings(name.span, *spellings))


def may_suggest(found: Sequence[Diagnostic]) -> bool:
    """Only the first few faults get a suggestion, since each compares a name with every known name."""
    return len(found) < _MOST_SUGGESTIONS


def nodes(expression: tree.Expression) -> Iterator[tree.Expression]:
    """Each node before its operands, and the operands last first."""
    stack = [expression]
    while stack:
        node = stack.pop()
        yield node
        if isinstance(node, tree.Operation):
            stack += node.operands


def expand(member: tree.Range, limits: Limits) -> list[tree.Name]:
    """`t1..t3` or `t1..3`. Leading zeros in the first name set the width."""
    first, last = _NUMBERED.fullmatch(member.first), _NUMBERED.fullmatch(member.last)
    if not first or not last or last[1] not in (first[1], ""):
        message = "the ends of a range must be the same name with different numbers"
        raise fault("range", message, member.span, help="write it like `t1..t8`")
    start, stop = (int(each[2].translate(SUBSCRIPTS)) for each in (first, last))
    if stop < start:
        forwards = f"{first[1]}{last[2]}..{member.first}"
        help, fixes = f"write `{forwards}`", rewritings(member.span, forwards)
        raise DsmError([error("range", "this range runs backwards", member.span, help=help, fixes=fixes)])
    if stop - start >= limits.hypotheses:
        message = f"this range has {stop - start + 1:,} names, and the limit is {{}}"
        raise limits.exceeded("hypotheses", message, "group hypotheses into fewer classes", member.span)
    width = len(first[2]) if first[2][0] in "0₀" else 0
    numbers = [f"{number:0{width}}" for number in range(start, stop + 1)]
    if not first[2].isascii():
        lowered = {digit: subscript for subscript, digit in SUBSCRIPTS.items()}
        numbers = [number.translate(lowered) for number in numbers]
    return [tree.Name(first[1] + number, member.span) for number in numbers]


def expand_all(members: Sequence[tree.Expression | tree.Range], limits: Limits) -> list[tree.Expression]:
    expanded: list[tree.Expression] = []
    for member in members:
        expanded += expand(member, limits) if isinstance(member, tree.Range) else [member]
        if len(expanded) > limits.hypotheses:
            message = "this list has more than {} names"
            raise limits.exceeded("hypotheses", message, "group hypotheses into fewer classes", member.span)
    return expanded


def expand_names(members: Sequence[tree.Name | tree.Range], limits: Limits) -> list[tree.Name]:
    return cast(list[tree.Name], expand_all(members, limits))
