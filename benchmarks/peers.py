"""Everyday work, beside evidencelib and pybelief."""

import subprocess
import sys
import tempfile
from operator import itemgetter
from pathlib import Path

import evidencelib
import pybelief

import dsmc
from benchmarks import workloads
from benchmarks.measuring import DSMC, agree, duration, race, times

TEN_LINES = """frame friend, neutral, hostile
friend & hostile = empty
friend & neutral != empty
let assumed_friend = friend & neutral
let suspect = neutral & hostile
source esm { friend: 0.6, friend | neutral: 3/10, total: rest }
source radar reliability 0.9 { hostile: 0.5, suspect: 0.2, total: 0.3 }
fuse identity = dsmh(esm, radar)
act engage { hostile: 10, friend: -100, total: -1 }
act wait { total: 0 }
"""


def compiling():
    text, empty = workloads.chain(12), [f"c{n}&c{n + 1}" for n in range(11)]

    def ours():
        return dsmc.compile(text).part_count

    def theirs():
        return evidencelib.Frame.hybrid(workloads.names(12), empty=empty).region_count

    agree({"parts": ours()}, {"parts": theirs()})
    return race(ours, theirs)


def against_evidencelib(rule, count=7):
    sources = list(map(workloads.written, workloads.sources(count, 6, 6)))
    model, frame = dsmc.compile(workloads.shafer(6)), evidencelib.Frame.dst(workloads.names(6))
    masses, (first, *others) = list(map(model.mass, sources)), map(frame.mass, sources)
    results = []
    seconds = race(
        lambda: model.fuse(masses, rule), lambda: results.append(getattr(first, rule)(*others)), rounds=2
    )
    theirs = {str(model.proposition(text)): mass for text, mass in results[0].to_dict().items()}
    agree(dict(model.fuse(masses, rule)), theirs)
    agree({"strife": model.fuse(masses, rule).strife()}, {"strife": results[0].strife()})
    return seconds


def against_pybelief(focal, size, read=lambda result: result):
    """A large result stays in arrays until a mass is looked up, which `read` may do."""
    sources, names = workloads.sources(2, focal, size), workloads.names(size)
    model = dsmc.compile(workloads.shafer(size))
    masses = [model.mass(workloads.written(source)) for source in sources]
    one, two = (
        pybelief.MassFunction(
            names, {sum(1 << names.index(name) for name in x): m for x, m in source.items()}
        )
        for source in sources
    )
    ours = dict(model.fuse(masses, "dempster").items())
    theirs = {
        "total" if x == 2**size - 1 else " | ".join(name for n, name in enumerate(names) if x >> n & 1): mass
        for x, mass in one.combine_dempster(two).focal_elements().items()
    }
    agree(ours, theirs)
    return race(lambda: read(model.fuse(masses, "dempster")), lambda: one.combine_dempster(two), rounds=15)


def starting():
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.dsm")).write_text(TEN_LINES)
        commands = [*DSMC, "check", path], [sys.executable, "-c", "import lark, pysat.solvers"]
        return race(
            *(lambda each=each: subprocess.run(each, check=True, capture_output=True) for each in commands),
            rounds=15,
        )


def table(_):
    yield ["Work", "Peer", "dsmc", "The peer", "Ratio"]
    for work, peer, (ours, theirs) in [
        ("compile a chain of 12", "evidencelib", compiling()),
        ("`dsmh`, 7 sources × 6 focal elements", "evidencelib", against_evidencelib("dsmh")),
        ("`pcr6`, 7 × 6", "evidencelib", against_evidencelib("pcr6")),
        *((f"`pcr{n}`, 5 × 6", "evidencelib", against_evidencelib(f"pcr{n}", 5)) for n in (1, 2, 3, 4)),
        ("`dempster`, 2 × 6 on 6 hypotheses", "pybelief", against_pybelief(6, 6)),
        ("`dempster`, 2 × 500 on 20 hypotheses", "pybelief", against_pybelief(500, 20)),
        ("the same, and dsmc looks a mass up", "pybelief", against_pybelief(500, 20, itemgetter("c0"))),
        ("`dsmc check` of ten lines, whole process", "importing lark and pysat", starting()),
    ]:
        yield [work, peer, duration(ours), duration(theirs), times(ours / theirs)]
