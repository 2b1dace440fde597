"""Views of an inference, and of a model with variables."""

from itertools import islice
from typing import Any

from dsmc.decision.assessment import Assessment
from dsmc.decision.readings import TITLES
from dsmc.decision.readout import Readout
from dsmc.diagnostics.words import counted, listed, quoted
from dsmc.evidence.masses import MassFunction
from dsmc.model.program import Program
from dsmc.network.inference import Inference
from dsmc.render import results
from dsmc.render.blocks import Block, Cell, Fact, Prop, Remark, Table, shown
from dsmc.render.structure import ROWS, hidden_rows

READINGS = {by: TITLES[by] for by in ("belief", "pignistic", "plausibility")}
_VARIABLES = 100  # that are shown, unless all are asked for


def assessed(inference: Inference, most: int | None = None) -> list[Assessment]:
    return list(map(_assessed, islice(inference.marginals.values(), most)))


def _assessed(marginal: MassFunction) -> Assessment:
    """Only what is shown: a model may have thousands of them."""
    space = marginal.model.space
    found = Assessment(marginal.name or "", None, space, masses=marginal.masses, spelt=marginal.spelt)
    for by in READINGS:
        found.readings[by] = dict(zip(space.frame, marginal.readings.of_hypotheses(by) or (), strict=True))
    found.decision = Readout(space).decide(marginal.readings)
    return found


def blocks(inference: Inference, full: bool = False, places: int = 4, masses: bool = False) -> list[Block]:
    marginals = assessed(inference, None if full else _VARIABLES)
    focal: list[list[Cell]] = []
    values: list[list[Cell]] = []
    lighter = unlikely = 0
    for each in marginals:
        name = Prop(quoted(each.name))
        if masses:
            heaviest, hidden = results.focal_rows([each], None if full else ROWS)
            focal += [["" if at else name, x, (each.spelt or {})[x.text]] for at, x in enumerate(heaviest)]
            lighter += hidden
        likeliest, hidden = results.named_rows([each], None if full else ROWS)
        unlikely += hidden
        for at, value in enumerate(likeliest):
            numbers = [(each.readings[by] or {})[value] for by in READINGS]
            decision = "" if at else results.decision(each, 3)
            values.append(["" if at else name, Prop(quoted(value)), *numbers, decision])
    readings: list[list[Cell]] = [[typed, *interval] for typed, interval in inference.readings.items()]
    tables = [
        Table(["variable", "focal element", "mass"], focal),
        Table(["variable", "value", *READINGS.values(), "decision"], values),
        Table(["proposition", "Bel", "Pl"], readings),
    ]
    return [
        *(table for table in tables if table.rows),
        *hidden_rows(lighter, " lighter focal elements"),
        *hidden_rows(unlikely, " values"),
        *hidden_rows(len(inference.marginals) - len(marginals), " variables"),
        *facts(inference, places),
    ]


def facts(inference: Inference, places: int = 4) -> list[Block]:
    found: list[Block] = [Fact("given", typed) for typed in inference.query.given]
    found.append(Fact("conflict", shown(inference.conflict, places)))
    if samples := inference.query.samples:
        error = f"at most {shown(inference.standard_error, places)}, from {counted(samples, 'draw')}"
        found.append(Fact("standard error", error))
    return found


def as_json(inference: Inference) -> dict[str, Any]:
    body = {
        "conflict": inference.conflict,
        "marginals": {
            each.name: {
                "masses": each.spelt,
                **{by: each.readings[by] for by in READINGS},
                "decision": each.decision,
            }
            for each in assessed(inference)
        },
        "readings": {typed: interval._asdict() for typed, interval in inference.readings.items()},
    }
    return body | ({} if inference.standard_error is None else {"standard_error": inference.standard_error})


def tidy_table(inference: Inference) -> Table:
    """Everything in one table, with a row for each number."""
    rows: list[list[Cell]] = []
    for each in assessed(inference):
        for quantity, numbers in [("mass", each.spelt), *((by, each.readings[by]) for by in READINGS)]:
            rows += [[quantity, each.name, of, number] for of, number in (numbers or {}).items()]
        rows.append(["decision", each.name, "", "; ".join(each.decision)])
    for typed, interval in inference.readings.items():
        rows += [[by, "", typed, number] for by, number in interval._asdict().items()]
    rows.append(["conflict", "", "", inference.conflict])
    if inference.standard_error is not None:
        rows.append(["standard_error", "", "", inference.standard_error])
    return Table(["quantity", "variable", "of", "value"], rows)


def model_blocks(program: Program) -> list[Block]:
    """What the declarations say. It never needs the joint parts."""
    counts = {
        "variables": len(program.variables),
        "constraints": sum(not constraint.implicit for constraint in program.constraints),
        "sources": len(program.sources),
    }
    rows: list[list[Cell]] = [
        [Prop(quoted(name)), listed(list(map(quoted, variable.values)), "or", most=12)]
        for name, variable in list(program.variables.items())[:ROWS]
    ]
    hidden = len(program.variables) - len(rows)
    return [
        *(Fact(label, f"{number:,}") for label, number in counts.items()),
        Table(["variable", "values"], rows),
        *[Remark(f"Left out: {counted(hidden, 'more variable')}.")] * bool(hidden),
    ]
