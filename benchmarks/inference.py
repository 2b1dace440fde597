"""Many cases with uncertain evidence, and sampling under much conflict."""

import time
from pathlib import Path
from random import Random

import numpy as np
import polars as pl

import dsmc
from benchmarks.measuring import agree, duration, race, times

PUMP = Path(__file__).parent.parent / "models" / "pump.dsm"
VALUES = ("lo", "mid", "hi")
SENSORS = {
    "accelerometer": ("shaking", "not shaking", "total"),
    "gauge": ("flow.normal", "flow.low | flow.none", "total"),
    "microphone": ("bearing.worn", "not bearing.sound", "total"),
}


def pump_cases(cases=10_000, looped=200):
    model, random = dsmc.load(PUMP), np.random.default_rng(0)
    masses = {name: random.dirichlet(np.ones(len(focal)), cases) for name, focal in SENSORS.items()}
    columns = {
        f"{name}: {text}": column
        for name, focal in SENSORS.items()
        for text, column in zip(focal, masses[name].T, strict=True)
    }
    frame = pl.DataFrame(columns)

    def one(case):
        given = [
            model.mass(dict(zip(focal, masses[name][case], strict=True))) for name, focal in SENSORS.items()
        ]
        return model.infer(given)

    rows = model.infer_table(frame)
    for case in range(0, cases, cases // 10):
        ours = {f"P({name}.{x})": m.pignistic(x) for name, m in one(case).items() for x in m.model.frame}
        agree(ours, {title: rows[case, title] for title in ours})
    together, loop = race(lambda: model.infer_table(frame), lambda: list(map(one, range(looped))), rounds=3)
    alone = loop / looped * cases
    work = f"{cases:,} cases of pump.dsm, three uncertain sensors, frame to frame"
    return [work, duration(together), f"{times(together / alone)} of the time of a loop over `infer`"]


def grid(rows, columns):
    """Neighbours tend to have the same value, and every third variable has evidence of its own."""
    random, count = Random(0), rows * columns
    links = [(n, n + 1) for n in range(count) if (n + 1) % rows] + [
        (n, n + rows) for n in range(count - rows)
    ]
    rules = [(f"x{a}.{value} => x{b}.{value}", random.randint(60, 95)) for a, b in links for value in VALUES]
    hints = [(f"x{n}.{random.choice(VALUES)}", random.randint(50, 90)) for n in range(0, count, 3)]
    sources = [
        f"source s{n} {{ {text}: {mass}%, total: rest }}" for n, (text, mass) in enumerate(rules + hints)
    ]
    return "\n".join([f"variable x0..x{count - 1} {{ {', '.join(VALUES)} }}", *sources])


def sampled_grid(samples=100_000):
    model = dsmc.compile(grid(4, 50))
    start = time.perf_counter()
    inferred = model.infer(on="x101", samples=samples)
    seconds = time.perf_counter() - start
    work = f"{samples:,} samples, one marginal of a 4 × 50 grid of three-valued variables"
    return [work, duration(seconds), f"a standard error of {inferred.standard_error:.4f}"]


def table(_):
    yield ["Work", "Time", "Outcome"]
    yield pump_cases()
    yield sampled_grid()
