"""Large models: the whole `dsmc` process, at a tenth of the size and at the size."""

import json
import sys

from benchmarks import workloads
from benchmarks.measuring import DSMC, duration, process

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


def measured(name, text, parts=None):
    row = [name]
    for command in ("compile", "fuse"):
        run = min(process([*DSMC, command, "-", "--format", "json"], input=text + EVIDENCE) for _ in range(3))
        answer = json.loads(run.output)
        if not answer["ok"] or (answer.get("part_count", parts) != parts and parts):
            sys.exit(f"{name}: wrong answer")
        row += [duration(run.seconds), f"{run.megabytes:.0f} MB"]
    return row


def table(arguments):
    yield ["Model", "`compile`", "Peak memory", "`fuse`", "Peak memory"]
    for name, make, full, parts in [
        ("shuffled chain", workloads.chain, 1000, lambda size: fibonacci(size + 2) - 1),
        ("shuffled taxonomy", workloads.taxonomy, 2000, lambda size: size),
        ("free", workloads.frame, 200, lambda size: 2**size - 1),
        ("`shafer`", workloads.shafer, 1000, lambda size: size),
    ]:
        for size in (full // 10, full):
            yield measured(f"{name}, {size:,}", make(size), parts(size))
    if arguments.cnf:
        yield measured(arguments.cnf.name, workloads.from_dimacs(arguments.cnf))
