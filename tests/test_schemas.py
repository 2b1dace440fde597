"""A table's schema: how it is shown and taken back, and large tables read by it in blocks."""

import re
import tomllib
from pathlib import Path
from random import Random

import polars as pl
import pytest
from pytest import approx  # noqa: PT013
from support import refused

import dsmc
from dsmc.api.holder import core
from dsmc.tables.formats import opening, typed
from dsmc.tables.options import table_options
from dsmc.tables.reader import streaming
from dsmc.tables.reading import read_blocks

TEXT = "frame a, b; shafer; rule dempster"
MODEL = dsmc.compile(TEXT)


@pytest.fixture(autouse=True)
def _model(folder):
    Path("m.dsm").write_text(TEXT)


def saved(rows, name="t.csv", encoding="utf-8"):
    Path(name).write_text(rows.replace(" / ", "\n") + "\n", encoding)
    return name


@pytest.fixture
def pinned(cli):
    def pin(rows, *options):
        assert cli("schema", "m.dsm", saved(rows), *options, "-o", "s.toml").status == 0
        return Path("s.toml")

    return pin


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ("Trial /  / id;a (%);b (%);note / ;%;%; / x;75;25;ok /  / Made on the bench", ""),
        ("id,s,,t, / ,a,b,a,b / x,0.75,0.25,0.5,0.5", ""),
        ("id,focal,s,Total / x,a,3,3 / x,b,1,1 / x,Sum,4,4", "--normalize"),
        ("id,first,m1,second,m2 / x,a,0.75,b,0.5 / x,b,0.25,a,0.5", ""),
        ("id,s:a,s:reliability / x,0.75,", "--rest b"),
        ("id,source,label,confidence / x,s,a,0.5", ""),
        ('"id","a","b" / "1","x",0.75,0.25 / "2","x",0.5,0.5', ""),
        ("| id | a | b | / |--|--|--| / | x | 0.75 | 0.25 |", ""),
        ('{"id": "x", "s": {"a": 0.75, "b": 0.25}}', ""),
        ('id,day,at,"a ""\\ #",a,b / x,31.01.24,9:00,,0.75,0.25', "--time day --time at"),
    ],
)
def test_a_schema_stands_for_the_guess_and_its_options(rows, options, pinned, cli):
    pinned(rows, "--case", "id", *options.split())
    guessed = cli("batch", "m.dsm", "t.csv", "--case", "id", *options.split(), "-o", "-")
    given = cli("batch", "m.dsm", "t.csv", "--schema", "s.toml", "-o", "-")
    assert (given.out, given.err.splitlines()[0]) == (guessed.out, guessed.err.splitlines()[0])
    assert pl.read_csv(given.out.encode())["P(a)"].to_list() == [approx(0.75)]


def test_what_a_schema_shows(cli):
    saved("Essai / id;jour;a;b;été / x;31/01/2024;0,75;0,25;ok", encoding="cp1252")
    command = ["schema", "m.dsm", "t.csv", "--case", "id", "--time", "jour"]
    shown = tomllib.loads(cli(*command).out)
    assert shown == cli(*command, "--format", "json").json["schema"]
    assert [column["role"] for column in shown.pop("columns")] == ["case", "time", "mass", "mass", "ignore"]
    expected = {
        "encoding": "cp1252",
        "separator": ";",
        "decimal": ",",
        "header": [2],
        "time_format": "%d/%m/%Y",
    }
    assert expected.items() <= shown.items()


def test_the_first_version_of_a_schema_opens():
    table = saved("Trial / id;day;s;;t; / ;;a;b;a;b / ;;%;%;%;% / x;01/02/2024;75;25;50;50 / The end")
    fused = MODEL.batch(table, schema=Path(__file__).parent / "saved" / "schema-1.toml")
    assert fused.select("id", "day", "P(a)").rows() == [("x", "01/02/2024", approx(0.75))]


@pytest.mark.parametrize(
    ("rows", "options", "wrong", "right"),
    [
        ("t,a,b / 01/02/2024,0.75,0.25 / 02/01/2024,0.5,0.5", "--time t", "%d/%m", "%m/%d"),
        (
            "t,a,b,uncertainty / 1,3,1,4",
            "--case t --normalize",
            'role = "mass", proposition = "uncertainty"',
            'role = "ignore"',
        ),
        (
            "t,p,q / 1,0.75,0.25",
            "--case t --rest b",
            '"p", role = "ignore"',
            '"p", role = "mass", proposition = "a"',
        ),
    ],
)
def test_a_failed_guess_can_be_settled(rows, options, wrong, right, cli):
    refusal = cli("batch", "m.dsm", saved(rows), *options.split(), "-o", "-")
    assert (refusal.status, "`dsmc schema`" in refusal.err) == (1, True)
    shown = cli("schema", "m.dsm", "t.csv", *options.split())
    assert (shown.status, "# IN DOUBT" in shown.out, wrong in shown.out) == (1, True, True)
    Path("s.toml").write_text(shown.out.replace(wrong, right))
    assert MODEL.batch("t.csv", schema="s.toml")["P(a)"][0] == approx(0.75)


def test_a_distant_row_does_not_change_what_a_column_is(pinned):
    schema = pinned("id,a,b,total / x,30,10,40", "--case", "id", "--normalize")
    table = saved("id,a,b,total / x,30,10,40 / y,5,5,3")
    for options in ({"schema": schema}, {"case": "id", "normalize": True}):
        with pytest.warns(UserWarning, match="summary") as caught:
            assert MODEL.batch(table, **options)["P(a)"].to_list() == [0.75, 0.5]
        assert "not in row 3" in str(caught[-1].message)


def test_a_schema_serves_other_tables_of_its_kind(pinned):
    schema = pinned("id,a,b,note / x,1,0, / Made on the bench", "--case", "id")
    frame = pl.DataFrame({"B": [0.25], "id": ["y"], "a": [0.75]})
    for table in (frame, saved("b,id,a / 0.25,y,0.75")):
        assert MODEL.batch(table, schema=schema)["P(a)"].to_list() == [0.75]
    assert dict(MODEL.read_sources("t.csv", schema=schema)["row 2"]) == {"a": 0.75, "b": 0.25}
    assert len(MODEL.batch(saved("id,a,b,more / y,1,0,5"), schema=schema, ignore="more", case="id")) == 1


@pytest.mark.parametrize(
    ("rows", "options", "code", "said"),
    [
        ("id,t,a / x,1,1", {}, "table", "no column `b`"),
        ("id;t;a;b / x;1;1;0", {}, "table", "no column `id`"),
        ("id,t,a,b,total / x,1,1,0,0", {}, "schema", "no column `total`"),
        ("id,t,a,b / x,noon,1,0", {}, "time", "row 2, column `t`"),
        ("id,t,a,b / x,1,1,0 / é,1,1,0", {}, "encoding", "row 3"),
        ("id,t,a,b / x,1,1,0", {"case": "t"}, "schema", "role `case` to `id`"),
        ("id,t,a,b / x,1,1,0", {"ignore": "c"}, "table", "no column `c`"),
    ],
)
def test_a_table_that_does_not_fit(rows, options, code, said, pinned):
    schema = pinned("id,t,a,b / x,1,1,0", "--case", "id", "--time", "t")
    with refused(code, said):
        MODEL.batch(saved(rows, encoding="cp1252"), schema=schema, **options)


@pytest.mark.parametrize(
    ("right", "wrong", "said"),
    [
        ('decimal = "."', "decimal = “.”", "not TOML"),
        ("footer = 0", "foter = 0", "did you mean `footer`"),
        ("header = [1]", 'header = ["1"]', "whole number"),
        ("header = [1]", "header = [0]", "from 1"),
        ("version = 1", "version = 2", "newer"),
        ('"utf-8"', '"utf-9"', "unknown encoding"),
        ('separator = ","', 'separator = "::"', "one ASCII"),
        ('role = "case"', 'role = "cases"', "did you mean `case`"),
        (', proposition = "a"', "", "on no proposition"),
    ],
)
def test_a_fault_in_a_schema_is_located(right, wrong, said, pinned):
    schema = pinned("id,a,b / x,1,0", "--case", "id")
    text = schema.read_text()
    schema.write_text(text.replace(right, wrong), "utf-8")
    with refused("schema", said) as caught:
        MODEL.batch("t.csv", schema=schema)
    assert caught.value.diagnostics[0].line == text[: text.index(right)].count("\n") + 1


def test_no_output_replaces_a_schema_or_its_table(pinned, cli):
    pinned("id,a,b / x,1,0", "--case", "id").rename("s.csv")
    assert "overwrite" in cli("batch", "m.dsm", "t.csv", "--schema", "s.csv", "-o", "s.csv").err
    assert all("overwrite" in cli("schema", "m.dsm", "t.csv", "-o", each).err for each in ("t.csv", "m.dsm"))


def large_table(kind):
    random, rows = Random(0), ["Trial", "id,source,a,b,total"]
    for number in range(300):
        for source in ("s", "t"):
            share = random.randint(1, 8) / 10
            rows.append(f'"{number}\nx",{source},{share},{0.9 - share:.1f},0.1')
        if number % 90 == 0:
            rows += [f"none{number},s,,,", "", "#0,s,1,0,0", f"near{number},s,0.499,0.5,0", rows[1]]
            rows += [f"bad{number},s,1,1,1", f"bad{number},t,lots,0,1"] if kind == "bad" else []
    rows += {"again": ['"0\nx",s,1,0,0'], "alike": ["NONE0,s,1,0,0"]}.get(kind, [])
    return " / ".join([*rows, "", "Made on the bench"])


@pytest.fixture
def in_blocks(monkeypatch):
    def patch():
        monkeypatch.setattr(opening, "_CHUNK", 5000)
        monkeypatch.setattr(typed, "_BLOCK", 1000)
        monkeypatch.setattr(streaming, "_AT_ONCE", 0)

    return patch


@pytest.mark.parametrize(
    ("kind", "options", "streams"),
    [
        ("sound", "", True),
        ("bad", "", False),
        ("bad", "--skip-bad", True),
        ("again", "", False),
        ("alike", "", False),
    ],
)
def test_blocks_give_what_the_whole_does(kind, options, streams, pinned, in_blocks, cli):
    schema = pinned(large_table(kind), "--case", "id")

    def outcome():
        answer = cli(
            "batch", "m.dsm", "t.csv", "--schema", schema, *options.split(), "-o", "o.csv", "--format", "json"
        ).json
        for each in answer["diagnostics"]:
            each["related"].sort(key=str)
        answer["diagnostics"].sort(key=str)
        return answer, Path("o.csv").read_text() if answer["ok"] else None

    whole = outcome()
    in_blocks()
    assert outcome() == whole
    assert whole[0]["ok"] == (kind != "bad" or bool(options))
    tables = list(read_blocks(core(MODEL), "t.csv", table_options(schema=schema), [], bool(options)))
    assert (len(tables) > 1) == streams


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
def test_parquet_in_blocks_numbers_its_rows_throughout(suffix, in_blocks, cli):
    shares = pl.int_range(1500, eager=True) / 1500
    pl.DataFrame({"s:a": shares, "s:b": 1 - shares}).write_parquet("t.parquet")
    cli("schema", "m.dsm", "t.parquet", "-o", "s.toml")
    in_blocks()
    assert len(list(read_blocks(core(MODEL), "t.parquet", table_options(schema="s.toml"), []))) > 2
    assert re.match(
        "fused 1,500 cases", cli("batch", "m.dsm", "t.parquet", "--schema", "s.toml", "-o", f"o.{suffix}").out
    )
    fused = pl.read_parquet("o.parquet") if suffix == "parquet" else pl.read_excel("o.xlsx")
    assert (fused["row"].to_list(), fused["P(a)"].to_list()) == (
        list(range(1, 1501)),
        approx(shares.to_list()),
    )
