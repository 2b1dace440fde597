"""Results that are fed back, and what Python programs pass."""

import gc
import pickle
import weakref
from fractions import Fraction

import pytest
from pytest import approx  # noqa: PT013
from support import refused

import dsmc

CELL = dsmc.compile("frame occ, free; shafer")
OCC, FREE = CELL.mass({"occ": 0.9, "total": 0.1}), CELL.mass({"free": 0.9, "total": 0.1})


def fed_back(sources, rule="dempster", between=lambda result: result):
    result = sources[0]
    for source in sources[1:]:
        result = CELL.fuse([between(result), source], rule)
    return result


@pytest.mark.parametrize("rule", ["dempster", "smets"])
@pytest.mark.parametrize("count", [400, 1500])
def test_a_mass_below_any_float_comes_back(rule, count):
    """After n of one and n + 1 of the other, the odds are (10^n - 1) : (10^(n+1) - 1)."""
    assert fed_back([OCC] * count + [FREE] * (count + 1), rule).pignistic("free") == approx(
        10 / 11, abs=1e-12
    )


@pytest.mark.parametrize(
    "between",
    [
        lambda result: pickle.loads(pickle.dumps(result)),
        lambda result: result.discount(1),
        lambda result: CELL.fuse([result], "yager"),
    ],
    ids=["pickled", "discounted", "another rule"],
)
def test_whatever_is_done_in_between(between):
    assert fed_back([OCC] * 400 + [FREE] * 401, between=between)["free"] == approx(10 / 11, abs=1e-12)


def test_joint_fusions_that_are_fused_again():
    one, other = CELL.fuse([OCC] * 400, "dempster"), CELL.fuse([FREE] * 401, "dempster")
    for model, exact in ((CELL, False), (CELL, True), (dsmc.compile("frame free, occ; shafer"), False)):
        assert model.fuse([one, other], "dempster", exact=exact)["free"] == approx(10 / 11, abs=1e-12)
    assert one.condition("free")["free"] == 1


def test_a_loss_that_cannot_be_avoided_is_told(recwarn):
    CELL.fuse([CELL.fuse([{"occ": 0.999, "free": 0.001}] * 400, "pcr6"), FREE], "dempster")
    assert not recwarn
    with pytest.warns(UserWarning, match="underflow"):
        CELL.fuse([CELL.fuse([OCC] * 400, "pcr6"), FREE], "dempster")


def test_a_result_does_not_grow_with_its_past():
    short, long = (fed_back([OCC, FREE] * count, "pcr6") for count in (200, 1000))
    assert len(pickle.dumps(long)) < 1.1 * len(pickle.dumps(short))
    assert [each.source for each in long.explain().without] == ["source 1", "source 2"]


def test_a_dropped_model_needs_no_collection(limits):
    gc.disable()
    try:
        model = dsmc.compile("frame a, b; shafer; source s { a: 0.5, total: rest }", limits=limits)
        for rule in ("dsmc", "dempster"):
            dict(model.fuse([model.fuse(rule=rule), model.sources["s"]]).discount(0.5))
        space = weakref.ref(model._space)
        del model
        assert space() is None
    finally:
        gc.enable()


def test_sets_and_tuples_of_names_are_unions():
    model = dsmc.compile('frame a, b, "a|b"; shafer')
    mass = model.mass({frozenset("ab"): 0.5, ("a|b",): 0.25, ("a", "b", "a|b"): 0.25})
    assert dict(mass) == {'"a|b"': 0.25, "a | b": 0.5, "total": 0.25}
    assert (mass[{"b", "a"}], mass.belief(set()), mass.decide(among=[{"a", "b"}, {"a"}])) == (
        0.5,
        0,
        ["a | b"],
    )
    assert model.plan([[("b", "a"), "total"]]).inputs == (("a | b", "total"),)
    with refused("unknown-name"):
        mass[("a", "z")]


def test_dsmp_takes_an_epsilon_of_zero_where_it_is_defined(cli):
    assert CELL.mass({"occ": "1/2", "free": "1/4", "total": "1/4"}, exact=True).dsmp("occ", 0) == Fraction(
        2, 3
    )
    command, text = ["fuse", "-", "--epsilon", "0", "--format", "json"], "frame a, b; source s { total: 1 }"
    run = cli(*command, stdin=text)
    assert (run.status, run.json["results"][0]["dsmp"], len(run.json["diagnostics"])) == (0, None, 1)
    assert cli(*command, "--by", "dsmp", stdin=text).status == 1
