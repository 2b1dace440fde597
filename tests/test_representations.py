"""One conformance suite for bitmasks and decision diagrams, against listing every part."""

import pickle

import naive
import strategies
from hypothesis import given
from hypothesis import strategies as st

import dsmc
from dsmc.logic.bdd import Diagrams


def test_the_suite_reaches_both(limits):
    assert isinstance(dsmc.compile("frame a, b", limits=limits)._space.algebra, Diagrams) == bool(limits)


@given(strategies.models(largest=6, most_constraints=5))
def test_parts_and_closure(limits, oracle):
    model = dsmc.compile(repr(oracle), limits=limits)
    assert model.part_count == len(oracle.total)
    assert set(map(frozenset, model.parts)) == oracle.total
    assert set(map(frozenset, model.closure.empty)) == oracle.impossible()
    assert set(model.closure.inclusions) == oracle.inclusions()
    assert not model.closure.truncated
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


def test_a_long_closure_is_cut_short_and_says_so(limits):
    closure = dsmc.compile("frame c1..c9; shafer", limits={**limits, "closure": 5}).closure
    assert closure.truncated
    assert [len(names) for names in closure.empty] == [2] * 5
