"""Plans of a million rows, beside C, NumPy and evidencelib."""

import ctypes
import subprocess
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path
from timeit import timeit

import evidencelib
import numpy as np

import dsmc
from benchmarks.measuring import agree, duration, race, times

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
    for kernel, threads in (("numpy", None), ("numpy", 1), ("numba", None), ("numba", 1)):
        run = partial(model.plan([FOCAL] * 2, "pcr6", kernel=kernel).run, sources, threads=threads)
        agree({"gap": np.abs(run().masses - loop(*sources)).max()}, {})
        ours, theirs = race(run, partial(loop, *sources), rounds=10)
        work = f"`pcr6`, {kernel} kernel" + (", one thread" if threads == 1 else "")
        yield [work, duration(ours), "C loop", duration(theirs), times(ours / theirs)]


def classifiers(classes, rows):
    model, random = dsmc.compile(f"frame c1..c{classes}; shafer"), np.random.default_rng(0)
    return model, [*model.frame, "total"], [random.dirichlet(np.ones(classes + 1), rows) for _ in range(3)]


def closed_form(first, *others):
    """∏(m + t) − ∏t, in place. It checks nothing, and gives no conflict."""
    out, doubt = first + first[:, -1:], first[:, -1:].copy()
    spare = np.empty_like(out)
    for source in others:
        out *= np.add(source, source[:, -1:], out=spare)
        doubt *= source[:, -1:]
    out -= doubt
    out[:, -1:] = doubt
    out /= np.einsum("rc->r", out)[:, None]
    return out


def dempster_of_classifiers():
    for classes in (10, 100, 1000):
        rows = 10 * ROWS // classes
        model, focal, sources = classifiers(classes, rows)
        planning = timeit(partial(model.plan, [focal] * 3, "dempster"), number=1)
        run = partial(model.plan([focal] * 3, "dempster").run, sources, threads=1)
        agree({"gap": np.abs(run().masses - closed_form(*sources)).max()}, {})
        ours, theirs = race(run, partial(closed_form, *sources))
        work = f"`dempster`, 3 sources on {classes:,} classes, {rows:,} rows, one thread"
        yield [
            work,
            duration(ours),
            "NumPy closed form",
            duration(theirs),
            times(ours / theirs),
        ]
    yield [f"planning that on {classes:,} classes", duration(planning), "", "", ""]


def pcr6_of_classifiers():
    """A focal element that overlaps two classes, though it has no mass, takes a plan off its fast path."""
    work = "`pcr6`, 3 sources on {:,} classes, one thread, per row".format
    for classes, rows in ((10, 20_000), (100, 100)):
        model, focal, sources = classifiers(classes, rows)
        fast = partial(model.plan([focal] * 3, "pcr6").run, sources, threads=1)
        plan = model.plan([focal, focal, [*focal, "c1 | c2"]], "pcr6")
        general = partial(plan.run, [*sources[:2], np.pad(sources[2], ((0, 0), (0, 1)))], threads=1)
        agree({"gap": np.abs(fast().masses - np.delete(general().masses, -2, axis=1)).max()}, {})
        ours, theirs = (seconds / rows for seconds in race(fast, general, rounds=3))
        peer = "a plan for any focal elements"
        yield [work(classes), duration(ours), peer, duration(theirs), times(ours / theirs)]
    model, focal, sources = classifiers(1000, rows)
    large = partial(model.plan([focal] * 3, "pcr6").run, sources, threads=1)
    ours, small = (seconds / rows for seconds in race(large, fast, rounds=3))
    yield [work(1000), duration(ours), "100 classes", duration(small), times(ours / small)]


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
        work = f"`{rule}`, hybrid model" if text == HYBRID else f"`{rule}`"
        if count > 2:
            work += f", {count} sources"
        if not rows:  # evidencelib would visit ten million tuples in each row
            yield [work, duration(race(run, rounds=1)[0]), "", "", ""]
            continue
        out, loop = run(), partial(evidencelib_loop, text, rule, sources, rows)
        for masses, fused in zip(out.masses, loop(), strict=False):
            theirs = {str(model.proposition(x)): mass for x, mass in fused.to_dict().items()}
            agree(dict(zip(out.focal, masses, strict=True)), theirs)
        ours, theirs = race(run, loop, rounds=3)
        theirs *= ROWS / rows
        yield [work, duration(ours), "evidencelib loop", duration(theirs), times(ours / theirs)]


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
        yield from dempster_of_classifiers()
        yield from pcr6_of_classifiers()
        yield from against_evidencelib()
    yield working_memory()
