import csv
import zipfile
from fractions import Fraction
from pathlib import Path
from random import Random

import naive
import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from pytest import approx  # noqa: PT013
from support import refused

import dsmc

TEXT = "frame a, b, forêt; shafer; let open = a | b"
MODEL, ORACLE = dsmc.compile(TEXT), naive.Model(["a", "b", "forêt"], ["shafer"])
SOURCES = {
    "s1": {"a": Fraction(1, 2), "a | b": Fraction(1, 4), "total": Fraction(1, 4)},
    "s2": {"forêt": Fraction(3, 5), "total": Fraction(2, 5)},
}
ROWS = "source,a,forêt,a|b,total\ns1,0.5,0,0.25,0.25\ns2,0,0.6,0,0.4\n"
COLUMNS = "focal element,s1,s2\na,0.5,0\nforêt,0,0.6\na|b,0.25,0\ntotal,0.25,0.4\n"
LONG = "source,proposition,mass\ns1,a,0.5\ns2,forêt,0.6\ns1,a|b,0.25\ns1,total,0.25\ns2,total,0.4\n"
WIDE = "s1:a,s1:a|b,s1:total,s2:forêt,s2:total\n0.5,0.25,0.25,0.6,0.4\n"
LAYOUTS = {"rows": ROWS, "columns": COLUMNS, "long": LONG, "wide": WIDE}
HABITS = {
    "clean": str.encode,
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode("cp1252"),
    "tabs": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "mark": lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
    "title": lambda text: f"Trial 3, a, 2024\n\n{text}\nExported from the bench\n".encode(),
    "excel": lambda text: f"sep=,\n{text}".replace("\n", ",,\n").encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n,,\n").encode(),
    "blank cells": lambda text: text.replace(",0,", ",,").replace(",0\n", ",\n").encode(),
    "padding": lambda text: text.replace(",", " , ").replace("0.5", '"0.5"').encode(),
    "quoted": lambda text: (
        '"' + text.strip().replace(",", '","').replace("\n", '"\n"').replace(".", ",") + '"'
    ).encode(),
    "percent": lambda text: text.replace("0.25", "25%").replace("0.6", "60 %").replace("0.5", "1/2").encode(),
    "capitals": lambda text: text.upper().replace("S1", "s1").replace("S2", "s2").encode(),
    "sets": lambda text: text.replace("a|b", "{a, b}").replace("total", "Θ").encode(),
    "unions": lambda text: text.replace("a|b", "m({A ∪ B})").replace("total", "Omega").encode(),
    "lets": lambda text: text.replace("a|b", "open").replace("total", "{a ∪ b ∪ forêt}").encode(),
}


@pytest.fixture
def saved(folder):
    Path("m.dsm").write_text(TEXT, "utf-8")

    def save(content, name="t.csv"):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return save


def read(table, **options):
    return {
        name: dict(MODEL.fuse([mass], exact=True))
        for name, mass in MODEL.read_sources(table, **options).items()
    }


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_and_habit(layout, habit, saved):
    assert read(saved(HABITS[habit](LAYOUTS[layout]))) == SOURCES


@pytest.mark.parametrize("layout", LAYOUTS)
def test_frames_workbooks_and_parquet(layout, saved):
    path = saved(HABITS["blank cells"](LAYOUTS[layout]))
    frame = pl.read_csv(path)
    frame.write_parquet("t.parquet")
    with xlsxwriter.Workbook("t.xlsx") as book:
        book.add_worksheet("notes").write(0, 0, "Nothing here")
        sheet = book.add_worksheet()
        sheet.write(0, 0, "A title")
        for number, row in enumerate([frame.columns, *frame.rows()], 2):
            sheet.write_row(number, 1, ["25%" if cell == 0.25 else cell for cell in row])
    indexed = pd.read_csv(path, index_col=None if layout == "wide" else 0)
    for table in (frame, frame.lazy(), pd.read_csv(path), indexed, "t.parquet", Path("t.xlsx")):
        assert read(table) == SOURCES


def test_a_workbook_keeps_every_digit(folder):
    pl.DataFrame({"a": [1e-12], "b": [1 - 1e-12]}).write_excel("t.xlsx")
    assert MODEL.read_sources("t.xlsx")["row 2"]["a"] == approx(1e-12, rel=1e-9, abs=0)


def test_sources_may_be_named_like_hypotheses(saved):
    assert read(saved(COLUMNS.replace("s1", "A").replace("s2", "B"))) == dict(
        zip("AB", SOURCES.values(), strict=True)
    )


def test_columns_that_could_be_mistaken(saved):
    renamed = COLUMNS.replace("s1", "sensor").replace("s2", "expert")
    assert list(read(saved(renamed)).values()) == list(SOURCES.values())
    assert read(saved("source,a,b\n# a remark, no more\n# 1,1,\n")) == {"# 1": {"a": 1}}
    late = "id,proposition,s,t\n" + "".join(f"{number},a,1,\n" for number in range(200)) + "last,b,,1\n"
    assert MODEL.batch(saved(late), case="id")["decision"][-1] == "b"


def test_a_source_is_one_however_it_is_typed(saved):
    table = saved("source,proposition,mass\ncaméra,a,１\nCAME\u0301RA,b,3\n```\n")
    with pytest.warns(UserWarning, match="read as one source: `caméra`/`CAMÉRA`"):
        assert read(table, normalize=True) == {"caméra": {"a": 0.25, "b": 0.75}}


def test_counts_and_rounding(saved):
    assert read(saved("source;a (%);b %\ns;12,5;87,5 %\n")) == {"s": {"a": 0.125, "b": 0.875}}
    assert read(saved('source,a,b\ns,1,"1,999.0"\n'), normalize=True) == {
        "s": {"a": Fraction(1, 2000), "b": Fraction(1999, 2000)}
    }
    with pytest.warns(UserWarning, match="mass-rounded"):
        assert read(saved("source,a,b\ns,0.499,0.499\n")) == {"s": {"a": 0.5, "b": 0.5}}
    with pytest.warns(UserWarning, match="sum of the other counts"):
        assert read(saved("source,a,b,Total\ns,3,1,4\n"), normalize=True) == {"s": {"a": 0.75, "b": 0.25}}
    with refused("number", "decimals or thousands"):
        read(saved('source,a,b\ns,1,"1,999"\n'), normalize=True)


@pytest.mark.parametrize("content", ["a,a&b\n0.5,0.5\n", "proposition,s\na,0.5\na&b,0.5\n"])
def test_mass_on_what_the_model_rules_out(content, saved):
    with pytest.warns(UserWarning, match="`a&b`, which the model makes empty"):
        assert list(read(saved(content)).values()) == [{"a": 0.5, "a | b": 0.5}]


def test_other_columns_are_listed_once(saved):
    with pytest.warns(UserWarning, match="`truth` and `time`") as caught:
        assert read(saved("source,truth,time,a\ns,b,0.5,1\nt,a,0.7,1\n")) == {"s": {"a": 1}, "t": {"a": 1}}
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("content", "code", "line", "column"),
    [
        (ROWS.replace("forêt", "foret"), "unknown-name", 1, 3),
        (ROWS.replace("a|b", "{a ? b}"), "unknown-name", 1, 4),
        (ROWS.replace("a|b", "a|z"), "unknown-name", 1, 4),
        (ROWS.replace("a|b", "{a}"), "duplicate-focal-element", 1, 4),
        ("Title\n\n" + ROWS.replace("0.6", "lots"), "number", 5, 3),
        (ROWS.replace("0.6", "NaN"), "number", 3, 3),
        (ROWS.replace("0.6", "-0.6"), "negative-mass", 3, 3),
        (ROWS.replace("0.6", "0.59"), "mass-sum", 3, 2),
        (ROWS.replace("0.6", "0,6"), "table", 3, None),
        (ROWS.replace("s2", '"s2'), "table", 3, None),
        (COLUMNS.replace("0.6", "x"), "number", 3, 3),
        (LONG.replace("forêt", "forest"), "unknown-name", 3, 2),
        (LONG + "s1,b|a,0\n", "duplicate-focal-element", 7, 2),
        (WIDE.replace("s2:total", "s2:z"), "unknown-name", 1, 5),
        ("source,a,b\ns,x,y\n", "number", 2, 2),
        ("source,a,b\ns,1e308,1e308\n", "number", 2, 2),
        ("source,a,b\n", "table", 1, None),
        ("x,y\n1,2\n", "table", None, None),
        ("", "table", None, None),
        (b"PK\x03\x04 cut short", "table", None, None),
        (b"PAR1 cut short", "table", None, None),
        (b"\x00\x01\x02\x03\x04", "not-text", None, None),
    ],
)
def test_faults_are_located(content, code, line, column, saved):
    with refused(code) as caught:
        MODEL.read_sources(saved(content))
    assert [(each.file, each.line, each.column) for each in caught.value.diagnostics] == [
        ("t.csv", line, column)
    ]


def random_cases(sizes):
    random = Random(0)

    def source():
        counts = {x: random.randint(1, 9) for x in [*random.sample(["a", "b", "forêt", "a|b"], 1), "total"]}
        return {x: Fraction(count, sum(counts.values())) for x, count in counts.items()}

    return {f"{number:03}": [source() for _ in range(size)] for number, size in enumerate(sizes)}


@pytest.mark.parametrize("limits", [{}, {"steps": 5}], ids=["planned", "one by one"])
@pytest.mark.parametrize("rule", ["dsmh", "pcr6", "average"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_batches_against_enumeration(layout, rule, limits, saved):
    cases, focal = (
        random_cases([1, 2, 3, 2, 9, 2, 1, 10 if rule == "average" else 3]),
        ["a", "b", "forêt", "a|b", "total"],
    )
    slots = range(max(map(len, cases.values())))
    padded = {case: [*sources, *[{}] * len(slots)][: len(slots)] for case, sources in cases.items()}
    header, rows = {
        "rows": (focal, [[c, *map(s.get, focal)] for c in cases for s in cases[c]]),
        "columns": (
            ["set", *(f"s{n}" for n in slots)],
            [[c, x, *(s.get(x) for s in padded[c])] for c in cases for x in focal],
        ),
        "long": (
            ["sensor", "class", "m"],
            [[c, n, *e] for c in cases for n, s in enumerate(cases[c]) for e in s.items()],
        ),
        "wide": (
            [f"s{n}:{x}" for n in slots for x in focal],
            [[c, *(s.get(x) for s in padded[c] for x in focal)] for c in cases],
        ),
    }[layout]
    Random(1).shuffle(rows)
    with open("t.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["id", *header], *rows])

    fused = dsmc.compile(TEXT, limits=limits).batch("t.csv", case="id", rule=rule, masses=True)
    assert fused.columns[:6] == ["id", "decision", "conflict", "P(a)", "P(b)", "P(forêt)"]
    assert fused["id"].to_list() == list(dict.fromkeys(row[0] for row in rows))
    for row in fused.iter_rows(named=True):
        masses, conflict = naive.fuse(ORACLE, cases[row["id"]], rule)
        chances = {name: naive.pignistic(masses, ORACLE.element(name)) for name in ORACLE.frame}
        assert row["decision"] == "; ".join(
            name for name in chances if chances[name] == max(chances.values())
        )
        assert row["conflict"] == (None if conflict is None else approx(float(conflict)))
        assert [row[f"P({name})"] for name in chances] == approx(list(map(float, chances.values())))
        written = {title[2:-1]: mass for title, mass in row.items() if title.startswith("m(") and mass}
        assert written == approx({text: float(mass) for text, mass in ORACLE.spelt(masses).items()})


CASES = "id,a,b\n007,1,0\n=1+1,0,1\nclash,1,0\nbad,0.5,0.1\nclash,0,1\n007,0.5,0.5\n"
BATCH = ["batch", "m.dsm", "t.csv", "--case", "id", "--rule", "dempster"]


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet"])
def test_output_formats_keep_text_as_text(suffix, saved, cli):
    saved(CASES)
    run = cli(*BATCH, "--skip-bad", "-o", f"out.{suffix}", "--format", "json")
    assert (run.status, run.json["dropped"]) == (0, ["clash", "bad"])
    if suffix == "xlsx":
        with zipfile.ZipFile("out.xlsx") as book:
            assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")
    readers = {"xlsx": pl.read_excel, "parquet": pl.read_parquet}
    out = (
        readers[suffix](f"out.{suffix}")
        if suffix in readers
        else pl.read_csv(f"out.{suffix}", separator=",\t"[suffix == "tsv"])
    )
    guard = "'" * (suffix not in readers)
    assert out.rows() == [("007", "a", 0.5, 1, 0, 0), (f"{guard}=1+1", "b", 0, 0, 1, 0)]


def test_without_a_case_column_each_row_is_a_case(saved, cli):
    saved("s:a,s:total,t:b\n0.5,0.5,1\n,,\n1,0,\n")
    lines = cli("batch", "m.dsm", "t.csv", "--rule", "yager", "-o", "-").out.splitlines()
    assert [line.split(",")[:3] for line in lines] == [
        ["row", "decision", "conflict"],
        ["1", "b", "0.5"],
        ["2", "a", "0.0"],
    ]
    saved(ROWS)
    assert "--case" in cli("batch", "m.dsm", "t.csv", "-o", "-").err


def test_nothing_is_lost(saved, cli, monkeypatch):
    saved(CASES)
    saved("earlier", "out.csv")
    assert "t.csv:5:2" in cli(*BATCH, "-o", "out.csv").err
    assert "overwrite" in cli(*BATCH, "--skip-bad", "-o", "./t.csv").err

    def interrupted(frame, file, **options):
        file.write(b"half")
        raise KeyboardInterrupt

    monkeypatch.setattr(pl.DataFrame, "write_csv", interrupted)
    assert cli(*BATCH, "--skip-bad", "-o", "out.csv").status == 130
    assert {path.name: path.read_text("utf-8") for path in Path().iterdir()} == {
        "m.dsm": TEXT,
        "t.csv": CASES,
        "out.csv": "earlier",
    }


def test_a_tables_sources_join_the_models(saved, cli):
    saved(ROWS)
    run = cli(
        "fuse", "-", "--table", "t.csv", "--exact", "--format", "json", stdin=f"{TEXT}; source own {{ b: 1 }}"
    )
    expected = ORACLE.spelt(naive.fuse(ORACLE, [*SOURCES.values(), {"b": Fraction(1)}], "dsmh")[0])
    assert run.json["results"][0]["masses"] == {text: str(mass) for text, mass in expected.items()}


def test_choosing_a_sheet_and_refusing_a_vast_one(folder):
    with xlsxwriter.Workbook("t.xlsx") as book:
        for name in "ab":
            book.add_worksheet(f"only {name}").write_column(0, 0, [name, 1])
    with pytest.warns(UserWarning, match="not `only b`"):
        assert read("t.xlsx") == {"row 2": {"a": 1}}
    assert read("t.xlsx", sheet="Only B") == {"row 2": {"b": 1}}
    with xlsxwriter.Workbook("t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["a", 1])
        sheet.write("XFD1048576", 1)
    with refused("limit"):
        read("t.xlsx")


def test_counts_in_a_workbook_whose_errors_cannot_be_seen(folder):
    cells = ['"string" office:string-value="a"', '"float" office:value="3"']
    row = "<table:table-row><table:table-cell office:value-type={}></table:table-cell></table:table-row>"
    body = "".join(map(row.format, cells))
    with zipfile.ZipFile("t.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="t">{body}</table:table>')
    with pytest.warns(UserWarning, match="not XLSX"):
        assert read("t.ods", normalize=True) == {"row 2": {"a": 1}}
    with zipfile.ZipFile("far.ods", "w") as book:
        gap = '<table:table-row table:number-rows-repeated="900000"><table:table-cell/></table:table-row>'
        far = row.format('"float" table:number-columns-repeated="100" office:value="3"')
        book.writestr("content.xml", f'<table:table table:name="t">{body}{gap}{far}</table:table>')
    with refused("limit", "nearly empty"):
        read("far.ods")
