"""A BIF file as statements: its variables, and a complete table of probabilities for each."""

import re
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import product
from math import fsum, inf, prod

from lark import Token

from dsmc.bif.parser import ProbabilityBlock, VariableBlock, parse_blocks, span_of
from dsmc.diagnostics import Diagnostic, DsmError, Note, Span, Text, error, fault
from dsmc.diagnostics.words import counted, listed, shortened, suggestion
from dsmc.runtime.limits import Limits
from dsmc.syntax import tree

_TOLERANCE = 0.01 + 1e-12  # of the sum of a row; the rest lets 0.33 + 0.33 + 0.33 pass in floats
_MOST_FAULTS = 20
_WORD = re.compile(r'"[^"]*"|[^\s"]+')
_BETWEEN_COMMAS = re.compile(r'(?:"[^"]*"|[^,])+')
_BETWEEN_COMMAS_OR_BAR = re.compile(r'(?:"[^"]*"|[^,|])+')

Values = Mapping[str, Sequence[str]]  # of each variable


def read_bif(text: Text, limits: Limits) -> list[tree.Statement]:
    blocks = parse_blocks(text)
    variables = [_variable(text, block) for block in blocks if isinstance(block, VariableBlock)]
    declared = _by_name([name for name, _ in variables], "is declared twice")
    values = {name.text: each for name, each in variables}
    if not values:
        help = "the file may be cut short: copy or save it again"
        raise fault("bif", "this network has no variables", Note(file=text.name), help=help)

    tables, faults, room = [], list[Diagnostic](), limits.states
    for block in blocks:
        if isinstance(block, ProbabilityBlock) and len(faults) < _MOST_FAULTS:
            try:
                reader = _TableReader(text, block, values)
                room -= reader.size
                if room < 0:
                    message = "the tables have more than {} probabilities in all"
                    raise limits.exceeded("states", message, "give variables fewer parents", reader.span)
                tables.append(reader.table())
            except DsmError as problem:
                faults += problem.diagnostics
                if room < 0:
                    break
    if faults:
        raise DsmError(faults)
    _check_network(declared, tables)
    declarations = [
        tree.Statement(tree.Variables([name], [tree.Name(value, name.span) for value in each]), name.span)
        for name, each in variables
    ]
    return declarations + [tree.Statement(table, table.variable.span) for table in tables]


def _variable(text: Text, block: VariableBlock) -> tuple[tree.Name, list[str]]:
    name, size = tree.Name(_unquoted(block.name), span_of(text, block.name)), int(block.size)
    span = span_of(text, block.values[0], block.values[-1])
    values = _names(" ".join(block.values), size)
    if len(values) != size:
        message = f"`{shortened(name.text)}` should have {counted(size, 'value')}, and lists {len(values)}"
        raise fault("bif", message, span, help="correct the number in brackets, or the list")
    if not (name.text and all(values)):
        raise fault("bif", "a name cannot be empty", span if name.text else name.span, help="give it one")
    _by_name([tree.Name(value, span) for value in values], "is listed twice")
    return name, values


def _names(written: str, expected: int) -> list[str]:
    """Commas separate names, which may then hold spaces. Without commas, spaces do."""
    names = [each for each in _BETWEEN_COMMAS.findall(written) if each.strip()]
    if len(names) == 1 and expected != 1:
        names = _WORD.findall(written)
    return list(map(_unquoted, names))


def _unquoted(name: str) -> str:
    name = name.strip()
    return name[1:-1] if len(name) > 1 and name[0] == name[-1] == '"' else name


def _by_name(names: Sequence[tree.Name], if_repeated: str) -> dict[str, Span]:
    spans: dict[str, Span] = {}
    for name, span in names:
        if name in spans:
            related = [spans[name].note("the first one")] if spans[name] != span else []
            message = f"`{shortened(name)}` {if_repeated}"
            raise DsmError([error("bif", message, span, related=related, help="keep one of the two")])
        spans[name] = span
    return spans


class _TableReader:
    """Reads one `probability` block."""

    def __init__(self, text: Text, block: ProbabilityBlock, values: Values) -> None:
        self._text, self._block = text, block
        self.span = span_of(text, block.names)
        self._variable, *self._parents = self._heading(values)
        self._width = len(values[self._variable])
        self._choices = [values[parent] for parent in self._parents]
        self.size = self._width * prod(map(len, self._choices))

    def _heading(self, values: Values) -> list[str]:
        """The variable and its parents, from `(a | b, c)` or the older `(a b c)`."""
        names: list[str] = []
        for written in _BETWEEN_COMMAS_OR_BAR.findall(self._block.names[1:-1]):
            whole = _unquoted(written)
            names += [whole] if whole in values else map(_unquoted, _WORD.findall(written))
        for name in names or [""]:
            if name not in values:
                help = suggestion(name, list(values), "declare it in a `variable` block")
                raise fault("bif", f"unknown variable `{shortened(name)}`", self.span, help=help)
        return list(_by_name([tree.Name(name, self.span) for name in names], "is listed twice"))

    def table(self) -> tree.ProbabilityTable:
        positions = {labels: position for position, labels in enumerate(product(*self._choices))}
        rows: dict[int | None, list[float]] = {}  # None stands for the default
        for row in self._block.rows:
            numbers = self._numbers(row)
            if row[0].type == "TABLE":
                # The variable's own value changes most slowly, and the last parent's fastest.
                self._count(row, numbers, self.size)
                for position in positions.values():
                    self._add(rows, position, numbers[position :: len(positions)], row)
            else:
                self._count(row, numbers, self._width)
                is_default = row[0].type == "DEFAULT"
                self._add(rows, None if is_default else self._position(row[0], positions), numbers, row)
        default = rows.pop(None, [])
        if len(rows) < len(positions) and not default:
            missing = next(labels for labels, position in positions.items() if position not in rows)
            lack = f"row for `({shortened(', '.join(missing))})`" if missing else "probabilities"
            message = f"the table of `{shortened(self._variable)}` has no {lack}"
            raise fault("bif", message, self.span, help="add what is missing, or a `default` row")
        complete = [rows.get(position, default) for position in range(len(positions))]
        return tree.ProbabilityTable(tree.Name(self._variable, self.span), self._parents, complete)

    def _position(self, written: Token, positions: Mapping[tuple[str, ...], int]) -> int:
        position = positions.get(tuple(written[1:-1].split(", ")))
        if position is not None:
            return position
        labels, span = _names(written[1:-1], len(self._parents)), span_of(self._text, written)
        if len(labels) != len(self._parents):
            message = f"this row names {counted(len(labels), 'value')}"
            message += f", for {counted(len(self._parents), 'parent')}"
            related = [self.span.note("the variable and its parents")]
            raise DsmError([error("bif", message, span, related=related, help="give one for each parent")])
        for label, parent, choices in zip(labels, self._parents, self._choices, strict=True):
            if label not in choices:
                help = suggestion(label, choices, f"its values are {listed(choices)}")
                message = f"`{shortened(label)}` is not a value of `{shortened(parent)}`"
                raise fault("bif", message, span, help=help)
        return positions[tuple(labels)]

    def _numbers(self, row: Sequence[Token]) -> list[float]:
        numbers = []
        for word in " ".join(row[1:]).replace(",", " ").split():
            try:
                number = float(word)
            except ValueError:
                number = inf
            if not 0 <= number <= 1 + _TOLERANCE:
                message = f"`{shortened(word)}` is not a probability"
                help = "write a number from 0 to 1, and end each row with `;`"
                if word.lower() in ("nan", "na"):
                    help = "the data had no case for this row: fit the network again, with a prior"
                raise self._fault(message, row, help)
            numbers.append(number)
        return numbers

    def _count(self, row: Sequence[Token], numbers: Sequence[float], expected: int) -> None:
        if len(numbers) != expected:
            message = f"expected {counted(expected, 'probability', 'probabilities')}, not {len(numbers):,}"
            help = f"a row has one for each value of `{shortened(self._variable)}`, with a decimal point"
            raise self._fault(message, row, help)

    def _add(
        self, rows: dict[int | None, list[float]], at: int | None, numbers: list[float], row: Sequence[Token]
    ) -> None:
        if at in rows:
            raise self._fault("this gives a row for the second time", row, "keep one of the two")
        if abs(fsum(numbers) - 1) > _TOLERANCE:
            message = f"a row of `{shortened(self._variable)}` sums to {fsum(numbers):.10g}, not 1"
            help = "only a sum within 0.01 of 1 is rescaled"
            if row[0].type == "TABLE" and self._parents:
                help = "a `table` lists the first value's probability for all the parents' values, and so on"
            raise self._fault(message, row, help)
        rows[at] = numbers

    def _fault(self, message: str, row: Sequence[Token], help: str) -> DsmError:
        return fault("bif", message, span_of(self._text, row[0], row[-1]), help=help)


def _check_network(declared: Mapping[str, Span], tables: Sequence[tree.ProbabilityTable]) -> None:
    """Each variable has one table, and none is its own ancestor."""
    spans = _by_name([table.variable for table in tables], "has two `probability` blocks")
    for name, span in declared.items():
        if name not in spans:
            help = "add one; if there was one, the file may be cut short"
            raise fault("bif", f"`{shortened(name)}` has no `probability` block", span, help=help)
    try:
        TopologicalSorter({table.variable.text: table.parents for table in tables}).prepare()
    except CycleError as problem:
        cycle = problem.args[1]
        message = f"the parents form a cycle: {shortened(' → '.join(cycle), 200)}"
        raise fault("bif", message, spans[cycle[0]], help="remove one of these links") from None
