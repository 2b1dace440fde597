"""`conditional` statements, and the tables of BIF files."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import product
from math import prod

from dsmc.compiler.evidence import lower_masses, lower_reliability
from dsmc.compiler.scope import Scope, nodes
from dsmc.diagnostics import Diagnostic, Span, error, warning
from dsmc.diagnostics.words import listed, quoted, shortened, suggestion
from dsmc.logic.formula import Formula, Part, hypothesis, meet, mentioned
from dsmc.model.amounts import read_amount
from dsmc.model.conditionals import DeclaredConditional, Probabilities
from dsmc.model.program import DeclaredSource, Entry, Program, Row
from dsmc.syntax import tree


def lower_conditionals(
    statements: list[tree.Statement], scope: Scope, found: list[Diagnostic]
) -> tuple[DeclaredConditional, ...]:
    owners = [name for name, variable in scope.variables.items() for _ in variable.values]
    conditionals, rows_so_far = [], Counter[str]()
    for body, _ in statements:
        if not isinstance(body, tree.Conditional | tree.ProbabilityTable):
            continue
        name, span = body.variable
        table: Probabilities | None
        if isinstance(body, tree.ProbabilityTable):
            rows, table = [], Probabilities(body.parents, body.rows)
            make_sources = partial(_table_sources, name, table, span, scope)
        else:
            reliability = lower_reliability(body.reliability, scope, found)
            if (lowered := _lower_rows(body, scope, found)) is None:
                continue
            table = _probabilities(name, lowered, owners, scope) if reliability == 1 else None
            rows = [] if table else lowered
            make_sources = partial(_row_sources, lowered, reliability, scope)
        first = rows_so_far[name] + 1
        rows_so_far[name] += len(body.rows)
        numbers = range(first, rows_so_far[name] + 1)
        conditionals.append(DeclaredConditional(name, span, numbers, rows, table, make_sources))
    _report_taken_names(statements, conditionals, found)
    return tuple(conditionals)


def _lower_rows(body: tree.Conditional, scope: Scope, found: list[Diagnostic]) -> list[Row] | None:
    """None after a fault."""
    name, span = body.variable
    if name not in scope.variables:
        help = suggestion(name, list(scope.variables), f"declare it, as in `variable {quoted(name)}`")
        if not scope.variables:
            help = "a `conditional` is for a model with a `variable` for each thing, and no `frame`"
        found.append(error("unknown-name", f"unknown variable `{shortened(name)}`", span, help=help))
        return None
    own_values, rows = _ValueNames(name, scope), []
    for written, masses in body.rows:
        condition = scope.resolve(written, found)
        if condition and not set(scope.variables[name].indices).isdisjoint(mentioned(condition)):
            message = f"a condition for `{shortened(quoted(name))}` cannot depend on that variable itself"
            help = "mention only other variables, or write the rule as a `source`"
            found.append(error("circular-condition", message, written.span, help=help))
            continue
        qualified = [
            tree.Entry(proposition, amount)
            for each, amount in masses
            if (proposition := own_values.qualified(each, found))
        ]
        if len(qualified) == len(masses):
            entries = lower_masses(qualified, body.normalize, "this row", written.span, scope, found)
            if condition and entries:
                rows.append(Row(condition, entries, written.span))
    return rows if len(rows) == len(body.rows) else None


class _ValueNames:
    """Inside a row, `wet` is `grass.wet`. The names that the values have elsewhere serve too."""

    def __init__(self, name: str, scope: Scope) -> None:
        self._name, self._values = name, scope.variables[name].values
        self._full = {f"{name}.{value}": f"{name}.{value}" for value in self._values}
        if scope.variables[name].yes_or_no:
            self._full[name] = name
        self._full |= {value: f"{name}.{value}" for value in self._values}

    def qualified(self, expression: tree.Expression, found: list[Diagnostic]) -> tree.Expression | None:
        copies: dict[int, tree.Expression] = {}
        for node in reversed(list(nodes(expression))):
            if isinstance(node, tree.Operation):
                operands = [copies[id(operand)] for operand in node.operands]
                copies[id(node)] = tree.Operation(node.operator, operands, node.span)
            elif isinstance(node, tree.Constant):
                copies[id(node)] = node
            elif node.text in self._full:
                copies[id(node)] = tree.Name(self._full[node.text], node.span)
            else:
                found.append(self._unknown(node))
                return None
        return copies[id(expression)]

    def _unknown(self, name: tree.Name) -> Diagnostic:
        message = f"`{shortened(name.text)}` is not a value of `{shortened(quoted(self._name))}`"
        values = [quoted(value) for value in self._values]
        help = suggestion(name.text, values, f"its values are {listed(values)}")
        return error("unknown-name", message, name.span, help=help)


def _probabilities(
    name: str, rows: Sequence[Row], owners: Sequence[str], scope: Scope
) -> Probabilities | None:
    """The table, if the rows give probabilities for each joint state of some variables, once."""
    variable, weights = scope.variables[name], {}
    for condition, entries, _ in rows:
        values = _conjuncts(condition)
        if any(each.index < 0 for each in (*values, *(entry.formula for entry in entries))):
            return None
        masses = {entry.formula.index: entry.amount for entry in entries}
        state = tuple(sorted({value.index for value in values}))
        weights[state] = [masses.get(index, 0) for index in variable.indices]
    parents = list(dict.fromkeys(owners[index] for index in next(iter(weights), ())))
    choices = [scope.variables[parent].indices for parent in parents]
    if len(rows) != prod(map(len, choices)) or weights.keys() != set(product(*choices)):
        return None
    return Probabilities(parents, [weights[state] for state in product(*choices)])


def _conjuncts(condition: Formula) -> Sequence[Formula]:
    return condition.operands if condition.operator == "&" else [condition]


def _table_sources(name: str, table: Probabilities, span: Span, scope: Scope) -> Iterator[DeclaredSource]:
    states = product(*(scope.variables[parent].indices for parent in table.parents))
    rows = []
    for state, numbers in zip(states, table.rows, strict=True):
        weights = dict(zip(scope.variables[name].indices, map(read_amount, numbers), strict=True))
        whole = sum(weights.values())
        entries = [Entry(hypothesis(index), each / whole, span) for index, each in weights.items() if each]
        rows.append(Row(meet(map(hypothesis, state)), tuple(entries), span))
    return _row_sources(rows, Fraction(1), scope)


def _row_sources(rows: Iterable[Row], reliability: Fraction, scope: Scope) -> Iterator[DeclaredSource]:
    for condition, entries, span in rows:
        otherwise = scope.complement(condition)
        rules = tuple(entry._replace(formula=otherwise | entry.formula) for entry in entries)
        yield DeclaredSource(rules, reliability, span)


def _report_taken_names(
    statements: list[tree.Statement], conditionals: Sequence[DeclaredConditional], found: list[Diagnostic]
) -> None:
    names = [body.name for body, _ in statements if isinstance(body, tree.Source | tree.Fuse)]
    taken = {name: span for name, span in names if name.endswith("]")}
    if not taken:
        return
    for conditional in conditionals:
        for name in sorted(taken.keys() & conditional.names):
            message = f"`{shortened(name)}` is also the name of a row"
            related = [conditional.span.note("its rows are sources")]
            found.append(error("duplicate-name", message, taken[name], related=related, help="rename it"))


def missing_row(program: Program, conditional: DeclaredConditional, case: Part) -> Diagnostic:
    """The warning for a case in which no row holds. It names only the variables of the conditions."""
    shown = program.narrowed(case, *(row.condition for row in conditional.rows))
    condition = " & ".join(program.written[index] for index in shown) or "total"
    where = f"in {program.described(shown)}" if shown else "at all"
    message = (
        f"no row holds {where}, so nothing is known there of `{shortened(quoted(conditional.variable))}`"
    )
    help = f"add a row; if ignorance is meant, `{shortened(condition, 200)}: {{ total: 1 }}` says so"
    return warning("missing-row", message, conditional.span, help=help)
