"""The rules that compare their sources, the model's own rule, and sources added one by one."""

import csv
import io
from fractions import Fraction

import naive
import pytest
import strategies
from hypothesis import assume, given
from pytest import approx  # noqa: PT013
from support import refused

import dsmc

FOUR = """frame a, b, c; shafer
source s1 { a: 0.5, b: 0.2, c: 0.3 }
source s2 { b: 0.9, c: 0.1 }
source s3 { a: 0.55, b: 0.1, a | c: 0.35 }
source s4 { a: 0.6, b: 0.1, total: 0.3 }
"""
ORACLE = naive.Model("abc", ["shafer"])
SOURCES = [{text: Fraction(str(m)) for text, m in s.items()} for s in dsmc.compile(FOUR).sources.values()]


def floats(oracle, masses):
    return approx({text: float(mass) for text, mass in oracle.spelt(masses).items()}, abs=1e-12)


@given(strategies.evidence(most=3))
def test_deng_against_its_definition(limits, evidence):
    oracle, sources = evidence
    model, expected = dsmc.compile(repr(oracle), limits=limits), naive.deng(oracle, sources)
    if expected is None:
        with refused("total-conflict"):
            model.fuse(sources, "deng", exact=False)
    else:
        assert dict(model.fuse(sources, "deng", exact=False)) == floats(oracle, expected[0])


def test_deng_claims_no_false_exactness():
    model = dsmc.compile(FOUR)
    assert model.fuse(SOURCES[:2], "deng") == model.fuse(SOURCES[:2], "murphy")
    with pytest.warns(UserWarning, match="inexact"):
        assert not model.fuse(SOURCES, "deng").exact


def test_deng_of_sources_that_nothing_supports():
    fused = dsmc.compile(FOUR).fuse([{"a": 1}, {"b": 1}, {"c": 1}], "deng")
    assert dict(fused) == approx(dict.fromkeys("abc", 1 / 3))


@given(strategies.evidence(most=3))
def test_cautious_against_its_definition(limits, evidence):
    oracle, sources = evidence
    assume(len(oracle.total) <= 5)
    model = dsmc.compile(repr(oracle), limits=limits)
    doubted = [model.mass(source).discount("9/10") for source in sources]
    masses, conflict = naive.cautious(oracle, [dict(source) for source in doubted])
    exact = model.fuse(doubted, "cautious")
    assert (dict(exact), exact.conflict) == (oracle.spelt(masses), conflict)
    assert dict(model.fuse(doubted, "cautious", exact=False)) == floats(oracle, masses)


def test_cautious_gives_a_source_back_with_its_smallest_masses():
    model = dsmc.compile(FOUR)
    source = model.mass({"a": 1e-20, "a | b": 0.3, "b | c": 0.5, "total": 0.2})
    assert dict(model.fuse([source] * 3, "cautious")) == approx(dict(source), rel=1e-12, abs=0)


def test_cautious_names_the_source_that_needs_a_reliability():
    with refused("dogmatic-source", r"(?s)`s3` has none.*reliability"):
        dsmc.compile(FOUR).fuse(["s4", "s3"], "cautious")


def test_the_models_rule_is_the_default(cli):
    text = f"{FOUR}rule yager"
    model = dsmc.compile(text)
    assert (model.fuse().rule, model.plan([["a"]]).rule, model.fuse(rule="dsmh").rule) == ("yager",) * 2 + (
        "dsmh",
    )
    assert cli("fuse", "-", stdin=text).out.startswith("yager(s1")
    assert cli("fuse", "-", "--rule", "pcr6", stdin=text).out.startswith("pcr6(s1")


def test_stepwise(cli):
    command = ["fuse", "-", "--stepwise", "--rule", "dempster", "--rule", "pcr6", "--format"]
    steps = [(rule, count) for rule in ("dempster", "pcr6") for count in (2, 3, 4)]
    results = cli(*command, "json", stdin=FOUR).json["results"]
    rows = list(csv.DictReader(io.StringIO(cli(*command, "csv", stdin=FOUR).out)))
    for (rule, count), result, row in zip(steps, results, rows, strict=True):
        masses, _ = naive.fuse(ORACLE, SOURCES[:count], rule)
        assert (result["rule"], result["sources"]) == (row["rule"], int(row["sources"])) == (rule, count)
        assert result["masses"] == floats(ORACLE, masses)
        assert float(row["P(b)"]) == approx(float(naive.pignistic(masses, ORACLE.element("b"))))
    for format in ("text", "markdown", "latex"):
        assert cli(*command, format, stdin=FOUR).out.count("dempster") == 3


def test_a_step_that_is_undefined_hides_no_other(cli):
    text = "frame a, b; shafer; source s { a: 1 }; source t { total: 1 }; source u { b: 1 }"
    run = cli("fuse", "-", "--stepwise", "--rule", "dempster", stdin=text)
    assert [line.split()[-1] for line in run.out.splitlines() if "dempster" in line] == ["a", "undefined"]
