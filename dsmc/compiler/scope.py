"""What names stand for."""

import re
from collections.abc import Iterator, Sequence

from dsmc.diagnostics import Diagnostic, error, fault
from dsmc.diagnostics.words import listed, nearest, quoted, shortened
from dsmc.logic.formula import EMPTY, TOTAL, Formula, hypothesis, join, meet
from dsmc.runtime.limits import Limits
from dsmc.syntax import tree

_MOST_SUGGESTIONS = 20  # each one compares the name with every known name
_NUMBERED = re.compile(r"(.*?)([0-9]{1,18})", re.DOTALL)


class Scope:
    """The hypotheses and `let` names of one model."""

    def __init__(self, frame: Sequence[str], lets: dict[str, Formula], limits: Limits) -> None:
        self.frame = tuple(frame)
        self.lets = lets
        self.limits = limits
        self.hypotheses = {name: hypothesis(index) for index, name in enumerate(frame)}
        self.broken: set[str] = set()  # names whose own fault has been reported

    def lookup(self, name: str) -> Formula | None:
        return self.hypotheses.get(name) or self.lets.get(name)

    def resolve(self, expression: tree.Expression, found: list[Diagnostic]) -> Formula | None:
        """The formula; None after a fault."""
        if isinstance(expression, tree.Name) and (formula := self.lookup(expression.text)):
            return formula
        formulas: dict[int, Formula] = {}
        sound = True
        for node in reversed(list(nodes(expression))):
            if isinstance(node, tree.Operation):
                combine = meet if node.operator == "&" else join
                formulas[id(node)] = combine([formulas[id(operand)] for operand in node.operands])
            elif isinstance(node, tree.Constant):
                formulas[id(node)] = EMPTY if node.value == "empty" else TOTAL
            else:
                formulas[id(node)] = (formula := self.lookup(node.text)) or EMPTY
                if formula is None:
                    sound = False
                    if node.text not in self.broken:
                        found.append(self._unknown(node, suggest=len(found) < _MOST_SUGGESTIONS))
        return formulas[id(expression)] if sound else None

    def _unknown(self, name: tree.Name, suggest: bool) -> Diagnostic:
        help = f"declare it in the frame or with `let`; the frame has {listed(self.frame[:9], most=8)}"
        if len(self.frame) > 8:
            help = "declare it in the frame or with `let`"
        if suggest and (match := nearest(name.text, [*self.hypotheses, *self.lets])) is not None:
            help = f"did you mean `{quoted(match)}`?"
        elif name.text == "θ" or nearest(name.text, ["total", "theta", "omega", "Ω", "all"], 0.75):
            help = "did you mean `total`?"
        elif nearest(name.text, ["empty", "Ø"], 0.75):
            help = "did you mean `empty`?"
        return error("unknown-name", f"unknown name `{shortened(name.text)}`", name.span, help=help)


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
    start, stop = int(first[2]), int(last[2])
    if stop < start:
        raise fault(
            "range", "this range runs backwards", member.span, help=f"write `{member.last}..{member.first}`"
        )
    if stop - start >= limits.hypotheses:
        message = f"this range has {stop - start + 1:,} names, and the limit is {{}}"
        raise limits.exceeded("hypotheses", message, "group hypotheses into fewer classes", member.span)
    width = len(first[2]) if first[2].startswith("0") else 0
    return [tree.Name(f"{first[1]}{number:0{width}}", member.span) for number in range(start, stop + 1)]


def expand_all(members: Sequence[tree.Expression | tree.Range], limits: Limits) -> list[tree.Expression]:
    expanded: list[tree.Expression] = []
    for member in members:
        expanded += expand(member, limits) if isinstance(member, tree.Range) else [member]
        if len(expanded) > limits.hypotheses:
            message = "this list has more than {} names"
            raise limits.exceeded("hypotheses", message, "group hypotheses into fewer classes", member.span)
    return expanded
