"""Large models: the whole `dsmc` process, at a tenth of the size and at the size."""

import json
import sys
from functools import partial

from benchmarks import workloads
from benchmarks.measuring import DSMC, duration, process, times

EVIDENCE = """
source s { c1: 0.5, c2 | c7: 0.2, c3 & c9: 0.1, total: rest }
source t { c2: 0.4, c5 | c11: 0.3, total: rest }
source u { c1 | c2: 0.6, c17: 0.1, total: rest }
"""


def fibonacci(number):
    this, following = 0, 1
    for _ in range(number):
        this, following = following, this + following
    return this


def measured(name, text, parts):
    """The runs of `compile` and `fuse`. One that takes over five seconds is not repeated."""
    runs = []
    for command in ("compile", "fuse"):
        once = partial(process, [*DSMC, command, "-", "--format", "json"], input=text)
        first = once()
        runs.append(first if first.seconds > 5 else min(first, once(), once()))
        answer = json.loads(first.output)
        if not answer["ok"] or (answer.get("part_count", parts) != parts and parts):
            sys.exit(f"{name}: wrong answer")
    return runs


def cells(runs):
    return [cell for run in runs for cell in (duration(run.seconds), f"{run.megabytes:.0f} MB")]


def small_sources(make):
    return lambda size: make(size) + EVIDENCE


def classifiers(make, first_leaf):
    def text(size):
        return (
            f"{make(size)}rule dempster\n{workloads.classifiers(workloads.names(size)[first_leaf(size) :])}"
        )

    return text


def many_sources(count):
    sources = (f"source s{n} {{ c{n % 20}: 0.5, c{n % 7} | c19: 0.2, total: rest }}\n" for n in range(count))
    return f"{workloads.shafer(20)}rule dempster\n{''.join(sources)}"


def table(arguments):
    yield ["Model", "`compile`", "Peak memory", "`fuse`", "Peak memory", "Greatest growth"]
    for name, make, full, parts in [
        ("shuffled chain", small_sources(workloads.chain), 1000, lambda size: fibonacci(size + 2) - 1),
        ("free", small_sources(workloads.frame), 200, lambda size: 2**size - 1),
        ("shuffled taxonomy", small_sources(workloads.taxonomy), 20_000, int),
        ("the same with classifiers", classifiers(workloads.taxonomy, lambda size: size // 4), 20_000, int),
        ("`shafer`", small_sources(workloads.shafer), 100_000, int),
        ("the same with classifiers", classifiers(workloads.shafer, lambda _: 0), 100_000, int),
        ("sources on 20 hypotheses", many_sources, 5000, lambda _: 20),
    ]:
        tenth, whole = (measured(name, make(size), parts(size)) for size in (full // 10, full))
        growth = max(
            max(b.seconds / a.seconds, b.megabytes / a.megabytes) for a, b in zip(tenth, whole, strict=True)
        )
        yield [f"{name}, {full // 10:,}", *cells(tenth), ""]
        yield [f"{name}, {full:,}", *cells(whole), times(growth)]
    if cnf := arguments.cnf:
        yield [cnf.name, *cells(measured(cnf.name, workloads.from_dimacs(cnf) + EVIDENCE, None)), ""]
