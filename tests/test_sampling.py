"""Estimates from samples, held to exact values, and their errors to how often they must cover them."""

from fractions import Fraction
from math import sqrt

import pytest
from listing import Listing
from support import refused

import dsmc

# No tree has nodes of so few states, so the SAT solver takes over.
WAYS = pytest.mark.parametrize("way", [{}, {"states": 1}], ids=["bags", "solver"])


@WAYS
@pytest.mark.parametrize("seed", range(12))
def test_samples_agree_with_listing_every_state(seed, way):
    listing = Listing(seed, statements=5)
    joint, conflict = listing.joint()
    model = dsmc.compile("\n".join(listing.lines), limits=way)
    if not joint:
        with refused("total-conflict"):
            model.infer(listing.given, samples=50)
        return
    text, asked = listing.proposition(listing.some())
    sampled = model.infer(listing.given, of=text, samples=10_000, seed=seed)
    assert 0 < sampled.standard_error < 0.03
    near = {"abs": 5 * sampled.standard_error}
    assert sampled.conflict == pytest.approx(conflict, abs=0.02)
    belief = sum(mass for states, mass in joint.items() if states <= asked)
    plausibility = sum(mass for states, mass in joint.items() if states & asked)
    assert sampled.readings[text] == pytest.approx((belief, plausibility), **near)
    for name, mass in sampled.items():
        true = listing.marginal(joint, name)
        assert set(mass) <= set(true)
        assert {focal: mass[focal] for focal in true} == pytest.approx(true, **near)


def quarrelling_chain(length, hint):
    """Neighbours are alike with 0.8, and each has a hint against the last. With the Bel of the last."""
    lines = [f"variable x1..x{length}"]
    yes, no, unknown = Fraction(0), Fraction(0), Fraction(1)
    for n in range(1, length + 1):
        if n > 1:
            lines.append(f"source link{n} {{ x{n - 1} & x{n} | not x{n - 1} & not x{n}: 0.8, total: rest }}")
            yes, no, unknown = yes * 4 / 5, no * 4 / 5, unknown + (yes + no) / 5
        lines.append(f"source hint{n} {{ {'' if n % 2 else 'not'} x{n}: {hint}, total: rest }}")
        if n % 2:
            yes, no, unknown = yes + unknown * hint, no * (1 - hint), unknown * (1 - hint)
        else:
            yes, no, unknown = yes * (1 - hint), no + unknown * hint, unknown * (1 - hint)
    whole = yes + no + unknown
    return "\n".join(lines), float(yes / whole), float(1 - whole)


@WAYS
def test_the_error_covers_the_exact_value_as_often_as_it_should(way):
    text, belief, _ = quarrelling_chain(4, Fraction(7, 10))
    model = dsmc.compile(text, limits=way)
    estimates = [model.infer(on="x4", samples=1000, seed=seed) for seed in range(100)]
    gaps = [abs(each["x4"].belief("yes") - belief) / each.standard_error for each in estimates]
    # 68 and 95 of 100 are due. The error is the largest of four readings', so a few more may be covered.
    assert 58 <= sum(gap < 1 for gap in gaps) <= 85
    assert sum(gap < 2 for gap in gaps) >= 90


def test_bags_survive_conflict_that_no_draw_would():
    text, belief, conflict = quarrelling_chain(60, Fraction(4, 5))
    assert conflict > 1 - 1e-9
    sampled = dsmc.compile(text).infer(on="x60", samples=4000)
    assert sampled.standard_error < 0.02
    assert sampled["x60"].belief("yes") == pytest.approx(belief, abs=3 * sampled.standard_error)
    with refused("few-draws", "none of the 100 draws"):
        dsmc.compile(text, limits={"states": 1}).infer(on="x60", samples=100)


@WAYS
def test_an_event_that_is_never_drawn_is_within_the_error(way, cli):
    text = "variable a, top; top = a; source s { a: 1e-7, not a: rest }"
    sampled = dsmc.compile(text, limits=way).infer(on="top", samples=10_000)
    assert sampled["top"]["yes"] == 0
    assert 1e-7 < sampled.standard_error <= 1e-4
    assert "at most 0.01, from" in cli("infer", "-", "--samples", 10_000, "--digits", 2, stdin=text).out


def test_runs_that_agree_by_chance_are_not_trusted(monkeypatch):
    """Hardly a draw escapes the first sources, though half of the true result does."""
    sources = [f"source {x[0]}{n} {{ {x}: 0.9, total: rest }}" for x in ("x", "not x") for n in range(8)]
    combined = dsmc.compile("\n".join(["variable x", *sources])).infer(samples=1000)
    assert abs(combined["x"]["yes"] - 0.5) < 3 * combined.standard_error < 0.1
    monkeypatch.setattr("dsmc.network.sampled_sources._MOST_PRODUCTS", 0)  # so each is drawn by itself
    with pytest.warns(UserWarning, match=r"only 0 of the 1,000 draws.*few-draws"):
        sampled = dsmc.compile("\n".join(["variable x", *sources])).infer(samples=1000)
    assert abs(sampled["x"]["yes"] - 0.5) <= sampled.standard_error


def test_a_rare_finding_costs_no_draws():
    model = dsmc.compile(
        "variable x, y; source s { x: 1e-9, not x: rest }; source t { x => y: 0.3, total: rest }"
    )
    sampled = model.infer("x", samples=2000)
    assert sampled.conflict == pytest.approx(1 - 1e-9, abs=1e-15)
    assert sampled.standard_error == pytest.approx(sqrt(0.21 / 2000), rel=0.4)


@WAYS
def test_acts_and_conditionals_are_sampled_too(way):
    text = """variable a, b { x, y, z }; variable c
    prior { c: 0.3, not c: 0.7 }
    conditional b { c: { x: 0.5, y: 0.5 }, not c: { z: 1 } }
    act bet { c & b.x: 10, total: 0 }"""
    sampled = dsmc.compile(text, limits=way).infer(on="c", samples=10_000)
    assert sampled.choose().acts["bet"] == pytest.approx((1.5,) * 3, abs=40 * sampled.standard_error)


def test_a_wide_model_is_sampled_by_bags_if_conflict_would_discard_the_draws(monkeypatch):
    monkeypatch.setattr("dsmc.network.sampling._NARROW_STATES", 1)
    rows = "{ ill: { yes: 0.11, no: 0.89 }, not ill: { yes: 0.1, no: 0.9 } }"
    tests = [f"t{n}" for n in range(10)]
    lines = ["variable ill, t0..t9; prior { ill: 0.5, not ill: 0.5 }"]
    model = dsmc.compile("\n".join(lines + [f"conditional {name} {rows}" for name in tests]))
    sampled = model.infer(tests, on="ill", samples=2_000)  # 1e-10 of the solver's draws would survive
    assert sampled.standard_error < 0.03
    assert sampled["ill"]["yes"] == pytest.approx(1.1**10 / (1 + 1.1**10), abs=4 * sampled.standard_error)


def test_sampling_is_repeatable_and_checks_its_arguments():
    model = dsmc.compile("variable x; source t { x: 0.5, total: rest }")
    assert model.infer(samples=500) == model.infer(samples=500) != model.infer(samples=500, seed=1)
    assert model.infer(samples=1).standard_error == 0.5
    wrong = [{"samples": 0}, {"samples": 1.5}, {"samples": True}, {"samples": 9, "exact": True}, {"seed": 1}]
    for arguments in wrong:
        with refused("argument"):
            model.infer(**arguments)
