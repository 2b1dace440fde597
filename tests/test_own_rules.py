"""Rules that users write, in Python and in an installed package."""

import math
import os
import pickle
import subprocess
import sys
from collections import defaultdict
from fractions import Fraction
from pathlib import Path

import naive
import numpy as np
import polars as pl
import pytest
import strategies
from hatchling.builders.wheel import WheelBuilder
from hypothesis import assume, given
from pytest import approx  # noqa: PT013
from support import refused

import dsmc

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MODEL = dsmc.compile("frame a, b; shafer")
SOURCES = [{"a": 0.6, "total": 0.4}, {"b": 0.8, "total": 0.2}]  # their conflict is 0.48
FOCAL, ROWS = [list(each) for each in SOURCES], [list(each.values()) for each in SOURCES]
TABLE = pl.DataFrame(
    {f"s{n}:{text}": [mass] for n, each in enumerate(SOURCES) for text, mass in each.items()}
)


def by_mass(focal, masses):
    shares = defaultdict(int)
    for each, mass in zip(focal, masses, strict=True):
        shares[each] += mass
    return shares


@given(strategies.evidence(most=3))
def test_pcr6_written_as_a_function(evidence):
    oracle, sources = evidence
    assume(all(oracle.element(text) for source in sources for text in source))
    model, rule = dsmc.compile(repr(oracle)), dsmc.Rule("mine", by_mass)
    expected = oracle.spelt(naive.fuse(oracle, sources, "pcr6")[0])
    assert dict(model.fuse(sources, rule)) == expected
    assert dict(model.fuse(sources, rule, exact=False)) == approx(expected)
    out = model.plan([list(each) for each in sources], rule).run(
        [list(map(float, x.values())) for x in sources]
    )
    assert out.masses.tolist() == approx([expected.get(text, 0) for text in out.focal])


@pytest.mark.parametrize(
    ("function", "to_a", "has_plan"),
    [
        (lambda focal, masses: dict.fromkeys(focal, 0.5), Fraction(1, 2), True),
        (lambda focal, masses: {focal[0]: 1, focal[1]: 0}, 1, True),
        (lambda focal, masses: {"a": 1, focal[0] | focal[1]: 2}, Fraction(2, 3), True),
        (lambda focal, masses: {x: m**2 for x, m in zip(focal, masses, strict=True)}, Fraction(9, 25), True),
        (lambda focal, masses: {x: 1 - m for x, m in zip(focal, masses, strict=True)}, Fraction(2, 3), True),
        (lambda focal, masses: {x: 1 / m for x, m in zip(focal, masses, strict=True)}, Fraction(4, 7), True),
        (lambda focal, masses: {focal[masses.index(max(masses))]: 1}, 0, False),
        (lambda focal, masses: {focal[masses[0] == masses[1]]: 1}, 1, False),
        (
            lambda focal, masses: {x: math.sqrt(m * m) for x, m in zip(focal, masses, strict=True)},
            3 / 7,
            False,
        ),
    ],
)
def test_a_rule_runs_everywhere(function, to_a, has_plan):
    """`to_a` is the part of the conflict that P(a) gets. Without it, P(a) = 0.12 + 0.08 / 2."""
    rule, expected = dsmc.Rule("mine", function), approx(0.16 + 0.48 * to_a)
    result = MODEL.fuse(SOURCES, rule)
    assert (result.rule, result.pignistic("a")) == ("mine", expected)
    assert MODEL.fuse(SOURCES, rule, exact=True).pignistic("a") == expected
    assert sum(result.explain().products[0].went_to.values()) == approx(0.48)
    assert MODEL.batch(TABLE, rule=rule)["P(a)"][0] == expected
    assert MODEL.batch(TABLE.with_columns(t=1), time="t", rule=rule)["P(a)"][0] == expected
    assert MODEL.tracker(rule=rule).update({"s0": SOURCES[0], "s1": SOURCES[1]}).pignistic("a") == expected
    if has_plan:
        rows = [[ROWS[0], [0, 1], [np.nan] * 2], ROWS[1]]
        assert MODEL.plan(FOCAL, rule).run(rows).pignistic[:, 0].tolist() == [
            expected,
            approx(0.1),
            approx(0.1),
        ]
    else:
        with refused("argument", "`mine` has no plan: it (compares|applies)"):
            MODEL.plan(FOCAL, rule)


@pytest.mark.parametrize(
    ("function", "said"),
    [
        (lambda focal, masses: {focal[0]: -1, focal[1]: 2}, "a negative share"),
        (lambda focal, masses: {focal[0]: masses[0] - 0.7, focal[1]: 1}, "a negative share"),
        (lambda focal, masses: {}, "no share"),
        (lambda focal, masses: {focal[0]: 0}, "no share"),
        (lambda focal, masses: {focal[0] & focal[1]: 1}, "a share to `empty`"),
        (lambda focal, masses: {focal[0]: math.nan}, "not a finite number"),
        (lambda focal, masses: {"c": 1}, "unknown name `c`"),
        (lambda focal, masses: None, "returned NoneType"),
        (lambda focal, masses: focal[2], "IndexError"),
    ],
)
def test_a_faulty_rule_is_named_with_its_product(function, said):
    rule = dsmc.Rule("mine", function)
    for run in (lambda: MODEL.fuse(SOURCES, rule), lambda: MODEL.batch(TABLE, rule=rule)):
        with refused("faulty-rule", f"`mine` .*{said}.* the product `a` × `b`"):
            run()


def test_what_holds_a_rule_can_be_pickled():
    rule = dsmc.Rule("mine", by_mass)
    plan, result = pickle.loads(pickle.dumps((MODEL.plan(FOCAL, rule), MODEL.fuse(SOURCES, rule))))
    assert plan.run(ROWS).masses[0] == result["a"] == approx(0.12 + 0.48 * 3 / 7)


def test_an_installed_rule(folder):
    Path("package").mkdir()
    Path("package/mine.py").write_text(
        "import dsmc\nprint('loaded', file=__import__('sys').stderr)\n"
        "rule = dsmc.Rule('Evenly', lambda focal, masses: dict.fromkeys(focal, 1))\n"
    )
    Path("package/pyproject.toml").write_text(
        '[project]\nname = "mine"\nversion = "1"\n[project.entry-points."dsmc.rules"]\n'
        'evenly = "mine:rule"\nyager = "mine:rule"\nbroken = "mine:missing"\nother = "os:sep"\n'
    )
    wheel = next(WheelBuilder(str(folder / "package")).build(directory=str(folder), versions=["standard"]))
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        "--no-index",
        "--no-compile",
        "--target",
        "site",
        wheel,
    ]
    subprocess.run(install, check=True, capture_output=True)
    Path("m.dsm").write_text(
        "frame a, b; shafer; source s { a: 1 }; source t { b: 1 }; fuse f = evenly(s, t, t)"
    )
    Path("plain.dsm").write_text("frame a, b; shafer; source s { a: 1 }; source t { b: 1 }")
    paths = os.pathsep.join([str(folder / "site"), *sys.path])

    def run(*arguments):
        command = [sys.executable, "-m", "dsmc", *arguments]
        return subprocess.run(command, env=os.environ | {"PYTHONPATH": paths}, capture_output=True, text=True)

    assert "mass,a,0.5\n" in run("fuse", "m.dsm", "--format", "csv").stdout
    built_in, listing = run("fuse", "plain.dsm", "--rule", "yager", "--format", "csv"), run("rules")
    assert "mass,total,1.0\n" in built_in.stdout
    assert "`mine:rule`" in listing.stdout
    assert built_in.stderr == listing.stderr == ""
    assert "cannot be loaded from `mine:missing`" in run("fuse", "plain.dsm", "--rule", "broken").stderr
    assert "is not a `dsmc.Rule`" in run("fuse", "plain.dsm", "--rule", "other").stderr
