"""One conformance suite for bitmasks, runs and decision diagrams, against listing every part."""

import pickle
from fractions import Fraction

import naive
import pytest
import strategies
from hypothesis import given
from hypothesis import strategies as st
from support import refused

import dsmc
from dsmc.api.holder import core
from dsmc.logic.bdd import Diagrams
from dsmc.logic.bitmask import Bitmasks
from dsmc.logic.runs import Runs, Sparse

# Past the limit on parts, up to four for each hypothesis are held as runs; a limit of 0 lists none.
LIMITS = {Bitmasks: {}, Sparse: {"parts": 1}, Diagrams: {"parts": 0}}


@pytest.fixture(params=LIMITS.values(), ids=[kind.__name__ for kind in LIMITS], scope="session")
def limits(request):
    return request.param


def test_the_suite_reaches_each(limits):
    assert LIMITS[type(dsmc.compile("frame a, b, c, d", limits=limits)._space.algebra)] == limits


@given(*[st.frozensets(st.integers(0, 12))] * 2)
def test_runs_are_sets(one, two):
    def runs(parts):
        return Runs(edge for edge in range(14) if (edge in parts) != (edge - 1 in parts))

    a, b = runs(one), runs(two)
    assert (a & b, a | b, a ^ b) == (runs(one & two), runs(one | two), runs(one ^ two))
    assert (a.bit_count(), bool(a), list(a.among(range(13)))) == (len(one), bool(one), sorted(one))


@given(strategies.models(largest=6, most_constraints=5))
def test_parts_and_closure(limits, oracle):
    model = dsmc.compile(repr(oracle), limits=limits)
    assert model.part_count == len(oracle.total)
    assert set(map(frozenset, model.parts)) == oracle.total
    assert set(map(frozenset, model.closure.empty)) == oracle.impossible()
    assert set(model.closure.inclusions) == oracle.inclusions()
    assert not model.closure.truncated
    assert [oracle.frame[index] for index in model._space.most_specific] == oracle.most_specific()
    kinds = {
        frozenset(frozenset([name]) for name in oracle.frame): "shafer",
        naive.Model(oracle.frame).total: "free",
    }
    assert model.kind == kinds.get(oracle.total, "hybrid")


@given(strategies.models(largest=6), st.data())
def test_regions(limits, oracle, data):
    model = dsmc.compile(repr(oracle), limits=limits)
    one, two = (data.draw(strategies.propositions(oracle.frame)) for _ in range(2))
    (a, b), (x, y) = map(model.proposition, (one, two)), map(oracle.element, (one, two))
    assert (a <= b, a < b, a == b, a >= b, bool(a)) == (x <= y, x < y, x == y, x >= y, bool(x))
    space = model._space
    for ours, theirs in ((a, x), (a & b, x & y), (a | b, x | y)):
        assert (ours.cardinality, str(ours)) == (len(theirs), oracle.spell(theirs))
        assert model.proposition(str(ours)) == ours == pickle.loads(pickle.dumps(ours))
        assert space.algebra.profile(ours._region) == [len(theirs & oracle.element(n)) for n in oracle.frame]
        inside = [part for part in space.parts if space.algebra.single(part) & ours._region]
        assert {frozenset(space.names(part)) for part in inside} == theirs


@given(strategies.models())
def test_lattice(limits, oracle):
    model = dsmc.compile(repr(oracle), limits=limits)
    names = {element: oracle.spell(element) for element in oracle.lattice()}
    graph = model.lattice()
    assert model.lattice_size == len(names)
    assert dict(graph.nodes(data="cardinality")) == {name: len(x) for x, name in names.items()}
    assert set(graph.edges) == {
        (names[x], names[y]) for x in names for y in names if x < y and len(y - x) == 1
    }


@given(
    strategies.evidence(most=3),
    st.sampled_from(["dsmh", "smets", "pcr6"]),
    st.sampled_from([0, Fraction(1, 7)]),
)
def test_fusions_and_their_readings(limits, evidence, rule, epsilon):
    oracle, sources = evidence
    masses, _ = naive.fuse(oracle, sources, rule)
    fused = dsmc.compile(repr(oracle), limits=limits).fuse(sources, rule)
    assert dict(fused) == oracle.spelt(masses)
    if not any(masses):
        return
    readings, elements = core(fused).readings, list(map(oracle.element, oracle.frame))
    for by in ("belief", "pignistic", "plausibility"):
        assert readings.of_hypotheses(by) == [getattr(naive, by)(masses, each) for each in elements]
    try:
        expected = [naive.dsmp(masses, each, epsilon) for each in elements]
    except ZeroDivisionError:
        with refused("argument", "no single part of `.*` has a mass"):
            readings.of_hypotheses("dsmp", epsilon)
    else:
        assert readings.of_hypotheses("dsmp", epsilon) == expected


def test_a_long_closure_is_cut_short_and_says_so(limits):
    closure = dsmc.compile("frame c1..c9; shafer", limits={**limits, "closure": 5}).closure
    assert closure.truncated
    assert [len(names) for names in closure.empty] == [2] * 5
