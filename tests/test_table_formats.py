"""Containers, types of columns, headers of several rows, and the rows that are no evidence."""

import base64
import gzip
import json
import re
import struct
import zipfile
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from uuid import UUID

import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from pytest import approx  # noqa: PT013
from support import refused

import dsmc

MODEL = dsmc.compile("frame a, b; shafer; rule dempster")
LONG = pd.DataFrame(
    [
        (case, source, proposition, mass)
        for case, shares in (("x", (0.75, 0.75)), ("y", (0.25, 0.5)))
        for source, share in zip("st", shares, strict=True)
        for proposition, mass in (("a", share), ("b", 1 - share))
    ],
    columns=["id", "source", "focal", "mass"],
)
CLEAN = LONG.to_csv(index=False)
FUSED = [("x", approx(0.9)), ("y", approx(0.25))]

pytestmark = [pytest.mark.usefixtures("folder"), pytest.mark.filterwarnings("error::UserWarning")]


def saved(content, name="t.csv"):
    Path(name).write_bytes(content.replace(" / ", "\n").encode() if isinstance(content, str) else content)
    return name


def fused(table, **options):
    return MODEL.batch(table, case="id", **options).select("id", "P(a)").rows()


def zipped(members):
    with zipfile.ZipFile("t.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in members:
            archive.writestr(name, CLEAN)
    return "t.zip"


def test_containers():
    nested = [{"id": "x", "s": {"a": 0.9, "b": "0.1"}}, {"id": "y", "s": None, "t": {"a": 0.25, "b": 0.75}}]
    assert fused(saved(gzip.compress(CLEAN.encode("utf-16")))) == FUSED
    assert fused(zipped(["data/t.csv", "__MACOSX/data/._t.csv"])) == FUSED
    assert fused(saved(LONG.to_json(orient="records", lines=True))) == FUSED
    with pytest.warns(UserWarning, match="unused-columns"):
        assert fused(saved(json.dumps(nested, indent=1))) == FUSED


def test_containers_that_are_refused():
    with refused("table", "`one.csv` and `two.csv`, not one table"):
        fused(zipped(["one.csv", "two.csv"]))
    with refused("table", "cannot read"):
        fused(saved(gzip.compress(CLEAN.encode())[:-9]))
    with refused("table", "row 3 is not a JSON object"):
        fused(saved('{"id": 1, "a": 1} /  / {"id": 2, "a'))
    with refused("not-text", "no Feather files"):
        fused(saved(pl.DataFrame({"a": [1]}).write_ipc(None).getvalue()))
    LONG.to_csv("t.tar.gz")
    with refused("not-text", "no tar files"):
        fused("t.tar.gz")
    with refused("limit"):
        dsmc.compile("frame a", limits={"table": 10}).batch(saved(gzip.compress(bytes(1000))))


@pytest.mark.parametrize("levels", [["source", "focal"], ["focal", "source"]])
@pytest.mark.parametrize("values", ["mass", ["mass"]])
def test_pivot_tables(levels, values):
    pivot = LONG.pivot_table(index="id", columns=levels, values=values)
    pivot.to_excel("t.xlsx", engine="xlsxwriter")
    tuples, joined = (
        pivot.set_axis(each, axis=1) for each in (pivot.columns.to_flat_index(), pivot.columns.map("_".join))
    )
    tables = [
        pivot,
        "t.xlsx",
        saved(pivot.to_csv()),
        saved(tuples.to_csv(), "u.csv"),
        saved(joined.to_csv(), "v.csv"),
    ]
    assert [fused(table) for table in tables] == [FUSED] * len(tables)


@pytest.mark.parametrize(
    "content",
    [
        "Trial / id,s,,t, / ,a,b,a,b / x,0.75,0.25,0.75,0.25 / y,0.25,0.75,0.5,0.5",
        ",a,,b, / id,s,t,s,t / x,0.75,0.75,0.25,0.25 / y,0.25,0.5,0.75,0.5",
        "id,a (s),a (t),b (s),b (t) / x,0.75,0.75,0.25,0.25 / y,0.25,0.5,0.75,0.5",
        "id,s:a,s:b,t:a,t:b / x,0.9,0.1,<NA>,<NA> / \ufeffid,s:a,s:b,t:a,t:b / y,0.25,0.75,,",
        CLEAN + " / Notes / s was recalibrated, see the log",
        CLEAN + "Source: field trial, 2024",
        CLEAN + "(8 rows)",
        CLEAN + "Exported 2024-01-05,,,",
        pl.DataFrame(LONG.to_dict("list")).pivot(["source", "focal"], index="id").write_csv(),
        LONG.pivot_table("mass", ["id", "source"], "focal").groupby(level=[0, 1]).agg(["mean"]).to_csv(),
    ],
)
def test_headers_and_notes(content):
    assert fused(saved(content)) == FUSED


def test_last_rows_that_do_not_look_like_notes_are_pointed_out():
    with pytest.warns(UserWarning, match="left rows 11 and 12 aside as notes"):
        assert fused(saved(CLEAN + " / Operator,J. Smith / Date,2024-01-05")) == FUSED


def test_a_bad_last_row_is_no_note():
    with refused("number", "row 3"):
        fused(saved("id,a,b / Flight to Rome,1,0 / Flight to Oslo,lots,"))


def test_merged_cells_count_in_each_of_their_rows():
    LONG.set_index(["id", "source", "focal"]).to_excel("t.xlsx", engine="xlsxwriter")
    assert fused("t.xlsx") == FUSED


def test_a_row_behind_a_mark_is_never_a_source_in_silence():
    with pytest.warns(UserWarning, match="left row 3 aside, behind `#`"):
        assert list(MODEL.read_sources(saved("source,a,b / s,1,0 / #t,0,1"))) == ["s"]
    with pytest.warns(UserWarning, match="behind `#`, and is read"):
        assert list(MODEL.read_sources(saved("source,a,b / #t,0,1"))) == ["#t"]
    assert fused(saved("id,a,b / #1,1,0 / #2,0,1")) == [("#1", 1), ("#2", 0)]


def test_an_id_is_not_a_union():
    model = dsmc.compile("frame I, D; shafer")
    with pytest.warns(UserWarning, match="aside: `ID`"):
        assert dict(model.read_sources(saved("ID,I,D / 7,3,1"), normalize=True)["row 2"]) == {
            "I": 0.75,
            "D": 0.25,
        }


@pytest.mark.parametrize("other", ["X", "x.", "ｘ"])
def test_ids_that_are_nearly_the_same(other):
    with pytest.warns(UserWarning, match=f"different cases: `x`/`{other}`"):
        assert fused(saved(f"id,a,b / x,1,0 / {other},0,1")) == [("x", 1), (other, 0)]


def test_an_id_that_was_saved_as_a_float():
    with pytest.warns(UserWarning, match="one case: `1`/`1.0`"):
        assert fused(saved("id,a,b / 1,0.75,0.25 / 1.10,1,0 / 1.0,0.75,0.25 / 1.1,0,1")) == [
            ("1", approx(0.9)),
            ("1.10", 1),
            ("1.1", 0),
        ]


@pytest.mark.parametrize("other", ["1e+05", "1.000000000000000000e+05"])
def test_an_id_that_was_saved_with_an_exponent(other):
    with pytest.warns(UserWarning, match="one case: `100000`/`1"):
        assert fused(saved(f"id,a,b / 100000,0.75,0.25 / {other},0.75,0.25 / 1e5,0,1")) == [
            ("100000", approx(0.9)),
            ("1e5", 0),
        ]


def test_a_struct_is_ignored_by_its_own_name():
    table = pl.DataFrame({"id": ["x"], "a": 1, "place": [{"north": 0.5, "east": 0.25}]})
    assert fused(table, ignore="place") == [("x", 1)]


@pytest.mark.parametrize(
    "rows", ["id,s,score,u,score / x,a,0.5,b,0.75", "id,score,s,score,u / x,0.5,a,0.75,b"]
)
def test_each_confidence_belongs_to_the_declarations_beside_it(rows):
    assert fused(saved(rows)) == [("x", approx((0.125 + 0.125 / 2) / 0.625))]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1250", "Gdańsk"), ("cp1250", "Dvořák"), ("cp1254", "Muğla"), ("mac_roman", "Zürich")],
)
def test_letters_of_other_code_pages(encoding, name):
    table = saved(f"id,a\n{name},1".encode(encoding))
    with pytest.warns(UserWarning, match="encoding"):
        fused(table)
    assert fused(table, encoding=encoding) == [(name, 1)]
    assert len(fused(saved("id,a\nGenève,1\nEspaña,1\nZürich,1".encode("cp1252")))) == 3


NUMBERS = [3, 1, 2]
DAYS = pd.Series([datetime(2024, 1, day) for day in NUMBERS])
ORDERED = {
    **{
        kind: pd.Series(NUMBERS, dtype=kind) for kind in ("float16", "longdouble", "Int64", "category", ">i4")
    },
    "seconds": DAYS.astype("datetime64[s]"),
    "offset": DAYS.dt.tz_localize("+05:30"),
    "period": DAYS.dt.to_period("D"),
    "timedelta": (DAYS - DAYS.min()).astype("timedelta64[s]"),
    "decimal": pd.Series(map(Decimal, NUMBERS)),
    **{
        str(kind): pl.Series(NUMBERS).cast(kind)
        for kind in (pl.Int128, pl.Time, pl.Duration, pl.Decimal(9, 2))
    },
}
UNORDERED = {
    "uuid": pd.Series([UUID(int=number << 99) for number in NUMBERS]),
    "lists": pd.Series([[number] for number in NUMBERS]),
    "binary": pl.Series([b"\xfe", b"\xff", bytes(16)]),
    "array": pl.Series([[number] for number in NUMBERS], dtype=pl.Array(pl.Int8, 1)),
    "object": pl.Series([complex(number) for number in NUMBERS], dtype=pl.Object),
}


@pytest.mark.parametrize("kind", [*ORDERED, *UNORDERED])
def test_each_type_works_or_is_named(kind):
    column = ORDERED[kind] if kind in ORDERED else UNORDERED[kind]
    frame = pl.DataFrame if isinstance(column, pl.Series) else pd.DataFrame
    table = frame({"k": column, "s:a": [1.0, 0, 0.5], "s:b": [0.0, 1, 0.5]})
    for options in ({"ignore": "k"}, {"case": "k", "output": "o.csv"}):
        assert MODEL.batch(table, **options)["P(a)"].to_list() == [1, 0, 0.5]
    if kind in ORDERED:
        assert MODEL.batch(table, time="k", memory=0)["P(a)"].to_list() == [0, 0.5, 1]
    else:
        with refused("time", "column `k`"):
            MODEL.batch(table, time="k")
        with refused("number", "column `s:a`"):
            MODEL.batch(frame({"s:a": column}))


def test_types_that_only_parquet_has():
    months = pl.Series([648, 647]).ext.to(pl.Extension("pandas.period", pl.Int64, '{"freq": "M"}'))
    ids, zoned = [UUID(int=2**127 + number) for number in range(2)], pl.Datetime("us", "Turkey")
    columns = {
        "id": [each.bytes for each in ids],
        "month": months,
        "at": pl.Series([2, 1]).cast(zoned),
        "a": 1,
    }
    pl.DataFrame(columns).write_parquet("t.parquet")
    # Polars cannot write a zone that is an offset, so one takes the place of a name that is as long.
    schema = pl.read_parquet_metadata("t.parquet")["ARROW:schema"].encode()
    offset = base64.b64encode(base64.b64decode(schema).replace(b"Turkey", b"+05:30"))
    assert offset != schema
    saved(Path("t.parquet").read_bytes().replace(schema, offset), "t.parquet")
    assert [key for key, _ in fused("t.parquet", ignore=["month", "at"])] == list(map(str, ids))
    assert MODEL.batch("t.parquet", time="month", ignore=["id", "at"])["month"].to_list() == [
        "2023-12",
        "2024-01",
    ]
    assert MODEL.batch("t.parquet", time="at", ignore=["id", "month"])["at"].dt.epoch().to_list() == [1, 2]


@pytest.mark.parametrize("addresses", [True, False])
def test_a_sheets_stated_size_is_not_trusted(addresses):
    with xlsxwriter.Workbook("stated.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["a", 1])
        sheet.write_row(999_999, 0 if not addresses else 98, ["x"] * (1 if addresses else 200))
    with zipfile.ZipFile("stated.xlsx") as stated, zipfile.ZipFile("t.xlsx", "w") as book:
        for name in stated.namelist():
            part = re.sub(rb"<dimension [^>]*>", b'<dimension ref="A1"/>', stated.read(name))
            book.writestr(name, part if addresses else re.sub(rb'<c r="\w+"', b"<c", part))
    if addresses:
        with pytest.warns(UserWarning, match="left CU1000000"):
            assert list(MODEL.read_sources("t.xlsx")) == ["row 2"]
    else:
        with refused("limit", "GR1000000"):
            MODEL.read_sources("t.xlsx")


def test_far_cells_in_binary_workbooks():
    """Only the records that place cells are written: the refusal comes before a reader sees the file."""
    row, cell = struct.Struct("<BBI").pack, struct.Struct("<BBIId").pack
    with zipfile.ZipFile("t.xlsb", "w") as book:
        book.writestr("[Content_Types].xml", "")
        records = [b"\x91\x01\x82\x01", bytes(130), row(0, 4, 999_999), cell(5, 16, 701, 0, 1.0)]
        book.writestr("xl/worksheets/sheet1.bin", b"".join(records))
    with refused("limit", "ZZ1000000"):
        MODEL.read_sources("t.xlsb")
    sheet = struct.pack("<4H12x5Hd", 0x809, 16, 0x600, 0x10, 0x203, 14, 65_535, 255, 0, 1.0)
    with refused("limit", "IV65536"):
        MODEL.read_sources(saved(b"\xd0\xcf\x11\xe0" + 8 * sheet, "t.xls"))


def test_a_type_that_polars_cannot_read():
    table = Path(__file__).with_name("tables") / "decimal256.parquet"  # polars cannot write it either
    with refused("table", "column `fee`"):
        fused(table)
    assert fused(table, ignore="fee") == [("x", 1)]


@pytest.mark.parametrize(
    ("column", "said"),
    [
        ('title = "x", role = "confidence", source = "typo"', "confidence under `x` is for no source"),
        ('title = "x", role = "reliability", source = "typo"', "reliability under `x` is for no source"),
        ('title = "ID", role = "time"', "`id` has two roles"),
    ],
)
def test_no_column_of_a_schema_is_passed_over(column, said):
    usual = '{ title = "id", role = "case" }, { title = "s", role = "declaration" }'
    schema = saved(f"columns = [{usual}, {{ {column} }}]", "t.toml")
    with refused("schema", said):
        MODEL.batch(saved("id,s,x / 1,a,0.5"), schema=schema)


def test_a_key_that_is_named_twice():
    assert MODEL.batch(saved(CLEAN), case=["id", "ID"]).select("id", "P(a)").rows() == FUSED


def test_points_that_may_set_off_thousands():
    with refused("number", "`1.500` may have decimals or thousands"):
        fused(saved("id;a;b / x;1.500;500"), normalize=True)
    assert fused(saved("id;a;b / x;1.500;0.500"), normalize=True) == [("x", 0.75)]


def test_joined_files_whose_columns_differ_in_order():
    with refused("table", "row 3 is the header again"):
        fused(saved("id,a,b / x,1,0 / id,b,a / y,1,0"), skip_bad=True)


def test_labels_as_python_shows_them():
    table = saved("id,s / x,b'1' / y,np.int64(0) / z,tensor(1) / w,np.str_('0')")
    model = dsmc.compile('frame "0", "1"; shafer; sensor s reliability 0.9')
    assert model.batch(table, case="id")["decision"].to_list() == list("1010")


def test_a_clock_whose_half_of_the_day_has_its_own_column():
    table = saved("t,half,a / 11:00,AM,1 / 12:00,PM,1 / 1:00,PM,1")
    assert MODEL.batch(table, time=["t", "half"])["t"].to_list() == ["11:00", "12:00", "1:00"]
