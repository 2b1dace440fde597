"""Published examples, and inputs on which other libraries go wrong."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from support import refused

import dsmc


def masses(text):
    return {focal.strip(): Fraction(mass) for focal, mass in (entry.split(":") for entry in text.split(","))}


INTRODUCTION = ["a: .1, b: .4, c: .2, a|b: .3", "a: .5, b: .1, c: .3, a|b: .1"]
ZADEH = ["a: .9, c: .1", "b: .9, c: .1"]
DYNAMIC = [
    "a&c: .1, c: .3, a&b: .1, b: .2, a: .1, a|c: .1, a|b: .1",
    "b&c: .2, c: .1, a&b: .2, b: .1, a: .2, a|c: .2",
]
THREE = ["a: .6, b: .1, total: .3", "a: .5, b: .3, total: .2", "a: .4, b: .1, total: .5"]
NO_C = "a, b, c; shafer; c = empty"

EXACT = [
    (NO_C, INTRODUCTION, "dsmh", "a: .34, b: .25, a|b: .41"),
    (NO_C, INTRODUCTION, "smets", "a: .21, b: .11, a|b: .03, empty: .65"),
    (NO_C, INTRODUCTION, "yager", "a: .21, b: .11, a|b: .68"),
    (NO_C, INTRODUCTION, "dubois_prade", "a: .34, b: .25, a|b: .35, empty: .06"),
    (
        "a, b, c",
        INTRODUCTION,
        "dsmc",
        "a: .21, b: .11, c: .06, a|b: .03, a&b: .21, a&c: .13, b&c: .14, c&(a|b): .11",
    ),
    ("a, b, c; shafer", ZADEH, "dempster", "c: 1"),
    ("a, b, c; shafer", ZADEH, "pcr5", "a: .486, b: .486, c: .028"),
    ("a, b, c; shafer", ZADEH, "dsmh", "a|b: .81, a|c: .09, b|c: .09, c: .01"),
    (
        "a, b, c; a & b = empty",
        DYNAMIC,
        "dsmh",
        "b&c: .26, a&c: .14, (a|b)&c: .03, c: .17, b: .08,a&c|b: .01, a: .12, b&c|a: .04, a|c: .06, a|b: .09",
    ),
    ("a, b, c; shafer", DYNAMIC, "dsmh", "a: .18, b: .13, c: .24, a|b: .11, a|c: .17, b|c: .05, total: .12"),
    ("a, b, c; a | b = empty", DYNAMIC, "dsmh", "c: 1"),
]
ROUNDED = [
    (
        "a, b, c; a & b = empty",
        ["a: .5, b: .4, c: .1", "a: .6, b: .2, c: .2"],
        "pcr5",
        "a: .51543, b: .20457, c: .02, a&c: .16, b&c: .10",
        5e-6,
    ),
    ("a, b; shafer", THREE, "pcr5", "a: .723281, b: .182460, total: .094259", 1e-6),
    ("a, b; shafer", THREE, "pcr6", "a: .743496, b: .162245, total: .094259", 1e-6),
    ("a, b; shafer", THREE, "pcr5_plus", "a: .768631, b: .201369, total: .03", 1e-6),
    ("a, b; shafer", THREE, "pcr6_plus", "a: .788847, b: .181153, total: .03", 1e-6),
]


@pytest.mark.parametrize(
    ("frame", "sources", "rule", "expected", "error"), [*((*case, 0) for case in EXACT), *ROUNDED]
)
def test_fusion(frame, sources, rule, expected, error, limits):
    model = dsmc.compile(f"frame {frame}", limits=limits)
    wanted = {str(model.proposition(focal)): mass for focal, mass in masses(expected).items()}
    for exact in (True, False):
        result = model.fuse(list(map(masses, sources)), rule, exact=exact)
        assert result.keys() == wanted.keys()
        assert max(abs(result[x] - wanted[x]) for x in wanted) <= (error if exact else error + 1e-15)


@pytest.mark.parametrize(("constraint", "size"), [("a & b = empty", 13), ("shafer", 8), ("a | b = empty", 2)])
def test_lattice_sizes(constraint, size, limits):
    assert dsmc.compile(f"frame a, b, c; {constraint}", limits=limits).lattice_size == size


def test_dsmp(limits):
    mass = dsmc.compile("frame a, b", limits=limits).mass(masses("a&b: .4, a: .2, b: .1, total: .3"))
    assert [mass.pignistic("a"), mass.pignistic("b")] == [Fraction(".85"), Fraction(".8")]
    assert [mass.dsmp("a"), mass.dsmp("b")] == approx([0.9990, 0.9988], abs=5e-5)


@pytest.fixture
def model(limits):
    return dsmc.compile("frame a, b; shafer", limits=limits)


A, B = {"a": 0.9, "total": 0.1}, {"b": 0.9, "total": 0.1}


@pytest.mark.parametrize("count", [20, 400, 2000])
def test_dempster_neither_cancels_nor_underflows(model, count):
    a, b = [model.mass(A)] * count, [model.mass(B)] * count
    for sources in (a + b, b + a):
        result = model.fuse(sources, "dempster")
        assert [result["a"], result["b"]] == approx([0.5, 0.5], abs=1e-12)
        assert result.decide() == model.fuse(sources, "smets").decide() == ["a", "b"]


def test_a_plan_does_not_underflow(model):
    plan = model.plan([["a", "total"]] * 400 + [["b", "total"]] * 400, "dempster")
    out = plan.run([[0.9, 0.1]] * 800)
    assert out.masses == approx([0.5, 0.5, 0], abs=1e-10)
    assert out.ties


def test_a_faint_survivor_is_no_total_conflict(model):
    assert dict(model.fuse([{"a": 0.99, "b": 0.01}] * 4 + [{"b": 1}], "dempster")) == {"b": 1}
    assert dict(model.fuse([{"a": 0.99, "b": 0.01}] * 400 + [{"b": 1}], "dempster")) == {"b": 1}


def test_total_conflict_names_the_rules_that_cope(model):
    with refused("total-conflict", "dsmh.*pcr6"):
        model.fuse([{"a": 1}, {"b": 1}], "dempster")


def test_pcr6_is_joint(model):
    for sources in permutations([{"a": 1}, {"a": 1}, {"b": 1}]):
        assert model.fuse(sources, "pcr6", exact=True)["a"] == Fraction(2, 3)


def test_a_missing_source_is_not_ignorance(model):
    out = model.plan([["a"], ["b"], ["total"]], "pcr6").run([[1], [1], [np.nan]])
    assert dict(zip(out.focal, out.masses, strict=True)) == {"a": 0.5, "b": 0.5, "total": 0}


@pytest.mark.parametrize(("source", "code"), [({"a": 0.9}, "mass-sum"), ({"a": np.nan, "b": 1}, "number")])
def test_bad_sources(model, source, code):
    with refused(code):
        model.mass(source)


def test_names_are_not_split_into_characters():
    model = dsmc.compile("frame t12, t21")
    assert (model.part_count, model.implies("t12 = t21")) == (3, False)
