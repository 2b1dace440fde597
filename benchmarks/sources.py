"""Joint rules on many sources, each with 6 focal elements on 6 exclusive hypotheses."""

from functools import partial

import dsmc
from benchmarks import workloads
from benchmarks.measuring import duration, race, times


def table(_):
    model = dsmc.compile(workloads.shafer(6))
    masses = [model.mass(workloads.written(source)) for source in workloads.sources(1000, 6, 6)]
    yield ["Rule", "10 sources", "100", "1,000", "From 100 to 1,000"]
    for rule in ("pcr6", "dsmh", "dempster"):
        seconds = race(*(partial(model.fuse, masses[:count], rule) for count in (10, 100, 1000)), rounds=3)
        yield [f"`{rule}`", *map(duration, seconds), times(seconds[2] / seconds[1])]
