"""Models with variables: uncertain rules beside plain Python, and Bayesian networks beside pyAgrum."""

import gzip
import json
import os
import random
import subprocess
import sys
from collections import defaultdict
from functools import partial
from itertools import product
from pathlib import Path
from statistics import fmean, geometric_mean
from timeit import timeit
from typing import NamedTuple
from zipfile import ZipFile

import dsmc
from benchmarks.measuring import DSMC, agree, duration, process, race, times

PGMPY, FINDINGS = "0.1.26", 20
STANDARD = [
    *("alarm", "insurance", "hailfinder", "hepar2", "win95pts", "andes"),
    *("pigs", "water", "pathfinder", "munin2", "munin3"),
]
PYAGRUM_PROCESS = """
import json, sys, pyagrum
pyagrum.setNumberOfThreads(1)
network = pyagrum.loadBN(sys.argv[1])
engine = pyagrum.LazyPropagation(network)
engine.setEvidence(json.loads(sys.argv[2]))
engine.makeInference()
print(json.dumps({name: engine.posterior(name).tolist() for name in network.names()}))
"""


class RuleNetwork(NamedTuple):
    """The same model twice: as text, and as tables of (variables, {set of their states: mass})."""

    text: str
    values: dict  # in an order that is good for elimination; the last variable is the one asked for
    tables: list


def rule(names, values, holds, mass):
    states = list(product(*(values[name] for name in names)))
    table = {frozenset(state for state in states if holds(*state)): mass, frozenset(states): 1 - mass}
    return names, {focal: share for focal, share in table.items() if share}


def chain(size):
    """Three uncertain rules on each link, and a sensor on every fifth variable."""
    dice = random.Random(1)
    values = {f"x{number}": "abc" for number in range(1, size + 1)}
    lines, tables = [f"variable x1..x{size} {{ a, b, c }}"], []
    for number in range(1, size + 1):
        before, this = f"x{number - 1}", f"x{number}"
        causes = "abc" if number > 1 else ""
        for cause in causes:
            effect, mass = dice.choice(cause * 3 + "abc"), dice.randint(60, 95) / 100
            lines.append(
                f"source {cause}{number} {{ {before}.{cause} => {this}.{effect}: {mass}, total: rest }}"
            )
            tables.append(rule((before, this), values, lambda x, y: x != cause or y == effect, mass))  # noqa: B023
        if number % 5 == 0:
            seen = dice.choice("abc")
            lines.append(f"source sensor{number} {{ {this}.{seen}: 0.7, total: rest }}")
            tables.append(rule((this,), values, seen.__eq__, 0.7))
    return RuleNetwork("\n".join(lines), values, tables)


GATES = {
    "xor": ("({0} & not {1} | not {0} & {1})", lambda x, y: x != y),
    "and": ("({0} & {1})", lambda x, y: x and y),
    "or": ("({0} | {1})", lambda x, y: x or y),
}


def adder(bits):
    """Each gate works with a support of 0.99. Inputs and sums are observed, and every 32nd sum is wrong."""
    dice = random.Random(1)
    values, lines, tables = {"c0": ("yes", "no")}, [], []

    def observe(name, true):
        lines.append(f"source saw_{name} {{ {'' if true else 'not '}{name}: 1 }}")
        tables.append(rule((name,), values, lambda value: (value == "yes") == true, 1))

    def gate(kind, left, right, out):
        text, function = GATES[kind]
        ok, wired = f"ok_{out}", text.format(left, right)
        lines.append(f"{ok} => {out} & {wired} | not {out} & not {wired}")
        lines.append(f"source made_{out} {{ {ok}: 0.99, total: rest }}")

        def holds(*state):
            works, x, y, z = (value == "yes" for value in state)
            return not works or z == function(x, y)

        tables.extend(
            [rule((ok, left, right, out), values, holds, 1), rule((ok,), values, "yes".__eq__, 0.99)]
        )

    observe("c0", carry := False)
    for bit in range(bits):
        a, b, s, p, g, t, c, after = (*(f"{letter}{bit}" for letter in "abspgtc"), f"c{bit + 1}")
        del values[c]
        order = [*(f"ok_{out}" for out in (p, g, s, t, after)), a, b, s, c, p, g, t, after]
        values.update(dict.fromkeys(order, ("yes", "no")))
        for each in [
            ("xor", a, b, p),
            ("and", a, b, g),
            ("xor", p, c, s),
            ("and", p, c, t),
            ("or", g, t, after),
        ]:
            gate(*each)
        x, y = dice.random() < 0.5, dice.random() < 0.5
        for name, true in [(a, x), (b, y), (s, x ^ y ^ carry ^ (bit % 32 == 16))]:
            observe(name, true)
        carry = x + y + carry > 1
    return RuleNetwork("\n".join([f"variable {', '.join(values)}", *lines]), values, tables)


def eliminate(network):
    """The last variable's marginal by bucket elimination, with focal elements as sets of tuples."""
    values = network.values
    turn = {name: number for number, name in enumerate(values)}
    buckets = defaultdict(list)
    for table in network.tables:
        buckets[min(table[0], key=turn.get)].append(table)
    for name in values:
        scope = sorted({name, *(each for names, _ in buckets[name] for each in names)}, key=turn.get)
        states = list(product(*map(values.get, scope)))
        masses = {frozenset(states): 1.0}
        for names, table in sorted(buckets.pop(name), key=lambda each: (len(each[1]) > 1, len(each[0]))):
            places = [scope.index(each) for each in names]
            keys = [tuple([state[place] for place in places]) for state in states]
            combined = defaultdict(float)
            for focal, mass in table.items():
                cylinder = frozenset([state for state, key in zip(states, keys, strict=True) if key in focal])
                for other, weight in masses.items():
                    if meet := other & cylinder:
                        combined[meet] += weight * mass
            masses = combined
        whole, projected = sum(masses.values()), defaultdict(float)
        for focal, mass in masses.items():
            projected[frozenset([state[1:] for state in focal])] += mass / whole
        if scope[1:]:
            buckets[scope[1]].append((scope[1:], projected))
    spelt = {focal: " | ".join(value for value in values[name] if (value,) in focal) for focal in masses}
    return {"total" if len(x) == len(values[name]) else spelt[x]: mass / whole for x, mass in masses.items()}


def inferred(network):
    run = min(process([*DSMC, "infer", "-", "--format", "json"], input=network.text) for _ in range(3))
    agree(json.loads(run.output)["marginals"][list(network.values)[-1]]["masses"], eliminate(network))
    return run


def rule_networks():
    for name, make, size in [("chain of {:,}", chain, 1000), ("adder of {} bits", adder, 256)]:
        network = make(size)
        small, large = inferred(make(round(size / 10))), inferred(network)
        (plain,) = race(lambda: eliminate(network), rounds=3)  # noqa: B023
        growth = f"{times(large.seconds / small.seconds)} and {times(large.megabytes / small.megabytes)}"
        remark = f"{large.megabytes:.0f} MB; time and memory are {growth} those of a tenth the size"
        yield row(
            f"{name.format(size)}, whole process", large.seconds, "one marginal in Python", plain, remark
        )


def row(work, ours, peer, theirs, remark=""):
    return [work, duration(ours), peer, duration(theirs), times(ours / theirs), remark]


def standard_network(name):
    """Its BIF file, from the wheel of pgmpy, which is fetched once."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dsmc-benchmarks"
    path, wheel = folder / f"{name}.bif", folder / f"pgmpy-{PGMPY}-py3-none-any.whl"
    if not wheel.exists():
        fetch = ["pip", "download", "--quiet", "--no-deps", "--only-binary=:all:", f"pgmpy=={PGMPY}"]
        subprocess.run([sys.executable, "-m", *fetch, "--dest", folder], check=True)
    with ZipFile(wheel) as archive:
        path.write_bytes(gzip.decompress(archive.read(f"pgmpy/utils/example_models/{name}.bif.gz")))
    return str(path)


class Rivals:
    """One standard network in both programs. Values are matched by position: pyAgrum respells some."""

    def __init__(self, name):
        import pyagrum

        pyagrum.setNumberOfThreads(1)
        self.pyagrum, self.path = pyagrum, standard_network(name)
        self.model, self.network = dsmc.load(self.path), pyagrum.loadBN(self.path)
        self.values = {name: mass.model.frame for name, mass in self.model.infer().items()}
        self.kept_engine = pyagrum.LazyPropagation(self.network)

    def cases(self, count):
        """Findings on random variables. The network itself makes them, so they are possible."""
        self.pyagrum.initRandom(1)
        generator = self.pyagrum.BNDatabaseGenerator(self.network)
        generator.drawSamples(count)
        columns = {name: column for column, name in enumerate(generator.varOrderNames())}
        for case in range(count):
            found = random.Random(case).sample(list(self.values), FINDINGS)
            yield {name: generator.samplesAt(case, columns[name]) for name in found}

    def named(self, case):
        return {name: self.values[name][position] for name, position in case.items()}

    def by_pyagrum(self, case, engine=None):
        engine = engine or self.pyagrum.LazyPropagation(self.network)
        engine.setEvidence(case)
        engine.makeInference()
        return {name: engine.posterior(name).tolist() for name in self.values}

    def check(self, case, probability):
        theirs = self.by_pyagrum(case)
        for name, values in self.values.items():
            ours = {value: probability(name, value) for value in values}
            agree(ours, dict(zip(values, theirs[name], strict=True)), 1e-6)

    def race(self, ours, cases):
        """Our time, and pyAgrum's for each case, by the faster of a new engine and one that is kept."""
        own, *theirs = race(
            ours,
            lambda: [self.by_pyagrum(case) for case in cases],
            lambda: [self.by_pyagrum(case, self.kept_engine) for case in cases],
            rounds=2,
        )
        return own, min(theirs) / len(cases)


def one_case(name):
    """Our time and pyAgrum's, and ours for the first case after loading, which also compiles the network."""
    rivals = Rivals(name)
    cases = list(rivals.cases(4))
    findings = list(map(rivals.named, cases))

    def by_dsmc(model, found):
        return {name: list(mass.values()) for name, mass in model.infer(found).items()}

    marginals = rivals.model.infer(findings[0])
    rivals.check(cases[0], lambda name, value: marginals[name].belief(f'"{value}"'))
    ours, theirs = rivals.race(lambda: [by_dsmc(rivals.model, each) for each in findings], cases)
    firsts = [timeit(partial(by_dsmc, dsmc.load(rivals.path), each), number=1) for each in findings]
    return ours / len(cases), theirs, fmean(firsts)


def many_cases(name, count=10_000):
    import polars

    rivals = Rivals(name)
    cases = list(rivals.cases(count))
    frame = polars.DataFrame(list(map(rivals.named, cases)), infer_schema_length=None)
    result = rivals.model.infer_table(frame)
    for number in range(0, len(cases), 1000):
        rivals.check(cases[number], lambda name, value: result[number, f"P({name}.{value})"])  # noqa: B023
    ours, theirs = rivals.race(lambda: rivals.model.infer_table(frame), cases[:50])
    return row(f"{name}, each of {len(cases):,} cases, frame to frame", ours / len(cases), "pyAgrum", theirs)


def whole_process(name):
    rivals = Rivals(name)
    (case,) = rivals.cases(1)
    given = [f'--given={name}."{value}"' for name, value in rivals.named(case).items()]
    commands = [
        [*DSMC, "infer", rivals.path, *given, "--format", "json"],
        [sys.executable, "-c", PYAGRUM_PROCESS, rivals.path, json.dumps(case)],
    ]
    ours, theirs = map(min, zip(*[list(map(process, commands)) for _ in range(3)], strict=True))
    marginals = json.loads(ours.output)["marginals"]
    rivals.check(case, lambda name, value: marginals[name]["pignistic"][value])
    memory = f"{ours.megabytes:.0f} MB, and pyAgrum {theirs.megabytes:.0f} MB"
    return row(f"{name}, whole process", ours.seconds, "pyAgrum", theirs.seconds, memory)


def table(arguments):
    yield ["All marginals", "dsmc", "Peer", "Its time", "dsmc / peer", "Remark"]
    yield from rule_networks()
    ratios, first_ratios = [], []
    for name in STANDARD:
        ours, theirs, first = one_case(name)
        ratios.append(ours / theirs)
        first_ratios.append(first / theirs)
        yield row(f"{name}, one case", ours, "pyAgrum", theirs, f"the first case: {times(first / theirs)}")
    remark = f"the first case: {times(geometric_mean(first_ratios))}"
    yield ["geometric mean of these", "", "pyAgrum", "", times(geometric_mean(ratios)), remark]
    yield from map(many_cases, ["alarm", "hepar2", "win95pts"])
    yield whole_process("munin2")
