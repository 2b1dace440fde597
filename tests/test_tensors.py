"""Plans on the arrays of JAX, and of PyTorch where it is installed."""

import warnings
from types import SimpleNamespace

import jax
import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose
from rowwise import check_rows
from support import refused

import dsmc
from dsmc.fusion import proportional
from dsmc.plans import planned, readout

HYBRID = naive.Model("abc", ["a & c = empty"]), [["a", "b | c", "total"], ["c", "a", "total"]]
CLASSES = naive.Model("abc", ["shafer"]), [["a", "b", "c", "total"], ["c", "a"]]


@pytest.fixture(params=["jax", "torch"])
def library(request):
    if request.param == "torch":
        torch = pytest.importorskip("torch")
        yield SimpleNamespace(
            array=lambda x: torch.tensor(np.array(x)), grad=torch.func.grad, jit=lambda f: f
        )
        return
    jax.config.update("jax_enable_x64", True)
    yield SimpleNamespace(array=jax.numpy.asarray, grad=jax.grad, jit=jax.jit)
    jax.config.update("jax_enable_x64", False)


@pytest.fixture
def integrals(monkeypatch):
    monkeypatch.setattr(proportional, "_FEW_TRACED_TUPLES", 0)
    monkeypatch.setitem(planned._MOST_TRACED, "tensors", (0, 0))


@pytest.mark.parametrize(
    ("rule", "evidence"),
    [
        *((rule, HYBRID) for rule in ("dsmh", "dempster", "pcr5")),
        *((rule, CLASSES) for rule in ("murphy", "smets")),
    ],
)
def test_rows_agree_with_the_naive_rules(library, rule, evidence, monkeypatch):
    monkeypatch.setattr(readout, "_SPARSE", 0 if evidence is CLASSES else 64)
    oracle, focal = evidence
    check_rows(oracle, dsmc.compile(repr(oracle)), focal, rule, 3, library.array)


@pytest.mark.usefixtures("integrals")
@pytest.mark.parametrize(
    ("rule", "evidence", "count"),
    [
        ("dempster", HYBRID, 2),
        ("pcr6", HYBRID, 2),
        ("pcr6", HYBRID, 3),
        ("dempster", CLASSES, 2),
        ("pcr6", CLASSES, 3),
    ],
)
def test_gradients_agree_with_finite_differences(library, rule, evidence, count):
    """Also at masses of 0, and beside missing sources and a bad row. The differences are taken in NumPy."""
    oracle, focal = evidence[0], (evidence[1] * 2)[:count]
    plan, random = dsmc.compile(repr(oracle)).plan(focal, rule), np.random.default_rng(0)
    first, *others = (random.dirichlet(np.ones(len(texts)), 5) for texts in focal)
    first[1], others[0][1] = np.eye(first.shape[1])[1], np.eye(others[0].shape[1])[0]
    first[2] = others[0][3] = np.nan
    others[0][4] = 7
    weights = random.random((4, 3))

    def loss(given, array=library.array):
        rest = list(map(array, others))
        out = plan.run([given[:, 1:], *rest], reliability=[given[:, 0], *[None] * len(rest)], errors="nan")
        return (out.pignistic[:4] * array(weights)).sum() + out.conflict[:4].sum()

    point = np.hstack([np.full((5, 1), 0.8), first])
    steps = 1e-7 * np.eye(point.size).reshape(-1, *point.shape)
    expected = [(loss(point + step, np.asarray) - loss(point, np.asarray)) / 1e-7 for step in steps]
    gradient = library.jit(library.grad(loss))(library.array(point))
    assert_allclose(np.ravel(gradient.tolist()), expected, atol=2e-6)


def test_float32_stays_and_does_not_underflow(library):
    plan = dsmc.compile("frame a, b, c; shafer").plan([["a", "b", "c"]] * 2, "dempster")
    one, two = (library.array(np.float32(each)) for each in ([[[1, 3e-30, 1e-30]]], [0, 0.5, 0.5]))
    out = plan.run([one, two])
    assert out.masses.dtype == out.pignistic.dtype == out.conflict.dtype == one.dtype
    assert out.masses.device == one.device
    assert_allclose(out.masses.tolist(), [[[0, 0.75, 0.25, 0]]], rtol=1e-5)
    gradient = library.grad(lambda x: plan.run([x, two]).masses[0, 0, 1])(one)
    assert_allclose(gradient[0, 0, 1:].tolist(), [1e30 / 16, -3e30 / 16], rtol=1e-4)


def test_bad_rows_raise_but_are_nan_under_jit(library):
    plan = dsmc.compile("frame a, b; shafer").plan([["a", "b"]] * 2, "dempster")
    rows = library.array([[0.5, 0.5], [0.5, 0.2], [0.0, 1.0]])
    with refused("mass-sum", r"(?s)1 row: 1.*total conflict in 1 row: 2"):
        plan.run([rows, [1, 0]])
    if library.jit is jax.jit:
        masses = jax.jit(lambda x: plan.run([x, [1, 0]]).masses)(rows)
        assert_allclose(masses, [[1, 0, 0], [np.nan] * 3, [np.nan] * 3])


def test_a_recursive_plan_warns_of_underflow(library):
    plan = dsmc.compile("frame a, b; shafer").plan([["a", "b"]] * 2, "dempster", recursive=True)
    step = library.jit(lambda state: plan.run([state, state]).masses)
    with warnings.catch_warnings(action="error"):
        np.asarray(step(library.array(np.float32([1, 1e-10]))))
    with pytest.warns(UserWarning, match="underflow"):
        np.asarray(step(library.array(np.float32([1, 1e-25]))))
