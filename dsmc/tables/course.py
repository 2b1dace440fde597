"""The results of one case through time, for a picture."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Diagnostic, fault
from dsmc.diagnostics.words import listed, suggestion
from dsmc.evidence.fusing import default_rule
from dsmc.fusion.rules import RULES
from dsmc.model.amounts import Number
from dsmc.tables.batch import memory_of
from dsmc.tables.cases import fused_cases
from dsmc.tables.options import Options
from dsmc.tables.reading import read_table, refusal
from dsmc.tables.results import Results
from dsmc.tables.stack import Faults, Floats, Stack
from dsmc.tables.tracks import Tracks, in_order_of_time


class Course(NamedTuple):
    name: str
    cases: int  # among which it was taken as the first; 1 if it was chosen
    rule: str
    time: str  # the title of that column
    times: Any  # as they were written
    instants: Floats
    pignistic: dict[str, Floats]
    conflict: Floats


def courses(
    model: Compiled,
    table: Any,
    options: Options,
    rules: Sequence[str],
    memory: Number | None,
    only: str | None,
    found: list[Diagnostic],
) -> list[Course]:
    """One for each rule. It ends where the rule is undefined, with a warning."""
    stack = read_table(model, table, options, found)
    if stack.faults.diagnostics:
        raise refusal(stack.faults)
    stack, tracks = in_order_of_time(stack)
    name, span = _chosen(stack, tracks, only)
    cases, times = 1 if only else int(tracks.starts.sum()), stack.cases.to_series(-1)[span]
    drawn = []
    for rule in dict.fromkeys(RULES if "all" in rules else rules or [default_rule(model, found).name]):
        stack.faults = Faults(len(stack.cases))
        stack.faults.spoilt[: span.start] = stack.faults.spoilt[span.stop :] = (
            True  # so that they are not fused
        )
        results = Results(model, stack, RULES[rule], with_masses=False)
        for fused in fused_cases(model, stack, RULES[rule], tracks, memory_of(memory, options)):
            results.add(fused)
        found += [each.as_warning() for each in stack.faults.diagnostics]
        pignistic = dict(zip(model.program.frame, results.pignistic[:, span], strict=True))
        drawn.append(
            Course(
                name, cases, rule, times.name, times, tracks.instants[span], pignistic, results.conflict[span]
            )
        )
    return drawn


def _chosen(stack: Stack, tracks: Tracks, only: str | None) -> tuple[str, slice]:
    bounds, keys = np.append(np.flatnonzero(tracks.starts), len(tracks.starts)), stack.cases.columns[:-1]
    names = [", ".join(map(str, row[:-1])) for row in stack.cases[bounds[: -1 if only else 1]].iter_rows()]
    wanted = ", ".join(part.strip() for part in only.split(",")) if only and len(keys) > 1 else only
    if wanted and wanted not in names:
        help = (
            suggestion(wanted, names, f"the cases are {listed(names)}")
            if keys
            else "name their column with `--case`"
        )
        raise fault("table", f"this table has no case `{only}`", stack.sheet.note(0), help=help)
    at = names.index(wanted) if wanted else 0
    return f"{', '.join(keys)} {names[at]}".strip(), slice(*bounds[at : at + 2].tolist())
