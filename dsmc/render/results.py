"""Views of fused results: one in full, or several side by side."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import zip_longest
from typing import Any

from dsmc.decision.assessment import Assessment
from dsmc.decision.criteria import Criterion
from dsmc.decision.readings import READINGS, TITLES
from dsmc.diagnostics.words import listed, quoted
from dsmc.logic.algebra import Region
from dsmc.model.amounts import Number
from dsmc.model.space import Space
from dsmc.render import why
from dsmc.render.blocks import Block, Cell, Fact, Heading, Prop, Remark, TableBlock, shown
from dsmc.render.structure import ROWS, hidden_rows, prop

_MEASURES = {
    "nonspecificity": "non-specificity",
    "deng_entropy": "Deng's entropy",
    "pignistic_entropy": "entropy of P",
}
_STEP_COLUMNS = 5  # of masses, and of readings
_OVERLAP = "Hypotheses that overlap share parts, so their probabilities add up to more than 1."


def title(result: Assessment) -> str:
    if result.rule is None:
        return result.name
    inputs = result.inputs if len(result.inputs) <= 8 else (*result.inputs[:3], "…", result.inputs[-1])
    call = f"{result.rule}({', '.join(inputs)})" if inputs else result.rule
    return call if result.name == result.rule else f"{result.name} = {call}"


def decision(result: Assessment, most: int = 8, spell: Callable[[str], str] = quoted) -> str:
    if result.failure:
        return undefined(result)
    names = [name if name in result.asked else spell(name) for name in result.decision]
    if len(names) < 2:
        return "".join(names) or "none"
    if result.criterion.by == "dominance":
        return f"not settled: {listed(names, 'or', most=most)}"
    return f"tie: {listed(names, most=most)}"


def criterion_remark(criterion: Criterion) -> str:
    """To follow a decision that is not by P."""
    if criterion.by == "hurwicz":
        return f" (by Hurwicz's criterion, with pessimism {float(criterion.pessimism):g})"
    return "" if criterion.by == "pignistic" else f" (by {TITLES.get(criterion.by, criterion.by)})"


def undefined(result: Assessment) -> str:
    return "past a limit" if result.failure and result.failure.code == "limit" else "undefined"


def single(result: Assessment, full: bool = False, places: int = 4) -> list[Block]:
    blocks: list[Block] = [Heading(title(result))] if title(result) else []
    if result.space is None:
        return [*blocks, Fact("decision", undefined(result), important=True)]
    blocks += _masses([result], ["mass"], full)
    names, hidden = named_rows([result], None if full else ROWS)
    rows = [[_named(result, name), *(_reading(result, by, name) for by in TITLES)] for name in names]
    blocks += [
        TableBlock(["hypothesis", *TITLES.values()], rows),
        *hidden_rows(hidden, " hypotheses"),
        *_overlap([result]),
    ]
    if result.choice and result.choice.acts:
        acts: list[list[Cell]] = [[name, *row] for name, row in result.choice.acts.items()]
        blocks.append(TableBlock(["act", "expected", "lower", "upper"], acts))
    if result.conflict is not None:
        blocks.append(Fact("conflict", shown(result.conflict, places)))
    blocks += [Fact(_MEASURES[name], shown(value, places)) for name, value in (result.measures or {}).items()]
    blocks.append(Fact("decision", decision(result) + criterion_remark(result.criterion), important=True))
    if result.choice and result.choice.best:
        blocks.append(Fact("best act", best_act(result), important=True))
    return blocks + (why.blocks(result.why, full) if result.why else [])


def best_act(result: Assessment) -> str:
    assert result.choice
    settled = "the evidence settles it" if result.choice.settled else "the evidence does not settle it"
    return f"{listed(result.choice.best, 'or')} ({settled})"


def comparison(results: Sequence[Assessment], full: bool = False) -> list[Block]:
    columns = [result.name for result in results]
    blocks = _masses(results, columns, full)
    names, hidden = named_rows(results, None if full else ROWS)
    first = _first_defined(results)
    # The readings that decide come last, with the decision under them.
    deciding = first.criterion.readings
    shown_readings = list(TITLES) if full else ["pignistic"]
    others = [by for by in shown_readings if by not in deciding]
    for by in [*others, *deciding]:
        rows = [[_named(first, name), *(_reading(result, by, name) for result in results)] for name in names]
        blocks.append(
            TableBlock([TITLES[by], *columns], rows, _decisions(results) if by == deciding[-1] else ())
        )
    blocks += [*hidden_rows(hidden, " hypotheses"), *_overlap(results)]
    chosen = [result.choice if result.choice and result.choice.acts else None for result in results]
    if any(chosen):
        acts = next(filter(None, chosen)).acts
        rows = [[act, *(choice.acts[act].expected if choice else None for choice in chosen)] for act in acts]
        best: list[Cell] = ["best act", *(listed(choice.best, "or") if choice else None for choice in chosen)]
        settled: list[Cell] = [
            "settled",
            *(("yes" if choice.settled else "no") if choice else None for choice in chosen),
        ]
        blocks.append(TableBlock(["expected utility", *columns], rows, [best, settled]))
    if first.measures:
        rows = [[text, *(_measure(r, name) for r in results)] for name, text in _MEASURES.items()]
        blocks.append(TableBlock(["measure", *columns], rows))
    return blocks + _explained(results, full)


def _first_defined(results: Sequence[Assessment]) -> Assessment:
    return next((result for result in results if result.space), results[0])


def _decisions(results: Sequence[Assessment]) -> list[list[Cell]]:
    """A tie takes a row for each candidate, so that it does not widen its column."""
    columns = []
    for result in results:
        names = [_named(result, name) for name in result.decision]
        shown_names: list[Cell] = [*names[:3], f"{len(names) - 3:,} more"] if len(names) > 4 else [*names]
        columns.append(shown_names or [decision(result)])
    rows = zip_longest(*columns, fillvalue="")
    also = "or" if results[0].criterion.by == "dominance" else "tied with"
    return [[also if number else "decision", *row] for number, row in enumerate(rows)]


def steps(results: Sequence[Assessment], full: bool) -> list[Block]:
    """Sources added one by one: a row for each rule and step."""
    table, hidden = steps_table(results, full)
    names = max((result.inputs for result in results), key=len)
    in_order = listed(names, most=len(names) if full else 12)
    order = [Remark(f"The sources, in order: {in_order}.")] if names else []
    return [table, *hidden_rows(hidden, " columns"), *order, *_explained(results, full)]


def steps_table(results: Sequence[Assessment], full: bool) -> tuple[TableBlock, int]:
    """With the number of columns that are left out."""
    focal, lighter = focal_rows(results, None if full else _STEP_COLUMNS)
    if lighter:  # some of many masses would say little, and fill the line
        focal, lighter = [], len(focal) + lighter
    names, others = named_rows(results, None if full else _STEP_COLUMNS)
    first = _first_defined(results)
    columns: dict[str, Callable[[Assessment], Cell]] = {
        "rule": lambda result: result.rule,
        "sources": lambda result: result.step,
        **{f"m({each.alias or each.text})": partial(_mass, text=each.text) for each in focal},
        "conflict": lambda result: result.conflict,
        **{
            f"{TITLES[by]}({name})": partial(_reading, by=by, name=name)
            for by in first.criterion.readings
            for name in names
        },
        **{_MEASURES[name]: partial(_measure, name=name) for name in first.measures or ()},
        "decision": lambda result: (
            "; ".join(result.decision) if full and result.decision else decision(result, 3)
        ),
    }
    if first.choice:
        columns["best act"] = lambda result: result.choice and "; ".join(result.choice.best)
    rows = [[cell(each) for cell in columns.values()] for each in results]
    return TableBlock(list(columns), rows), lighter + others


def _mass(result: Assessment, text: str) -> Cell:
    return (result.spelt or {}).get(text)


def _measure(result: Assessment, name: str) -> Cell:
    return (result.measures or {}).get(name)


def _explained(results: Sequence[Assessment], full: bool) -> list[Block]:
    return [
        block for each in results if each.why for block in (Heading(title(each)), *why.blocks(each.why, full))
    ]


def focal_rows(results: Sequence[Assessment], most: int | None) -> tuple[list[Prop], int]:
    """The heaviest focal elements of all the results, and how many are left out."""
    heaviest: dict[str, Number] = {}
    found_in: dict[str, tuple[Space, Region]] = {}
    for result in results:
        if result.space and result.spelt is not None:
            for region, mass in result.masses.items():
                text = result.space.spell(region)
                heaviest[text] = max(mass, heaviest.get(text, 0))
                if text not in found_in or result.space.part_count < found_in[text][0].part_count:
                    found_in[text] = result.space, region

    def order(text: str) -> tuple[Any, ...]:
        space, region = found_in[text]
        return space.part_count, region.bit_count(), space.terms(region)

    kept = sorted(heaviest, key=heaviest.__getitem__, reverse=True)[:most]
    return [prop(*found_in[text]) for text in sorted(kept, key=order)], len(heaviest) - len(kept)


def _masses(results: Sequence[Assessment], columns: Sequence[str], full: bool) -> list[Block]:
    focal, hidden = focal_rows(results, None if full else ROWS)
    rows = [[each, *(_mass(result, each.text) for result in results)] for each in focal]
    conflict = ["conflict", *(undefined(result) if result.failure else result.conflict for result in results)]
    table = TableBlock(["focal element", *columns], rows, [conflict] if len(results) > 1 else [])
    return [table, *hidden_rows(hidden, " lighter focal elements")] if rows or table.footer else []


def named_rows(results: Sequence[Assessment], most: int | None) -> tuple[list[str], int]:
    """The rows of the readings: in a large frame, those that were asked for, decided, or most probable."""
    scores: dict[str, tuple[bool, bool, Number]] = {}
    for result in results:
        for name, value in (result.readings.get("pignistic") or result.readings.get("belief") or {}).items():
            rank = name in result.asked, name in result.decision[:8], value
            scores[name] = max(scores.get(name, rank), rank)
    kept = set(sorted(scores, key=scores.__getitem__, reverse=True)[:most])
    return [name for name in scores if name in kept], len(scores) - len(kept)


def _named(result: Assessment, name: str) -> Prop:
    return Prop(result.space.written.get(name, name) if result.space else name)


def _reading(result: Assessment, by: str, name: str) -> Cell:
    return (result.readings.get(by) or {}).get(name)


def _overlap(results: Iterable[Assessment]) -> list[Block]:
    for result in results:
        values = result.readings.get("pignistic")
        if result.space and values and sum(values[name] for name in result.space.frame) > 1 + 1e-9:
            return [Remark(_OVERLAP)]
    return []


def tidy_table(results: Sequence[Assessment]) -> TableBlock:
    """Everything in one table, with a column for each result."""
    focal, _ = focal_rows(results, None)
    names, _ = named_rows(results, None)
    rows: list[list[Cell]] = [
        ["mass", each, *(None if r.spelt is None else r.spelt.get(each.text, 0) for r in results)]
        for each in focal
    ]
    rows.append(["conflict", "", *(result.conflict for result in results)])
    rows += [
        [by, name, *(_reading(result, by, name) for result in results)] for by in READINGS for name in names
    ]
    acts = [result.choice.acts if result.choice else {} for result in results]
    for position, quantity in enumerate(("expected", "lower", "upper")):
        rows += [
            [quantity, act, *(each[act][position] if each else None for each in acts)]
            for act in max(acts, key=len)
        ]
    if any(result.measures for result in results):
        rows += [[name, "", *(_measure(result, name) for result in results)] for name in _MEASURES]
    rows.append(["decision", "", *(undefined(r) if r.failure else "; ".join(r.decision) for r in results)])
    if any(acts):
        best = ["; ".join(result.choice.best) if result.choice else None for result in results]
        rows.append(["best_acts", "", *best])
    return TableBlock(["quantity", "of", *(result.name for result in results)], rows)


def as_json(result: Assessment) -> dict[str, Any]:
    body = {
        "name": result.name,
        "rule": result.rule,
        "conflict": result.conflict,
        "masses": result.spelt,
        **{by: result.readings.get(by) for by in READINGS},
        "decision": result.decision,
        "acts": {name: row._asdict() for name, row in result.choice.acts.items()} if result.choice else {},
        "best_acts": result.choice.best if result.choice else [],
        "settled": bool(result.choice and result.choice.settled),
    }
    if result.step:
        body["sources"] = result.step
    if result.failure:
        body["error"] = result.failure.to_dict()
    if result.measures:
        body["measures"] = result.measures
    if result.why:
        body["explanation"] = why.as_json(result.why)
    return body
