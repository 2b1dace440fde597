"""Every statement counts, or the user is told. A new statement or command fails here until it is listed."""

import re
import shlex
from pathlib import Path
from typing import get_args

import pytest

from dsmc.cli import app
from dsmc.syntax import tree

# Each pair is the statement in a frame, and among variables. It is added to the end of the model.
FRAME = "frame a, b, c; exclusive a, b; source base { a: 0.5, b: 0.3, c: 0.1, total: rest }\n"
VARIABLES = "variable a, b, c; source base { a & c: 0.5, b: 0.3, total: rest }\n"
ACTS = "act bet { b & c: 2, total: -1 }; act pass { total: 0 }"
STATEMENTS = {
    "relation": (tree.Relation, "c <= a | b", "c => b"),
    "exclusive": (tree.Exclusive, "exclusive a, c", "exclusive b, c"),
    "shafer": (tree.Shafer, "shafer", None),
    "source": (tree.Source, *["source more { b: 0.9, total: rest }"] * 2),
    "prior": (tree.Source, *["prior { b: 0.9, total: rest }"] * 2),
    "conditional": (tree.Conditional, None, "conditional b { a: { yes: 0.9, no: 0.1 }, not a: { no: 1 } }"),
    "fuse": (tree.Fuse, *["fuse twice = pcr6(base, base)"] * 2),
    "act": (tree.Act, *["act go { a: 3, total: -1 }"] * 2),
    "rule": (tree.Rule, "rule average", "rule average"),
    "sensor": (tree.Sensor, *["sensor s reliability 0.6"] * 2),
    "memory": (tree.Memory, "memory 0.5", "memory 0.5"),
    "include": (tree.Include, *['include "more.dsm"'] * 2),
}
# These only declare or name something, state a result, or stand for another statement or a mistake.
WITHOUT_EFFECT = {
    tree.Frame,
    tree.Variables,
    tree.Let,
    tree.Param,
    tree.Expect,
    tree.ProbabilityTable,
    tree.Broken,
}

# U: the answer changes. W: a warning points at the statement. -: it cannot bear on the answer.
JOBS = {
    #                                                         rel exc sha src pri con fus act rul sen mem inc
    "fuse frame.dsm":                                         "U  U   U   U   U   -   U   U   U   -   -   U",
    "fuse frame.dsm --table one.csv":                         "U  U   U   U   U   -   W   U   U   U   -   U",
    "fuse fused.dsm":                                         "U  U   U   W   W   -   U   U   -   -   -   W",
    "fuse variables.dsm --rule dempster":                     "U  U   -   U   U   U   -   U   -   -   -   U",
    "batch frame.dsm log.csv --ignore t --ignore y -o -":     "U  U   U   W   U   -   W   U   U   U   W   U",
    "batch frame.dsm log.csv --time t --ignore y -o -":       "U  U   U   W   U   -   W   U   U   U   U   U",
    "batch frame.dsm log.csv --time t --ignore y -o - --follow": "U U U   W   U   -   W   U   U   U   U   U",
    "batch variables.dsm log.csv --ignore t --ignore y -o -": "U  U   -   W   U   W   W   U   U   U   W   U",
    "learn frame.dsm log.csv --ignore t --truth y -o n.dsm":  "U  U   U   W   U   -   W   -   U   -   W   U",
    "infer variables.dsm":                                    "U  U   -   U   U   U   U   U   W   -   -   U",
    "infer variables.dsm --table log.csv --ignore t --ignore y -o -": "U U - U U  U   U   U   W   U   -   U",
    "sweep frame.dsm --vary base":                            "U  U   U   U   U   -   U   U   -   -   -   U",
    "sweep variables-and-acts.dsm --vary base --on b":        "U  U   -   U   U   U   -   U   W   -   -   U",
    "compile frame.dsm":                                      "U  U   U   -   -   -   -   -   -   -   -   -",
    "query frame.dsm c":                                      "U  U   U   -   -   -   -   -   -   -   -   -",
    "lattice frame.dsm":                                      "U  U   U   -   -   -   -   -   -   -   -   -",
}  # fmt: skip
# These show or check the numbers of another job, and must give its warnings.
SHOWING = {
    "draw masses fused.dsm -o out.svg": "fuse fused.dsm",
    "draw network variables.dsm -o out.svg": "infer variables.dsm",
    "draw timeline frame.dsm --table log.csv --time t --ignore y -o out.svg": (
        "batch frame.dsm log.csv --time t --ignore y -o -"
    ),
    "report fused.dsm -o out.html": "fuse fused.dsm",
    "test fused.dsm": "fuse fused.dsm",
}
# These draw no conclusion from a model's evidence.
OTHER_COMMANDS = {"check", "schema", "fmt", "lsp", "convert", "explain", "rules"}


@pytest.fixture
def run(cli):
    """Gives what a job prints with these statements added to its model, and the places that it warns of."""
    Path("more.dsm").write_text("prior { b: 0.9, total: rest }")
    Path("one.csv").write_text("source,a,c\ns,0.7,0.3\n")
    rows = [f"{time},{'cab'[time % 3]},{'cbb'[time % 3]},{'abca'[time % 4]}" for time in range(12)]
    Path("log.csv").write_text("\n".join(["t,s,u,y", *rows]))

    def with_added(job, added):
        Path("frame.dsm").write_text(FRAME + added)
        Path("fused.dsm").write_text(f"fuse f = dsmh(base, base); expect P(a) > 0; {FRAME}{added}")
        Path("variables.dsm").write_text(VARIABLES + added)
        Path("variables-and-acts.dsm").write_text(f"{ACTS}; {VARIABLES}{added}")
        done = cli(*shlex.split(job))
        assert done.status == 0, done.err
        warned = r"warning\[(?:unused-statement|rule-passed-over)\].*\n *--> (\S+?:\d+)"
        return done.out, set(re.findall(warned, done.err))

    return with_added


def test_every_statement_and_command_is_listed():
    assert {kind for kind, *_ in STATEMENTS.values()} | WITHOUT_EFFECT == set(get_args(tree.Body))
    assert {job.split()[0] for job in [*JOBS, *SHOWING]} | OTHER_COMMANDS == set(app.commands)


@pytest.mark.parametrize("job", JOBS)
def test_each_statement_is_used_or_warned_of(job, run):
    plain, warned_before = run(job, "")
    found, answers = {}, dict(zip(STATEMENTS, JOBS[job].split(), strict=True))
    expected = {name: answer for name, answer in answers.items() if answer != "-"}
    for name in expected:
        _, in_frame, among_variables = STATEMENTS[name]
        printed, warned = run(job, among_variables if "variables" in job else in_frame)
        found[name] = "W" if warned - warned_before else "U" if printed != plain else "dropped in silence"
    assert found == expected


@pytest.mark.parametrize("job", SHOWING)
def test_what_shows_a_job_gives_its_warnings(job, run):
    added = "source more { b: 1 }\nrule average\nfuse twice = pcr6(base, base)\nsensor base reliability 0.5"
    assert run(job, added)[1] == run(SHOWING[job], added)[1] != set()


def test_a_fusion_of_variables_by_the_default_rule_points_to_infer(cli):
    assert "`dsmc infer` is probably meant" in cli("fuse", "-", "--among", "a", stdin=VARIABLES).err
    assert not cli("fuse", "-", "--among", "a", "--rule", "dsmh", stdin=VARIABLES).err
