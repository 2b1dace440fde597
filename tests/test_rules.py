import math
from fractions import Fraction
from random import Random

import naive
import pytest
import strategies
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from support import ROOT, RULES, refused

import dsmc
from dsmc.fusion import folds, proportional


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=30)
@given(strategies.evidence())
def test_every_rule_against_enumeration(rule, limits, evidence):
    oracle, sources = evidence
    model, expected = dsmc.compile(repr(oracle), limits=limits), naive.fuse(*evidence, rule)
    if expected is None:
        with refused("total-conflict"):
            model.fuse(sources, rule)
        return
    masses = (naive.Model(oracle.frame) if rule == "dsmc" else oracle).spelt(expected[0])
    exact, floats = model.fuse(sources, rule), model.fuse(sources, rule, exact=False)
    assert (dict(exact), exact.conflict) == (masses, expected[1])
    assert {type(mass) for mass in exact.values()} == {Fraction}
    assert dict(floats) == approx({text: float(mass) for text, mass in masses.items()}, abs=1e-14)
    assert dict(model.fuse(sources[::-1], rule, exact=False)) == approx(dict(floats), abs=1e-15)


@given(strategies.evidence(fewest=3))
def test_the_pcr6_integral(limits, evidence):
    oracle, sources = evidence
    expected = oracle.spelt(naive.fuse(oracle, sources, "pcr6")[0])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(proportional, "_FEW_TUPLES", 0)
        fused = dsmc.compile(repr(oracle), limits=limits).fuse(sources, "pcr6", exact=False)
    assert dict(fused) == approx({text: float(mass) for text, mass in expected.items()}, abs=1e-13)


@pytest.mark.parametrize(
    ("count", "p"), [(100, "3/5"), (1000, "3/5"), (100, "1/1000000000"), (12, "999/1000")]
)
def test_pcr6_of_many_sources_against_a_closed_form(count, p):
    """Of k sources, j choose a in C(k, j) ways, and a gets jp / (jp + (k - j)q) of their product."""
    p, q = Fraction(p), 1 - Fraction(p)
    terms = (
        math.comb(count, j) * p**j * q ** (count - j) * j * p / (j * p + (count - j) * q)
        for j in range(count + 1)
    )
    expected = math.fsum(map(float, terms))
    fused = dsmc.compile("frame a, b; shafer").fuse([{"a": p, "b": q}] * count, "pcr6", exact=False)
    assert [fused["a"], fused["b"]] == approx([expected, 1 - expected], abs=1e-12)


def test_pcr6_with_masses_of_every_size():
    random, oracle = Random(1), naive.Model("abc", ["shafer"])
    sources = []
    for _ in range(5):
        weights = {focal: Fraction(1, 10 ** random.randrange(25)) for focal in ("a", "b", "c", "a | b")}
        sources.append({focal: weight / sum(weights.values()) for focal, weight in weights.items()})
    expected = oracle.spelt(naive.fuse(oracle, sources, "pcr6")[0])
    fused = dsmc.compile(repr(oracle)).fuse(sources, "pcr6", exact=False)
    assert dict(fused) == approx({text: float(mass) for text, mass in expected.items()}, abs=1e-13)


@pytest.mark.parametrize("size", [12, 60])
def test_the_array_fold(size):
    random, names = Random(size), [f"c{number}" for number in range(size)]
    model = dsmc.compile(f"frame c0..c{size - 1}; shafer")
    count = math.isqrt(folds._ARRAYS_FROM) + 20
    counts = [
        {frozenset(random.sample(names, 5)): random.randint(1, 9) for _ in range(count)} for _ in range(2)
    ]
    whole, expected = math.prod(sum(each.values()) for each in counts), {}
    for x, p in counts[0].items():
        for y, q in counts[1].items():
            text = " | ".join(name for name in names if name in x & y) or "empty"
            expected[text] = expected.get(text, 0) + p * q / whole
    sources = [model.mass({"|".join(x): n for x, n in each.items()}, normalize=True) for each in counts]
    assert dict(model.fuse(sources, "smets")) == approx(expected, abs=1e-12)
    conflict, fused = expected.pop("empty"), model.fuse(sources, "dempster")
    assert fused.conflict == approx(conflict)
    assert dict(fused) == approx({text: mass / (1 - conflict) for text, mass in expected.items()}, abs=1e-12)


@given(strategies.evidence(fewest=3, most=3), st.sampled_from(["dsmh", "smets", "dsmc"]))
def test_a_result_is_fused_again_in_its_canonical_form(limits, evidence, inner):
    oracle, sources = evidence
    model = dsmc.compile(repr(oracle), limits=limits)
    home = naive.Model(oracle.frame) if inner == "dsmc" else oracle
    first = home.spelt(naive.fuse(oracle, sources[:2], inner)[0])
    expected = oracle.spelt(naive.fuse(oracle, [first, sources[2]], "dsmh")[0])
    assert dict(model.fuse([model.fuse(sources[:2], inner), sources[2]])) == expected


@given(strategies.evidence())
def test_sources_keep_their_form_under_a_tighter_model(limits, evidence):
    oracle, sources = evidence
    loose = dsmc.compile(repr(naive.Model(oracle.frame, oracle.constraints[:1])), limits=limits)
    fused = loose.constrain(*oracle.constraints[1:]).fuse([loose.mass(source) for source in sources])
    assert dict(fused) == oracle.spelt(naive.fuse(oracle, sources, "dsmh")[0])


def test_s2_uses_the_minimal_form():
    model = dsmc.compile("frame a, b, c; shafer; a = empty")
    assert dict(model.fuse([{"a & (a | b)": 1}])) == {"total": 1}
    assert dict(model.fuse([{"a & b": 1}])) == {"b": 1}


def test_constraining_runs_the_checks():
    with refused("inconsistent"):
        dsmc.compile("frame a, b; a != empty").constrain("a = empty")


def test_discounting_and_conditioning(limits):
    model = dsmc.compile("frame a, b, c; shafer", limits=limits)
    mass = model.mass({"a": "1/2", "b | c": "1/4", "c": "1/4"}, exact=True)
    for each in (mass, model.fuse([mass])):
        assert dict(each.discount(0.5)) == {"a": 0.25, "c": 0.125, "b | c": 0.125, "total": 0.5}
    assert dict(mass.condition("a | b")) == {"a": Fraction(2, 3), "b": Fraction(1, 3)}
    assert dict(mass.condition("a | b", rule="dsmh")) == {"a": 0.5, "b": 0.25, "total": 0.25}
    with refused("reliability"):
        mass.discount(1.5)
    with refused("impossible-condition"):
        mass.condition("a & b")
    with refused("total-conflict", "impossible"):
        model.mass({"a": 1}).condition("b")


def test_wrong_arguments():
    model = dsmc.compile("frame a, b")
    with refused("unknown-rule", "did you mean `pcr6`"):
        model.fuse([{"a": 1}], "prc6")
    with refused("frame-mismatch"):
        model.fuse([dsmc.compile("frame a, c").mass({"a": 1})])
    with refused("no-sources"):
        model.fuse([])
    assert dict(model.fuse([dsmc.compile("frame b, a").mass({"a": 1})])) == {"a": 1}


@pytest.mark.parametrize(
    ("rule", "source", "expected"),
    [
        ("dsmc", {"a": 1}, ["free-result"]),
        ("dubois_prade", {"a & b": 0.5, "a": 0.5}, ["mass-left-empty"]),
        ("smets", {"a & b": 1}, ["no-decision"]),
        ("dsmh", {"a & b": 1}, []),
    ],
)
def test_warnings_about_results(rule, source, expected):
    result = dsmc.compile("frame a, b; shafer").fuse([source], rule)
    assert [each.code for each in result.diagnostics] == expected


@pytest.mark.parametrize("rule", RULES)
def test_the_properties_that_the_manual_claims(rule):
    model = dsmc.compile("frame a, b, c; shafer")
    counts = [{"a": 5, "b": 1, "a | c": 2, "total": 1}, {"b": 3, "c": 2, "total": 2}, {"a": 1, "b | c": 4}]
    x, y, z = (model.mass(each, normalize=True, exact=True) for each in counts)

    def fuse(*sources):
        return model.fuse(sources, rule, exact=True)

    associative = dict(fuse(fuse(x, y), z)) == dict(fuse(x, fuse(y, z)))
    neutral = dict(fuse(x, y, {"total": 1})) == dict(fuse(x, y))
    (row,) = (
        line
        for line in (ROOT / "docs" / "rules.md").read_text("utf-8").splitlines()
        if line.startswith(f"| `{rule}` |")
    )
    assert row.split(" | ")[-3:-1] == ["yes" if holds else "no" for holds in (associative, neutral)]
