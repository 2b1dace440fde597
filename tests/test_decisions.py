import math
from fractions import Fraction
from itertools import permutations, product

import naive
import numpy as np
import pytest
import strategies
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from support import RULES, refused

import dsmc

CRITERIA = ["pignistic", "belief", "plausibility", "dsmp"]


@given(strategies.evidence(most=2), st.sampled_from(["dsmh", "smets"]), st.data())
def test_readings_and_decisions(limits, evidence, rule, data):
    oracle, sources = evidence
    masses, _ = naive.fuse(oracle, sources, rule)
    model = dsmc.compile(repr(oracle), limits=limits)
    exact, floats = model.fuse(sources, rule), model.fuse(sources, rule, exact=False)
    among = data.draw(st.lists(strategies.propositions(oracle.frame), min_size=1, max_size=3, unique=True))
    for by in CRITERIA:
        scores = {text: getattr(naive, by)(masses, oracle.element(text)) for text in [*oracle.frame, *among]}
        assert {text: getattr(exact, by)(text) for text in scores} == scores
        for given_among, candidates in ((None, oracle.most_specific()), (among, among)):
            best = [x for x in candidates if any(masses) and scores[x] == max(map(scores.get, candidates))]
            assert exact.decide(by, given_among) == floats.decide(by, given_among) == best


@given(strategies.evidence(most=2), st.data())
def test_acts(limits, evidence, data):
    oracle, sources = evidence
    texts = st.lists(strategies.propositions(oracle.frame), max_size=3)
    acts = {name: [(x, data.draw(st.integers(-9, 9))) for x in [*data.draw(texts), "total"]] for name in "xy"}
    written = [f"act {name} {{ {', '.join(f'{x}: {u}' for x, u in act)} }}" for name, act in acts.items()]
    choice = dsmc.compile("\n".join([repr(oracle), *written]), limits=limits).fuse(sources).choose()

    masses, expected = naive.fuse(oracle, sources, "dsmh")[0], {}
    for name, act in acts.items():
        worth = {part: next(u for x, u in act if naive.holds(x, part)) for part in oracle.total}
        mean = sum(naive.pignistic(masses, frozenset([part])) * u for part, u in worth.items())
        bounds = (sum(m * pick(map(worth.get, focal)) for focal, m in masses.items()) for pick in (min, max))
        expected[name] = (mean, *bounds)
    x, y = expected.values()
    assert choice.acts == expected
    assert choice.best == [name for name, row in expected.items() if row[0] == max(x[0], y[0])]
    assert choice.settled == (x[1] > y[2] or y[1] > x[2])


@given(strategies.evidence(fewest=2, most=2))
def test_measures(limits, evidence):
    oracle, sources = evidence
    model = dsmc.compile(repr(oracle), limits=limits)
    one, two = (naive.fuse(oracle, [source], "dsmh")[0] for source in sources)
    ours, other = (model.fuse([source]) for source in sources)
    chances = [naive.pignistic(one, frozenset([part])) for part in oracle.total]
    gap = {x: one.get(x, 0) - two.get(x, 0) for x in {*one, *two}}
    square = sum(gap[x] * gap[y] * Fraction(len(x & y), len(x | y)) for x, y in product(gap, repeat=2)) / 2
    assert ours.distance(other) == approx(math.sqrt(square))
    assert ours.nonspecificity() == approx(sum(m * math.log2(len(x)) for x, m in one.items()))
    assert ours.deng_entropy() == approx(-sum(m * math.log2(m / (2 ** len(x) - 1)) for x, m in one.items()))
    assert ours.pignistic_entropy() == approx(-sum(p * math.log2(p) for p in chances if p))


@given(strategies.evidence(fewest=2, most=3), st.sampled_from(RULES))
def test_an_explanation_accounts_for_every_mass(limits, evidence, rule):
    oracle, sources = evidence
    if (expected := naive.fuse(oracle, sources, rule)) is None:
        return
    why = dsmc.compile(repr(oracle), limits=limits).fuse(sources, rule).explain()
    home = naive.Model(oracle.frame) if rule == "dsmc" else oracle
    assert {text: sum(origin.values()) for text, origin in why.origins.items()} == home.spelt(expected[0])
    assert why.pairs[0].conflict == naive.fuse(home, sources[:2], "smets")[1]
    if rule not in ("dsmc", "disjunctive", "average", "murphy") and expected[1]:
        plain = [naive.summed(oracle, source) for source in sources]
        clashes = [
            chosen for chosen in product(*plain) if not oracle.element(" & ".join(f"({x})" for x in chosen))
        ]
        assert why.products[0].mass >= max(math.prod(map(dict.get, plain, chosen)) for chosen in clashes)
        assert sum(each.mass for each in why.products) <= expected[1]


def test_explaining_the_hybrid_rule():
    model = dsmc.compile(
        """frame a, b, c; shafer; c = empty
        source s { a: 0.1, b: 0.4, c: 0.2, a | b: 0.3 }
        source t { a: 0.5, b: 0.1, c: 0.3, a | b: 0.1 }"""
    )
    why = model.fuse(exact=True).explain()
    assert why.origins["total"] == {"S1": Fraction(".03"), "S2": Fraction(".06"), "S3": Fraction(".32")}
    assert why.products[0] == (("b", "a"), Fraction(".2"), {"total": Fraction(".2")})
    assert [each[:3] for each in why.without] == [("s", ["a"], False), ("t", ["b"], True)]
    assert "Leaving out one source" in str(why)


@pytest.mark.parametrize("arguments", [{"by": "luck"}, {"by": "dsmp", "epsilon": -1}])
def test_wrong_criteria(arguments):
    with refused("argument"):
        dsmc.compile("frame a").mass({"a": 1}).decide(**arguments)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(strategies.evidence(most=3), st.sampled_from(["dsmh", "pcr6", "yager", "average"]))
def test_shares_are_the_mean_gain_over_all_orders(evidence, rule):
    oracle, sources = evidence
    result = dsmc.compile(repr(oracle)).fuse(sources, rule)
    assume(result.decide())
    winner, orders = oracle.element(result.decide()[0]), list(permutations(range(len(sources))))

    def probability(chosen):
        masses, _ = naive.fuse(oracle, [sources[each] for each in chosen] or [{"total": Fraction(1)}], rule)
        return naive.pignistic(masses, winner) or 0

    gains = dict.fromkeys(range(len(sources)), 0)
    for order in orders:
        for turn, source in enumerate(order):
            gains[source] += Fraction(probability(order[: turn + 1]) - probability(order[:turn]), len(orders))
    assert result.explain().shares == {f"source {number + 1}": gain for number, gain in gains.items()}


def test_shares_are_left_out_past_their_limit_and_acts_are_judged_without_each_source(cli):
    acts = "frame a, b; shafer; act go { a: 1, b: -4 }; act stay { total: 0 }\n"
    text = acts + "source s { a: 0.5, total: rest }; source t { a: 0.5, total: rest }"
    why = cli("fuse", "-", "--explain", "--format", "json", stdin=text).json["results"][0]["explanation"]
    assert why["shares"] == {"s": 0.1875, "t": 0.1875}
    assert [(x["changed"], x["best_acts"], x["act_changed"]) for x in why["without"]] == [
        (False, ["stay"], True)
    ] * 2
    assert "Left out: the shares" in cli("fuse", "-", "--explain", "--limit", "shapley=1", stdin=text).out


@given(strategies.evidence(most=2))
def test_commonality_and_strife(evidence):
    oracle, sources = evidence
    result, (masses, _) = (
        dsmc.compile(repr(oracle)).fuse(sources, "smets"),
        naive.fuse(oracle, sources, "smets"),
    )
    for element in oracle.lattice():
        assert result.commonality(oracle.spell(element)) == sum(m for x, m in masses.items() if x >= element)
    support = {x: sum(m * len(x & y) / len(x) for y, m in masses.items()) for x in masses if x}
    assert result.strife() == approx(-sum(masses[x] * math.log2(each) for x, each in support.items()))


def test_vectors_are_in_binary_order(limits):
    model = dsmc.compile("frame a, b, c; shafer", limits=limits)
    vector = [0, 0.1, 0, 0.2, 0.3, 0, 0, 0.4]
    for given_as in (vector, np.array(vector), np.array(vector)[:, None]):
        assert dict(model.mass(given_as)) == {"a": 0.1, "c": 0.3, "a | b": 0.2, "total": 0.4}
    assert model.mass(vector).to_vector().tolist() == vector
    assert model.mass(model.mass({"b": Fraction(1)}).to_vector()).exact
    with refused("shape", "has 8 masses"):
        model.mass(vector[1:])
    with refused("argument", "do not overlap"):
        dsmc.compile("frame a, b").mass([0, 1, 0, 0])
    with refused("limit"):
        dsmc.compile("frame c1..c25; shafer").mass({"c1": 1}).to_vector()


def test_many_classes_have_acts_and_an_explanation():
    """Two uniform sources on n classes agree in n of their n² products."""
    acts = "".join(f"act on{n} {{ c{n}: {n}, total: -1 }}\n" for n in range(1, 301))
    model = dsmc.compile(f"frame c1..c300; shafer\n{acts}", limits={"products": 600_000})
    uniform = dict.fromkeys(model.frame, 1 / 300)
    result = model.fuse([uniform] * 3, "dempster")
    assert result.choose().best == ["on300"]
    assert result.choose().acts["on300"] == approx((1 / 300,) * 3)
    why = result.explain()
    assert [pair.conflict for pair in why.pairs] == approx([1 - 1 / 300] * 3)
    assert [product.mass for product in why.products] == approx([300**-3] * 5)
