"""Holds a plan to the naive rules, row by row."""

import warnings
from fractions import Fraction
from types import SimpleNamespace

import naive
import numpy as np
from numpy.testing import assert_allclose


def check_rows(oracle, model, focal, rule, seed, kind=np.asarray, **options):
    """Rows with zeros, missing sources and reliabilities, against enumeration and against `fuse`."""
    random, rows = np.random.default_rng(seed), 5
    counts = [random.integers(0, 4, (rows, len(each))) * (random.random((rows, 1)) < 0.8) for each in focal]
    trusts = [random.integers(0, 5, rows) / 4 if random.random() < 0.3 else None for _ in focal]
    with np.errstate(invalid="ignore"):
        given = [each / each.sum(axis=1, keepdims=True) for each in counts]
    batch = model.plan(focal, rule, **options).run(list(map(kind, given)), reliability=trusts, errors="nan")
    out = SimpleNamespace(
        focal=batch.focal, conflict=None if batch.conflict is None else np.array(batch.conflict.tolist())
    )
    for name in ("masses", "pignistic", "belief", "plausibility", "best", "decision", "ties"):
        assert type(getattr(batch, name)) is type(kind(given[0]))
        setattr(out, name, np.array(getattr(batch, name).tolist()))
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
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of decisions by size
            best = [model.frame.index(name) for name in fused.decide()]
        assert np.flatnonzero(out.best[row]).tolist() == best
        assert (out.decision[row], out.ties[row]) == ([*best, -1][0], len(best) > 1)
