"""Plans and tables of a million rows, beside C, evidencelib and polars."""

import ctypes
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import evidencelib
import numpy as np
import polars as pl

import dsmc
from benchmarks.measuring import DSMC, agree, duration, race, times

ROWS, LOOPED = 1_000_000, 2_000
FOCAL = ["a", "b", "c", "a|b", "a|b|c"]
SHAFER, HYBRID = "frame a, b, c; shafer", "frame a, b, c; a & c = empty"


def arrays(count, rows=ROWS):
    random = np.random.default_rng(0)
    return [random.dirichlet(np.ones(len(FOCAL)), rows) for _ in range(count)]


def c_loop(folder):
    library = folder / "pcr6.so"
    source = Path(__file__).with_name("pcr6.c")
    subprocess.run(["cc", "-O3", "-march=native", "-shared", "-fPIC", source, "-o", library], check=True)
    function = ctypes.CDLL(library).pcr6
    function.argtypes = [*[np.ctypeslib.ndpointer(np.float64)] * 3, ctypes.c_size_t]

    def run(one, two):
        out = np.empty_like(one)
        function(one, two, out, len(one))
        return out

    return run


def evidencelib_loop(text, rule, sources, rows):
    frame = (
        evidencelib.Frame.dst(list("abc"))
        if text == SHAFER
        else evidencelib.Frame.hybrid(list("abc"), empty=["a&c"])
    )
    fused = []
    for row in range(rows):
        first, *others = (
            frame.mass(dict(zip(FOCAL, source[row].tolist(), strict=True))) for source in sources
        )
        fused.append(getattr(first, rule)(*others))
    return fused


def against_c(folder):
    model, sources, loop = dsmc.compile(SHAFER), arrays(2), c_loop(folder)
    for kernel, threads in (("numpy", None), ("numpy", 1), ("numba", None)):
        run = partial(model.plan([FOCAL] * 2, "pcr6", kernel=kernel).run, sources, threads=threads)
        agree({"gap": np.abs(run().masses - loop(*sources)).max()}, {})
        ours, theirs = race(run, partial(loop, *sources), rounds=10)
        work = f"`pcr6`, {kernel} kernel{', one thread' * (threads == 1)}"
        yield [work, duration(ours), "C loop", duration(theirs), f"{times(ours / theirs)} its time"]


def against_evidencelib():
    for text, rule, count, rows in [
        (SHAFER, "pcr6", 2, LOOPED),
        (SHAFER, "dempster", 2, LOOPED),
        (SHAFER, "dsmh", 2, LOOPED),
        (HYBRID, "dsmh", 2, LOOPED),
        (SHAFER, "dempster", 10, 0),
        (SHAFER, "pcr6", 10, 0),
    ]:
        model, sources = dsmc.compile(text), arrays(count)
        run = partial(model.plan([FOCAL] * count, rule).run, sources)
        work = f"`{rule}`{', hybrid model' * (text == HYBRID)}{f', {count} sources' * (count > 2)}"
        if not rows:  # evidencelib would visit ten million tuples in each row
            yield [work, duration(race(run, rounds=1)[0]), "", "", ""]
            continue
        out, loop = run(), partial(evidencelib_loop, text, rule, sources, rows)
        for masses, fused in zip(out.masses, loop(), strict=False):
            theirs = {str(model.proposition(x)): mass for x, mass in fused.to_dict().items()}
            agree(dict(zip(out.focal, masses, strict=True)), theirs)
        ours, theirs = race(run, loop, rounds=3)
        theirs *= ROWS / rows
        yield [work, duration(ours), "evidencelib loop", duration(theirs), f"{times(theirs / ours)} as fast"]


def against_polars(folder):
    model, table, output = (folder / name for name in ("model.dsm", "table.csv", "fused.csv"))
    model.write_text(SHAFER)
    masses = arrays(1)[0]
    pl.DataFrame({"case": np.arange(ROWS) // 2, **dict(zip(FOCAL, masses.T, strict=True))}).write_csv(table)
    ours = [*DSMC, "batch", model, table, "--case", "case", "--rule", "pcr6", "-o", output]
    copy = f"import polars; polars.read_csv({str(table)!r}).write_csv({str(folder / 'copy.csv')!r})"
    seconds = race(
        *(
            partial(subprocess.run, each, check=True, capture_output=True)
            for each in (ours, [sys.executable, "-c", copy])
        )
    )
    expected = c_loop(folder)(masses[::2].copy(), masses[1::2].copy()) @ [1, 0, 0, 1 / 2, 1 / 3]
    agree({"gap": np.abs(pl.read_csv(output)["P(a)"].to_numpy() - expected).max()}, {})
    peer = "polars, reading and writing it"
    return [
        "`dsmc batch` of a CSV, whole process",
        duration(seconds[0]),
        peer,
        duration(seconds[1]),
        f"{times(seconds[0] / seconds[1])} its time",
    ]


def working_memory():
    sources, plan = arrays(2, 10 * ROWS), dsmc.compile(SHAFER).plan([FOCAL] * 2, "pcr6")
    tracemalloc.start()
    out = plan.run(sources)
    kept = out.masses.nbytes + out.conflict.nbytes + out.pignistic.nbytes + out.decision.nbytes
    beyond = tracemalloc.get_traced_memory()[1] - kept
    tracemalloc.stop()
    tracemalloc.start()
    out = plan.run(sources)
    beyond = max(beyond, tracemalloc.get_traced_memory()[1] - out.masses.nbytes - out.conflict.nbytes)
    tracemalloc.stop()
    return ["memory beyond inputs and outputs, ten million rows", f"{beyond / 2**20:.0f} MB", "", "", ""]


def table(_):
    yield ["Work", "dsmc", "Peer", "The peer", "Ratio"]
    with tempfile.TemporaryDirectory() as folder:
        yield from against_c(Path(folder))
        yield from against_evidencelib()
        yield against_polars(Path(folder))
    yield working_memory()
