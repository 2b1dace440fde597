import pickle
from fractions import Fraction

import dask.array as da
import naive
import numpy as np
import pytest
import strategies
import xarray
from distributed import Client, LocalCluster
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from support import RULES, refused

import dsmc
from dsmc.fusion import proportional

MODEL = dsmc.compile("frame a, b, c; a & c = empty")
FOCAL = [["a", "b | c", "total"], ["c", "total"]]


def arrays(*shape):
    random = np.random.default_rng(0)
    return [random.dirichlet(np.ones(len(focal)), shape) for focal in FOCAL]


def check_rows(oracle, model, focal, rule, seed, **options):
    """Rows with zeros, missing sources and reliabilities, against enumeration and against `fuse`."""
    random, rows = np.random.default_rng(seed), 5
    counts = [random.integers(0, 4, (rows, len(each))) * (random.random((rows, 1)) < 0.8) for each in focal]
    trusts = [random.integers(0, 5, rows) / 4 if random.random() < 0.3 else None for _ in focal]
    with np.errstate(invalid="ignore"):
        given = [each / each.sum(axis=1, keepdims=True) for each in counts]
    out = model.plan(focal, rule, **options).run(given, reliability=trusts, errors="nan")
    home = naive.Model(oracle.frame) if rule == "dsmc" else oracle
    for row in range(rows):
        sources = []
        for texts, count, trust in zip(focal, counts, trusts, strict=True):
            r, whole = Fraction(1 if trust is None else trust[row]), int(count[row].sum())
            source = {x: r * int(n) / whole for x, n in zip(texts, count[row], strict=True) if n}
            total = next(
                (x for x in texts if naive.Model(oracle.frame).element(x) == naive.Model(oracle.frame).total),
                "total",
            )
            sources += [source | {total: source.get(total, 0) + 1 - r}] * bool(whole)
        sources = sources or [{"total": Fraction(1)}]
        if (expected := naive.fuse(oracle, sources, rule)) is None:
            assert np.isnan(out.masses[row]).all()
            assert out.decision[row] == -1
            continue
        masses, fused = home.spelt(expected[0]), model.fuse(sources, rule, exact=True)
        assert masses.keys() <= set(out.focal)
        assert_allclose(out.masses[row], [float(masses.get(x, 0)) for x in out.focal], atol=1e-12)
        assert out.conflict is None if expected[1] is None else abs(out.conflict[row] - expected[1]) < 1e-12
        for reading in ("pignistic", "belief", "plausibility"):
            values = np.array([getattr(fused, reading)(name) for name in model.frame], float)
            assert_allclose(getattr(out, reading)[row], values, atol=1e-12)
        best = [model.frame.index(name) for name in fused.decide()]
        assert np.flatnonzero(out.best[row]).tolist() == best
        assert (out.decision[row], out.ties[row]) == ([*best, -1][0], len(best) > 1)


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=20)
@given(
    strategies.evidence(most=3),
    st.integers(0, 99),
    st.sampled_from([{}, {"parts": 0}]),
    st.sampled_from(["numpy", "numba"]),
)
def test_plans_agree_row_by_row(rule, evidence, seed, limits, kernel):
    oracle, sources = evidence
    check_rows(
        oracle, dsmc.compile(repr(oracle), limits=limits), list(map(list, sources)), rule, seed, kernel=kernel
    )


@settings(max_examples=30)
@given(strategies.evidence(fewest=3), st.integers(0, 99), st.sampled_from(["numpy", "numba"]))
def test_the_integral_in_a_plan(evidence, seed, kernel):
    oracle, sources = evidence
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(proportional, "_FEW_TRACED_TUPLES", 0)
        check_rows(oracle, dsmc.compile(repr(oracle)), list(map(list, sources)), "pcr6", seed, kernel=kernel)


@pytest.mark.parametrize("kernel", ["numpy", "numba"])
def test_blocks_and_threads_against_a_closed_form(kernel):
    one, two = arrays(70_001)
    two[40_000] = np.nan
    out = MODEL.plan(FOCAL, "smets", kernel=kernel).run([one, two], threads=3)
    assert_allclose(out.conflict, np.nan_to_num(one[:, 0] * two[:, 0]), atol=1e-15)
    assert_allclose(
        out.masses[:, out.focal.index("a")], one[:, 0] * np.nan_to_num(two[:, 1], nan=1), atol=1e-15
    )


def test_shapes_broadcast_and_float32_stays():
    one, two = (each.astype(np.float32) for each in arrays(4))
    out = MODEL.plan(FOCAL, "smets").run([one[:, None], two], reliability=[None, np.ones((2, 1, 1))])
    assert (out.masses.shape, out.pignistic.shape, out.decision.shape) == (
        (2, 4, 4, len(out.focal)),
        (2, 4, 4, 3),
        (2, 4, 4),
    )
    assert out.masses.dtype == out.pignistic.dtype == out.conflict.dtype == np.float32
    assert_allclose(out.conflict[1], np.outer(one[:, 0], two[:, 0]), rtol=1e-5)
    assert MODEL.plan(FOCAL).run(arrays(0)).decision.shape == (0,)


def test_focal_elements_go_by_cardinality_then_frame_order():
    assert MODEL.plan(FOCAL, "smets").focal == ("empty", "a", "c", "b | c", "total")


@pytest.mark.parametrize("rule", ["dsmh", "dempster", "pcr6"])
def test_a_recursive_plan_takes_its_own_output(rule):
    plan = MODEL.plan([["total"], ["a", "b", "c", "total"]], rule, recursive=True)
    assert plan.inputs[0] == plan.focal
    state, expected = np.ones(1), {"total": 1}
    for scan in np.random.default_rng(0).dirichlet(np.ones(4), 4):
        state = plan.run([state, scan]).masses
        expected = MODEL.fuse([expected, dict(zip(plan.inputs[1], scan, strict=True))], rule)
    assert_allclose(state, [expected[x] for x in plan.focal], atol=1e-12)


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ([-0.1, 0.6, 0.5], "negative-mass"),
        ([np.nan, 0.5, 0.5], "number"),
        ([0.3, 0.3, 0.3], "mass-sum"),
        ([np.inf, 0, 0], "mass-sum"),
        ([1, 0, 0], "total-conflict"),
    ],
)
def test_bad_rows(row, code):
    plan, one, two = MODEL.plan(FOCAL, "dempster"), arrays(3, 4)[0], [1, 0]
    expected = plan.run([one, two]).masses.copy()
    one[0, 2] = one[2, 1] = row
    expected[0, 2] = expected[2, 1] = np.nan
    with refused(code, r"2 rows: \(0, 2\), \(2, 1\)"):
        plan.run([one, two])
    assert_allclose(plan.run([one, two], errors="nan").masses, expected, atol=1e-15)


def test_wrong_arguments():
    plan, (one, two) = MODEL.plan(FOCAL), arrays(3)
    for sources in ([one], [two, one], [one, two[:2]]):
        with refused("shape"):
            plan.run(sources)
    with refused("reliability"):
        plan.run([one, two], reliability=1.5)
    with refused("number"):
        plan.run([one, ["x", "y"]])
    with refused("duplicate-focal-element"):
        MODEL.plan([["a | b", "b | a"]])


def test_a_plan_can_be_pickled():
    plan = MODEL.plan(FOCAL, "pcr6")
    assert_array_equal(pickle.loads(pickle.dumps(plan)).run(arrays(3)).masses, plan.run(arrays(3)).masses)


def test_xarray_keeps_coordinates_and_matches_labels():
    plan, (one, two) = MODEL.plan(FOCAL), arrays(3)
    first = xarray.DataArray(one[:, ::-1], {"x": [10, 20, 30], "focal": FOCAL[0][::-1]})
    second = xarray.Dataset({"total": ("y", two[:, 1]), "c": ("y", two[:, 0])}, {"y": list("pqr")})
    out, expected = plan.run([first, second]), plan.run([one[:, None], two])
    assert out.masses.dims == ("x", "y", "focal")
    assert_allclose(out.masses, expected.masses)
    assert out.pignistic.sel(x=20, y="r", hypothesis="b") == expected.pignistic[1, 2, 1]
    with refused("shape"):
        plan.run([first, xarray.DataArray(two, {"x": [1, 2, 3], "focal": FOCAL[1]})])


def test_dask_stays_lazy_and_names_bad_rows():
    one, two = arrays(10)
    one[7] = 0
    out = MODEL.plan(FOCAL).run([da.from_array(one, (4, 1)), two])
    assert isinstance(out.decision, da.Array)
    with refused("mass-sum", "chunk: 7"):
        out.decision.compute(scheduler="sync")


def test_on_a_cluster_of_two_processes():
    plan, (one, two) = MODEL.plan(FOCAL, "pcr6"), arrays(40, 30)
    lazy = xarray.DataArray(da.from_array(one, (10, 15, -1)), {"x": np.arange(40) / 2}, ("x", "y", "focal"))
    expected = plan.run([one, two[0]], reliability=[0.9, None])
    out = plan.run([lazy, xarray.DataArray(two[0], dims=("y", "focal"))], reliability=[0.9, None])
    assert isinstance(out.pignistic.data, da.Array)
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as client,
    ):
        assert len(client.nthreads()) == 2
        pignistic, decision = client.compute([out.pignistic, out.decision], sync=True)
    assert_allclose(pignistic, expected.pignistic)
    assert_array_equal(decision, expected.decision)
    assert_array_equal(decision["x"], lazy["x"])
