"""Cases that are followed through time, and scored."""

import csv
import datetime
import math
from fractions import Fraction
from pathlib import Path
from random import Random

import naive
import polars as pl
import pytest
from pytest import approx  # noqa: PT013
from support import refused

import dsmc

pytestmark = pytest.mark.filterwarnings("ignore:.*unused-sensor")

TEXT = "frame a, b, c; shafer; sensor esm reliability 0.7; sensor radar reliability 0.9"
MODEL, ORACLE = dsmc.compile(TEXT), naive.Model("abc", ["shafer"])
TRUST = {"esm": Fraction(7, 10), "radar": Fraction(9, 10)}


def discounted(masses, trust):
    scaled = {text: mass * trust for text, mass in masses.items()}
    return scaled | {"total": scaled.get("total", 0) + 1 - trust}


def write(rows):
    with open("t.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return "t.csv"


@pytest.mark.parametrize(
    ("rule", "limits"),
    [("dempster", {}), ("pcr6", {}), ("dsmh", {}), ("dsmh", {"steps": 5}), ("cautious", {})],
    ids=str,
)
@pytest.mark.parametrize("memory", [1, Fraction(4, 5)], ids=str)
def test_against_a_loop(rule, limits, memory, folder):
    random = Random(3)
    log = [
        (track, time, sensor, random.choice(["a", "b", "c", "a | b"]))
        for track in range(4)
        for time in random.sample(range(-2, 12), 1 + track)
        for sensor in random.sample(list(TRUST), random.randint(1, 2))
    ]
    random.shuffle(log)
    table = write([("track", "t", "source", "declaration"), *log])
    fused = dsmc.compile(TEXT, limits=limits).batch(table, case="track", time="t", memory=memory, rule=rule)

    expected = []
    for track in dict.fromkeys(row[0] for row in log):
        before = []
        for time in sorted({row[1] for row in log if row[0] == track}):
            now = [discounted({said: 1}, TRUST[sensor]) for *key, sensor, said in log if key == [track, time]]
            sources = before + now
            masses, conflict = (
                naive.cautious(ORACLE, sources) if rule == "cautious" else naive.fuse(ORACLE, sources, rule)
            )
            before = [discounted(ORACLE.spelt(masses), memory)]
            numbers = [conflict, *(naive.pignistic(masses, ORACLE.element(name)) for name in "abc")]
            expected.append((str(track), str(time), *(approx(float(each), abs=1e-12) for each in numbers)))
    assert fused.drop("decision").rows() == expected


def test_a_long_run_under_dempsters_rule():
    log = pl.DataFrame({"t": range(2001), "radar": ["a"] * 1000 + ["b"] * 1001})
    assert MODEL.batch(log, time="t", rule="dempster")["P(b)"][-1] == approx(10 / 11, abs=1e-9)


@pytest.mark.parametrize(
    "times",
    [
        ["-3", "9", "10"],
        ["0,5", "1,25", "10"],
        ["999", "1,000.5", "1e4"],
        ["1700000000000000001", "1700000000000000002", "1700000000000000003"],
        ["t9", "t10", "T11"],
        ["-1 s", "2.5 s", "10 s"],
        ["2023-12-31", "2024-01-02", "2024-01-02 00:00:00.25"],
        ["31/12/2023", "2/1/2024", "1/2/2024"],
        ["12/31/23", "1/2/24", "2/1/24"],
        ["02.01.2024", "01.02.2024", "01.02.2024 9:05"],
        ["Dec 31, 2023", "Tuesday, 2nd January 2024", "01-Feb-24"],
        ["2024-01-02T12:00:00+05:30", "2024-01-02T07:00:00Z", "2024-01-02 03:00 -0500"],
        ["20240102T090000", "20240102T100000", "20240103T080000"],
        ["1/13/2024 12:30 AM", "1/13/2024 11:00 am", "1/13/2024 12:00:01 PM"],
        ["9:05", "10:00", "10:00:01,5"],
        ["2024年1月2日", "2024年1月10日", "2024年10月1日"],
    ],
    ids=lambda times: times[1],
)
def test_times_as_people_write_them(times, folder):
    table = write([("when", "esm"), (times[2], "a"), (times[0], "b"), (times[1], "c")])
    assert MODEL.batch(table, time="when")["when"].to_list() == times


def test_times_of_a_frame_keep_their_type():
    days = [datetime.date(2024, 1, 2), datetime.date(2023, 5, 1)]
    assert (
        MODEL.batch(pl.DataFrame({"day": days, "esm": ["a", "b"]}), time="day")["day"].to_list() == days[::-1]
    )


def test_two_spellings_of_one_time(folder):
    table = write([("t", "esm", "radar"), ("1", "a", ""), ("1.0", "", "b")])
    assert MODEL.batch(table, time="t")["conflict"].to_list() == [approx(0.63)]


@pytest.mark.parametrize(
    ("times", "line", "cause"),
    [
        (["01/02/2024", "02/01/2024"], 2, "day or the month first"),
        (["999", "1,000"], 3, "decimals or thousands"),
        (["23:59", "00:01"], 3, "after midnight"),
        (["2024-01-02", "2024-02-30"], 3, "not a time"),
        (["13/01/2024", "01/13/2024"], 3, "not a time"),
        (["2024-01-02 10:00", "2024-01-02 11:00Z"], 3, "not a time"),
        (["5 s", "4 ms"], 3, "not a time"),
        (["1", "soon"], 3, "not a time"),
    ],
    ids=str,
)
def test_times_that_are_refused(times, line, cause, folder):
    with refused("time", cause) as caught:
        MODEL.batch(write([("when", "esm"), *((time, "a") for time in times)]), time="when")
    assert (caught.value.diagnostics[0].line, caught.value.diagnostics[0].column) == (line, 1)


def test_faults_in_a_track(cli):
    Path("m.dsm").write_text("frame a, b; shafer; rule dempster")
    rows = [("x", 1, 1, 0), ("x", 2, 0, 1), ("x", 3, 0, 1), ("y", 1, 9, 0), ("y", "", 1, 0), ("y", 2, 0, 1)]
    command = ["batch", "m.dsm", write([("id", "t", "a", "b"), *rows]), "--case", "id", "--time", "t"]
    run = cli(*command, "--skip-bad", "-o", "out.csv", "--format", "json")
    assert sorted(run.json["dropped"]) == ["x, 2", "x, 3", "y, (blank)", "y, 1"]
    assert pl.read_csv("out.csv")[:, :3].rows() == [("x", 1, "a"), ("y", 2, "b")]
    write([("id", "t", "a", "b"), *rows[:3]])
    (found,) = cli(*command, "-o", "out.csv", "--format", "json").json["diagnostics"]
    assert (found["code"], found["line"]) == ("total-conflict", 3)


def test_the_score(cli):
    Path("m.dsm").write_text("frame a, b, c; shafer")
    rows = [(0.8, 0.2, 0, "a"), (0.5, 0.5, 0, "b"), (1, 0, 0, "c"), (0.6, 0.3, 0.1, "b | c"), (1, 0, 0, "")]
    command = ["batch", "m.dsm", write([("s:a", "s:b", "s:c", "label"), *rows]), "--truth", "label"]
    run = cli(*command, "--format", "json")
    loss = -(math.log(0.8) + math.log(0.5) + math.log(1e-15) + math.log(0.4)) / 4
    assert run.json["score"] == approx(
        {"accuracy": 1.5 / 4, "log_loss": loss, "u65": 1.65 / 4, "u80": 1.8 / 4}
    )
    assert "1 case with no truth" in run.json["diagnostics"][0]["message"]
    assert "accuracy 0.3750" in cli(*command).out
    assert "accuracy 0.3750" in cli(*command, "-o", "-").err


def test_a_rule_with_no_plan_goes_case_by_case():
    table = pl.DataFrame({"esm": ["a", "b", None], "radar": ["b", "b", "c"], "eye": ["a", "a | c", "c"]})
    with pytest.warns(UserWarning, match="eye"):
        fused = dsmc.compile(TEXT, limits={"unplanned": 0}).batch(table, rule="deng")
    for row, probability in zip(table.iter_rows(named=True), fused["P(a)"], strict=True):
        sources = [discounted({said: Fraction(1)}, TRUST.get(name, 1)) for name, said in row.items() if said]
        assert probability == approx(
            float(naive.pignistic(naive.deng(ORACLE, sources)[0], ORACLE.element("a")))
        )


def test_a_batch_says_when_size_decides():
    model = dsmc.compile("frame a, b, c; a & c = empty")
    table = pl.DataFrame({"s:a": [0.1, 0.9, 0.0], "s:total": [0.9, 0.1, 1.0]})
    with pytest.warns(UserWarning, match=r"in 1 case .* `b` wins: .* P = 0.6000"):
        assert model.batch(table)["decision"].to_list() == ["b", "a", "b"]


def test_the_timeline(cli):
    Path("m.dsm").write_text(TEXT)
    table = write([("id", "t", "esm"), ("x", "t1", "a"), ("<y>", "t7", "b"), ("<y>", "t9", "c")])
    command = ["draw", "timeline", "m.dsm", "--table", table, "--case", "id", "--time", "t", "-o", "t.svg"]
    assert cli(*command).status == 0
    assert "The first of 2 cases" in Path("t.svg").read_text("utf-8")
    assert cli(*command, "--only", "<y>", "--rule", "pcr6").status == 0
    assert all(
        f">{text}<" in Path("t.svg").read_text("utf-8") for text in ("id &lt;y&gt;", "t9", "P(c)", "pcr6")
    )
    assert "no case `z`" in cli(*command, "--only", "z").err
