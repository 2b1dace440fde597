"""Cases followed through time, against a loop over `fuse`."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsmc
from dsmc.api.holder import core
from dsmc.plans import recursion
from dsmc.plans.recursion import follow

HYBRID = dsmc.compile("frame a, b, c; a & c = empty"), [["a", "b | c", "total"], ["a", "c"]]
CLASSES = dsmc.compile("frame a, b, c, d, e; shafer"), [["a", "b", "c", "d", "e", "total"], ["b", "a"]]


@pytest.fixture(params=[0, 10**6], ids=["side by side", "one by one"], autouse=True)
def _both_ways(request, monkeypatch):
    monkeypatch.setattr(recursion, "_ARRAYS_FROM", request.param)


def looped(model, focal, rule, sources, starts, memory):
    previous = None
    for row, start in enumerate(starts):
        given = [
            dict(zip(texts, source[row], strict=True))
            for texts, source in zip(focal, sources, strict=True)
            if not np.isnan(source[row, 0])
        ]
        if not start and previous is None:
            yield None
            continue
        if not start:
            kept = {str(x): mass * memory for x, mass in previous.items()}
            given.append(kept | {"total": kept.get("total", 0) + 1 - memory})
        try:
            previous = model.fuse(given or [{"total": 1}], rule, exact=False)
        except dsmc.DsmError as problem:
            previous = {"total-conflict": None}[problem.code]
        yield previous


@pytest.mark.parametrize("rule", ["dempster", "pcr6", "dsmh", "murphy", "average", "smets"])
@pytest.mark.filterwarnings("ignore::UserWarning")  # of mass on `empty`
@pytest.mark.parametrize("memory", [1, 0.8])
@pytest.mark.parametrize(("model", "focal"), [HYBRID, CLASSES], ids=["hybrid", "classes"])
def test_against_a_loop(model, focal, rule, memory, monkeypatch):
    monkeypatch.setattr(recursion, "_CHUNK", 100)
    random = np.random.default_rng(1)
    starts = np.isin(np.arange(30), [0, 1, 9, 12, 20, 22])
    counts = [random.integers(0, 3, (30, len(texts))) * (random.random((30, 1)) < 0.7) for texts in focal]
    counts[0][3:5], counts[1][3:5] = 0, [[1, 0], [0, 1]]  # total conflict, unless the past is discounted
    with np.errstate(invalid="ignore"):
        sources = [each / each.sum(axis=1, keepdims=True) for each in counts]
    plan = model.plan([["total"], *focal], rule, recursive=True)
    out = follow(core(plan), sources, starts, memory)
    for row, fused in zip(out, looped(model, focal, rule, sources, starts, memory), strict=True):
        expected = np.nan if fused is None else [*(fused[x] for x in plan.focal), fused.conflict or 0]
        assert_allclose(row, expected, atol=1e-12)
    assert np.isnan(out[4:9]).all() == ((rule, memory) == ("dempster", 1))


@pytest.mark.parametrize(("model", "focal"), [HYBRID, CLASSES], ids=["hybrid", "classes"])
def test_a_long_run_stays_right(model, focal):
    plan = model.plan([["total"], ["a", "c", *focal[0][1:2], "total"]], "dempster", recursive=True)
    scans = np.repeat([[0.9, 0, 0, 0.1], [0, 0.9, 0, 0.1]], [400, 401], axis=0)
    out = follow(core(plan), [scans], np.arange(801) == 0)
    assert out[-1, plan.focal.index("c")] == pytest.approx(Fraction(10, 11), rel=1e-12)


def test_a_bad_row_spoils_the_rest_of_its_case_only():
    plan = core(HYBRID[0].plan([["total"], ["a", "total"]], recursive=True))
    scans = np.array([[0.5, 0.5], [0.5, 0.1], [0.5, 0.5], [0.5, 0.5]])
    out = follow(plan, [scans], np.array([True, False, False, True]))
    assert np.isnan(out[:, 0]).tolist() == [False, True, True, False]
    assert follow(plan, [scans[:0]], np.zeros(0, bool)).shape == (0, 3)
