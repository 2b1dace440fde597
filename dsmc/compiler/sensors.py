"""The `sensor` and `memory` statements, which say how to take the evidence of a table."""

from fractions import Fraction
from functools import partial

from dsmc.compiler.declarations import at_most_one, of_kind, unique
from dsmc.compiler.evidence import lower_entries, lower_masses, lower_number, lower_reliability
from dsmc.compiler.scope import Scope
from dsmc.diagnostics import Diagnostic, Span, error, fault
from dsmc.diagnostics.words import shortened
from dsmc.model.amounts import brief, read_amount, read_reliability, read_temperature
from dsmc.model.program import Memory, Row, Sensor
from dsmc.syntax import tree


def lower_sensors(
    statements: list[tree.Statement], scope: Scope, found: list[Diagnostic]
) -> dict[str, Sensor]:
    declared = list(of_kind(statements, tree.Sensor))
    unique((sensor.name for sensor, _ in declared), found)
    return {sensor.name.text: _sensor(sensor.settings, span, scope, found) for sensor, span in declared}


def _sensor(settings: list[tree.Setting], span: Span, scope: Scope, found: list[Diagnostic]) -> Sensor:
    sensor = Sensor((), Fraction(1), span)
    seen = set()
    for (keyword, at), amount, entries, rows in settings:
        if keyword in seen:
            found.append(error("syntax", f"this sensor has `{keyword}` twice", at, help="keep one of them"))
        seen.add(keyword)
        if keyword == "reliability":
            if amount:
                entries = [tree.Entry(tree.Constant("total", amount.span), amount)]
            sensor = sensor._replace(reliability=lower_entries(entries, read_reliability, scope, found))
        elif keyword == "weights":
            sensor = sensor._replace(weights=lower_entries(entries, _read_weight, scope, found))
        elif keyword == "confusion":
            sensor = sensor._replace(confusion=_confusion(rows, scope, found))
        elif amount and (temperature := lower_number(amount, read_temperature, scope, found)):
            sensor = sensor._replace(temperature=temperature)
    return sensor


def _confusion(written: list[tree.Row], scope: Scope, found: list[Diagnostic]) -> tuple[Row, ...]:
    rows = []
    for truth, declarations in written:
        condition = scope.resolve(truth, found)
        subject = f"the row `{shortened(truth.span.written)}`"
        entries = lower_masses(declarations, False, subject, truth.span, scope, found)
        if condition:
            rows.append(Row(condition, entries, truth.span))
    return tuple(rows)


def lower_memory(statements: list[tree.Statement], scope: Scope, found: list[Diagnostic]) -> Memory | None:
    declared = list(of_kind(statements, tree.Memory))
    help = "keep one; `--memory` chooses another for one run"
    at_most_one([span for _, span in declared], "duplicate-memory", "`memory`", help, found)
    if not declared:
        return None
    (reliability, per), span = declared[0]
    period = lower_number(per, _read_period, scope, found) if per else None
    return Memory(lower_reliability(reliability, scope, found), period, span)


def _above_zero(noun: str, help: str, value: str, at: Span) -> Fraction:
    number = read_amount(value, at)
    if number <= 0:
        raise fault("number", f"{noun} is above 0, not {brief(number)}", at, help=help)
    return number


_read_weight = partial(_above_zero, "a weight", "1 leaves a mass as it is; a small weight nearly removes it")
_read_period = partial(
    _above_zero, "the time after `per`", "give it in the times' unit, or in seconds for dates"
)
