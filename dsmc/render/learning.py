"""What was learned: each sensor, and how well it and the fusion did on held-out cases."""

from collections.abc import Iterable, Sequence
from typing import Any

from dsmc.learning.driver import Learned
from dsmc.learning.scoring import HeldOut
from dsmc.learning.unknowns import SensorUnknowns
from dsmc.model.program import PRIOR, Entry
from dsmc.render.blocks import Block, Cell, TableBlock


def as_json(learned: Learned, held: Sequence[HeldOut]) -> dict[str, Any]:
    program, training = learned.model.program, learned.training
    *alone, fusion = (
        {"held_out": cases, "score": score._asdict() if score else None} for cases, score in held
    )
    sensors = zip(learned.fit.unknowns.sensors, alone, strict=True)
    prior = memory = None
    if program.has_prior:
        source = program.sources[PRIOR]
        prior = {"masses": _amounts(source.entries, learned), "reliability": float(source.reliability)}
    if stated := program.memory:
        memory = {"reliability": float(stated.reliability), "per": float(stated.per) if stated.per else None}
    return {
        "rule": training.rule.name,
        "cases": int(training.labelled.sum()),
        **fusion,
        "sensors": {sensor.name: _settings(sensor, learned) | marks for sensor, marks in sensors},
        "prior": prior,
        "memory": memory,
    }


def blocks(learned: Learned, held: Sequence[HeldOut]) -> list[Block]:
    *alone, fusion = map(_cells, held)
    rows: list[list[Cell]] = []
    for sensor, marks in zip(learned.fit.unknowns.sensors, alone, strict=True):
        settings = _settings(sensor, learned)
        reliability, temperature = _span(settings["reliability"]), f"{settings['temperature']:g}"
        tables = ", ".join(name for name in ("weights", "confusion") if settings[name])
        rows.append([sensor.name, *marks, reliability, temperature, tables])
    program, shared = learned.model.program, []
    if program.has_prior:
        shared.append("prior")
    if program.memory and learned.training.tracks:
        period = f" per {float(program.memory.per):g}" if program.memory.per else ""
        shared.append(f"memory {float(program.memory.reliability):.12g}{period}")
    header = ["source", "held out", "accuracy", "log loss", "reliability", "temperature", "with"]
    last: list[Cell] = [f"fused by {learned.training.rule.name}", *fusion, "", "", ", ".join(shared)]
    if not any(row[-1] for row in [*rows, last]):
        header, rows, last = header[:-1], [row[:-1] for row in rows], last[:-1]
    return [TableBlock(header, rows, [last])]


def _cells(held: HeldOut) -> list[Cell]:
    return [held.cases, held.score.accuracy, held.score.log_loss] if held.score else [held.cases, None, None]


def _settings(fitted: SensorUnknowns, learned: Learned) -> dict[str, Any]:
    sensor, space = learned.model.program.sensors[fitted.name], learned.model.space
    written = _amounts(sensor.reliability, learned)
    declarations = map(learned.training.model.space.spell, fitted.entries)
    by_declaration = {text: written.get(text, written["total"]) for text in declarations}
    confusion = {
        space.spell(space.region(row.condition)): _amounts(row.entries, learned) for row in sensor.confusion
    }
    return {
        "reliability": by_declaration if fitted.declares else written["total"],
        "temperature": float(sensor.temperature),
        "weights": _amounts(sensor.weights, learned) or None,
        "confusion": confusion or None,
    }


def _amounts(entries: Iterable[Entry], learned: Learned) -> dict[str, float]:
    space = learned.model.space
    return {space.spell(space.region(entry.formula)): float(entry.amount) for entry in entries}


def _span(reliability: float | dict[str, float]) -> str:
    """Of the propositions that were declared; `total` stands last, for the others."""
    amounts = list(reliability.values()) if isinstance(reliability, dict) else [reliability]
    declared = amounts[:-1] or amounts
    return " to ".join(f"{amount:.12g}" for amount in sorted({min(declared), max(declared)}))
