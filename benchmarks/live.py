"""An update of a tracker with two declarations, beside `model.fuse` of two ready masses."""

import random
import tracemalloc
import warnings
from itertools import count, cycle

import dsmc
from benchmarks.measuring import duration, race, times

MODEL = "frame a, b, c; shafer; sensor esm reliability 0.8; sensor radar reliability 0.7"
UPDATES = 1_000_000


def updating(model):
    """Each sensor is right two times in three."""
    chance, tracker, seconds = random.Random(0), model.tracker(), count()
    reports = cycle([{name: chance.choice("aaaabc") for name in ("esm", "radar")} for _ in range(1000)])
    return lambda: tracker.update(next(reports), case="7", time=next(seconds))


def updating_with_masses(model):
    tracker, sources = (
        model.tracker(),
        {"esm": {"a": 0.6, "b": 0.3, "total": 0.1}, "radar": {"a": 0.25, "c": 0.75}},
    )
    return lambda: tracker.update(sources), lambda: model.fuse(list(sources.values()))


def growth(update):
    """Of the memory in use, from the ten-thousandth update to the last."""
    tracemalloc.start()
    for number in range(UPDATES):
        update()
        if number == 10_000:
            early = tracemalloc.get_traced_memory()[0]
    late = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return f"{(late - early) / 1024:+.0f} kB"


def table(_):
    warnings.simplefilter("ignore")
    yield ["Model", "An update", "`model.fuse`", "Ratio", "Memory over a million updates"]
    for settings in ("rule dempster; memory 0.9", "rule dempster", "rule pcr6", "rule dsmh"):
        model = dsmc.compile(f"{MODEL}; {settings}")
        masses = [model.mass({"a": 0.8, "total": 0.2}), model.mass({"b": 0.7, "total": 0.3})]
        ours, theirs = race(updating(model), lambda model=model, masses=masses: model.fuse(masses), rounds=15)
        memory = growth(updating(model)) if settings == "rule dempster" else ""
        yield [f"`{settings}`", duration(ours), duration(theirs), times(ours / theirs), memory]
    ours, theirs = race(*updating_with_masses(dsmc.compile(f"{MODEL}; rule dempster; memory 0.9")), rounds=15)
    label = "`rule dempster; memory 0.9`, both given two dictionaries of masses"
    yield [label, duration(ours), duration(theirs), times(ours / theirs), ""]
