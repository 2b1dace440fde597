"""Sweeps, against closed forms and the naive rules."""

from fractions import Fraction
from pathlib import Path

import naive
import pytest
import strategies
from hypothesis import given, settings
from hypothesis import strategies as st
from support import AWKWARD, RULES, refused

import dsmc

# Without rescaling, m(a) = 0.32 t, m(b) = 0.6 - 0.48 t and m(total) = 0.4 - 0.32 t.
TRUST = """frame a, b; shafer; rule dempster; param trust = 0.9 [0.5, 1]
source x reliability trust { a: 0.8, total: rest }; source y { b: 0.6, total: rest }
"""
SCREENING = """variable ill, positive; param rate = 0.01 [0, 0.5]; param alarm = 0.05 [0, 1]
prior { ill: rate, not ill: rest }
conditional positive { ill: { yes: 0.9, no: rest }, not ill: { yes: alarm, no: rest } }
"""


def borders(sweep):
    return pytest.approx([interval.start for interval in sweep.intervals[1:]], abs=1e-6)


def decisions(sweep):
    return ["".join(interval.decision) for interval in sweep.intervals]


def test_the_command(cli):
    assert "trust  `b` below 0.75, `a` above; now 0.9" in cli("sweep", "-", stdin=TRUST).out
    (sweep,) = cli("sweep", "-", "--format", "json", "--set", "trust=0.6", stdin=TRUST).json["sweeps"]
    assert (sweep["name"], sweep["value"], sweep["decision"]) == ("trust", 0.6, ["b"])
    assert sweep["intervals"] == [
        {"from": 0.5, "to": 0.75, "decision": ["b"], "best_acts": []},
        {"from": 0.75, "to": 1, "decision": ["a"], "best_acts": []},
    ]


@pytest.mark.parametrize(
    ("options", "expected", "at"),
    [
        ({"by": "dominance"}, ["ab", "a"], [1 / 1.12]),
        ({"by": "hurwicz", "pessimism": 1}, ["b", "a"], [0.75]),
        ({"among": ["a", "total"], "by": "belief"}, ["total"], []),
        ({"rule": "average"}, ["b", "a"], [0.75]),
        ({"rule": "cautious"}, ["b", "a"], [0.75]),
        ({"rule": "dsmc"}, ["b", "a"], [0.75]),
        ({"vary": "y"}, ["a"], []),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_criteria_and_rules(options, expected, at, limits):
    (sweep,) = dsmc.compile(TRUST, limits=limits).sweep(**options)
    assert (decisions(sweep), at) == (expected, borders(sweep))


def test_the_best_act_follows_masses_and_utilities():
    model = dsmc.compile(
        "frame a, b; shafer; param p = 0.5 [0, 1]; param cost = -3e5 [-1e6, 0]; param q = p\n"
        "source x { a: q, b: rest }; act go { a: 1e5, b: cost }; act stay { total: 0 }"
    )
    p, cost = model.sweep()
    assert str(p) == "`b` below 0.5, `a` above; act `stay` below 0.75, `go` above; now 0.5, with `a` or `b`"
    assert ([-1e5], [each.best_acts for each in cost.intervals]) == (borders(cost), [["stay"], ["go"]])


def test_a_narrow_interval_is_found():
    """P(b) is 0.3334, and a and c share the rest."""
    model = dsmc.compile(
        "frame a, b, c; shafer; param p = 0 [0, 0.6666]; source x { a: p, b: 0.3334, c: rest }"
    )
    (sweep,) = model.sweep()
    assert (decisions(sweep), [0.3332, 0.3334]) == (["c", "b", "a"], borders(sweep))


def test_a_result_that_is_undefined_only_now():
    model = dsmc.compile(
        "frame a, b; shafer; source x { a: 1 }; source y { b: 1 }\n"
        "fuse f = dempster(x, y); fuse g = pcr6(f, x, y, y)"
    )
    with pytest.warns(UserWarning, match="total-conflict"):
        assert str(model.sweep("x")[0]) == "`b` throughout; now 1, with no result"


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=20)
@given(strategies.evidence(fewest=2, most=3), st.sampled_from(RULES), st.booleans())
def test_each_side_of_each_border_is_right(evidence, rule, planned):
    oracle, sources = evidence
    masses = [", ".join(f"{text}: {mass}" for text, mass in source.items()) for source in sources]
    text = "".join(f"\nsource s{number} {{ {each} }}" for number, each in enumerate(masses))
    model = dsmc.compile(f"{oracle}{text}", limits={} if planned else {"steps": 0})
    (sweep,) = model.sweep("s0", rule=rule)
    home = naive.Model(oracle.frame) if rule == "dsmc" else oracle
    for start, end, decision, _ in sweep.intervals:
        for reliability in (
            Fraction(start + 2e-6),
            Fraction(start + end * 3.1) / Fraction(4.1),
            Fraction(end - 2e-6),
        ):
            first = {text: mass * reliability for text, mass in sources[0].items()}
            first["total"] = first.get("total", 0) + 1 - reliability
            fused = naive.fuse(oracle, [first, *sources[1:]], rule)
            p = {
                name: fused and naive.pignistic(fused[0], home.element(name)) for name in home.most_specific()
            }
            assert decision == [name for name in p if p[name] is not None and p[name] == max(p.values())]


def test_nested_fusions_by_plans_and_singly():
    """The inner result is a 0.4 r / (1 - 0.6 r) and b 0.6 (1 - r) / (1 - 0.6 r); z adds 0.2 to b."""
    text = """frame a, b; shafer; source x { a: 1 }; source y { b: 0.6, a | b: rest }
        source z { b: 0.2, total: rest }; fuse inner = dempster(x, y); fuse outer = average(inner, z)"""
    for limits in ({}, {"steps": 0}):
        model = dsmc.compile(text, limits=limits)
        assert borders(model.sweep("x")[0]) == [0.8 / 1.12]
        assert borders(model.sweep("x", fusion="inner")[0]) == [0.6]


def test_a_parameter_that_only_a_sensor_uses():
    with pytest.warns(UserWarning, match="`param r` is in no source.*unused-statement"):
        dsmc.compile(TRUST + "param r = 0.5 [0, 1]; sensor s reliability r").sweep("r")


def test_a_rule_of_ones_own():
    """It gives the conflict 0.48 t to b, so b always wins."""
    rule = dsmc.Rule("to_b", lambda focal, masses: {each: 1 for each in focal if str(each) == "b"})
    assert decisions(dsmc.compile(TRUST).sweep(rule=rule)[0]) == ["b"]


def test_variables():
    rate, alarm = dsmc.compile(SCREENING).sweep(on="ill", given="positive")
    assert (decisions(rate), [1 / 19]) == (["ill.no", "ill.yes"], borders(rate))
    assert (decisions(alarm), [1 / 110]) == (["ill.yes", "ill.no"], borders(alarm))
    (everything,) = dsmc.compile(SCREENING).sweep("alarm")
    assert str(everything) == "`positive.no` below 0.49596, `positive.yes` above; now 0.05"


def test_acts_with_variables():
    """To treat is worth 10 P - 3 (1 - P), and to wait -10 P: they tie at the odds 3 to 20."""
    acts = "act treat { ill: 10, total: -3 }; act wait { ill: -10, total: 0 }"
    (rate,) = dsmc.compile(SCREENING + acts).sweep("rate", on="positive", given="positive")
    assert ([1 / 121], [each.best_acts for each in rate.intervals]) == (borders(rate), [["wait"], ["treat"]])


NETWORKS = {
    "a reliability": "source s reliability p { a => b: 0.9, total: rest }; prior { a: 0.9, not a: rest }",
    "a row of sets": "conditional b { a: { yes: p, total: rest } }; prior { a: 0.9, total: rest }",
    "a table": "conditional b { a: { yes: p, no: rest }, not a: { no: 1 } }; prior { a: 0.9, not a: rest }",
    "two conditionals": "conditional b { a: { no: 0.1, total: rest } }; source s { not a: 0.9, total: rest }"
    "; conditional b { not a: { yes: p, total: rest } }",
    "a fusion": "source x { b: p, total: rest }; source y { not b: 0.2, total: rest }; fuse f = pcr6(x, y)",
    "a utility": "prior { a: 0.6, total: rest }; act go { a: p, total: -1 }; act stay { total: 0 }",
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", NETWORKS)
def test_a_network_gives_what_it_gives_when_compiled_at_that_value(name):
    text = f"variable a, b; param p = 0.5 [0, 1]; source e {{ not b: 0.3, total: rest }}; {NETWORKS[name]}"
    (sweep,) = dsmc.compile(text).sweep()
    assert len(sweep.intervals) > 1
    for start, end, decision, acts in sweep.intervals:
        for value in (start + 2e-6, end - 2e-6):
            marginals = dsmc.compile(text, params={"p": value}).infer()
            best = [
                f"{variable}.{each}" for variable, values in marginals.decisions.items() for each in values
            ]
            assert (decision, acts) == (best, marginals.choose().best if "act " in text else [])


def test_a_network_with_no_result_only_now():
    text = "variable a; source x { a: 1 }; source y { not a: 1 }; source z { total: 1 }"
    for fusion in ("", "; fuse f = dempster(x, y)"):
        with pytest.warns(UserWarning, match="total-conflict"):
            sweep, other = dsmc.compile(text + fusion).sweep(["x", "z"])
        assert str(other) == "no result throughout; now 1"
        assert str(sweep) == "`a.no` throughout; now 1, with no result"


@pytest.mark.parametrize(
    ("text", "options", "code", "words"),
    [
        (TRUST, {"vary": "trsut"}, "unknown-name", "`trust`"),
        (TRUST + "param k = 1", {"vary": "k"}, "param-range", "no range"),
        (TRUST.replace("1]", "2]"), {}, "reliability", "narrow"),
        (TRUST + "param p = 0 [0, 1]; source z { a: p, b: 0.5, total: rest }", {}, "mass-sum", "`p` at 1"),
        (TRUST, {"on": "a"}, "no-variables", "frame"),
        (TRUST, {"fusion": "f"}, "unknown-name", "none"),
        (TRUST, {"among": "c"}, "unknown-name", "`c`"),
        (TRUST, {"vary": 1}, "argument", "vary"),
        (SCREENING, {"given": "ill", "rule": "pcr6"}, "argument", "joint"),
        ("frame a", {}, "no-sources", "source"),
        ("variable a", {}, "no-sources", "no number"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_refusals(text, options, code, words):
    with refused(code, words):
        dsmc.compile(text).sweep(**options)


def test_the_picture_and_the_report(cli):
    Path("m.dsm").write_text(
        TRUST.replace("trust", f'"{AWKWARD}"') + "act go { a: 1, b: -2 }; act stay { total: 0 }"
    )
    assert (
        cli("draw", "sweep", "m.dsm", "-o", "m.svg").status
        == cli("report", "m.dsm", "-o", "m.html").status
        == 0
    )
    for text in (Path("m.svg").read_text("utf-8"), Path("m.html").read_text("utf-8")):
        assert all(
            f">{label}</text>" in text for label in ("P(a)", "E(go)", "0.75", "&lt;b&gt;$5 &amp; 10%_")
        )
    assert "“b” below 0.75, “a” above" in text


@pytest.mark.parametrize(("rule", "has_plan"), [("dempster", True), ("cautious", False)])
def test_the_report_leaves_out_slow_sweeps(folder, rule, has_plan):
    sources = "".join(f"; source s{number} {{ a: 0.4, b: 0.3, c: 0.2, total: rest }}" for number in range(7))
    dsmc.compile(f"frame a, b, c; shafer; rule {rule}{sources}").report("m.html")
    text = Path("m.html").read_text("utf-8")
    assert text.count("throughout") == (7 if has_plan else 1)
    assert ("Left out: 6 numbers" in text) != has_plan


@pytest.mark.parametrize(
    ("text", "shown_by", "pictures"),
    [
        (TRUST + "fuse f = dsmh(x); sensor x reliability 0.5", "fuse", ["masses", "sweep"]),
        ("variable a; source s { a: 1 }; rule pcr6", "infer", ["network", "sweep"]),
    ],
    ids=["frame", "variables"],
)
def test_pictures_warn_of_unused_statements_as_their_commands_do(cli, text, shown_by, pictures):
    def unused(*command):
        found = cli(*command, "--format", "json", stdin=text).json["diagnostics"]
        return [each["message"] for each in found if each["code"] == "unused-statement"]

    expected = unused(shown_by, "-")
    assert expected
    assert unused("sweep", "-") == unused("report", "-", "-o", "m.html") == expected
    assert all(unused("draw", picture, "-", "-o", "m.svg") == expected for picture in pictures)
