import csv
import io
import os
import pty
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import networkx
import pytest
from support import AWKWARD, BUILT_IN, MODELS, ROOT, TRACK

HYBRID, ZADEH = (ROOT / "models" / f"{name}.dsm" for name in ("hybrid", "zadeh"))
DSMC = [sys.executable, "-m", "dsmc"]
CLASH = "frame a, b; shafer; source s { a: 1 }; source t { b: 1 }"
ODD = f'frame "{AWKWARD}", "=1|2\\\\", t1; source s {{ "{AWKWARD}" | t1: 1/3, "=1|2\\\\" & t1: rest }}'


def test_compile(cli):
    answer = cli("compile", HYBRID, "--format", "json").json
    assert answer == {
        "ok": True,
        "diagnostics": [],
        "frame": ["t1", "t2", "t3"],
        "kind": "hybrid",
        "part_count": 4,
        "parts": [["t1"], ["t2"], ["t1", "t2"], ["t3"]],
        "cardinalities": {"t1": 2, "t2": 2, "t3": 1},
        "lattice_size": 10,
        "closure": {"empty": [["t1", "t3"], ["t2", "t3"]], "inclusions": [], "truncated": False},
    }
    assert "<1> <2> <3> <12>" in cli("compile", HYBRID).out
    assert "<1,10>" in cli("compile", "-", stdin="frame c1..c10; exclusive c1..c9").out


def test_query(cli):
    run = cli("query", HYBRID, "t1 & (t2 | t3)", "t1 & t3 = empty", "t2 <= t1", "--format", "json")
    proposition, implied, refuted = run.json["answers"]
    assert proposition == {"canonical": "t1 & t2", "cardinality": 1}
    assert (implied, refuted) == ({"holds": True, "because": [5]}, {"holds": False, "witness": ["t2"]})


def test_fuse(cli):
    run = cli("fuse", ZADEH, "--rule", "PCR5", "--exact", "--of", "tumour|concussion", "--format", "json")
    (result,) = run.json["results"]
    assert result["masses"] == {"meningitis": "243/500", "concussion": "243/500", "tumour": "7/250"}
    assert (result["conflict"], result["belief"]["tumour|concussion"]) == ("99/100", "257/500")
    assert result["decision"] == ["meningitis", "concussion"]


def test_assumptions_criteria_and_acts(cli):
    text = f"{CLASH}; act go {{ a: 10, total: -2 }}; act stay {{ total: 0 }}"
    result = cli("fuse", "-", "--format", "json", stdin=text).json["results"][0]
    assert result["acts"]["go"] == {"expected": 4, "lower": -2, "upper": 10}
    assert (result["best_acts"], result["settled"]) == (["go"], False)
    options = ["--assume", "a = empty", "--by", "belief", "--among", "a", "--among", "a | b"]
    result = cli("fuse", "-", *options, "--format", "json", stdin=text).json["results"][0]
    assert (result["decision"], result["best_acts"], result["settled"]) == (["a | b"], ["stay"], True)


def test_an_undefined_rule_hides_no_other(cli):
    run = cli("fuse", "-", "--rule", "all", "--format", "json", stdin=CLASH)
    assert run.status == 0
    assert [each["rule"] for each in run.json["results"]] == BUILT_IN
    assert [each["rule"] for each in run.json["results"] if each["masses"] is None] == [
        "dempster",
        "cautious",
    ]
    assert "undefined" in cli("fuse", "-", "--rule", "all", stdin=CLASH).out
    assert [line.split()[0] for line in cli("rules").out.splitlines()] == BUILT_IN


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_a_saved_model_stands_in_for_its_source(path, cli):
    assert cli("compile", path, "-o", "saved.json").status == 0
    commands = [["fuse", "--explain", "--measures"], ["fuse", "--rule", "all", "--explain"], ["lattice"]]
    for command in [["infer", "--masses"]] if "\nvariable " in path.read_text("utf-8") else commands:
        original = cli(*command, path)
        assert (original.status, cli(*command, "saved.json", "--limit", "parts=0").out) == (0, original.out)


@pytest.mark.parametrize(
    ("arguments", "status", "code"),
    [
        (["check", "missing.dsm"], 1, "file"),
        (["check", "--strict", ROOT / "models" / "dynamic.dsm"], 1, "empty-hypothesis"),
        (["fuse", "-", "--rule", "dempster"], 1, "total-conflict"),
        (["fuse", "-", "--of", "z"], 1, "unknown-name"),
        (["fuse", "-", "--assume", "total = empty"], 1, "inconsistent"),
        (["compile", "-", "-o", "no/such/folder.json"], 1, "file"),
        (["fuse", "-", "--rule", "demster"], 2, "unknown-rule"),
        (["fuse"], 2, "usage"),
    ],
)
def test_failures(arguments, status, code, cli):
    run = cli(*arguments, "--format", "json", stdin=CLASH)
    assert (run.status, run.json["ok"], run.json["diagnostics"][0]["code"]) == (status, False, code)
    run = cli(*arguments, stdin=CLASH)
    assert (run.status, bool(run.err)) == (status, True)


def test_an_input_is_never_overwritten(cli):
    Path("m.dsm").write_text(CLASH)
    Path("link.svg").symlink_to("m.dsm")
    for command in (["compile"], ["report"], ["draw", "venn"]):
        assert "error[overwrite]" in cli(*command, "m.dsm", "-o", "link.svg").err
    assert Path("m.dsm").read_text() == CLASH


def test_graph_formats(cli):
    graph = networkx.parse_graphml(cli("lattice", "-", "--format", "graphml", stdin=ODD).out)
    assert (len(graph), graph.nodes[f'"{AWKWARD}"']["cardinality"]) == (19, 4)
    dot = cli("lattice", "-", "--format", "dot", stdin=ODD).out
    assert dot.count(" -> ") == graph.number_of_edges()
    assert r'label="\"=1|2\\\\\""' in dot


def test_formats_for_papers(cli):
    latex = cli("fuse", "-", "--exact", "--format", "latex", stdin=ODD).out
    assert r"$\mbox{\textless{}b\textgreater{}\$5 \& 10\%\_} \cup t_{1}$ & $\frac{1}{3}$ \\" in latex
    assert r"$t_{1} \cap t_{2}$" in cli("lattice", HYBRID, "--format", "latex").out
    markdown = cli("fuse", "-", "--exact", "--format", "markdown", stdin=ODD).out
    assert r"| &lt;b&gt;\$5 &amp; 10%\_ ∪ t1 | 1/3 |" in markdown
    assert r"| =1\|2\\ ∩ t1 | 2/3 |" in markdown
    rows = list(csv.reader(io.StringIO(cli("fuse", "-", "--exact", "--format", "csv", stdin=ODD).out)))
    assert ["mass", f'"{AWKWARD}" | t1', "1/3"] in rows
    assert not [cell for row in rows for cell in row if cell.startswith("=")]


def test_names_cannot_steer_a_terminal(cli):
    run = cli("fuse", "-", stdin='frame "\\\x1b[2J", b; b = empty; source s { total: 1 } # \x1b[2J')
    assert run.status == 0
    assert "\x1b" not in run.out + run.err


def test_an_ascii_console():
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*DSMC, "compile", TRACK], env=environment, capture_output=True, check=True)
    assert b"size of D^Theta" in done.stdout


def test_a_closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*DSMC, "lattice", TRACK], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


def test_on_a_terminal_long_work_shows_progress_and_stops_at_ctrl_c(tmp_path):
    """Proving that 30 pigeons do not fit in 29 holes outlasts any wait."""
    cells = [[f"p{pigeon}h{hole}" for hole in range(29)] for pigeon in range(30)]
    lines = [f"frame {', '.join(map(', '.join, cells))}", *(f"{' | '.join(row)} = total" for row in cells)]
    lines += [f"exclusive {', '.join(hole)}" for hole in zip(*cells, strict=True)]
    (tmp_path / "m.dsm").write_text("\n".join(lines))
    command = [*DSMC, "check", tmp_path / "m.dsm", "--limit", "conflicts=1e15"]
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job inherits ignoring it
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": ""}
    with subprocess.Popen(command, stderr=theirs, env=environment, preexec_fn=heed) as process:
        os.close(theirs)
        shown = b""
        while b"searching for a proof" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert process.returncode == 130
    assert b"\x1b[1;31minterrupted" in shown


def test_check_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *DSMC[1:], "check", TRACK],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "lark" in imported
    assert not imported & {"numpy", "networkx", "oxidd", "polars", "matplotlib", "rich.console"}
