import pickle
import warnings

import dask.array as da
import numba
import numpy as np
import pytest
import strategies
import xarray
from distributed import Client, LocalCluster
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from rowwise import check_rows
from support import RULES, UNPLANNED, refused

import dsmc
from dsmc.fusion import proportional
from dsmc.plans import compiled, runner
from dsmc.plans.code import defined
from dsmc.plans.wide import FLOOR

MODEL = dsmc.compile("frame a, b, c; a & c = empty")
FOCAL = [["a", "b | c", "total"], ["c", "total"]]


def quotient(dividend, divisor):
    return dividend / (divisor + FLOOR)


@pytest.fixture(params=["numpy", "numba"])
def kernel(request, monkeypatch):
    """Numba takes even a few rows, and its loops run as the Python that they are written in."""
    monkeypatch.setattr(runner, "_FEWEST_COMPILED", 0)
    monkeypatch.setattr(
        compiled, "_compiled", lambda text, *_: defined(text, quotient=quotient, float64=np.float64)
    )
    return request.param


def arrays(*shape):
    random = np.random.default_rng(0)
    return [random.dirichlet(np.ones(len(focal)), shape) for focal in FOCAL]


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=10)
@given(strategies.evidence(most=3), st.integers(0, 99), st.sampled_from([{}, {"parts": 0}]))
def test_plans_agree_row_by_row(rule, kernel, evidence, seed, limits):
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


@pytest.mark.parametrize("kernel", ["numpy", "numba"])  # really compiled
def test_blocks_and_threads_against_a_closed_form(kernel, monkeypatch):
    if kernel == "numba":
        monkeypatch.delattr(runner, "NumpyKernel")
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
        ([-1e-6, 0.5, 0.5], "negative-mass"),
        ([np.nan, 0.5, 0.5], "number"),
        ([0.3, 0.3, 0.3], "mass-sum"),
        ([np.inf, 0, 0], "mass-sum"),
        ([1, 0, 0], "total-conflict"),
    ],
)
def test_bad_rows(row, code, kernel):
    plan, one, two = MODEL.plan(FOCAL, "dempster", kernel=kernel), arrays(3, 4)[0], [1, 0]
    expected = plan.run([one, two]).masses.copy()
    one[0, 2] = one[2, 1] = row
    expected[0, 2] = expected[2, 1] = np.nan
    with refused(code, r"2 rows: \(0, 2\), \(2, 1\)"):
        plan.run([one, two])
    assert_allclose(plan.run([one, two], errors="nan").masses, expected, atol=1e-15)


@pytest.mark.parametrize("number", [np.float64, np.float32])
def test_a_mass_that_is_negative_by_rounding_is_0(number, kernel):
    one, two = (number(0.9), number(0.1)) if number is np.float64 else (number(0.6), number(0.4))
    assert 1 - one - two < 0
    out = MODEL.plan(FOCAL[:1], kernel=kernel).run([np.array([one, two, 1 - one - two])])
    assert out.masses.tolist() == [pytest.approx(one), pytest.approx(two), 0]


def test_numba_needs_no_cache_folder_and_sees_no_names(monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])  # as when none is writable
    written, define = [], compiled.defined
    monkeypatch.setattr(
        compiled, "defined", lambda text, **names: define(written.append(text) or text, **names)
    )
    model = dsmc.compile('frame "exit(1)", other; shafer')
    plan = model.plan([['"exit(1)"', "other"]] * 2, "dempster", kernel="numba")
    out = plan.run([np.tile(np.float32([0.75, 0.25]), (100, 1))] * 2, reliability=[1, None])
    assert_allclose(out.masses, [[0.9, 0.1, 0]] * 100, rtol=1e-6)
    assert written
    assert not any("exit" in text or "other" in text for text in written)


@pytest.mark.parametrize(("dtype", "safe", "lossy"), [(np.float32, 30, 60), (np.float64, 300, 400)])
@pytest.mark.parametrize("classes", [2, 5])
def test_a_result_that_is_fed_back_is_right_or_warns(dtype, safe, lossy, classes, kernel):
    model = dsmc.compile(f"frame c1..c{classes}; shafer")
    focal = [["total", *model.frame], ["total", "c1", "c2"]]

    def fed_back(rule, scans, **options):
        plan, state = (
            model.plan(focal, rule, recursive=True, kernel=kernel),
            np.eye(classes + 1, dtype=dtype)[0],
        )
        for scan in [[0.1, 0.9, 0.0]] * scans + [[0.1, 0.0, 0.9]] * (scans + 1):
            state = plan.run([state, np.array(scan, dtype)], **options).masses
        return state[2]

    with pytest.warns(UserWarning, match=r"reliability below 1.*\[underflow\]") as caught:
        fed_back("dempster", lossy)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert fed_back("dempster", safe) == pytest.approx(10 / 11, rel=1e-4)
        assert fed_back("dempster", lossy, reliability=[0.99, None]) > 0.99
        assert fed_back("pcr6", lossy) > 0.99


@pytest.mark.parametrize("classes", [2, 5])
def test_smets_warns_too_since_its_gpt_rescales(classes, kernel):
    model = dsmc.compile(f"frame c1..c{classes}; shafer")
    plan = model.plan([["total", *model.frame]] * 2, "smets", recursive=True, kernel=kernel)
    faint = np.float32([1e-30, 1, *[0] * (classes - 1)])
    with pytest.warns(UserWarning, match="underflow"):
        out = plan.run([faint, faint[[0, 2, 1, *range(3, classes + 1)]]])
    assert (out.masses[-1], out.conflict) == (1, 1)


def test_no_warning_of_zeros_or_of_tiny_masses_beside_total(kernel):
    plan = dsmc.compile("frame a, b; shafer").plan(
        [["a", "b", "total"]] * 2, "dempster", recursive=True, kernel=kernel
    )
    rows = np.float32([[1, 0, 0], [0.5, 0.5, 0], [0.5, 1e-44, 0.5], [0, 0, 1]])
    with warnings.catch_warnings(action="error"):
        assert_allclose(plan.run([rows, rows]).masses[:, 0], [1, 0.5, 0.75, 0])


def test_wrong_arguments():
    plan, (one, two) = MODEL.plan(FOCAL), arrays(3)
    for sources in ([one], [two, one], [one, two[:2]]):
        with refused("shape"):
            plan.run(sources)
    with refused("reliability"):
        plan.run([one, two], reliability=1.5)
    with refused("number"):
        plan.run([one, ["x", "y"]])
    for rule in UNPLANNED:
        with refused("argument", "has no plan"):
            MODEL.plan(FOCAL, rule)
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
