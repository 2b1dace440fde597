"""Models with variables: all marginals by the whole `dsmc infer` process, beside one by plain Python."""

import json
import random
from collections import defaultdict
from itertools import product
from typing import NamedTuple

import dsmc
from benchmarks.measuring import DSMC, agree, duration, process, race, times


class Network(NamedTuple):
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
        for cause in "abc" * (number > 1):
            effect, mass = dice.choice(cause * 3 + "abc"), dice.randint(60, 95) / 100
            lines.append(
                f"source {cause}{number} {{ {before}.{cause} => {this}.{effect}: {mass}, total: rest }}"
            )
            tables.append(rule((before, this), values, lambda x, y: x != cause or y == effect, mass))  # noqa: B023
        if number % 5 == 0:
            seen = dice.choice("abc")
            lines.append(f"source sensor{number} {{ {this}.{seen}: 0.7, total: rest }}")
            tables.append(rule((this,), values, seen.__eq__, 0.7))
    return Network("\n".join(lines), values, tables)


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
        lines.append(f"source saw_{name} {{ {'not ' * (not true)}{name}: 1 }}")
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
    return Network("\n".join([f"variable {', '.join(values)}", *lines]), values, tables)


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


def beside_pyagrum(size):
    """A random Bayesian network of three-valued variables, each with two parents among the last five."""
    import pyagrum

    dice, theirs = random.Random(1), pyagrum.BayesNet()
    names = [f"x{number}" for number in range(1, size + 1)]
    lines = [f"variable x1..x{size} {{ v0..v2 }}"]
    for number, name in enumerate(names):
        theirs.add(name, 3)
        parents = dice.sample(names[max(0, number - 5) : number], min(number, 2))
        for parent in parents:
            theirs.addArc(parent, name)
        for row in product(range(3), repeat=len(parents)):
            weights = [dice.randint(1, 20) for _ in range(3)]
            theirs.cpt(name)[dict(zip(parents, row, strict=True))] = [w / sum(weights) for w in weights]
            when = " & ".join(f"{parent}.v{value}" for parent, value in zip(parents, row, strict=True))
            entries = (f"{when or 'total'} => {name}.v{value}: {w}" for value, w in enumerate(weights))
            lines.append(f"source s{len(lines)} normalize {{ {', '.join(entries)} }}")
    model, observed = dsmc.compile("\n".join(lines)), {names[-1]: 0, names[size // 2]: 2}

    def by_dsmc():
        marginals = model.infer([f"{name}.v{value}" for name, value in observed.items()])
        return {(name, value): marginals[name][f"v{value}"] for name in names for value in range(3)}

    def by_pyagrum():
        engine = pyagrum.LazyPropagation(theirs)
        engine.setEvidence(observed)
        return {(name, value): p for name in names for value, p in enumerate(engine.posterior(name).tolist())}

    agree(by_dsmc(), by_pyagrum())
    return race(by_dsmc, by_pyagrum)


def table(arguments):
    yield [
        "Model",
        "All marginals",
        "Peak memory",
        "Peer",
        "Its time",
        "Ratio",
        "Time, memory to a tenth the size",
    ]
    for name, make, size in [("chain of {:,}", chain, 1000), ("adder of {} bits", adder, 256)]:
        network = make(size)
        small, large = inferred(make(round(size / 10))), inferred(network)
        (plain,) = race(lambda: eliminate(network), rounds=3)  # noqa: B023
        yield [
            name.format(size),
            duration(large.seconds),
            f"{large.megabytes:.0f} MB",
            "one marginal in plain Python",
            duration(plain),
            times(large.seconds / plain),
            f"{times(large.seconds / small.seconds)}, {times(large.megabytes / small.megabytes)}",
        ]
    ours, peer = beside_pyagrum(20)
    yield [
        "Bayesian network of 20, in process",
        duration(ours),
        "",
        "pyAgrum",
        duration(peer),
        times(ours / peer),
        "",
    ]
