"""What was learned: each sensor, and how well it and the fusion did on held-out cases."""

from collections.abc import Sequence
from typing import Any

from dsmc.learning.fitting import HeldOut
from dsmc.learning.teaching import Learned
from dsmc.render.blocks import Block, Cell, Table


def as_json(learned: Learned, held: Sequence[HeldOut]) -> dict[str, Any]:
    *alone, fusion = ({"held_out": cases, "score": score and score._asdict()} for cases, score in held)
    sensors = {
        name: each | marks for (name, each), marks in zip(_settings(learned).items(), alone, strict=True)
    }
    lesson = learned.lesson
    return {"rule": lesson.rule.name, "cases": int(lesson.labelled.sum()), **fusion, "sensors": sensors}


def blocks(learned: Learned, held: Sequence[HeldOut]) -> list[Block]:
    *alone, fusion = ([cases, *(score or (None, None))] for cases, score in held)
    rows: list[list[Cell]] = [
        [name, *marks, _span(each["reliability"]), f"{each['temperature']:g}"]
        for (name, each), marks in zip(_settings(learned).items(), alone, strict=True)
    ]
    header = ["source", "held out", "accuracy", "log loss", "reliability", "temperature"]
    return [Table(header, rows, [[f"fused by {learned.lesson.rule.name}", *fusion, "", ""]])]


def _settings(learned: Learned) -> dict[str, dict[str, Any]]:
    settings = {}
    for name, entries, declares, _ in learned.lesson.sensors:
        sensor = learned.model.program.sensors[name]
        texts = map(learned.lesson.model.space.spell, entries)
        amounts = {text: float(entry.amount) for text, entry in zip(texts, sensor.reliability, strict=True)}
        reliability = amounts if declares else amounts["total"]
        settings[name] = {"reliability": reliability, "temperature": float(sensor.temperature)}
    return settings


def _span(reliability: float | dict[str, float]) -> str:
    """Of the propositions that were declared; `total` stands last, for the others."""
    amounts = list(reliability.values()) if isinstance(reliability, dict) else [reliability]
    declared = amounts[:-1] or amounts
    return " to ".join(f"{amount:.12g}" for amount in sorted({min(declared), max(declared)}))
