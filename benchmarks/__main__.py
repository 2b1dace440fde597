"""`python -m benchmarks [SUITE...] [--cnf FILE]` prints the tables of docs/performance.md."""

import argparse
import compileall
import os
import platform
from importlib import import_module
from pathlib import Path

import dsmc

SUITES = [
    *("peers", "scale", "sources", "batches", "tables", "tracking", "live", "classifiers"),
    *("networks", "inference", "editing", "limits"),
]

parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Speed and memory, beside peers.")
parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}; by default all")
parser.add_argument("--cnf", type=Path, help="a DIMACS file to add to the large models")
arguments = parser.parse_args()
if unknown := set(arguments.suites) - set(SUITES):
    parser.error(f"no such suite: {', '.join(unknown)}")

compileall.compile_dir(Path(dsmc.__file__).parent, quiet=1)  # as pip does; start-up is measured
print(f"dsmc {dsmc.__version__}, Python {platform.python_version()}, {os.cpu_count()} cores")
for suite in arguments.suites or SUITES:
    header, *rows = import_module(f"benchmarks.{suite}").table(arguments)
    print(f"\n## {suite}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |", flush=True)
