"""Views of an inference, and of a model with variables."""

import math
from typing import Any

from dsmc.decision.acts import Choice
from dsmc.decision.assessment import Assessment
from dsmc.decision.readings import TITLES
from dsmc.diagnostics.words import counted, listed, quoted
from dsmc.model.program import Program
from dsmc.network.inference import Inference
from dsmc.network.influence import Influences
from dsmc.network.marginals import readings_under
from dsmc.render import results
from dsmc.render.blocks import Block, Cell, Fact, Heading, Prop, Remark, TableBlock, shown
from dsmc.render.structure import ROWS, hidden_rows

_VARIABLES = 100  # that are shown, unless all are asked for
_INFLUENCES = 5  # on each variable, besides those that change its decision
_SHIFT = "The shift is the largest change in Bel, P or Pl of a value."


def blocks(inference: Inference, full: bool = False, places: int = 4, masses: bool = False) -> list[Block]:
    marginals = inference.assessed(None if full else _VARIABLES)
    criterion, choice = inference.query.criterion, inference.choice
    shown_readings = readings_under(criterion)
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
            numbers = [(each.readings[by] or {})[value] for by in shown_readings]
            decision = "" if at else results.decision(each, 3)
            values.append(["" if at else name, Prop(quoted(value)), *numbers, decision])
    readings: list[list[Cell]] = [[typed, *interval] for typed, interval in inference.readings.items()]
    acts: list[list[Cell]] = [[name, *row] for name, row in choice.acts.items()] if choice else []
    tables = [
        TableBlock(["variable", "focal element", "mass"], focal),
        TableBlock(["variable", "value", *(TITLES[by] for by in shown_readings), "decision"], values),
        TableBlock(["proposition", "Bel", "Pl"], readings),
        TableBlock(["act", "expected", "lower", "upper"], acts),
    ]
    return [
        *(table for table in tables if table.rows),
        *hidden_rows(lighter, " lighter focal elements"),
        *hidden_rows(unlikely, " values"),
        *hidden_rows(len(inference.marginals) - len(marginals), " variables"),
        *_facts(inference, places),
        *(_explanation(inference.explanation, full) if inference.explanation else []),
    ]


def _facts(inference: Inference, places: int) -> list[Block]:
    query = inference.query
    given = [*query.given, *(each.name for each in query.evidence)]
    found: list[Block] = [Fact("given", text) for text in given]
    found.append(Fact("conflict", shown(inference.conflict, places)))
    if query.samples and inference.standard_error:
        # Rounded up, so that a small error does not look like none.
        error = math.ceil(inference.standard_error * 10**places) / 10**places
        found.append(
            Fact("standard error", f"at most {shown(error, places)}, from {counted(query.samples, 'draw')}")
        )
    if remark := results.criterion_remark(query.criterion):
        found.append(Fact("decisions", remark.strip(" ()")))
    if inference.choice:
        best = results.best_act(Assessment("", None, choice=inference.choice))
        found.append(Fact("best act", best, important=True))
    return found


def _explanation(explanation: Influences, full: bool = False) -> list[Block]:
    rows: list[list[Cell]] = []
    variables = list(explanation.variables.items())[: None if full else _VARIABLES]
    for name, influences in variables:
        kept = [each for rank, each in enumerate(influences) if full or each.changed or rank < _INFLUENCES]
        for at, each in enumerate(kept):
            decision = listed(list(map(quoted, each.decision)), "or", most=3)
            changed = "yes" if each.changed else "no"
            rows.append(["" if at else Prop(quoted(name)), each.source, each.shift, decision, changed])
    found: list[Block] = [Heading("Leaving out one source or finding")]
    if not rows and not explanation.acts:
        return [*found, Remark("None of them moves these variables.")]
    if rows:
        found += [TableBlock(["variable", "without", "shift", "decision", "changed"], rows), Remark(_SHIFT)]
    if hidden := sum(map(len, explanation.variables.values())) - len(rows):
        found.append(Remark(f"Left out: {counted(hidden, 'more shift')}; `--full` shows all."))
    if explanation.acts:
        acts: list[list[Cell]] = [[source, listed(best, "or")] for source, best in explanation.acts]
        found.append(TableBlock(["without", "the best act becomes"], acts))
    return found


def as_json(inference: Inference) -> dict[str, Any]:
    choice = inference.choice or Choice({}, [], False)
    body = {
        "conflict": inference.conflict,
        "marginals": {
            each.name: {"masses": each.spelt, **each.readings, "decision": each.decision}
            for each in inference.assessed()
        },
        "readings": {typed: interval._asdict() for typed, interval in inference.readings.items()},
        "acts": {name: row._asdict() for name, row in choice.acts.items()},
        "best_acts": choice.best,
        "settled": choice.settled,
    }
    if inference.standard_error is not None:
        body["standard_error"] = inference.standard_error
    if inference.explanation:
        variables, acts = inference.explanation
        body["explanation"] = {
            "variables": {name: [each._asdict() for each in found] for name, found in variables.items()},
            "acts": [{"source": source, "best_acts": best} for source, best in acts],
        }
    return body


def tidy_table(inference: Inference) -> TableBlock:
    """Everything in one table, with a row for each number."""
    rows: list[list[Cell]] = []
    for each in inference.assessed():
        for quantity, numbers in [("mass", each.spelt), *each.readings.items()]:
            rows += [[quantity, each.name, of, number] for of, number in (numbers or {}).items()]
        rows.append(["decision", each.name, "", "; ".join(each.decision)])
    for typed, interval in inference.readings.items():
        rows += [[by, "", typed, number] for by, number in interval._asdict().items()]
    if choice := inference.choice:
        for act, expectation in choice.acts.items():
            rows += [[quantity, "", act, number] for quantity, number in expectation._asdict().items()]
        rows.append(["best_acts", "", "", "; ".join(choice.best)])
    rows.append(["conflict", "", "", inference.conflict])
    if inference.standard_error is not None:
        rows.append(["standard_error", "", "", inference.standard_error])
    if inference.explanation:
        rows += _tidy_explanation(inference.explanation)
    return TableBlock(["quantity", "variable", "of", "value"], rows)


def _tidy_explanation(explanation: Influences) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    for name, influences in explanation.variables.items():
        for each in influences:
            rows.append(["shift", name, each.source, each.shift])
            rows.append(["decision_without", name, each.source, "; ".join(each.decision)])
    return rows + [["best_acts_without", "", source, "; ".join(best)] for source, best in explanation.acts]


def model_blocks(program: Program) -> list[Block]:
    """What the declarations say. It never needs the joint parts."""
    counts = {
        "variables": len(program.variables),
        "constraints": sum(not constraint.implicit for constraint in program.constraints),
        "sources": program.source_count,
    }
    rows: list[list[Cell]] = [
        [Prop(quoted(name)), listed(list(map(quoted, variable.values)), "or", most=12)]
        for name, variable in list(program.variables.items())[:ROWS]
    ]
    hidden = len(program.variables) - len(rows)
    found: list[Block] = [Fact(label, f"{number:,}") for label, number in counts.items()]
    found.append(TableBlock(["variable", "values"], rows))
    if hidden:
        found.append(Remark(f"Left out: {counted(hidden, 'more variable')}."))
    return found
