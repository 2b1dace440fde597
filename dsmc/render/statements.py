"""For the report: a model's settings, and its text."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path

from dsmc.diagnostics.words import shortened
from dsmc.logic.formula import TOTAL
from dsmc.model.amounts import brief
from dsmc.model.program import Entry, Param, Program, Sensor
from dsmc.render import html
from dsmc.render.blocks import Block, Cell, Fact, Heading, Remark, TableBlock

_MOST_LETTERS = 20_000  # of each text
_MOST_TEXTS = 50


def fragment(program: Program) -> str:
    inputs = program.inputs
    texts = _listing("\n".join(each.content.rstrip() for each in program.texts))
    for text in inputs.included[:_MOST_TEXTS]:
        texts += html.fragment([Heading(f"Included: {Path(text.name).name}")]) + _listing(
            text.content.rstrip()
        )
    if left_out := inputs.included[_MOST_TEXTS:]:
        texts += html.fragment([Remark(f"More included files, not shown: {len(left_out):,}.")])
    written = f"<details><summary>The model as written</summary>{texts}</details>"
    return html.fragment(_settings(program)) + written


def _listing(text: str) -> str:
    lines = shortened(text, _MOST_LETTERS).expandtabs(4).split("\n")
    return "<pre>" + "\n".join(map(html.escape, lines)) + "</pre>"


def _settings(program: Program) -> list[Block]:
    """The `rule`, `memory`, `param` and `sensor` statements."""
    blocks: list[Block] = [Fact("default rule", program.rule)] if program.rule else []
    if memory := program.memory:
        period = "at each step" if memory.per is None else f"per {brief(memory.per)}"
        blocks.append(Fact("memory", f"{brief(memory.reliability)} {period}"))
    for name, param in program.params.items():
        blocks.append(Fact(f"param {name}", _value(param, is_set=name in program.inputs.params)))
    return blocks + _sensors(program.sensors) if program.sensors else blocks


def _value(param: Param, is_set: bool) -> str:
    text = brief(param.value)
    if param.range:
        text += f", of a range from {brief(param.range[0])} to {brief(param.range[1])}"
    return f"{text} (set in place of the written value)" if is_set else text


def _sensors(sensors: Mapping[str, Sensor]) -> list[Block]:
    rows = [row for name, sensor in sensors.items() for row in _reliability_rows(name, sensor)]
    blocks: list[Block] = [
        Heading("Sensors"),
        TableBlock(["sensor", "temperature", "when it says", "reliability"], rows),
    ]
    if weights := [[name, _entries(sensor.weights)] for name, sensor in sensors.items() if sensor.weights]:
        blocks.append(TableBlock(["sensor", "weights"], weights))
    confusions = [
        [name, row.span.written, _entries(row.entries)] for name in sensors for row in sensors[name].confusion
    ]
    if confusions:
        blocks.append(TableBlock(["sensor", "when this is true", "it declares"], confusions))
    return [*blocks, Remark("They say how to take the sources of the same name in a table.")]


def _reliability_rows(name: str, sensor: Sensor) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    for formula, reliability, span in sensor.reliability or [Entry(TOTAL, Fraction(1))]:
        within = "anything else" if rows else "anything"
        if span and formula is not TOTAL:
            within = span.written
        first_cells: list[Cell] = ["", ""] if rows else [name, float(sensor.temperature)]
        rows.append([*first_cells, within, float(reliability)])
    return rows


def _entries(entries: Sequence[Entry]) -> str:
    return ", ".join(f"{span.written}: {brief(amount)}" for _, amount, span in entries if span)
