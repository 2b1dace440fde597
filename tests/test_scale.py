"""Models whose parts cannot be listed, and inputs past the limits."""

import math
import pickle
from collections import Counter
from fractions import Fraction
from itertools import combinations, product
from random import Random

import pytest
from pytest import approx  # noqa: PT013
from support import codes, refused

import dsmc
from dsmc.api.holder import core


def shuffled_frame(size):
    return f"frame {', '.join(f'c{n}' for n in Random(0).sample(range(size), size))}\n"


def fibonacci(number):
    this, following = 0, 1
    for _ in range(number):
        this, following = following, this + following
    return this


def test_a_shuffled_chain():
    model = dsmc.compile(shuffled_frame(1000) + "\n".join(f"c{n} & c{n + 1} = empty" for n in range(999)))
    assert model.part_count == fibonacci(1002) - 1
    assert model.cardinality("c10") == fibonacci(11) * fibonacci(990)
    assert len(model.closure.empty) == 999
    fused = model.fuse([{"c0": 0.5, "total": 0.5}, {"c1": 0.5, "c2": 0.5}], exact=True)
    assert (fused.conflict, fused["c0 | c1"], fused["c0 & c2"]) == (0.25, 0.25, 0.25)
    assert dict(pickle.loads(pickle.dumps(fused))) == dict(fused)


def test_a_taxonomy():
    lines = [f"c{n} <= c{(n - 1) // 3}" for n in range(1, 2002)] + [
        f"exclusive c{n}..c{n + 2}" for n in range(1, 2002, 3)
    ]
    model = dsmc.compile(shuffled_frame(2002) + "\n".join(lines))
    assert (model.part_count, codes(model), model.closure.truncated) == (2002, [], True)
    assert model.fuse([{"c1": 0.9, "total": 0.1}, {"c1999": 0.5, "total": 0.5}], "pcr6").decide() == ["c1999"]


def test_ratios_of_counts_do_not_overflow():
    model = dsmc.compile("frame c1..c1500")
    assert model.part_count == 2**1500 - 1
    mass = model.mass({"c1 | c2": 1.0})
    assert (mass.pignistic("c1"), mass.dsmp("c1"), mass.decide()) == (
        approx(2 / 3),
        approx(2 / 3),
        ["c1", "c2"],
    )
    assert mass.pignistic_entropy() == mass.nonspecificity() == approx(1498 + math.log2(3))


def test_shafers_model_of_many():
    assert dsmc.compile("frame c1..c300; shafer").lattice_size == 2**300
    model = dsmc.compile("frame c1..c1000; shafer")
    assert (model.kind, model.mass({"total": Fraction(1)}).pignistic("c7")) == ("shafer", Fraction(1, 1000))


def test_a_classifier_on_more_classes_than_bitmasks_hold():
    size = 4200
    model = dsmc.compile(f"frame c1..c{size}; shafer")
    weights = {f"c{n}": n for n in range(1, size + 1)}
    whole = 2 * sum(weights.values())
    mass = model.mass({**weights, "total": whole // 2}, normalize=True)
    chances = [n / whole + 0.5 / size for n in weights.values()]
    assert (model.kind, mass.decide(), mass.decide("dsmp")) == ("shafer", [f"c{size}"], [f"c{size}"])
    assert list(mass) == [*weights, "total"]
    assert mass.dsmp("c7", epsilon=0) == approx(14 / whole)
    assert mass.pignistic_entropy() == approx(-sum(p * math.log2(p) for p in chances))
    square = sum((n / whole) ** 2 for n in weights.values()) + 1 / 4 - 1 / (2 * size)
    assert mass.distance({"total": 1}) == approx(math.sqrt(square / 2))


def test_only_a_sparse_model_may_be_very_deep(monkeypatch):
    monkeypatch.setattr("dsmc.logic.parts._MOST_LEVELS", 100)
    assert dsmc.compile("frame c1..c101; exclusive c1..c101").part_count == 101
    with refused("limit", "at most 100 hypotheses"):
        dsmc.compile("frame c1..c101").cardinality("c1")


@pytest.mark.parametrize("size", [14, 22], ids=["counted", "sorted"])
@pytest.mark.parametrize("rule", ["dempster", "smets"])
def test_a_large_result_is_read_from_arrays(size, rule):
    random, names = Random(0), [f"c{n}" for n in range(size)]
    sources = [
        {
            frozenset(random.sample(names, random.randint(size // 2, size))): random.random()
            for _ in range(200)
        }
        | {frozenset([name]): 1.0}
        for name in names[:2]
    ]
    products = Counter()
    for (x, m), (y, n) in product(*(source.items() for source in sources)):
        products[x & y] += m * n
    everything, conflict = products.total(), products.pop(frozenset())
    whole = products.total() if rule == "dempster" else everything

    model = dsmc.compile(f"frame {', '.join(names)}; shafer")
    fused = model.fuse(
        [model.mass({"|".join(x): m for x, m in s.items()}, normalize=True) for s in sources], rule
    )
    read = core(fused).readings.of_hypotheses
    assert (fused.conflict, len(fused)) == (approx(conflict / everything), len(products) + (rule == "smets"))
    assert read("belief") == approx([products[frozenset([name])] / whole for name in names])
    inside = [[(m, len(x)) for x, m in products.items() if name in x] for name in names]
    assert read("plausibility") == approx([sum(m for m, _ in each) / whole for each in inside])
    assert read("pignistic") == approx([sum(m / c for m, c in each) / products.total() for each in inside])
    again = pickle.loads(pickle.dumps(fused))
    assert again == fused
    assert model.fuse([fused.discount(1), {"total": 1}], rule)["c0"] == approx(
        products[frozenset(["c0"])] / whole
    )


def test_counts_with_more_digits_than_python_prints(cli):
    assert "about 2.818e4515" in cli("compile", "-", "-o", "m.json", stdin="frame c1..c15000").out
    assert dsmc.load("m.json").frame[-1] == "c15000"


def test_deep_nesting_and_doubling_names():
    assert dsmc.compile(f"frame a, b\n{'(' * 5000}a{' & b)' * 5000} = empty").kind == "shafer"
    lets = "".join(f"let x{n + 1} = x{n} & b | x{n} & c\n" for n in range(60))
    model = dsmc.compile(f"frame a, b, c; let x0 = a\n{lets}")
    assert str(pickle.loads(pickle.dumps(model.proposition("x60")))) == "a & b | a & c"


def pigeons(count):
    cells = [[f"p{pigeon}h{hole}" for hole in range(count - 1)] for pigeon in range(count)]
    lines = [f"frame {', '.join(map(', '.join, cells))}", *(f"total <= {' | '.join(row)}" for row in cells)]
    return "\n".join(lines + [f"exclusive {', '.join(hole)}" for hole in zip(*cells, strict=True)])


PAIRS = Random(0).sample(list(combinations(range(400), 2)), 1200)
EXCLUSIONS = "frame c0..c399\n" + "\n".join(f"c{one} & c{two} = empty" for one, two in PAIRS)
DOUBLING = "frame c0..c49\n" + "\n".join(f"source s{n} {{ c{n}: 0.5, total: rest }}" for n in range(50))


@pytest.mark.parametrize(
    ("command", "text", "limit", "value"),
    [
        ("check", "frame c1..c1000000000", "hypotheses", 100_000),
        ("check", "frame a, b", "characters", 5),
        ("check", pigeons(14), "conflicts", 2000),
        ("compile", EXCLUSIONS, "nodes", 50_000),
        ("lattice", "frame c1..c9", "counting", 5000),
        ("lattice", "frame c1..c6", "elements", 100_000),
        ("fuse", DOUBLING, "focal", 1000),
        ("fuse", DOUBLING, "products", 1000),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_refusal_names_its_limit(command, text, limit, value, cli):
    run = cli(command, "-", "--limit", f"{limit}={value}", "--format", "json", stdin=text)
    found = run.json["diagnostics"][0]
    assert (run.status, found["code"]) == (1, "limit")
    assert f"--limit {limit}=" in found["help"]


def linked_variables(count):
    lines = [f"variable x1..x{count} {{ a, b, c }}"]
    for n in range(1, count):
        rules = ", ".join(f"x{n}.{value} => x{n + 1}.{value}: 0.3" for value in "abc")
        lines.append(f"source link{n} {{ {rules}, total: rest }}")
    return "\n".join(lines)


def test_work_on_large_regions_counts_for_what_it_costs():
    def fused(variables, products):
        model = dsmc.compile(linked_variables(variables), limits={"products": products})
        return model.fuse(list(model.sources)[:5], "dempster")

    with refused("limit", "this fusion needs"):
        fused(400, 3000)  # it takes 1,360 products
    result = fused(9, 200_000)
    assert (len(result), result.plausibility("x1.a")) == (4**5, approx(1))
    with refused("limit", "reading the result"):
        core(result).readings.of_hypotheses("belief")
    with refused("limit", "spelling the focal elements"):
        dict(result)


def test_products_of_small_diagrams_count_as_one_each():
    sources = [{f"c{n}": 0.5, "total": 0.5} for n in range(10)]
    assert len(dsmc.compile("frame c0..c19", limits={"products": 2 * 2**10}).fuse(sources)) == 2**10


@pytest.mark.parametrize("more", ["", "c3 <= c7", "c3 <= c7 | c9"])
def test_a_result_on_large_diagrams_is_spelt_within_a_share_of_the_limit(more):
    # Three such sources of 15 focal elements must be spelt within the default limit; these are a 100th.
    text = "frame c0..c199\n" + "".join(f"c{n} & c{n + 1} = empty\n" for n in range(199)) + more
    model = dsmc.compile(text, limits={"products": 300_000})
    pairs = [[(f"c{start + 4 * n}", f"c{start + 4 * n + 2}") for n in range(3)] for start in (20, 90, 160)]
    fused = model.fuse([{" | ".join(pair): Fraction(1, 3) for pair in source} for source in pairs])
    assert set(fused) == {" | ".join(map(" & ".join, product(*picked))) for picked in product(*pairs)}


@pytest.mark.parametrize("rule", ["dsmh", "disjunctive"])
def test_the_unions_of_two_large_classifiers_are_refused_at_once(rule):
    model = dsmc.compile("frame c1..c1100; shafer")
    with refused("limit", "products"):
        model.fuse([model.mass(dict.fromkeys(model.frame, 1), normalize=True)] * 2, rule)


def test_checks_need_no_parts():
    assert dsmc.compile(EXCLUSIONS, limits={"nodes": 10}).implies("c{} & c{} = empty".format(*PAIRS[0]))
    with refused("inconsistent"):
        dsmc.compile(pigeons(5))


def test_readings_work_where_the_text_is_too_long(cli):
    text = "frame c0..c59\n" + "\n".join(f"source s{n} {{ c{n} | c{n + 30}: 1 }}" for n in range(30))
    answer = cli("fuse", "-", "--limit", "terms=50", "--format", "json", stdin=text).json
    assert (answer["ok"], answer["diagnostics"][0]["code"], answer["results"][0]["masses"]) == (
        True,
        "limit",
        None,
    )
    assert answer["results"][0]["pignistic"]["c0"] == approx(2 / 3)


def test_a_part_in_many_hypotheses_is_spelt_with_few_nodes():
    model = dsmc.compile("variable x1..x300 { a, b, c }", limits={"nodes": 100_000})
    assert str(model.proposition("not x150.a & x7.b")) == "x7.b & x150.b | x7.b & x150.c"


def test_fractions_that_grow_without_end_are_refused():
    random, model = Random(0), dsmc.compile("frame a, b, c; shafer", limits={"products": 1_000_000})
    sources = [model.mass({x: random.randrange(10**6) for x in "abc"}, normalize=True) for _ in range(7)]
    assert sum(model.fuse(sources, "pcr5").values()) == approx(1)
    with refused("limit", "leave out `--exact`"):
        model.fuse(sources, "pcr6", exact=True)


def test_a_rule_that_enumerates_names_one_that_scales():
    model = dsmc.compile("frame a, b, c; shafer", limits={"focal": 1000})
    assert model.fuse([{"a": 0.5, "b": 0.5}] * 200, "pcr5")["a"] == approx(0.5)  # equal states are merged
    with refused("limit", "use `pcr6`"):
        model.fuse([{"a": n / 64, "b": 1 - n / 64} for n in range(1, 30)], "pcr5")
