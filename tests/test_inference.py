"""What `infer` is given, and what it decides and explains, for one case."""

import csv
import io
import pickle
from fractions import Fraction

import numpy as np
import pytest
from listing import Listing
from support import refused

import dsmc

SCREENING = """variable ill, positive
prior { ill: 0.01, not ill: 0.99 }
source sensitivity { ill => positive: 0.9, ill => not positive: 0.1 }
source specificity { not ill => positive: 0.05, not ill => not positive: 0.95 }
act treat { ill: 10, total: -3 }
act wait { ill: -10, total: 0 }
"""
KINDS = (
    'variable wet; variable sky { sun, rain, "a|b" }; variable gear { "1", "2" }; variable on { TRUE, FALSE }'
)


def test_a_mapping_gives_each_variable_its_value():
    assert dsmc.compile(SCREENING).infer({"positive": False}, exact=True)["ill"]["yes"] == Fraction(10, 9415)


@pytest.mark.parametrize(
    ("variable", "value", "focal"),
    [
        ("wet", True, "yes"),
        ("wet", np.False_, "no"),
        ("wet", "no", "no"),
        ("wet", {True, False}, "total"),
        ("sky", "a|b", '"a|b"'),
        ("sky", {"sun", "rain"}, "sun | rain"),
        ("sky", ["rain"], "rain"),
        ("gear", 2, '"2"'),
        ("on", False, "FALSE"),
    ],
)
def test_the_kinds_of_value(variable, value, focal):
    assert dsmc.compile(KINDS).infer({variable: value})[variable][focal] == 1


@pytest.mark.parametrize(
    ("given", "code"),
    [
        *(({"wet": value}, "argument") for value in (None, 0.7, 1, set(), {"yes": 1.0}, b"yes")),
        *((given, "argument") for given in (None, 3, b"wet", [None], [{"wet": True}], {3: True})),
        ({"sky": True}, "argument"),
        ({"sky": "snow"}, "unknown-name"),
        ({"sky.sun": True}, "unknown-name"),
    ],
    ids=str,
)
def test_anything_else_is_an_error(given, code):
    with refused(code):
        dsmc.compile(KINDS).infer(given)


def test_a_mass_is_uncertain_evidence():
    model = dsmc.compile(SCREENING)
    report = model.mass({"positive": 0.8, "total": 0.2})
    on_values = dsmc.compile("frame no, yes; shafer").mass({"yes": 0.8, "total": 0.2})
    ill, well = Fraction("0.01") * Fraction("0.92"), Fraction("0.99") * Fraction("0.24")
    for given in (report, [report], {"positive": report}, {"positive": on_values}):
        assert model.infer(given, exact=True)["ill"]["yes"] == ill / (ill + well)
    with refused("argument", "mentions `positive`"):
        model.infer({"ill": report})
    with refused("frame-mismatch"):
        model.infer([on_values])
    with refused("total-conflict", "this is given"):
        model.infer([model.mass({"ill": 1}), "not ill"])


def test_a_rule_that_is_not_used_is_pointed_out(cli):
    with pytest.warns(UserWarning, match=r"`rule pcr6` is not used.*unused-statement"):
        dsmc.compile(SCREENING + "rule pcr6").infer()
    assert cli("infer", "-", stdin=SCREENING + "rule dempster").err == ""


def test_acts_in_each_format(cli):
    def run(*options):
        return cli("infer", "-", "--given", "positive", "--on", "positive", *options, stdin=SCREENING)

    body = run("--exact", "--format", "json").json
    assert body["acts"]["wait"] == dict.fromkeys(("expected", "lower", "upper"), "-20/13")
    assert (body["acts"]["treat"]["expected"], body["best_acts"], body["settled"]) == ("-1", ["treat"], True)
    assert "best act  treat (the evidence settles it)" in run().out
    rows = list(csv.reader(io.StringIO(run("--exact", "--format", "csv").out)))
    assert ["expected", "", "wait", "-20/13"] in rows
    assert ["best_acts", "", "", "treat"] in rows


@pytest.mark.parametrize("seed", range(10))
def test_acts_are_judged_on_their_variables_together(seed):
    listing = Listing(seed, statements=4)
    text, won = listing.proposition(["x3", "x1"])
    joint, _ = listing.joint()
    model = dsmc.compile("\n".join([*listing.lines, f"act bet {{ {text}: 3, total: -1 }}"]))
    expected = [0, 0, 0]
    for states, mass in joint.items():
        utilities = list({(state[1], state[3]): 3 if state in won else -1 for state in states}.values())
        terms = Fraction(sum(utilities), len(utilities)), min(utilities), max(utilities)
        expected = [whole + mass * term for whole, term in zip(expected, terms, strict=True)]
    if joint:
        assert list(model.infer(listing.given, "x0", exact=True).choose().acts["bet"]) == expected


def test_an_act_need_not_cover_what_is_ruled_out():
    model = dsmc.compile("variable a, b; a => b; act go { b: 4, not a: 1 }")
    assert model.infer(exact=True).choose().acts["go"] == (3, 1, 4)


def test_acts_on_too_many_variables_do_not_cost_the_marginals():
    anything = " | ".join(f"x{n}" for n in range(1, 31))
    model = dsmc.compile(f"variable x1..x30; source s {{ x1: 1 }}; act flee {{ {anything}: 1, total: 0 }}")
    with pytest.warns(UserWarning, match="the acts are left out"):
        inferred = model.infer()
    assert (inferred["x1"]["yes"], inferred.choose().best) == (1, [])


@pytest.mark.parametrize(
    ("criterion", "best"),
    [
        ({}, ["a"]),
        ({"by": "dominance"}, ["a", "b", "c"]),
        ({"by": "hurwicz", "pessimism": 0.1}, ["b"]),
        ({"by": "hurwicz", "pessimism": 0.9}, ["a"]),
        ({"by": "dsmp", "epsilon": 0}, ["b"]),
    ],
    ids=str,
)
def test_criteria(criterion, best, cli):
    text = "variable x { a, b, c }; source s { x.a: 0.4, x.b: 0.05, x.b | x.c: 0.55 }"
    assert dsmc.compile(text).infer(**criterion).decisions == {"x": best}
    options = [word for name, value in criterion.items() for word in (f"--{name}", value)]
    assert (
        cli("infer", "-", *options, "--format", "json", stdin=text).json["marginals"]["x"]["decision"] == best
    )


def test_an_explanation_leaves_out_each_finding_and_source(cli):
    inferred = dsmc.compile(SCREENING).infer("positive", "ill", exact=True)
    explanation = pickle.loads(pickle.dumps(inferred)).explain()
    influences = {each.source: each for each in explanation.variables["ill"]}
    assert next(iter(influences)) == "prior"
    # With no prior, the rows alone leave 0.9 × 0.95, 0.1 × 0.05 and 0.9 × 0.05 on yes, no and total.
    assert influences["prior"][1:] == (Fraction(900, 905) - Fraction(2, 13), ["yes"], True)
    assert influences["given positive"][1:] == (Fraction(2, 13) - Fraction(1, 100), ["no"], False)
    assert explanation.acts == [("given positive", ["wait"]), ("specificity", ["wait"])]

    options = ["infer", "-", "--given", "positive", "--on", "ill", "--explain"]
    body = cli(*options, "--format", "json", stdin=SCREENING).json["explanation"]
    assert [each["source"] for each in body["variables"]["ill"]] == list(influences)
    assert "given positive  0.1438  no" in cli(*options, stdin=SCREENING).out
    assert "None of them moves" in cli("infer", "-", "--explain", stdin="variable a").out
    assert cli(*options, "--limit", "explained=3", stdin=SCREENING).status == 1


def test_a_fuse_statement_is_left_out_as_a_whole():
    sources = "source s { x: 0.5, total: rest }; source t { x: 0.5, total: rest }; fuse f = yager(s, t)"
    (influence,) = dsmc.compile(f"variable x; {sources}").infer().explain().variables["x"]
    assert (influence.source, influence.shift) == ("f", 0.75)
