"""Sources with mass only on disjoint classes and `total`, which are fused in time linear in the classes."""

from fractions import Fraction

import naive
import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from rowwise import check_rows

import dsmc
from dsmc.decision import matrix
from dsmc.fusion import conjunctive, proportional
from dsmc.plans import planned

RULES = ["dempster", "smets", "yager", "average", "murphy", "pcr6"]
KINDS = [
    (naive.Model("abcd", ["shafer"]), ["a", "b", "c", "d", "total"]),
    (naive.Model("abcd", ["shafer"]), ["a | c", "d", "total", "a & b"]),
    (naive.Model("abcd", ["exclusive a, b, c", "d <= a | b"]), ["a & d", "b", "c", "total"]),
]


@st.composite
def classifiers(draw):
    oracle, texts = draw(st.sampled_from(KINDS))
    focal = st.just(texts) | st.lists(st.sampled_from(texts), min_size=1, unique=True)
    return oracle, [draw(focal) for _ in range(draw(st.sampled_from([3, 2, 3, 1])))]


def by_class(patch):
    """However few the classes."""
    patch.setattr(conjunctive, "_FEW_FOCAL", 0)
    patch.setattr(proportional, "_FEW_TUPLES", 0)
    patch.setattr(proportional, "_FEW_TRACED_TUPLES", 0)
    patch.setitem(planned._MOST_TRACED, "numpy", (0, 0))
    patch.setattr(matrix, "_SPARSE", 0)


def shafer(classes):
    model = dsmc.compile(f"frame c1..c{classes}; shafer")
    return model, [*model.frame, "total"]


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=15)
@given(classifiers(), st.integers(0, 99), st.booleans())
def test_plans_agree_with_the_naive_rules(rule, evidence, seed, recursive):
    oracle, focal = evidence
    model = dsmc.compile(repr(oracle))
    with pytest.MonkeyPatch.context() as patch:
        by_class(patch)
        result = model.plan(focal, rule, recursive=recursive).focal
        check_rows(oracle, model, focal, rule, seed, recursive=recursive)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planned, "reached", lambda *_: None)
        assert result == model.plan(focal, rule, recursive=recursive).focal


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.filterwarnings("ignore::UserWarning")  # of mass on what is empty
@settings(max_examples=15)
@given(classifiers(), st.randoms(use_true_random=False))
def test_one_fusion_agrees_with_the_naive_rules(rule, limits, evidence, random):
    oracle, focal = evidence
    counts = [{text: random.randint(1, 9) for text in texts} for texts in focal]
    sources = [{text: Fraction(n, sum(each.values())) for text, n in each.items()} for each in counts]
    if expected := naive.fuse(oracle, sources, rule):
        with pytest.MonkeyPatch.context() as patch:
            by_class(patch)
            fused = dsmc.compile(repr(oracle), limits=limits).fuse(sources, rule, exact=False)
        assert {str(x): mass for x, mass in fused.items()} == pytest.approx(
            oracle.spelt(expected[0]), abs=1e-13
        )
        assert fused.conflict == pytest.approx(expected[1], abs=1e-13)


def test_a_thousand_classes_against_the_closed_form():
    model, focal = shafer(1000)
    sources = np.random.default_rng(0).dirichlet(np.ones(1001), (3, 70))
    doubt = sources[..., -1:].prod(axis=0)
    products = np.hstack([(sources[..., :-1] + sources[..., -1:]).prod(axis=0) - doubt, doubt])
    expected = products / products.sum(axis=1, keepdims=True)
    out = model.plan([focal] * 3, "dempster").run(sources)
    assert out.focal == tuple(focal)
    assert_allclose(out.masses, expected, atol=1e-15)
    assert_allclose(out.conflict, 1 - products.sum(axis=1))
    assert_allclose(out.belief, expected[:, :-1], atol=1e-15)
    assert_allclose(out.plausibility, expected[:, :-1] + expected[:, -1:], atol=1e-15)
    assert_allclose(out.pignistic, expected[:, :-1] + expected[:, -1:] / 1000, atol=1e-15)
    assert (out.decision == expected[:, :-1].argmax(axis=1)).all()
    fused = model.fuse([dict(zip(focal, each[0], strict=True)) for each in sources], "dempster")
    assert_allclose([fused[text] for text in focal[::100]], expected[0, ::100], atol=1e-15)
    table = pl.DataFrame(
        {"case": np.tile(np.arange(2), 3), **dict(zip(focal, sources[:, :2].reshape(6, -1).T, strict=True))}
    )
    assert_allclose(model.batch(table, case="case", rule="dempster")["P(c7)"], out.pignistic[:2, 6])


def test_pcr6_of_many_classes_against_its_definition_for_two_sources():
    model, focal = shafer(300)
    one, two = np.random.default_rng(0).dirichlet(np.full(301, 0.2), 2)
    x, y = one[:-1, None], two[None, :-1]
    units = x * y / (x + y) * (1 - np.eye(300))
    kept = one[:-1] * two[:-1] + one[:-1] * two[-1] + one[-1] * two[:-1]
    expected = [*(kept + one[:-1] * units.sum(axis=1) + two[:-1] * units.sum(axis=0)), one[-1] * two[-1]]
    assert_allclose(model.plan([focal] * 2, "pcr6").run([one, two]).masses, expected, rtol=1e-11)
    fused = model.fuse([dict(zip(focal, each, strict=True)) for each in (one, two)], "pcr6")
    assert_allclose([fused[text] for text in focal], expected, rtol=1e-11)


@pytest.mark.parametrize("rule", ["dempster", "smets", "yager"])
def test_tiny_masses_and_a_tiny_conflict_do_not_cancel(rule):
    model, focal = shafer(10)
    one, two = np.zeros((2, 11))
    one[[0, 1, 10]], two[[0, 1, 10]] = (0.5, 1e-30, 0.5), (0.75, 3e-30, 0.25)
    out = model.plan([focal] * 2, rule).run([one, two])
    fused = model.fuse([dict(zip(focal, each + 1e-99, strict=True)) for each in (one, two)], rule)
    for mass, conflict in ((out.masses[out.focal.index("c2")], out.conflict), (fused["c2"], fused.conflict)):
        assert_allclose([mass, conflict], [1.75e-30, 2.25e-30], rtol=1e-14)


@pytest.mark.parametrize("classes", [2, 10])
def test_hundreds_of_sources_do_not_underflow(classes):
    model, focal = shafer(classes)
    says = 0.9 * np.eye(classes + 1) + 0.1 * np.eye(classes + 1)[-1]
    out = model.plan([focal] * 801, "dempster").run([says[0]] * 400 + [says[1]] * 401)
    assert_allclose(out.masses[:2], [1 / 11, 10 / 11], rtol=1e-12)
