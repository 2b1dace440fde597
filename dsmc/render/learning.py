"""What was learned: each sensor, and how well it and the fusion did on held-out cases."""

from collections.abc import Iterable, Sequence
from typing import Any

from dsmc.learning.driver import Learned
from dsmc.learning.scoring import HeldOut
from dsmc.learning.unknowns import SensorUnknowns
from dsmc.model.program import PRIOR, Entry
from dsmc.render.blocks import Block, Cell, Table


def as_json(learned: Learned, held: Sequence[HeldOut]) -> dict[str, Any]:
    *alone, fusion = ({"held_out": cases, "score": score and score._asdict()} for cases, score in held)
    sensors = zip(learned.fit.unknowns.sensors, alone, strict=True)
    program, training = learned.model.program, learned.training
    prior, memory = program.sources[PRIOR] if program.has_prior else None, program.memory
    return {
        "rule": training.rule.name,
        "cases": int(training.labelled.sum()),
        **fusion,
        "sensors": {sensor.name: _settings(sensor, learned) | marks for sensor, marks in sensors},
        "prior": prior
        and {"masses": _amounts(prior.entries, learned), "reliability": float(prior.reliability)},
        "memory": memory
        and {"reliability": float(memory.reliability), "per": memory.per and float(memory.per)},
    }


def blocks(learned: Learned, held: Sequence[HeldOut]) -> list[Block]:
    *alone, fusion = ([cases, score and score.accuracy, score and score.log_loss] for cases, score in held)
    rows: list[list[Cell]] = []
    for sensor, marks in zip(learned.fit.unknowns.sensors, alone, strict=True):
        settings = _settings(sensor, learned)
        tables = "".join(name for name in ("weights", "confusion") if settings[name])
        rows.append(
            [sensor.name, *marks, _span(settings["reliability"]), f"{settings['temperature']:g}", tables]
        )
    program, shared = learned.model.program, []
    if program.has_prior:
        shared.append("prior")
    if program.memory and learned.training.tracks:
        period = f" per {float(program.memory.per):g}" if program.memory.per else ""
        shared.append(f"memory {float(program.memory.reliability):.12g}{period}")
    header = ["source", "held out", "accuracy", "log loss", "reliability", "temperature", "with"]
    last: list[Cell] = [f"fused by {learned.training.rule.name}", *fusion, "", "", ", ".join(shared)]
    width = len(header) if any(row[-1] for row in [*rows, last]) else -1
    return [Table(header[:width], [row[:width] for row in rows], [last[:width]])]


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
