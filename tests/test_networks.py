"""Inference on models with variables, held to listing every joint state."""

import csv
import io
import pickle
from collections import Counter
from fractions import Fraction
from itertools import product
from math import prod, sqrt
from random import Random

import pytest
from listing import Listing
from support import AWKWARD, ROOT, refused

import dsmc
from dsmc.network.states import BitAxis

CAPTAIN, PUMP = (ROOT / "models" / f"{name}.dsm" for name in ("captain", "pump"))


@pytest.mark.parametrize("seed", range(120))
def test_random_networks_agree_with_listing_every_state(seed):
    listing = Listing(seed)
    model, (joint, conflict) = dsmc.compile("\n".join(listing.lines)), listing.joint()
    if not joint:
        with refused("total-conflict") as caught:
            model.infer(listing.given)
        found = caught.value.diagnostics[0]
        firsts = {"<model>": -len(listing.values), "<given>": len(listing.tables) - len(listing.given)}
        cited = {firsts[note.file] + note.line - 1 for note in (found.place, *found.related)}
        assert not listing.possible(cited)
        assert all(listing.possible(cited - {number}) for number in cited)
        return
    text, asked = listing.proposition(listing.some())
    belief = sum(mass for states, mass in joint.items() if states <= asked)
    plausibility = sum(mass for states, mass in joint.items() if states & asked)
    exact, floats = (model.infer(listing.given, exact=each, of=text) for each in (True, False))
    assert (exact.conflict, exact.readings[text]) == (conflict, (belief, plausibility))
    assert (floats.conflict, *floats.readings[text]) == pytest.approx((conflict, belief, plausibility))
    for name in listing.values:
        assert dict(exact[name]) == listing.marginal(joint, name)
        assert dict(floats[name]) == pytest.approx(listing.marginal(joint, name))
    assert dict(model.infer(listing.given, "x2", exact=True)["x2"]) == listing.marginal(joint, "x2")


@pytest.mark.parametrize(
    ("stride", "size", "above"),
    [(1, 2, 7), (3, 3, 5), (4, 5, 1), (1, 3, 16), (6, 2, 9), (2, 7, 4), (1, 12, 3)],
)
def test_projection_and_extension_of_bits(stride, size, above):
    axis, count = BitAxis(stride, size, stride * size * above), stride * size * above
    rest = [state % stride + state // (stride * size) * stride for state in range(count)]
    for region in (
        Random(seed).getrandbits(count) & Random(-seed - 99).getrandbits(count) for seed in range(9)
    ):
        left = {rest[state] for state in range(count) if region >> state & 1}
        values = Counter(rest[state] for state in range(count) if region >> state & 1)
        assert axis.projected(axis.ambiguous(region)) == sum(1 << s for s in left if values[s] > 1)
        assert axis.projected(region) == sum(1 << state for state in left)
        assert axis.extended(axis.projected(region)) == sum(1 << s for s in range(count) if rest[s] in left)


def test_the_captains_problem():
    """As published with the R package dst 1.7.0."""
    arrival = dsmc.load(CAPTAIN).infer(on="arrival", exact=True)["arrival"]
    published = {"d0": "0.0432", "d1": "0.06912", "d0 | d1": "0.15768", "d1 | d2": "0.11592"}
    published["d0 | d1 | d2 | d3 | d4 | d5"] = "0.004"
    assert len(arrival) == 21
    assert all(arrival[focal] == Fraction(mass) for focal, mass in published.items())
    plausibilities = [round(float(arrival.plausibility(f"d{days}")), 2) for days in range(7)]
    assert plausibilities == [0.46, 0.73, 0.64, 0.45, 0.21, 0.02, 0]


def test_two_arguments():
    sources = "source s { a1: 0.3, total: rest }; source t { a2: 0.4, total: rest }"
    inferred = dsmc.compile(f"variable a1, a2, b; a1 | a2 => b; {sources}").infer()
    assert (inferred["b"].belief("yes"), inferred["b"].plausibility("yes")) == pytest.approx((0.58, 1))
    assert inferred.conflict == 0


@pytest.mark.parametrize("ignorant", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_bayesian_network_gives_its_own_probabilities(seed, ignorant):
    """Its tables have 27 rows, which would be 3^27 focal elements if they were simply combined."""
    dice, size = Random(seed), 6
    lines, tables = [f"variable x0..x{size - 1} {{ v0..v2 }}"], []
    for child in range(size):
        parents, rows = dice.sample(range(child), min(child, 3)), {}
        for row in product(range(3), repeat=len(parents)):
            weights = [dice.randint(1, 9) for _ in range(3)]
            rows[row] = [Fraction(weight, sum(weights)) for weight in weights]
            when = " & ".join(f"x{p}.v{v}" for p, v in zip(parents, row, strict=True)) or "total"
            entries = ", ".join(f"{when} => x{child}.v{v}: {mass}" for v, mass in enumerate(rows[row]))
            lines.append(f"source s{len(lines)} {{ {entries} }}")
        tables.append((parents, rows))
    # A source on a variable of the network acts on it through the plausibilities of its values.
    lines += ["source hint { x2.v0 | x2.v1: 3/4, total: rest }"] * ignorant
    model = dsmc.compile("\n".join(lines))
    joint = {
        state: prod(
            rows[tuple(state[p] for p in parents)][state[x]] for x, (parents, rows) in enumerate(tables)
        )
        * (Fraction(1, 4) if ignorant and state[2] == 2 else 1)
        for state in product(range(3), repeat=size)
        if state[-1] == 1
    }
    inferred, evidence = model.infer(f"x{size - 1}.v1", exact=True), sum(joint.values())
    assert inferred.conflict == 1 - evidence
    for x, value in product(range(size), range(3)):
        chance = sum(p for state, p in joint.items() if state[x] == value) / evidence
        assert inferred[f"x{x}"].belief(f"v{value}") == inferred[f"x{x}"].plausibility(f"v{value}") == chance
    assert ignorant or model.infer(on="x0").conflict == 0


def test_a_ring_and_a_hub():
    """Closed forms: support passes along certain rules unchanged, and independent supports add up."""
    ring = "; ".join(f"x{n} => x{(n + 1) % 40}" for n in range(40))
    inferred = dsmc.compile(f"variable x0..x39; {ring}; source s {{ x7: 0.3, total: rest }}").infer()
    assert all(dict(mass) == pytest.approx({"yes": 0.3, "total": 0.7}) for mass in inferred.values())
    spokes = "; ".join(f"x{n} => hub; source s{n} {{ x{n}: 0.01, total: rest }}" for n in range(100))
    inferred = dsmc.compile(f"variable hub, x0..x99; {spokes}").infer()
    assert (inferred["hub"]["yes"], inferred["x5"]["yes"]) == pytest.approx((1 - 0.99**100, 0.01))


@pytest.mark.parametrize("linked", [False, True])
def test_masses_too_small_for_floats_still_count(linked):
    """400 sources for x leave 1e-400 on `total`, and 400 against it then need just that."""
    against = "y" if linked else "x"
    lines = [f"source a{n} {{ x: 0.9, total: rest }}" for n in range(400)]
    lines += [f"source b{n} {{ not {against}: 0.9, total: rest }}" for n in range(400)]
    model = dsmc.compile("\n".join(["variable x, y; x = y", *lines]))
    assert dict(model.infer()["y"]) == pytest.approx({"yes": 0.5, "no": 0.5})
    assert dict(model.infer("not x")["y"]) == {"no": 1}


def test_a_small_conflict_keeps_its_digits():
    model = dsmc.compile(
        "variable x; source s { x: 1e-9, total: rest }; source t { not x: 1e-9, total: rest }"
    )
    assert model.infer().conflict == pytest.approx(1e-18, rel=1e-9, abs=0)


QUARREL = """variable x { a, b, c }; variable y, z
source s { x.a: 0.9, x.c: 0.1 }
source t { x.b: 0.9, x.c: 0.1 }
x.a => y
"""


def test_a_fuse_statement_settles_a_quarrel_before_the_rules(limits):
    """Zadeh's example. The constraint on y, which is outside the fusion's model, acts only afterwards."""
    model = dsmc.compile(QUARREL + "fuse f = pcr5(s, t)", limits=limits)
    assert dict(model.infer()["x"]) == pytest.approx({"a": 0.486, "b": 0.486, "c": 0.028})
    assert dict(model.infer(exact=True)["y"]) == {"yes": Fraction("0.486"), "total": Fraction("0.514")}
    assert model.constrain("y = empty").infer().conflict == pytest.approx(0.486)
    # Inside it, a constraint does act: nothing is left of `a` to get conflict back.
    assert model.constrain("x.a = empty").infer().conflict == 0
    assert dict(dsmc.compile(QUARREL).infer()["x"]) == {"c": 1}


def test_fuse_statements_nest_and_may_not_share_a_source():
    more = "source u { z: 1/2, total: rest }; source v { total: 1 }\nfuse f = pcr5(s, t)\nfuse w = yager(v)\n"
    inferred = dsmc.compile(QUARREL + more + "fuse g = average(f, u)").infer(exact=True)
    assert (inferred["x"]["a"], inferred["z"]["yes"]) == (Fraction("0.243"), Fraction(1, 4))
    with refused("shared-source", "`s` would count twice, in `f` and in `g`"):
        dsmc.compile(QUARREL + more + "fuse g = average(s, u)").infer()


def test_refusals_name_the_variables_and_sampling_answers():
    links = "; ".join(f"f{a} & f{b} => alarm" for a in range(1, 31) for b in range(1, a))
    wide = dsmc.compile(f"variable f1..f30, other, alarm; {links}; source s {{ f8 & f9: 0.5, total: rest }}")
    with refused("limit", r"(?s)too wide.*`f1`, `f2`.*--samples.*states=") as caught:
        wide.infer()
    assert "other" not in caught.value.diagnostics[0].message
    assert wide.infer(samples=2000)["alarm"]["yes"] == pytest.approx(0.5, abs=0.05)
    # What is given takes no room, and a conjunction ties nothing together.
    assert wide.infer(" & ".join(f"not f{n}" for n in range(10, 31)))["alarm"]["yes"] == pytest.approx(0.5)

    pairs = [f"x{a} & x{b} | not x{a} & not x{b}" for a in range(6) for b in range(a)]
    rules = "; ".join(f"source s{n} {{ {pair}: 0.5, total: rest }}" for n, pair in enumerate(pairs))
    for limit, words in [("states", "too wide"), ("focal", "focal elements"), ("products", "products")]:
        with refused("limit", rf"(?s){words}.*`x\d`.*--samples.*{limit}="):
            dsmc.compile(f"variable x0..x5; {rules}", limits={limit: 30}).infer()


def test_marginals_are_ordinary_masses():
    model = dsmc.load(PUMP)
    inferred = model.infer(~model.proposition("shaking"), ["flow", "bearing"])
    assert list(inferred) == ["flow", "bearing"]
    flow = inferred["flow"]
    assert (flow.model.frame, flow.model.kind, flow.decide()) == (
        ("normal", "low", "none"),
        "shafer",
        ["low"],
    )
    assert dict(pickle.loads(pickle.dumps(inferred))["flow"]) == dict(flow)
    with refused("unknown-name", "did you mean `bearing`"):
        model.infer(on="baring")
    with refused("no-variables", "dsmc fuse"):
        dsmc.compile("frame a, b").infer()


RAIN = """variable weather { sun, rain, snow }; variable wet
weather.snow = empty; weather.rain => wet
source s { not weather.sun: 0.7, total: rest }"""


def test_the_command_in_json_and_csv(cli):
    run = cli("infer", "-", "--exact", "--on", "weather", "--of", "not wet", "--format", "json", stdin=RAIN)
    weather = {
        "masses": {"rain": "7/10", "sun | rain": "3/10"},
        "belief": {"sun": "0", "rain": "7/10", "snow": "0"},
        "pignistic": {"sun": "3/20", "rain": "17/20", "snow": "0"},
        "plausibility": {"sun": "3/10", "rain": "1", "snow": "0"},
        "decision": ["rain"],
    }
    readings = {"not wet": {"belief": "0", "plausibility": "3/10"}}
    # There is no warning that snow is ruled out.
    assert run.json == {
        "ok": True,
        "diagnostics": [],
        "conflict": "0",
        "marginals": {"weather": weather},
        "readings": readings,
        "acts": {},
        "best_acts": [],
        "settled": False,
    }
    rows = list(csv.reader(io.StringIO(cli("infer", "-", "--format", "csv", stdin=RAIN).out)))
    assert ["belief", "wet", "yes", "0.7"] in rows
    sampling = ["infer", "-", "--samples", "400", "--format", "json"]
    errors = [cli(*sampling, "--seed", seed, stdin=RAIN).json["standard_error"] for seed in range(10)]
    assert sum(errors) / 10 == pytest.approx(sqrt(0.21 / 400), rel=0.25)  # each is estimated from 20 runs
    assumed = cli("infer", "-", "--assume", "wet = empty", "--digits", "2", stdin=RAIN)
    assert "conflict  0.70\n" in assumed.out


@pytest.mark.parametrize(
    ("format", "escaped"), [("text", AWKWARD), ("markdown", "&lt;b&gt;\\$5"), ("latex", "\\%")]
)
def test_names_stay_text(format, escaped, cli):
    text = f'variable "{AWKWARD}" {{ "{AWKWARD}", "total", shafer, "not" }}'
    run = cli("infer", "-", "--masses", "--format", format, stdin=text)
    assert (run.status, escaped in run.out) == (0, True)


def test_a_long_answer_is_cut_unless_it_is_asked_for_in_full(cli):
    assert "20 more variables" in cli("infer", "-", stdin="variable x1..x120").out
    assert "x120" in cli("infer", "-", "--full", stdin="variable x1..x120").out
