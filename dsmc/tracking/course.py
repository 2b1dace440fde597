"""The results of one case through time, for a picture."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from dsmc.batch.bad_cases import note_undefined
from dsmc.batch.results import Results
from dsmc.compiler.compiled import Compiled
from dsmc.decision.readout import Readout
from dsmc.diagnostics import Diagnostic, fault
from dsmc.diagnostics.words import listed, suggestion
from dsmc.evidence import fusing, unused
from dsmc.evidence.correcting import sensor_warnings, unused_sensors
from dsmc.runtime.arrays import Floats
from dsmc.tables.options import Options
from dsmc.tables.reading import read_table
from dsmc.tables.table import Faults, Table, Tracks
from dsmc.tracking.driver import each_time
from dsmc.tracking.memory import Forgetting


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
    source: Any,
    options: Options,
    rules: Sequence[str],
    forgetting: Forgetting,
    only: str | None,
    found: list[Diagnostic],
) -> list[Course]:
    """One for each rule. It ends where the rule is undefined, with a warning."""
    table = read_table(model, source, options, found)
    if table.faults.diagnostics:
        raise table.faults.refusal()
    assert table.tracks, "the options name the column of times"
    found += unused.beside_table(model.program, timed=True)
    found += [
        *sensor_warnings(table.evidence, model, table.note()),
        *unused_sensors(table.evidence.names, model),
    ]
    name, span = _chosen(table, table.tracks, len(options.time), only)
    cases = 1 if only else int(table.tracks.starts.sum())
    times, instants = _times(table.keys[span, -len(options.time) :]), table.tracks.instants[span]
    chosen = fusing.rules_for(model, rules) if rules else [fusing.rule_for_all(model, None, found)]
    drawn = []
    for rule in chosen:
        table.faults = Faults(len(table.keys))
        table.faults.bad[: span.start] = table.faults.bad[span.stop :] = True  # so that they are not fused
        readout = Readout(fusing.home_of(model, rule).space, acts={})
        results = Results(table, readout, each_time(model, table, rule, forgetting, []), with_masses=False)
        note_undefined(table, rule, results.undefined)
        found += [each.as_warning() for each in table.faults.diagnostics]
        pignistic = dict(zip(model.program.frame, results.read["pignistic"][:, span], strict=True))
        drawn.append(
            Course(name, cases, rule.name, times.name, times, instants, pignistic, results.conflict[span])
        )
    return drawn


def _times(columns: pl.DataFrame) -> pl.Series:
    """A date and a time of day become one text."""
    if columns.width == 1:
        return columns.to_series()
    texts = [pl.nth(position).cast(pl.String) for position in range(columns.width)]
    return columns.select(pl.concat_str(texts, separator=" ")).to_series().alias(" ".join(columns.columns))


def _chosen(table: Table, tracks: Tracks, time_columns: int, only: str | None) -> tuple[str, slice]:
    """The name of the track, and its cases."""
    firsts, keys = np.flatnonzero(tracks.starts), table.keys.columns[:-time_columns]
    rows = table.keys[firsts if only else firsts[:1]].iter_rows()
    names = [", ".join(map(str, row[: len(keys)])) for row in rows]
    wanted = ", ".join(part.strip() for part in only.split(",")) if only and len(keys) > 1 else only
    if wanted and wanted not in names:
        help = "name their column with `--case`"
        if keys:
            help = suggestion(wanted, names, f"the cases are {listed(names)}")
        raise fault("table", f"this table has no case `{only}`", table.note(), help=help)
    at = names.index(wanted) if wanted else 0
    end = firsts[at + 1] if at + 1 < len(firsts) else len(tracks.starts)
    return f"{', '.join(keys)} {names[at]}".strip(), slice(int(firsts[at]), int(end))
