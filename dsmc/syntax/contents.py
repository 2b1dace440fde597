"""The propositions and the numbers that each kind of statement holds."""

from collections.abc import Iterator
from typing import NamedTuple

from dsmc.syntax import tree


class WrittenProposition(NamedTuple):
    expression: tree.Expression
    variable: str = ""  # in a row of a `conditional`: the variable whose values it names


def propositions(body: tree.Body) -> Iterator[WrittenProposition]:
    variable = body.variable.text if isinstance(body, tree.Conditional) else ""
    yield from (WrittenProposition(entry.proposition, variable) for entry in _entries(body))
    yield from (WrittenProposition(row.condition) for row in _rows(body))
    match body:
        case tree.Relation():
            yield from map(WrittenProposition, (body.left, body.right))
        case tree.Exclusive():
            yield from (WrittenProposition(each) for each in body.members if not isinstance(each, tree.Range))
        case tree.Let():
            yield WrittenProposition(body.proposition)
        case tree.Expect():
            yield from map(WrittenProposition, body.given)
            if isinstance(body.outcome, tree.Decision):
                yield from map(WrittenProposition, body.outcome.candidates)
            elif isinstance(body.outcome, tree.Reading) and body.outcome.proposition:
                yield WrittenProposition(body.outcome.proposition)


def amounts(body: tree.Body) -> Iterator[tree.Amount]:
    return filter(None, _amounts_or_none(body))


def _amounts_or_none(body: tree.Body) -> Iterator[tree.Amount | None]:
    yield from (entry.amount for entry in _entries(body))
    match body:
        case tree.Source() | tree.Conditional():
            yield body.reliability
        case tree.Sensor():
            yield from (setting.amount for setting in body.settings)
        case tree.Memory():
            yield from (body.reliability, body.per)
        case tree.Param():
            yield from (body.value, *(body.range or ()))
        case tree.Expect(outcome=tree.Reading() as reading):
            yield reading.amount


def _rows(body: tree.Body) -> list[tree.Row]:
    if isinstance(body, tree.Sensor):
        return [row for setting in body.settings for row in setting.rows]
    return body.rows if isinstance(body, tree.Conditional) else []


def _entries(body: tree.Body) -> Iterator[tree.Entry]:
    if isinstance(body, tree.Source | tree.Act):
        yield from body.entries
    elif isinstance(body, tree.Sensor):
        yield from (entry for setting in body.settings for entry in setting.entries)
    yield from (entry for row in _rows(body) for entry in row.entries)
