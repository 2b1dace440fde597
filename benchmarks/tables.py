"""`dsmc batch` as a whole process, beside polars reading and writing the same table."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import batches
from benchmarks.measuring import DSMC, agree, duration, process, race, times

MILLION = 1_000_000
FOCAL = ["a", "b", "total"]
COPIES = {
    ("csv", False): "polars.read_csv(table).write_csv(output)",
    ("csv", True): "polars.scan_csv(table).sink_csv(output)",
    ("parquet", True): "polars.scan_parquet(table).sink_parquet(output)",
}


def masses(million):
    """[source, focal element, case] for that million of cases."""
    return np.random.default_rng(million).dirichlet(np.ones(len(FOCAL)), (2, MILLION)).transpose(0, 2, 1)


def wide(million):
    sources = zip(["radar", "esm"], masses(million), strict=True)
    columns = {f"{name}:{x}": row for name, source in sources for x, row in zip(FOCAL, source, strict=True)}
    return pl.DataFrame({"case": np.arange(MILLION) + million * MILLION, **columns})


def by_source(_):
    """Two rows for each of half as many cases."""
    columns = dict(zip(batches.FOCAL, batches.arrays(1)[0].T, strict=True))
    return pl.DataFrame({"case": np.arange(MILLION) // 2, **columns})


def by_pcr6(folder, _):
    """P(a) of that table, by a loop in C."""
    (rows,) = batches.arrays(1)
    return batches.c_loop(folder)(rows[::2].copy(), rows[1::2].copy()) @ [1, 0, 0, 1 / 2, 1 / 3]


def by_dempster(_, million):
    """P(a) by Dempster's rule, in closed form."""
    (a, b, total), (a2, b2, total2) = masses(million)
    return (a * (a2 + total2) + total * (a2 + total2 / 2)) / (1 - a * b2 - b * a2)


JOBS = {by_source: (batches.SHAFER, "pcr6", by_pcr6), wide: ("frame a, b; shafer", "dempster", by_dempster)}


def measure(folder, layout, format, millions, with_schema):
    frame_text, rule, pignistic = JOBS[layout]
    model, schema = folder / "model.dsm", folder / "schema.toml"
    table, sample, output = (folder / f"{name}.{format}" for name in ("table", "sample", "fused"))
    model.write_text(f"{frame_text}; rule {rule}")
    frame = pl.concat([layout(million) for million in range(millions)])
    for path, rows in ((table, frame), (sample, frame.head(100))):
        getattr(rows, f"write_{format}")(path)
    del frame, rows
    options = ["--case", "case"]
    if with_schema:
        subprocess.run(
            [*DSMC, "schema", model, sample, *options, "-o", schema], check=True, capture_output=True
        )
        options = ["--schema", schema]

    ours = [*DSMC, "batch", model, table, *options, "-o", output]
    copy = f"import sys, polars; table, output = sys.argv[1:]; {COPIES[format, millions > 1]}"
    theirs = [sys.executable, "-c", copy, table, folder / f"copy.{format}"]
    runs = [process(ours), process(theirs)]
    fused = getattr(pl, f"scan_{format}")(output).select("P(a)").collect().to_series().to_numpy()
    expected = np.concatenate([pignistic(folder, million) for million in range(millions)])
    agree({"gap": np.abs(fused - expected).max()}, {})
    seconds = [run.seconds for run in runs]
    if millions == 1:
        seconds = race(
            *(partial(subprocess.run, each, check=True, capture_output=True) for each in (ours, theirs))
        )
    return [
        f"{millions * MILLION:,} rows, {layout.__name__.replace('_', ' ')}, `{rule}`, {format}",
        "given" if with_schema else "guessed",
        *map(duration, seconds),
        times(seconds[0] / seconds[1]),
        *(f"{run.megabytes:,.0f} MB" for run in runs),
    ]


def table(_):
    yield ["Table", "Schema", "dsmc", "polars", "Ratio", "Peak memory", "Of polars"]
    for job in [
        (by_source, "csv", 1, False),
        (wide, "csv", 1, False),
        (wide, "csv", 1, True),
        (wide, "csv", 10, True),
        (wide, "parquet", 10, True),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            yield measure(Path(folder), *job)
