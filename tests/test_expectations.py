"""`expect` statements and `dsmc test`."""

from pathlib import Path

import pytest
from support import MODELS, ROOT

# By Dempster's rule the conflict is 12/25, and the masses are a 8/13, b 3/13 and total 2/13.
FRAME = """frame a, b; shafer; rule dempster
source x { a: 0.8, total: rest }; source y { b: 0.6, total: rest }
act go { a: 1, b: -1 }; act stay { total: 0 }
"""
FUSIONS = FRAME + "fuse open = smets(x, y); fuse free = dsmc(x, y); fuse last = yager(x, y)\n"
# P(ill | positive) = 0.009 / (0.009 + 0.0495) = 2/13.
SCREENING = """variable ill, positive; prior { ill: 0.01, not ill: rest }
conditional positive { ill: { yes: 0.9, no: rest }, not ill: { yes: 0.05, no: rest } }
act treat { ill: 10, total: -3 }; act wait { ill: -10, total: 0 }
"""
# Rain has the masses yes 1/2 and total 1/2; wet has yes 2/5 and total 3/5.
BELIEFS = """variable rain, wet
source r { rain: 0.5, total: rest }; source w { rain => wet: 0.8, total: rest }; fuse both = dsmh(r, w)
"""


def run(cli, text, *options):
    Path("m.dsm").write_text(text, "utf-8")
    return cli("test", "m.dsm", "--format", "json", *options)


def test_every_example_model_gives_what_it_states(cli):
    tested = cli("test", ROOT / "models", "--format", "json")
    assert (tested.status, tested.json["failed"]) == (0, 0)
    assert [each["file"] for each in tested.json["files"]] == list(map(str, MODELS))


@pytest.mark.parametrize(
    ("model", "true", "false", "found"),
    [
        (FRAME, "decision a", "decision a, b", "the decision is `a`"),
        (FRAME, "act go", "act stay", "the best act is `go`"),
        (FRAME, "m(a) = 0.615", "m(a) = 0.6150", "m(a) is 0.615385"),
        (FRAME, "m(a) = 62%", "m(a) = 61%", "m(a) is 0.615385"),
        (FRAME, "m(a) = 8/13", "m(a) = 800000000000001/1300000000000000", "m(a) is 8/13"),
        (FRAME, "m(a | b) = 1.5e-1", "m(a | b) = 0", "m(a | b) is 0.153846"),
        (FRAME, "P(total) = 1", "P(a) = 1", "P(a) is 0.692308"),
        (FRAME, "bel(not a) = 3/13", "Bel(b) > 3/13", "Bel(b) is 3/13"),
        (FRAME, "Pl(a) >= 10/13", "Pl(a) < 10/13", "Pl(a) is 10/13"),
        (FRAME, "DSmP(a) = 0.727", "DSmP(a) <= 0.7", "DSmP(a) is 0.727"),
        (FRAME, "conflict <= 0.48", "conflict < 0.48", "the conflict is 12/25"),
        (FUSIONS, "m(empty) = 0.48 in open", "m(empty) = 0.48", "m(empty) is 0"),
        (FUSIONS, "m(a & b) = 0.48 in free", "m(total) = 0.08 in last", "m(total) is 0.56"),
        (SCREENING, "P(ill) = 2/13 given positive", "P(ill) = 2/13", "P(ill) is 0.01"),
        (SCREENING, "P(ill & positive) = 9/1000", "m(ill & positive) = 0.09", "is 0.009"),
        (SCREENING, "conflict = 0.9415 given positive", "conflict > 0", "the conflict is 0"),
        (SCREENING, "decision not ill given positive", "decision ill given positive", "is `not ill`"),
        (SCREENING, "decision positive, ill.yes given ill", "decision ill, not ill", "is `not ill`"),
        (SCREENING, "act treat given positive", "act treat", "the best act is `wait`"),
        (SCREENING, "P(ill) = 1 given ill, positive", "P(ill) = 1 given ill, not ill", "no result"),
        (BELIEFS, "Bel(rain & wet) = 2/5", "P(rain & wet) = 0.5", "is 0.608333"),
        (BELIEFS, "P(wet) = 7/10", "m(rain & wet) = 0 in both", "m(rain & wet) is 0.4"),
        (BELIEFS, "decision wet in both", "decision not rain in both", "is `rain`"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_what_holds_passes_and_what_does_not_fails(cli, model, true, false, found):
    tested = run(cli, f"{model}expect {true}\nexpect {false}")
    (failure,) = [each for each in tested.json["diagnostics"] if each["severity"] == "error"]
    assert (tested.status, tested.json["passed"], tested.json["failed"]) == (1, 1, 1)
    assert (failure["code"], failure["line"]) == ("expectation", model.count("\n") + 2)
    assert found in failure["message"]


def test_other_commands_do_not_run_them(cli):
    assert cli("fuse", "-", stdin=f"{FRAME}expect decision b").status == 0


@pytest.mark.parametrize(
    ("text", "code"),
    [(FRAME, "nothing-tested"), ("frame a; expect decision a", "expectation"), ("frame", "syntax")],
)
def test_it_never_passes_by_testing_nothing(cli, text, code):
    tested = run(cli, text)
    assert (tested.status, [each["code"] for each in tested.json["diagnostics"]]) == (1, [code])


def test_a_folder_with_shared_parts(cli):
    Path("parts").mkdir()
    Path("parts/x.dsm").write_text("param p = 0.8; source x { a: p, total: rest }; expect Bel(a) > 0.5")
    Path("one.dsm").write_text('frame a, b; include "parts/x.dsm"; expect decision a')
    Path("two.dsm").write_text(f"{FRAME}expect decision a")
    assert cli("test", ".").out.splitlines()[-1] == "3 passed in 2 models"
    changed = cli("test", ".", "--set", "p=0.4")
    assert (changed.status, changed.out.splitlines()[-1]) == (1, "2 passed, 1 failed in 2 models")
    assert "in one.dsm, Bel(a) is 0.4" in changed.err
    assert "unknown parameter `q`" in cli("test", ".", "--set", "q=1").err
    Path("parts/stray.dsm").write_text("source y { a: 1 }")
    assert cli("test", ".").status == 1


def test_a_faulty_model_is_reported_without_its_parts(cli):
    Path("part.dsm").write_text("source s { a: 1 }")
    Path("whole.dsm").write_text('frame a; include "part.dsm"; let x = b')
    Path("circle.dsm").write_text('include "circle.dsm"')
    found = cli("test", ".", "--format", "json").json["diagnostics"]
    assert [(each["file"], each["code"]) for each in found] == [
        ("circle.dsm", "include"),
        ("whole.dsm", "unknown-name"),
    ]
