"""The results of a table as a data frame, with a row for each case."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from dsmc.batch.results import Results
from dsmc.decision.readings import TITLES
from dsmc.logic.algebra import Region
from dsmc.runtime.arrays import Floats, Mask


def frames_of(blocks: Iterable[Results], of: Sequence[str]) -> Iterator[pl.DataFrame]:
    """The rows of each block, all with the same columns.

    Which masses there are is known only after the last block, so until then those blocks wait on the disk.
    """
    focal: set[Region] = set()
    waiting: list[Path] = []
    last = None
    with TemporaryDirectory() as folder:
        for results in blocks:
            if not results.with_masses:
                yield rows_of(results, of)
                continue
            if last:
                waiting.append(Path(folder, f"{len(waiting)}.arrow"))
                rows_of(last, of).write_ipc(waiting[-1])
            focal |= results.masses.keys()
            last = results
        if last:
            last.have_masses(focal)
            rows = rows_of(last, of)
            for frame in (pl.read_ipc(path.read_bytes()) for path in waiting):
                zeros = [pl.lit(0.0).alias(name) for name in rows.columns if name not in frame.columns]
                yield frame.with_columns(zeros)[rows.columns]
            yield rows


def rows_of(results: Results, of: Sequence[str]) -> pl.DataFrame:
    """Without the bad cases. Each proposition of `of` is given its Bel and Pl too."""
    readout, read, space = results.readout, results.read, results.readout.space
    hypotheses = len(space.frame)
    columns: dict[str, Floats | pl.Series] = {
        "decision": chosen(read["best"], readout.candidates.names),
        "conflict": results.conflict,
        **_titled("pignistic", space.frame, read["pignistic"][:hypotheses]),
        **{f"m({space.spell(region)})": results.masses[region] for region in space.ordered(results.masses)},
    }
    for reading in ("pignistic", *readout.criterion.readings):
        columns |= _titled(reading, readout.names, read[reading])
    for position, name in enumerate(readout.asked, hypotheses):
        if name in of:
            columns |= {f"{TITLES[by]}({name})": read[by][position] for by in ("belief", "plausibility")}
    if readout.acts:
        columns["best_act"] = chosen(read["best_acts"], list(readout.acts))
        columns |= {f"E({act})": values for act, values in zip(readout.acts, read["expected"], strict=True)}
    return with_keys(results.table.keys, columns, results.table.faults.bad)


def with_keys(keys: pl.DataFrame, columns: Mapping[str, Floats | pl.Series], bad: Mask) -> pl.DataFrame:
    """The key of each case that is not bad, and then the columns. NaN becomes a blank."""
    series = [key.alias(f"case {key.name}") if key.name in columns else key for key in keys.get_columns()]
    series += [pl.Series(name, values, nan_to_null=True) for name, values in columns.items()]
    frame = pl.DataFrame(series)
    return frame.filter(~bad) if bad.any() else frame


def chosen(best: Mask, names: Sequence[str]) -> pl.Series:
    """The names that [name, case] marks in each case. Several are joined by `; `, and none is a blank."""
    if not names:
        return pl.repeat(None, best.shape[1], dtype=pl.String, eager=True)
    texts, winners = pl.Series([*names, None]), best.sum(axis=0)
    decisions = texts.gather(np.where(winners, best.argmax(axis=0), len(names)))
    if (tied := np.flatnonzero(winners > 1)).size:
        case, name = np.nonzero(best[:, tied].T)
        lists = pl.DataFrame({"case": case, "name": texts.gather(name)}).group_by("case", maintain_order=True)
        decisions = decisions.scatter(tied, lists.agg(pl.col("name").str.join("; "))["name"])
    return decisions


def _titled(reading: str, names: Sequence[str], values: Floats) -> dict[str, Floats]:
    return {f"{TITLES[reading]}({name})": row for name, row in zip(names, values, strict=True)}
