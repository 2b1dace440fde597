"""Tables as people keep them. A row of a table is written here as `cells / cells`."""

import re
import warnings
import zipfile
from datetime import date, datetime, time
from fractions import Fraction as F
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from support import refused

import dsmc

TEXT = "frame x, y, z; shafer"
MODEL = dsmc.compile(TEXT)
PLAIN = [{"x": F(3, 4), "y": F(1, 4)}, {"x": F(1, 4), "y": F(3, 4)}]
VAGUE = [{"x": F(1, 2), "x | y": F(1, 4), "total": F(1, 4)}]


@pytest.fixture(autouse=True)
def _model(folder):
    Path("m.dsm").write_text(TEXT)


def saved(rows, encoding="utf-8"):
    Path("t.csv").write_text(rows.replace(" / ", "\n") + "\n", encoding)
    return "t.csv"


def workbook(rows, finish=lambda book, sheet: None):
    with xlsxwriter.Workbook("t.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        finish(book, sheet)
    return "t.xlsx"


def read(table, **options):
    """The masses of each source, and the warnings in one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sources = MODEL.read_sources(table, **options).values()
    masses = [dict(MODEL.fuse([source], exact=True)) for source in sources]
    return masses, "\n".join(str(each.message) for each in caught)


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize(
    "rows",
    [
        """,['x'],"('x', 'y')","frozenset({'x', 'y', 'z'})" / 0,0.5,0.25,0.25""",
        "# x,x|y,Theta / 5e-01,2.5e-01,2.5e-01",
        "# made by a script / # x x|y total / 0.5 0.25 0.25",
        "source,x,x|y,uncertainty / s,0.5,0.25,0.25",
        "set,s / x,0.5 / xy,0.25 / unknown,0.25",
        "source,x,yx,xyz / s,0.5,0.25,0.25",
        "source,x,y,x|y,total / s,0.5,NA,0.25,0.25",
        "m1(x),m1(x∪y),m1(Θ) / 0.5,0.25,0.25",
        "cnn_x,cnn_x|y,cnn_total / 0.5,0.25,0.25",
        r"source,$x$,$x \cup y$,$\Theta$ / s,0.5,0.25,0.25",
        r"Trial /  / | source | x | x\|y | total | / |:--|--:|--:|--:| / | **s** | 0.5 | 0.25 | 0.25 |",
        "source | x | x|y | total / ---|---|---|--- / s | 0.5 | 0.25 | 0.25",
        "+--+--+ / | focal | s | / +--+--+ / | x | 0.5 | / | x∪y | 0.25 | / | Θ | 0.25 | / +--+--+",
        "focal element s / {x} 0.5 / {x, y} 0.25 / Θ 0,25",
        "class    sensor 1 / x        0.5 / x ∪ y    0.25 / total    0.25",
        "     x   x|y  total / s  0.5  0.25   0.25",
        "source,x,x|y,total / ,%,%,% / s,50,25,25",
        "source,x,x|y,total / unit,-,-,- / s,0.5,0.25,0.25",
        "source,x,x|y,total / ,first,either,anything / s,0.5,0.25,0.25",
        "focal,s / ,[%] / x,0.5 / x|y,0.25 / Θ,0.25",
        "source,x (%),x|y (%),total (%) / s,0.5,0.25,0.25",
        "source,x,x|y,total,y / s,0.5,0.25,0.25,-2.7e-17",
        "source,ｘ,x|y,ｔｏｔａｌ / s,0.5,0.25,0.25",
    ],
)
def test_ordinary_tables_read_as_clean_ones(rows, normalize):
    assert read(saved(rows), normalize=normalize) == (VAGUE, "")


@pytest.mark.parametrize(
    "rows",
    [
        "proposition,height,weight / x,0.75,0.25 / y,0.25,0.75",
        "proposition,mass,colour / x,0.75,0.25 / y,0.25,0.75",
        "focal,sensor x,sensor y / x,0.75,0.25 / y,0.25,0.75",
        "first,m1,second,m2 / x,0.75,y,0.75 / y,0.25,x,0.25",
        "m1,focal1,m2,focal2 / 0.75,x,0.75,y / 0.25,y,0.25,x",
        "focal,mass,,focal,mass / x,0.75,,y,0.75 / y,0.25,,x,0.25 / z,0,,,",
        "s,,t, / x,y,x,y / 0.75,0.25,0.25,0.75",
        '"x","y" / "1",0.75,0.25 / "2",0.25,0.75',
    ],
)
def test_no_source_is_lost_or_paired_wrongly(rows):
    assert read(saved(rows)) == (PLAIN, "")


@pytest.mark.parametrize(
    ("rows", "name"),
    [
        ("source,x,y / s,3,1 / t,1,3 / Sum,4,4", "Sum"),
        ("source,x,y / mean,0.5,0.5 / s,0.75,0.25 / t,0.25,0.75", "mean"),
        ("source,x,y / s,3,1 / t,2,6 / Total,5,7 / Average,2.5,3.5", "Average"),
        ("source,x,y,Total / s,74.7,24.9,100 / t,25,75,100", "column `Total`"),
        ("source,x,y,Θ,TOTAL / s,3,1,0,4 / t,1,3,0,4", "TOTAL"),
        ("class,s,t / x,3,1 / y,1,3 / Total,4,4", "Total"),
        ("class,s,t,Total / x,3,2,5 / y,1,6,7 / Total,4,8,12", "column `Total`"),
        ("class,s,t,Avg / x,0.75,0.25,0.5 / y,0.25,0.75,0.5", "Avg"),
        ("source,focal,mass / s,x,3 / s,y,1 / s,Total,4 / t,x,2 / t,y,6 / t,Total,8", "rows 4 and 7"),
        ("source,focal,mass / s,x,3 / s,y,1 / t,x,2 / t,y,6 / sum,x,5 / sum,y,7", "rows 6 and 7"),
        ("source,weight,focal,mass / s,0.9,x,3 / s,0.9,y,1 / t,0.5,x,1 / t,0.5,y,3", "weight"),
        ("source,weight,focal,p / s,0.9,x,3 / s,0.9,y,1 / t,0.5,x,1 / t,0.5,y,3", "weight"),
        ("focal,timestamp,s,t / x,17,3,1 / y,17,1,3", "timestamp"),
        ("source,x,y,uncertainty / s,0.75,0.25,0.81 / t,0.25,0.75,0.81", "uncertainty"),
        ("class,s,t,guess / x,3,1,y / y,1,3,x", "guess"),
        ("class,day,s,t / x,2024-01-05,3,1 / y,2024-01-06,1,3", "day"),
        ("source,x,y,truth / s,3,1,x / t,1,3,x", "truth"),
    ],
)
def test_what_is_no_evidence_is_left_aside_and_named(rows, name):
    masses, said = read(saved(rows), normalize=True)
    assert masses == PLAIN
    assert re.search(name, said)


@pytest.mark.parametrize(
    ("rows", "count", "doubt"),
    [
        ("source,x,y / m1,3,1 / m2,1,3 / m12,1,1", 3, "`m12` may be derived"),
        ("source,x,y / s,3,1 / t,1,3 / Mean,1,9", 3, "`Mean` may be derived"),
        ("focal,s,t,Dempster / x,3,1,4 / y,1,3,5", 3, "`Dempster` may be derived"),
        ("source,x,y / s,3,1 / t,1,3 / u,4,4", 3, "last source may be derived"),
        ("focal,range,s / x,40,3 / y,40,1", 2, "`range` may hold no masses"),
        ("source,theta,x,y / s,35,60,40", 1, "`theta` may hold no masses"),
        ("source,x,y,Total / s,1,2,3 / t,2,2,4 / u,5,1,7", 3, "often the sum"),
        ("source,x,y / s,3,1 / S,1,3", 2, "letter case.*`s`/`S`"),
        ("source,x,y / s,3,1 / s,3,1 / s,3,1", 3, "2 times.*rows 3 and 4"),
        ("source,x,y / s,3,1 / t,,", 1, "no evidence in 1 row: row 3"),
    ],
)
def test_what_only_looks_doubtful_is_read_with_a_warning(rows, count, doubt):
    masses, said = read(saved(rows), normalize=True)
    assert len(masses) == count
    assert re.search(doubt, said)


def test_what_only_resembles_a_summary():
    halves = [{"x": F(1, 4), "y": F(1, 4), "total": F(1, 2)}]
    assert read(saved("source,x,y,Total / s,0.25,0.25,0.5")) == (halves, "")
    assert read(saved("focal,s / x,25 / y,25 / Total,50"), normalize=True)[0] == halves
    twelve = " / ".join(f"m{number},{number},1" for number in range(1, 13))
    assert read(saved(f"source,x,y / {twelve}"), normalize=True)[1] == ""


@pytest.mark.parametrize(
    ("rows", "code", "said"),
    [
        ("source,x,x|y,total / s,offline,, / t,0.5,0.25,0.25", "number", "row 2, column `x`"),
        ("focal,m1,m2 / x,offline,1", "number", "row 2, column `m1`"),
        ("source,x,y / s,, / t,,", "table", "no source"),
        ("source;x;y / s;1.250;12,5", "number", "decimals or thousands"),
        ("source,x,y / s,NA,0.5", "number", "`NA`"),
        ("source x y z / s 0.5 0.5 / t 0.5 0 0.5", "table", "row 2 has fewer cells"),
        ("source,x,y,uncertainty / s,5,3,4", "ambiguous-table", "whether `uncertainty`"),
        ("source,focal,count,score / s,x,5,3 / s,y,2,4", "ambiguous-table", "`count` and `score`"),
        ("source,x,reliability / s,1,80", "reliability", "`80`"),
        ("source,reliability,focal,mass / s,0.5,x,1 / s,0.6,y,1", "reliability", "row 3"),
    ],
)
def test_what_cannot_be_read_is_refused(rows, code, said):
    with refused(code, said):
        read(saved(rows), normalize=True)


def test_joined_names_must_split_in_one_way():
    with refused("unknown-name", "`abc`"):
        dsmc.compile("frame a, ab, bc, c").read_sources(saved("focal,s / abc,1"))
    assert dict(dsmc.compile("frame a, b, ab").read_sources(saved("focal,s / ab,1"))["s"]) == {"ab": 1}


def test_rescaling_is_not_advised_while_numbers_are_left_aside(cli):
    saved("source,x,y,rest / s,0.5,0.25,0.25")
    assert "--normalize" not in cli("fuse", "m.dsm", "--table", "t.csv").err
    assert "--normalize" in cli("fuse", "m.dsm", "--table", "t.csv", "--ignore", "rest").err
    assert "did you mean `rest`" in cli("fuse", "m.dsm", "--table", "t.csv", "--ignore", "rets").err


@pytest.mark.parametrize(
    "rows",
    [
        "source,reliability,x,y / s,0.8,0.75,0.25 / t,,0.25,0.75",
        "source,x,y,Reliability (%) / s,0.75,0.25,80 / t,0.25,0.75,100",
        "focal,s,t / x,0.75,0.25 / y,0.25,0.75 / reliability,80%,1",
        "source,reliability,focal,mass / s,0.8,x,0.75 / s,,y,0.25 / t,1,x,0.25 / t,1,y,0.75",
        "s:x,s:y,s:reliability,t:x,t:y / 0.75,0.25,0.8,0.25,0.75",
    ],
)
def test_a_table_may_give_reliabilities(rows):
    assert read(saved(rows)) == ([{"x": F(3, 5), "y": F(1, 5), "total": F(1, 5)}, PLAIN[1]], "")


@pytest.mark.parametrize("rows", ["id,x,∅ / 1,0.75,0.25", "id,focal,s / 1,x,0.75 / 1,empty,0.25"])
def test_mass_on_empty_is_conflict(rows):
    with pytest.warns(UserWarning, match="mass-on-empty"):
        fused = MODEL.batch(saved(rows), case="id", rule="smets", masses=True)
    assert fused.select("m(empty)", "m(x)").row(0) == (0.25, 0.75)


def test_tuples_of_names_in_pandas():
    assert read(pd.DataFrame([{("x",): 0.5, ("x", "y"): 0.25, frozenset("xyz"): 0.25}])) == (VAGUE, "")


@pytest.mark.parametrize(
    "command", ["fuse m.dsm --table", "batch m.dsm --case id -o o.csv", "report m.dsm -o o.html --table"]
)
def test_each_command_says_how_it_read(command, cli):
    arguments = [*command.split(), saved("Trial 3 / id,source,x,{y;x},Omega,notes / 1,s,1,0,0,ok")]
    arguments += ["--ignore", "notes", *["--ignore", "id"] * ("--case" not in command)]
    aside = ["id"] * ("--case" not in command) + ["notes", "row 1"]
    line = "read t.csv (by source): 1 source (s) on x, x | y and total, with `Omega` as total; left aside "
    assert re.fullmatch(re.escape(line) + ".*notes and row 1\n", cli(*arguments).err)
    assert cli(*arguments, "--format", "json").json["tables"] == [
        {
            "file": "t.csv",
            "layout": "by source",
            "sources": ["s"],
            "propositions": ["x", "x | y", "total"],
            "left_aside": aside,
        }
    ]


def test_cases_with_several_keys_and_their_doubts(cli):
    saved("id,day,source,x,y / a,1,s,1,0 / a,01,s,0,1 / A,1,s,, / a,1,t,1,0 / Total,,,2,1")
    run = cli("batch", "m.dsm", "t.csv", "--case", "id", "--case", "day", "-o", "-")
    assert [line.split(",")[:3] for line in run.out.splitlines()] == [
        ["id", "day", "decision"],
        ["a", "1", "x"],
        ["a", "01", "y"],
        ["A", "1", "x; y; z"],
    ]
    assert all(said in run.err for said in ("`a`/`A`", "no evidence in 1 case: row 4", "`Total` (row 6)"))


@pytest.mark.parametrize(
    ("encoding", "name"), [("gbk", "雷达"), ("cp1251", "камера радар"), ("cp932", "レーダー")]
)
def test_other_encodings(encoding, name, cli):
    saved(f"source,x / {name},1", encoding)
    assert f"`--encoding {encoding}` ({name})" in cli("fuse", "m.dsm", "--table", "t.csv").err
    # The model is UTF-8, and stays so.
    Path("m.dsm").write_text("frame x, forêt", "utf-8")
    run = cli("fuse", "m.dsm", "--table", "t.csv", "--encoding", encoding)
    assert name in run.err
    assert "forêt" in run.out

    Path("m.dsm").write_text(f"frame x, {name.split()[0]}", encoding)
    assert f"`--encoding {encoding}`" in cli("check", "m.dsm").err
    assert cli("check", "m.dsm", "--encoding", encoding).status == 0


def test_a_comment_in_another_encoding_does_no_harm():
    Path("m.dsm").write_text("frame x, y # самолёты", "cp1251")
    assert dsmc.load("m.dsm").frame == ("x", "y")


@pytest.mark.parametrize(
    ("value", "said"), [("#DIV/0!", "`#DIV/0!`"), ("", "`=1-B2`"), (0, "never calculated")]
)
def test_a_cell_without_a_value_is_no_blank(value, said):
    table = workbook(
        [["source", "x", "y"], ["s", 0.5]], lambda _, sheet: sheet.write_formula("C2", "=1-B2", None, value)
    )
    with refused("number", said) as caught:
        read(table, normalize=True)
    assert (caught.value.diagnostics[0].line, caught.value.diagnostics[0].column) == (2, 3)


def test_a_calculated_formula_is_its_value():
    table = workbook([["x", "y"], [0.75]], lambda _, sheet: sheet.write_formula("B2", "=1-A2", None, 0.25))
    assert read(table) == (PLAIN[:1], "")


def test_what_a_sheet_hides_is_named():
    def hide(_, sheet):
        sheet.set_row(2, options={"hidden": True})
        sheet.set_column("C:C", options={"hidden": True})

    masses, said = read(workbook([["source", "x", "y"], ["s", 0.75, 0.25], ["t", 0.25, 0.75]], hide))
    assert masses == PLAIN
    assert "hides row 3 and the column `y`" in said


def test_ids_look_as_they_do_in_the_sheet():
    ids = {
        "0.12345678901": (0.12345678901, "General"),
        "0.12345678902": (0.12345678902, "General"),
        "0042": (42, "0000"),
        "2.50": (2.5, "0.00"),
        "8": (8, "000"),  # as `008` it would merge with the next
        "008": ("008", "General"),
        "2025-03-04": (date(2025, 3, 4), "dd/mm/yyyy"),
        "2025-03-04 06:07:00": (datetime(2025, 3, 4, 6, 7), "yyyy-mm-dd hh:mm:ss"),
        "09:15": (time(9, 15), "hh:mm"),
    }

    def fill(book, sheet):
        for row, (value, format) in enumerate(ids.values(), 1):
            sheet.write(row, 0, value, book.add_format({"num_format": format}))

    table = workbook([["id", "x"], *[[None, 1]] * len(ids)], fill)
    assert MODEL.batch(table, case="id")["id"].to_list() == list(ids)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("title", ["^id$", "*", "0"])
def test_any_id_under_any_title_survives(title, suffix):
    ids = [2**53 + 1, 2**53 + 3]
    table = pl.DataFrame({title: [*ids, 5], "x": [1, 0, 2], "y": [0, 1, 2]})
    with pytest.warns(UserWarning, match="skipped-cases"):
        MODEL.batch(table, case=title, output=f"out.{suffix}", skip_bad=True)
    if suffix == "xlsx":
        with zipfile.ZipFile("out.xlsx") as book:
            cells = re.findall("<t>(.*?)</t>", book.read("xl/worksheets/sheet1.xml").decode())
        assert [cells[0], *cells[-4:]] == [title, str(ids[0]), "x", str(ids[1]), "y"]
    else:
        out = (pl.read_csv if suffix == "csv" else pl.read_parquet)(f"out.{suffix}")
        assert (out.columns[0], out.to_series(0).to_list()) == (title, ids)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_a_full_disk_is_one_error(suffix):
    Path(f"out.{suffix}").symlink_to("/dev/full")
    table = pl.DataFrame({"s:x": [1] * 2000})
    with refused("file", "no space left on device"):
        MODEL.batch(table, output=f"out.{suffix}")
