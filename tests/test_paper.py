"""Dezert, Smarandache and Daniel, "The Generalized Pignistic Transformation" (2004)."""

from fractions import Fraction
from itertools import combinations

import pytest
import strategies
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

import dsmc

FREE = [
    *(
        "t1&t2&t3",
        "t1&t2",
        "t1&t3",
        "t2&t3",
        "(t1|t2)&t3",
        "(t1|t3)&t2",
        "(t2|t3)&t1",
        "((t1&t2)|t3)&(t1|t2)",
    ),
    *("t1", "t2", "t3", "t1&t2|t3", "t1&t3|t2", "t2&t3|t1", "t1|t2", "t1|t3", "t2|t3", "t1|t2|t3"),
]
HYBRID = ["t1&t2", "t3", "t1", "t2", "t1|t2", "t1|t3", "t2|t3", "t1|t2|t3"]
SHAFER = ["t1", "t2", "t3", "t1|t2", "t1|t3", "t2|t3", "t1|t2|t3"]

TABLES_4_TO_6 = """
    1 0 1/2 1/2 1/3 1/3 1/3 1/4
    0 1 0   0   0   1/3 1/3 1/4
    1 0 1   1/2 2/3 2/3 1/3 2/4
    1 0 1/2 1   2/3 1/3 2/3 2/4
    1 0 1   1   1   2/3 2/3 3/4
    1 1 1   1/2 2/3 1   2/3 3/4
    1 1 1/2 1   2/3 2/3 1   3/4
    1 1 1   1   1   1   1   1
"""
TABLES_7_TO_9 = """
    1 0 0 1/2 1/2 0   1/3
    0 1 0 1/2 0   1/2 1/3
    0 0 1 0   1/2 1/2 1/3
    1 1 0 1   1/2 1/2 2/3
    1 0 1 1/2 1   1/2 2/3
    0 1 1 1/2 1/2 1   2/3
    1 1 1 1   1   1   1
"""
ALPHA_6_AND_10 = """
    1 1 1/2 1 2/3 1 2/3 3/4 2/4 3/4 2/4 3/5 3/5 3/5 3/6 3/6 3/6 3/7
    1 1 1/2 1 2/3 1 2/3 3/4 2/4 1   2/4 3/5 4/5 3/5 4/6 3/6 4/6 4/7
"""


def path(name):
    return ROOT / "models" / f"{name}.dsm"


@pytest.mark.parametrize(
    ("name", "elements", "cardinalities"),
    [
        ("free", FREE, [1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 6, 6, 6, 7]),
        ("hybrid", [*HYBRID, "t1&t2|t3"], [1, 1, 2, 2, 3, 3, 3, 4, 2]),  # Table 2 omits the last
        ("shafer", SHAFER, [1, 1, 1, 2, 2, 2, 3]),
    ],
)
def test_tables_1_to_3(name, elements, cardinalities, limits):
    model = dsmc.load(path(name), limits=limits)
    expected = {str(model.proposition(x)): c for x, c in zip(elements, cardinalities, strict=True)}
    assert model.kind == name
    assert dict(model.lattice().nodes(data="cardinality")) == {"empty": 0, **expected}


@pytest.mark.parametrize(
    ("name", "rows", "columns", "table"),
    [
        ("hybrid", HYBRID, HYBRID, TABLES_4_TO_6),
        ("shafer", SHAFER, SHAFER, TABLES_7_TO_9),
        ("free", [FREE[5], FREE[9]], FREE, ALPHA_6_AND_10),
    ],
)
def test_pignistic_coefficients(name, rows, columns, table, limits, cli):
    model = dsmc.load(path(name), limits=limits)
    expected = [list(map(Fraction, line.split())) for line in table.strip().splitlines()]
    assert [[model.mass({x: 1}, exact=True).pignistic(a) for x in columns] for a in rows] == expected

    matrix = cli("lattice", path(name), "--matrix", "pignistic", "--format", "json").json["matrix"]
    down = [matrix["rows"].index(str(model.proposition(a))) for a in rows]
    across = [matrix["columns"].index(str(model.proposition(x))) for x in columns]
    assert [[Fraction(matrix["values"][row][column]) for column in across] for row in down] == expected


def test_the_rows_of_d_n_sum_to_the_cardinalities(cli):
    lines = cli("lattice", path("free"), "--matrix", "parts", "--format", "csv").out.splitlines()
    assert lines[0] == "element,<1>,<2>,<12>,<3>,<13>,<23>,<123>"
    assert "t1,1,0,1,0,1,0,1" in lines
    sums = [sum(map(int, line.split(",")[1:])) for line in lines[1:]]
    assert sums == [0, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 6, 6, 6, 7]


def test_two_hypotheses():
    a, b, both, total = (Fraction(n, 17) for n in (2, 3, 5, 7))
    free = dsmc.compile("frame t1, t2").mass({"t1": a, "t2": b, "t1 & t2": both, "total": total})
    assert free.pignistic("t1") == a + b / 2 + both + total * 2 / 3
    assert free.pignistic("t1 & t2") == a / 2 + b / 2 + both + total / 3
    shafer = dsmc.compile("frame t1, t2; shafer").mass({"t1": a + both, "t2": b, "total": total})
    assert shafer.pignistic("t1") == a + both + total / 2


@pytest.mark.parametrize(("size", "elements"), list(enumerate([2, 5, 19, 167, 7580, 7828353], 1)))
def test_sizes_of_the_free_lattices(size, elements, limits):
    assert dsmc.compile(f"frame t1..t{size}", limits=limits).lattice_size == elements


@given(strategies.evidence(), st.data())
def test_the_gpt_is_a_probability(evidence, data):
    oracle, sources = evidence
    model = dsmc.compile(repr(oracle))
    fused = model.fuse(sources)
    p = fused.pignistic
    a, b, c = (model.proposition(data.draw(strategies.propositions(oracle.frame))) for _ in range(3))
    assert (p("empty"), p("total")) == (0, 1)
    assert 0 <= fused.belief(a) <= p(a) <= fused.plausibility(a) <= 1
    assert p(a & b) <= p(a) <= p(a | b)
    assert p(a | b) == p(a) + p(b) - p(a & b)
    pairs = sum(p(x & y) for x, y in combinations((a, b, c), 2))
    assert p(a | b | c) == p(a) + p(b) + p(c) - pairs + p(a & b & c)  # Poincaré


@given(st.dictionaries(st.frozensets(st.sampled_from("abcde"), min_size=1), st.integers(1, 9), min_size=1))
def test_under_shafers_model_it_is_the_classical_transformation(counts):
    written = {" | ".join(focal): count for focal, count in counts.items()}
    mass = dsmc.compile("frame a, b, c, d, e; shafer").mass(written, normalize=True, exact=True)
    for name in "abcde":
        shares = (Fraction(count, len(focal)) for focal, count in counts.items() if name in focal)
        assert mass.pignistic(name) == Fraction(sum(shares), sum(counts.values()))
