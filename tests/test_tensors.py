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
from dsmc.decision import matrix
from dsmc.fusion import proportional
from dsmc.plans import planned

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
    jax.config.update("jax_disable_most_optimizations", True)  # compiling takes longer than running
    jax.config.update("jax_enable_x64", True)
    yield SimpleNamespace(array=jax.numpy.asarray, grad=jax.grad, jit=jax.jit)
    jax.config.update("jax_enable_x64", False)


@pytest.fixture
def _as_if_large(monkeypatch):
    monkeypatch.setattr(matrix, "_SPARSE", 0)
    monkeypatch.setattr(proportional, "_FEW_TRACED_TUPLES", 0)
    monkeypatch.setitem(planned._MOST_TRACED, "tensors", (0, 0))


@pytest.mark.parametrize("rule", ["dsmh", "dempster", "pcr5"])
def test_rows_agree_with_the_naive_rules(library, rule):
    check_rows(HYBRID[0], dsmc.compile(repr(HYBRID[0])), HYBRID[1], rule, 3, library.array)


@pytest.mark.usefixtures("_as_if_large")
@pytest.mark.parametrize(
    ("rule", "evidence", "count"), [("pcr6", HYBRID, 3), ("dempster", CLASSES, 2), ("pcr6", CLASSES, 2)]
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
    plan = dsmc.compile("frame a, b, c; shafer").plan([["a", "b", "c"], ["b", "c"]], "dempster")
    faint = library.array(np.float32([[1, 3e-30, 1e-30], [1, 0, 0], [0.5, 0.2, 0.2]]))

    def run(source):
        out = plan.run([source, [0.5, 0.5]], errors="raise" if library.jit is jax.jit else "nan")
        return out.masses[0, 1], (out.masses, out.pignistic)

    gradient, (masses, pignistic) = library.jit(library.grad(run, has_aux=True))(faint)
    assert {(each.dtype, each.device) for each in (masses, pignistic)} == {(faint.dtype, faint.device)}
    assert_allclose(masses.tolist(), [[0, 0.75, 0.25, 0], [np.nan] * 4, [np.nan] * 4], rtol=1e-5)
    assert_allclose(np.array(gradient.tolist()) / 1e30, [[0, 1 / 16, -3 / 16], [0] * 3, [0] * 3], atol=1e-5)


def test_bad_rows_raise(library):
    oracle, focal = HYBRID
    rows = library.array([[0.5, 0.5, 0], [0.5, 0.2, 0], [1, 0, 0], [1, 0, 0], [1, 0, 0]])
    with refused("mass-sum", "1 row: 1"):
        dsmc.compile(repr(oracle)).plan(focal).run([rows, [1, 0, 0]])


def test_a_recursive_plan_warns_of_underflow(library):
    plan = dsmc.compile("frame a, b; shafer").plan([["a", "b"]] * 2, "dempster", recursive=True)
    step = library.jit(lambda state: plan.run([state, state]).masses)
    with warnings.catch_warnings(action="error"):
        np.asarray(step(library.array(np.float32([1, 1e-10]))))
    with pytest.warns(UserWarning, match="underflow"):
        np.asarray(step(library.array(np.float32([1, 1e-25]))))
