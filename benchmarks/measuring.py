"""Clocks, and the checks that two results agree."""

import subprocess
import sys
from timeit import Timer
from typing import NamedTuple

DSMC = [sys.executable, "-m", "dsmc"]


def race(*contenders, rounds=5):
    """The best time of each. They take turns, so that a noisy moment hits all alike."""
    timers = [Timer(each) for each in contenders]
    firsts = [timer.timeit(1) for timer in timers]
    best = firsts.copy()
    for _ in range(rounds):
        for index, timer in enumerate(timers):
            if firsts[index] < 5:
                number = max(1, int(0.1 / best[index]))
                best[index] = min(best[index], timer.timeit(number) / number)
    return best


class Process(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def process(command, **options):
    """Runs a whole process, under a small parent: a child starts with its parent's peak memory."""
    parent = (
        "import resource, subprocess, sys, time; start = time.perf_counter(); subprocess.run(sys.argv[1:]); "
        "used = resource.getrusage(resource.RUSAGE_CHILDREN); "
        "print(time.perf_counter() - start, used.ru_maxrss, file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", parent, *command], capture_output=True, text=True, **options)
    seconds, peak = done.stderr.split()[-2:]
    return Process(float(seconds), int(peak) / (2**20 if sys.platform == "darwin" else 2**10), done.stdout)


def agree(ours, theirs, error=1e-10):
    gap = max(abs(ours.get(key, 0) - theirs.get(key, 0)) for key in {*ours, *theirs})
    if not gap <= error:
        sys.exit(f"the results differ by {gap}")


def duration(seconds):
    seconds = float(f"{seconds:.3g}")
    for scale, unit in ((1, "s"), (1e-3, "ms")):
        if seconds >= scale:
            return f"{seconds / scale:g} {unit}"
    return f"{seconds / 1e-6:g} µs"


def times(ratio):
    """Of dsmc's figure to the peer's, so less is better."""
    if ratio < 0.1:
        return f"1/{1 / ratio:,.0f}"
    return f"{ratio:,.0f}×" if ratio >= 100 else f"{ratio:.2f}×" if ratio < 10 else f"{ratio:.0f}×"
