"""Inputs built to be too much. Each must be answered or refused soon, with 4 GB for its data."""

import json
import resource
from itertools import combinations
from random import Random

from benchmarks.measuring import DSMC, duration, process
from benchmarks.workloads import classifiers, frame, names, shafer


def doubling():
    lets = "".join(f"let x{n + 1} = (x{n} & c1) | (x{n} & c2)\n" for n in range(60))
    return f"{frame(3)}let x0 = c0\n{lets}source s {{ x60: 1 }}\n"


def pigeonhole(pigeons=14):
    holes = range(pigeons - 1)
    cells = [[f"p{pigeon}h{hole}" for hole in holes] for pigeon in range(pigeons)]
    lines = [f"frame {', '.join(cell for row in cells for cell in row)}"]
    lines += [f"total <= {' | '.join(row)}" for row in cells]
    lines += [f"{one[hole]} & {two[hole]} = empty" for hole in holes for one, two in combinations(cells, 2)]
    return "\n".join(lines)


def random_exclusions():
    pairs = Random(0).sample(list(combinations(names(400), 2)), 1200)
    return frame(400) + "".join(f"{one} & {two} = empty\n" for one, two in pairs)


def many_focal_elements(kind):
    if kind == "free":
        return frame(50) + "".join(f"source s{n} {{ c{n}: 0.5, total: rest }}\n" for n in range(50))
    others = [" | ".join(name for name in names(51) if name != f"c{n}") for n in range(50)]
    return f"{frame(51)}shafer\n" + "".join(
        f"source s{n} {{ {x}: 0.5, total: rest }}\n" for n, x in enumerate(others)
    )


def long_text():
    return frame(60) + "".join(f"source s{n} {{ c{n} | c{n + 30}: 1 }}\n" for n in range(30))


def linked_variables(apart):
    """Nine variables, with three uncertain rules on each link: `apart` as three sources, or else as one."""
    text = "variable x1..x9 { a, b, c }\n"
    for n in range(1, 9):
        rules = [f"x{n}.{value} => x{n + 1}.{value}: 0.3" for value in "abc"]
        for number, entries in enumerate(rules if apart else [", ".join(rules)]):
            text += f"source link{n}_{number} {{ {entries}, total: rest }}\n"
    return text + "source first { x1.a: 0.6, total: rest }\nsource sixth { x6.b: 0.7, total: rest }\n"


CASES = [
    ("a range of 10^9 names", "compile", "frame c1..c1000000000"),
    ("50,000 nested parentheses", "compile", f"frame a, b\n{'(' * 50_000}a{' & b)' * 50_000} = empty"),
    ("`let` names that double 60 times", "fuse", doubling()),
    ("listing the free lattice of 9", "lattice", frame(9)),
    ("14 pigeons in 13 holes", "check", pigeonhole()),
    ("1,200 random exclusions among 400", "compile", random_exclusions()),
    ("2^50 focal elements, as bitmasks", "fuse", many_focal_elements("shafer")),
    ("2^50 focal elements, as diagrams", "fuse", many_focal_elements("free")),
    ("a focal element of 2^30 terms", "fuse", long_text()),
    ("a chain of nine variables, a source for each rule", "fuse", linked_variables(apart=True)),
    ("a chain of nine variables, a source for each link", "fuse", linked_variables(apart=False)),
    ("`dsmh` of three classifiers of 10,000 classes", "fuse", shafer(10_000) + classifiers(names(10_000))),
]


def table(_):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (4 << 30, 4 << 30))

    yield ["Input", "Outcome", "Time", "Peak memory"]
    for name, command, text in CASES:
        run = process([*DSMC, command, "-", "--format", "json"], input=text, preexec_fn=cap)
        answer = json.loads(run.output)
        found = [
            each for each in answer["diagnostics"] if each["code"] == "limit" or each["severity"] == "error"
        ]
        outcome = ", ".join(f"{each['severity']} `{each['code']}`" for each in found) or "answered"
        yield [name, outcome, duration(run.seconds), f"{run.megabytes:.0f} MB"]
