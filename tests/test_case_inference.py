"""Many cases of a table, held to listing every state and to one inference for each."""

import csv
import io
from fractions import Fraction
from math import log
from pathlib import Path

import polars as pl
import pytest
from listing import Listing
from support import ROOT, refused

import dsmc

PUMP = ROOT / "models" / "pump.dsm"
SCREENING = """variable ill, positive
prior { ill: 0.2, not ill: 0.8 }
conditional positive { ill: { yes: 0.9, no: 0.1 }, not ill: { yes: 0.05, no: 0.95 } }
act treat { ill: 10, total: -3 }
act wait { ill: -10, total: 0 }
"""


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.filterwarnings("ignore:dropped")
@pytest.mark.parametrize("seed", range(10))
def test_each_case_agrees_with_listing_every_state(seed, monkeypatch):
    monkeypatch.setattr("dsmc.network.table_inference._CELLS", 150)  # a few cases at a time
    listing = Listing(seed, statements=4)
    dice, columns, tables = listing.dice, {"id": [], "x0": [], "x3": [], "s: x1.a": [], "s: total": []}, []
    for case in range(8):
        cells = {name: dice.sample(listing.values[name], dice.randrange(3)) for name in ("x0", "x3")}
        sets = [[listing.literal(name, value)[1] for value in values] for name, values in cells.items()]
        mass = Fraction(dice.randint(1, 7), 8)
        tables.append([{frozenset().union(*each): 1} for each in sets if each])
        tables[-1].append({listing.literal("x1", "a")[1]: mass, listing.total: 1 - mass})
        row = [f"c{case}", *(" | ".join(values) or None for values in cells.values()), mass, 1 - mass]
        for column, cell in zip(columns.values(), row, strict=True):
            column.append(float(cell) if isinstance(cell, Fraction) else cell)
    joints = {f"c{case}": listing.joint(more) for case, more in enumerate(tables)}
    if not listing.joint()[0]:
        return
    model = dsmc.compile("\n".join(listing.lines))
    rows = model.infer_table(pl.DataFrame(columns), case="id", given=listing.given, skip_bad=True)
    assert list(rows["id"]) == [case for case, (joint, _) in joints.items() if joint]
    for row in rows.iter_rows(named=True):
        joint, conflict = joints[row["id"]]
        assert row["conflict"] == pytest.approx(conflict)
        for position, (name, values) in enumerate(listing.values.items()):
            focal = [({state[position] for state in states}, mass) for states, mass in joint.items()]
            for value in values:
                met = [(len(each), mass) for each, mass in focal if value in each]
                expected = [
                    sum(m for n, m in met if n == 1),
                    sum(m / n for n, m in met),
                    sum(m for _, m in met),
                ]
                assert [row[f"{by}({name}.{value})"] for by in ("Bel", "P", "Pl")] == pytest.approx(expected)


def test_the_columns_with_acts_and_a_sensor(cli):
    Path("m.dsm").write_text(SCREENING + "sensor positive reliability 0.5")
    run = cli(
        "infer",
        "m.dsm",
        "--table",
        "-",
        "--on",
        "ill",
        "--of",
        "ill & positive",
        "-o",
        "-",
        stdin="positive\n1\n",
    )
    (row,) = rows_of(run.out)
    readings = [f"{by}(ill.{value})" for value in ("yes", "no") for by in ("Bel", "P", "Pl")]
    rest = ["Bel(ill & positive)", "Pl(ill & positive)", "best_act", "E(treat)", "E(wait)"]
    assert list(row) == ["row", "conflict", "decision(ill)", *readings, *rest]
    ill, well = 0.2 * 0.95, 0.8 * 0.525
    assert (row["decision(ill)"], row["best_act"], "warning" in run.err) == ("no", "treat", False)
    assert float(row["E(wait)"]) == pytest.approx(-10 * ill / (ill + well))
    assert float(row["Bel(ill & positive)"]) == pytest.approx(0.18 / (ill + well))


def test_a_truth_is_withheld_and_scored(cli):
    Path("m.dsm").write_text(SCREENING)
    Path("t.csv").write_text("positive,Ill\nyes,yes\nyes,no\nno,no\nno,\n")
    body = cli(
        "infer", "m.dsm", "--table", "t.csv", "--truth", "Ill", "--on", "positive", "--format", "json"
    ).json
    loss = -(log(18 / 22) + log(4 / 22) + log(76 / 78)) / 3
    assert body["score"] == pytest.approx({"accuracy": 2 / 3, "log_loss": loss, "u65": 2 / 3, "u80": 2 / 3})
    assert "1 case with no truth" in body["diagnostics"][0]["message"]
    Path("m.dsm").write_text("variable ill, positive")
    run = cli("infer", "m.dsm", "--table", "t.csv", "--truth", "ill", "--by", "dominance")
    assert "accuracy 0.5000, log loss 0.6931, u65 0.6500, u80 0.8000" in run.out
    assert "did you mean `ill`" in cli("infer", "m.dsm", "--table", "t.csv", "--truth", "il").err


def test_a_case_in_total_conflict_is_a_bad_row(cli):
    Path("t.csv").write_text("id,bearing,flow\na,seized,low\nb,seized,none\nc,bent,\n")
    Path("out.csv").write_text("before")
    command = ["infer", PUMP, "--table", "t.csv", "--case", "id", "-o", "out.csv"]
    assert (cli(*command).status, Path("out.csv").read_text()) == (1, "before")
    run = cli(*command, "--skip-bad", "--format", "json")
    assert (run.json["cases"], run.json["dropped"]) == (1, ["a", "c"])
    assert [row["id"] for row in rows_of(Path("out.csv").read_text())] == ["b"]
    with refused("total-conflict", r"case `a` \(row 2\)"):
        dsmc.load(PUMP).infer_table(pl.read_csv("t.csv")[:2], case="id")
    with refused("total-conflict", "this is given"):
        dsmc.load(PUMP).infer_table(pl.DataFrame({"hot": [True]}), given="bearing.seized & flow.low")
    assert cli("infer", PUMP, "--table", "t.csv", "-o", "t.csv").status == 1


def test_a_long_table_may_speak_of_other_variables_in_each_row():
    model = dsmc.load(PUMP)
    cases = {
        "a": [("eye", "hot", 0.5), ("ear", "shaking", 0.25)],
        "b": [("eye", "flow.low", 0.75)],
        "c": [("ear", "hot & clogged", 0.5), ("eye", "hot", 0.25)],
    }
    records = [
        (case, source, text, mass)
        for case, reports in cases.items()
        for source, focal, amount in reports
        for text, mass in ((focal, amount), ("total", 1 - amount))
    ]
    table = pl.DataFrame(records, ["case", "source", "proposition", "mass"], orient="row")
    for row in model.infer_table(table, case="case").iter_rows(named=True):
        one = model.infer(
            [model.mass({focal: mass, "total": "rest"}) for _, focal, mass in cases[row["case"]]]
        )
        assert (row["conflict"], row["P(bearing.worn)"]) == pytest.approx(
            (one.conflict, one["bearing"].pignistic("worn"))
        )


@pytest.mark.parametrize("by", ["pignistic", "dominance", "dsmp"])
def test_a_table_is_decided_and_explained_as_each_case_is(by):
    model = dsmc.compile(PUMP.read_text() + "act stop { bearing.sound: -1, total: 5 }; act run { total: 0 }")
    table = pl.DataFrame({"shaking": ["no", "yes", None], "flow": ["normal", None, "none"]})
    rows = model.infer_table(table, on="bearing", by=by, explain=True)
    for cells, row in zip(table.iter_rows(named=True), rows.iter_rows(named=True), strict=True):
        one = model.infer({name: value for name, value in cells.items() if value}, "bearing", by=by)
        explanation = one.explain()
        influences = explanation.variables["bearing"]
        assert row["decision(bearing)"].split("; ") == one.decisions["bearing"]
        assert row["best_act"].split("; ") == one.choose().best
        assert row["shift(bearing)"] == pytest.approx(influences[0].shift)

        def names(sources):
            column = {"given not shaking": "shaking", "given shaking": "shaking"}
            return {column.get(each, "flow" if each.startswith("given") else each) for each in sources} or {
                ""
            }

        top = [each.source for each in influences if each.shift == pytest.approx(influences[0].shift)]
        assert row["moved_by(bearing)"] in names(top)
        assert set((row["decisive(bearing)"] or "").split("; ")) == names(
            x.source for x in influences if x.changed
        )
        assert set((row["decisive_for_act"] or "").split("; ")) == names(
            source for source, _ in explanation.acts
        )


def test_cases_can_be_sampled():
    rows = dsmc.compile(SCREENING).infer_table(pl.DataFrame({"positive": [True, False]}), samples=2000)
    for row, chance in zip(rows.iter_rows(named=True), (18 / 22, 2 / 78), strict=True):
        assert 0 < row["standard_error"] < 0.03
        assert row["P(ill.yes)"] == pytest.approx(chance, abs=4 * row["standard_error"])


@pytest.mark.parametrize(
    "options",
    [
        "-o x.csv",
        "--skip-bad",
        "--case id",
        "--table t",
        "--table t -o - --exact",
        "--table t -o - --format csv",
    ],
)
def test_options_that_do_not_go_together(options, cli):
    assert cli("infer", PUMP, *options.split()).status == 2
