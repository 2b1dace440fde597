"""Logs of declarations through time, beside polars reading the log and writing a table of results."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.measuring import DSMC, agree, duration, process, times

TYPES = ["friend", "neutral", "hostile"]
TRUST = 0.7
MODEL = f"frame {', '.join(TYPES)}; shafer; sensor esm reliability {TRUST}"
# It writes as many numbers as dsmc does, and fuses nothing.
PEER = """
import sys, numpy as np, polars as pl
log = pl.read_csv(sys.argv[1])
numbers = np.random.default_rng(0).random((4, len(log)))
log.with_columns(pl.Series(f"p{n}", row) for n, row in enumerate(numbers)).write_csv(sys.argv[2])
"""


def log(cases, steps):
    """In order of time, as a receiver writes it."""
    said = np.random.default_rng(0).integers(0, len(TYPES), cases * steps)
    tracks, seconds = np.tile(np.arange(cases), steps), np.repeat(np.arange(steps), cases)
    return pl.DataFrame({"track": tracks, "second": seconds, "esm": pl.Series(TYPES).gather(said)})


def check_dempster(declared, fused):
    """After n declarations of a type, its plausibility is proportional to (1 − r)^−n, if n is large."""
    counts = np.array([(declared.filter(track=0)["esm"] == name).sum() for name in TYPES])
    odds = (1 - TRUST) ** (counts.max() - counts)
    last = fused.filter(track=0).row(-1, named=True)
    agree({name: last[f"P({name})"] for name in TYPES}, dict(zip(TYPES, odds / odds.sum(), strict=True)))


def table(_):
    rows = [["Log", "Rule", "dsmc", "Peak memory", "polars", "Ratio"]]
    with TemporaryDirectory() as folder:
        model, source, out = (Path(folder) / name for name in ("m.dsm", "log.csv", "out.csv"))
        model.write_text(MODEL)
        for cases, steps in ((1000, 1000), (1, 100_000)):
            (declared := log(cases, steps)).write_csv(source)
            for rule in ("dempster", "pcr6"):
                ours = [
                    *DSMC,
                    "batch",
                    model,
                    source,
                    "--case=track",
                    "--time=second",
                    "--rule",
                    rule,
                    "-o",
                    out,
                ]
                turns = [
                    (process([sys.executable, "-c", PEER, source, out]), process(ours)) for _ in range(3)
                ]
                peer, best = map(min, zip(*turns, strict=True))
                if rule == "dempster":
                    check_dempster(declared, pl.read_csv(out))
                cells = [duration(best.seconds), f"{best.megabytes:.0f} MB", duration(peer.seconds)]
                ratio = times(best.seconds / peer.seconds)
                rows.append([f"{cases:,} × {steps:,} times", f"`{rule}`", *cells, ratio])
    return rows
