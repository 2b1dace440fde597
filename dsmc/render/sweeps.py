"""Sweeps as text and as JSON."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from dsmc.diagnostics.words import listed, shortened
from dsmc.render.blocks import Block, Fact, Heading, Remark
from dsmc.sweep.driver import Sweeps, Swept
from dsmc.sweep.intervals import SweepInterval


def as_json(swept: Swept) -> dict[str, Any]:
    return {
        "name": swept.varied.name,
        "kind": "param" if swept.varied.is_param else "reliability",
        "value": float(swept.varied.value),
        "decision": swept.now.decision,
        "best_acts": swept.now.best_acts,
        "intervals": [
            {"from": start, "to": end, "decision": decision, "best_acts": acts}
            for start, end, decision, acts in swept.intervals
        ],
    }


def blocks(sweeps: Sweeps, typeset: bool) -> list[Block]:
    """For a page that is `typeset`, names stand in quotation marks rather than backticks."""
    lines: list[Block] = []
    for swept in sweeps.numbers:
        text = line(swept, sweeps.rivals)
        lines.append(Fact(swept.varied.name, re.sub("`(.*?)`", r"“\1”", text) if typeset else text))
    if not all(swept.varied.is_param for swept in sweeps.numbers):
        lines.append(Remark("The number of a source is its reliability, from 0 to 1."))
    return [Heading(shortened(sweeps.title, 100)), *lines]


def line(swept: Swept, rivals: Sequence[Sequence[str]]) -> str:
    """Such as "`b` below 0.75, `a` above; now 0.9". Of several variables, it names those that change."""
    decisions = [stretches(swept.intervals, candidates) for candidates in rivals if candidates]
    changing = [each for each in decisions if len(each) > 1]
    clauses = list(map(_clause, changing or decisions))
    if not changing and len(decisions) > 1:
        clauses = ["no decision changes"] if swept.intervals[0].decision else ["no result throughout"]
    if any(interval.best_acts for interval in swept.intervals):
        clauses.append(f"act {_clause(stretches(swept.intervals))}")
    return "; ".join([*clauses, _now(swept, rivals)])


Stretch = tuple[float, float, list[str]]  # from where to where these names are best


def stretches(intervals: Iterable[SweepInterval], candidates: Sequence[str] | None = None) -> list[Stretch]:
    """Of the decision among these candidates alone or, without any, of the best acts."""
    wanted = set(candidates or ())

    def best(interval: SweepInterval) -> list[str]:
        return (
            interval.best_acts
            if candidates is None
            else [name for name in interval.decision if name in wanted]
        )

    groups = ((names, list(group)) for names, group in groupby(intervals, best))
    return [(group[0].start, group[-1].end, names) for names, group in groups]


def _clause(pieces: Sequence[Stretch]) -> str:
    if len(pieces) == 1:
        return f"{_names(pieces[0][2])} throughout"
    (_, border, first), *middle, (_, _, last) = pieces
    steps = [f"{_names(names)} up to {number(end)}" for _, end, names in middle]
    return ", ".join([f"{_names(first)} below {number(border)}", *steps, f"{_names(last)} above"])


def _now(swept: Swept, rivals: Sequence[Sequence[str]]) -> str:
    """The model's own value, with what holds there where the intervals do not tell, as on a border."""
    value = float(swept.varied.value)
    present = SweepInterval(value, value, *map(list, swept.now))
    around = [interval for interval in swept.intervals if interval.start <= value <= interval.end]

    def is_told(candidates: Sequence[str] | None) -> bool:
        return bool(around) and len(stretches([present, *around], candidates)) == 1

    untold = [_names(stretches([present], each)[0][2]) for each in rivals if each and not is_told(each)]
    if present.best_acts and not is_told(None):
        untold.append(f"act {_names(present.best_acts)}")
    if not untold:
        return f"now {number(value)}"
    return f"now {number(value)}, with {listed(list(dict.fromkeys(untold)))}"


def _names(names: Sequence[str]) -> str:
    return listed([f"`{name}`" for name in names], "or") or "no result"


def number(value: float) -> str:
    return f"{value:.6g}" if abs(value) < 1 else f"{value:.7g}"
