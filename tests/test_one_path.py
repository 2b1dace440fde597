"""The same evidence means the same as a model's sources, as a table, as a plan and as one step in time."""

from fractions import Fraction
from pathlib import Path

import naive
import numpy as np
import pandas as pd
import polars as pl
import pytest
import strategies
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from support import RULES, refused

import dsmc

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CRITERIA = ["pignistic", "belief", "plausibility", "dsmp", "dominance", "hurwicz"]
AB = "frame a, b; shafer\n"


def written(entries):
    return "{ " + ", ".join(f"{text}: {amount}" for text, amount in entries.items()) + " }"


@settings(max_examples=80)
@given(
    strategies.evidence(fewest=2, most=3),
    st.sampled_from([rule for rule in RULES if rule != "dsmc"]),
    st.sampled_from(CRITERIA),
    st.data(),
)
def test_every_way_in_gives_the_same_readings_decision_and_act(evidence, rule, by, data):
    oracle, (prior, *others) = evidence
    assume(all(oracle.element(text) for source in (prior, *others) for text in source))
    texts, utility = strategies.propositions(oracle.frame), st.integers(-5, 5)
    acts = {
        name: {data.draw(texts): data.draw(utility), "total": data.draw(utility)} for name in ("go", "stay")
    }
    among = data.draw(st.none() | st.lists(texts, min_size=1, max_size=3, unique=True))
    trust = data.draw(st.sampled_from([Fraction(1), Fraction(3, 4)]))
    first = {text: mass * trust for text, mass in others[0].items()}
    first["total"] = first.get("total", 0) + 1 - trust
    fused = naive.fuse(oracle, [prior, first, *others[1:]], rule)
    assume(fused and any(fused[0]))

    masses = fused[0]
    probabilities = [float(naive.pignistic(masses, oracle.element(name))) for name in oracle.frame]
    decision = naive.best(
        masses, {text: oracle.element(text) for text in among or oracle.most_specific()}, by
    )
    utilities = {name: naive.expected_utility(oracle, masses, act) for name, act in acts.items()}
    best_acts = [name for name in acts if utilities[name] == max(utilities.values())]
    expected = (
        approx(probabilities),
        decision,
        approx(list(map(float, utilities.values())), abs=1e-9),
        best_acts,
    )

    lines = [repr(oracle), f"rule {rule}", f"prior {written(prior)}"]
    lines += [f"act {name} {written(act)}" for name, act in acts.items()]
    sources = [
        f"source s{n} reliability {1 if n else trust} {written(each)}" for n, each in enumerate(others)
    ]
    model = dsmc.compile("\n".join([*lines, f"sensor s0 reliability {trust}"]))
    reports = {f"s{n}": {text: float(mass) for text, mass in each.items()} for n, each in enumerate(others)}
    table = pl.DataFrame(
        {f"{name}:{text}": [mass] for name, each in reports.items() for text, mass in each.items()}
    )

    for result in (
        dsmc.compile("\n".join(lines + sources)).fuse(),
        model.fuse([model.sources["prior"], *model.read_sources(table).values()]),
        model.tracker().update(reports, time=1),
    ):
        choice = result.choose()
        readings = list(map(result.pignistic, oracle.frame))
        found = (
            readings,
            result.decide(by, among),
            [each.expected for each in choice.acts.values()],
            choice.best,
        )
        assert found == expected

    for rows in (
        model.batch(table, by=by, among=among),
        model.batch(table.with_columns(t=1), time="t", by=by, among=among),
    ):
        row = rows.row(0, named=True)
        readings, utility = [row[f"P({name})"] for name in oracle.frame], [row[f"E({name})"] for name in acts]
        assert (readings, row["decision"].split("; "), utility, row["best_act"].split("; ")) == expected

    arrays = [list(map(float, each.values())) for each in (prior, *others)]
    out = model.plan([list(each) for each in (prior, *others)]).run(
        arrays, reliability=[None, float(trust), *[None] * (len(others) - 1)]
    )
    choice, best = out.choose(), np.array(among or oracle.frame)[out.decide(by, among)].tolist()
    utility, chosen = (
        [float(each.expected) for each in choice.acts.values()],
        np.array(list(acts))[choice.best],
    )
    assert (out.pignistic.tolist(), best, utility, chosen.tolist()) == expected
    assert choice.settled == result.choose().settled
    assert out.dsmp().tolist() == approx([float(naive.dsmp(masses, oracle.element(x))) for x in oracle.frame])


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ([0.6, 0.4, -1e-9], None),
        ([0.6, 0.4, -9e-7], None),
        ([0.6, 0.4, -2e-6], "negative-mass"),
        ([0.6, 0.398, 0.0], None),
        ([0.6, 0.397, 0.0], "mass-sum"),
    ],
)
def test_masses_are_checked_alike_everywhere(row, code):
    model, masses = dsmc.compile(AB), dict(zip(["a", "b", "total"], row, strict=True))
    ways = [
        lambda: dsmc.compile(f"{AB}source s {written(masses)}").fuse().pignistic("a"),
        lambda: model.mass(masses).pignistic("a"),
        lambda: model.plan([list(masses)]).run([row]).pignistic[0],
        lambda: model.batch(pl.DataFrame({f"s:{text}": [mass] for text, mass in masses.items()}))["P(a)"][0],
        lambda: model.tracker().update({"s": masses}).pignistic("a"),
    ]
    for way in ways:
        if code:
            with refused(code):
                way()
        else:
            assert way() == approx(0.6 / (row[0] + row[1]), abs=1e-12)


def test_a_prior_and_acts_in_a_batch(cli):
    """P(a) = 0.01 / (0.01 + 0.99 × 0.2) = 5/104."""
    model = (
        f"{AB}rule dempster; sensor s reliability 0.8; act go {{ a: 1, b: -1 }}; act stay {{ total: 0 }}\n"
    )
    Path("m.dsm").write_text(model + "prior { a: 0.01, b: 0.99 }")
    Path("t.csv").write_text("case,s\n1,a\n")
    run = cli("batch", "m.dsm", "t.csv", "--case", "case", "-o", "-")
    header, row = (line.split(",") for line in run.out.splitlines())
    assert header == ["case", "decision", "conflict", "P(a)", "P(b)", "best_act", "E(go)", "E(stay)"]
    assert (row[1], float(row[3]), row[5], float(row[6])) == ("b", approx(5 / 104), "stay", approx(-94 / 104))
    assert "warning" not in run.err


def test_a_batch_writes_what_is_asked_for_after_the_usual_columns():
    table = pl.DataFrame({"s:a": [0.2], "s:b|c": [0.7], "s:total": [0.1]})
    rows = dsmc.compile("frame a, b, c; shafer").batch(table, by="belief", of="b | c", masses=True)
    assert rows.columns[6:9] == ["m(a)", "m(b | c)", "m(total)"]
    added = {
        "P(b | c)": 23 / 30,
        "Bel(a)": 0.2,
        "Bel(b)": 0,
        "Bel(c)": 0,
        "Bel(b | c)": 0.7,
        "Pl(b | c)": 0.8,
    }
    assert rows[:, 9:].row(0, named=True) == approx(added)
    assert rows["decision"].to_list() == ["a"]


def test_abstaining_is_scored(cli):
    """The credits are 1, 1/2 and 0."""
    Path("m.dsm").write_text(AB)
    Path("t.csv").write_text("s:a,s:total,truth\n0.6,0.4,a\n0.4,0.6,b\n0.6,0.4,b\n")
    command = ["batch", "m.dsm", "t.csv", "--truth", "truth", "--by", "dominance"]
    score = cli(*command, "--format", "json").json["score"]
    assert (score["accuracy"], score["u65"], score["u80"]) == approx((1.5 / 3, 1.65 / 3, 1.8 / 3))
    assert "u65 0.5500, u80 0.6000" in cli(*command).out


def test_hurwicz_runs_from_plausibility_to_belief(cli):
    """`a` has Bel = Pl = 0.4, and `b` has 0 and 0.6; they tie at a pessimism of 1/3."""
    text = "frame a, b, c; shafer; source s { a: 0.4, b | c: 0.6 }"
    mass = dsmc.compile(text).fuse(exact=True)
    decisions = [mass.decide("hurwicz", pessimism=each) for each in (0.3, "1/3", 0.4, None)]
    assert decisions == [["b", "c"], ["a", "b", "c"], ["a"], ["a"]]
    assert "tie: b and c" in cli("fuse", "-", "--by", "hurwicz", "--pessimism", "0.3", stdin=text).out
    assert "not settled: a, b or c" in cli("fuse", "-", "--by", "dominance", stdin=text).out
    assert cli("fuse", "-", "--pessimism", "0.3", stdin=text).status == 2
    with refused("argument", "from 0 to 1"):
        mass.decide("hurwicz", pessimism=2)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_plan_matches_columns_by_their_labels(frame):
    plan = dsmc.compile(AB).plan([["a", "b", "total"]])
    assert plan.run([frame({"b | a": [0.1], "b": [0.2], "a": [0.7]})]).masses.tolist() == [
        approx([0.7, 0.2, 0.1])
    ]
    assert plan.run([frame({"x": [0.1], "y": [0.2], "z": [0.7]})]).masses.tolist() == [
        approx([0.1, 0.2, 0.7])
    ]
    for labels in (["b", "a", "rest"], ["a", "b", "empty"]):
        with refused("shape", "is labelled"):
            plan.run([frame(dict(zip(labels, [[0.1], [0.2], [0.7]], strict=True)))])
    assert plan.run([pd.Series({"total": 0.1, "b": 0.2, "a": 0.7})]).masses.tolist() == approx(
        [0.7, 0.2, 0.1]
    )
