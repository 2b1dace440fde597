"""The spellings of times, their order, and the steps between them."""

import os
from datetime import datetime, timedelta
from fractions import Fraction
from pathlib import Path

import polars as pl
import pytest
import xlsxwriter
from pytest import approx  # noqa: PT013
from support import refused

import dsmc
from dsmc.api.holder import core
from dsmc.tables.live import follow
from dsmc.tables.options import table_options
from dsmc.tables.reading import read_table

MODEL = dsmc.compile("frame a, b; shafer; sensor esm reliability 0.7")
MOMENTS = [datetime(2023, 12, 28, 9, 5, 7), datetime(2024, 1, 2, 13, 30), datetime(2024, 2, 13, 0, 15, 9)]
DAY = 86_400

pytestmark = pytest.mark.usefixtures("folder")


def saved(times):
    pl.DataFrame({"when": times, "esm": "a"}).write_csv("t.csv")
    return "t.csv"


def tracks(table, time="when", **options):
    read = read_table(core(MODEL), table, table_options(time=time, **options), [])
    assert not read.faults.diagnostics
    return read.tracks


@pytest.mark.parametrize(
    "pattern",
    [
        "%a %b %d %H:%M:%S %Y",
        "%a %b %d %H:%M:%S CET %Y",
        "[%d/%b/%Y:%H:%M:%S +0000]",
        "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Standard Time)",
        "%Y-%m-%d_%H-%M-%S",
        "%Y-%m-%d %H:%M:%S,%f HKT",
        "%d%b%Y:%H:%M:%S",
        "%B %d, %Y at %I:%M:%S %p",
        "%d-%b-%Y %I.%M.%S.%f %p",
    ],
)
def test_what_programs_write(pattern):
    table = saved([moment.strftime(pattern) for moment in reversed(MOMENTS)])
    assert tracks(table).instants.tolist() == [(moment - MOMENTS[0]).total_seconds() for moment in MOMENTS]


@pytest.mark.parametrize(
    ("earlier", "later", "step"),
    [
        ("2024-01-30 09:05:00.000000100", "2024-01-30 09:05:00.000000300", 2e-7),
        ("1700000000.000000001", "1700000000.000000003", 2e-9),
        ("1700000000000000001", "1700000000000000004", 3),
        ("1500-01-01", "1500-01-03", 2 * DAY),
        ("2024-10-27 02:30 CEST", "2024-10-27 02:10 CET", 2400),
        ("30. Mär 2024", "1. Mai 2024", 32 * DAY),
        ("Q4 2023", "Q1 2024", 92 * DAY),
        ("2023-W52", "2024-W02", 14 * DAY),
        ("31/12/23", "13/01/24", 13 * DAY),
        ("11am", "1pm", 7200),
        ("-1 days +23:00:00", "2 days 00:00:00.5", 2 * DAY + 3600.5),
        ("9:00:00", "1 day, 2:00:00", 17 * 3600),
        ("PT5S", "P1DT2M", DAY + 115),
        ("59:30.5", "75:30.0", 959.5),
        ("1.5", "10.25", 8.75),
        ("23:00", "24:00", 3600),
        ("2024-01-31 23:24:00", "2024-01-31 24:00:00", 36 * 60),
        ("2024-01-31T24:00+01:00", "2024-02-01T01:00+01:00", 3600),
        ("23:00:00", "1.02:00:00", 3 * 3600),
        ("2023-12-25/2023-12-31", "2024-01-01/2024-01-07", 7 * DAY),
    ],
)
def test_the_step_between_two_times(earlier, later, step):
    assert MODEL.batch(saved([later, earlier]), time="when")["when"].to_list() == [earlier, later]
    found = tracks("t.csv")
    assert (found.instants.tolist(), found.doubt) == ([0, approx(step, rel=1e-12, abs=0)], None)


@pytest.mark.parametrize(
    ("times", "format", "step"),
    [
        (["12.2023", "01.2024"], "%m.%Y", 31 * DAY),
        (["31.01", "02.02"], "%d.%m", 2 * DAY),
        (["02.02", "31.01"], "number", 28.99),
        (["23-12-30", "24-01-02"], "%y-%m-%d", 3 * DAY),
        (["31122023", "01012024"], "%d%m%Y", DAY),
        (["Dec-23", "Jan-24"], "%b-%y", 31 * DAY),
        (["999", "1,000"], "number", 1),
        (["05:00", "19:00"], "%H:%M", 14 * 3600),
    ],
)
def test_an_order_in_doubt_is_refused_with_a_format_that_settles_it(times, format, step):
    with refused("time", f"--time-format '{format}'"):
        MODEL.batch(saved(times[::-1]), time="when")
    assert MODEL.batch("t.csv", time="when", time_format=format)["when"].to_list() == times
    assert tracks("t.csv", time_format=format).instants[1] == approx(step)


def test_times_of_day_that_may_pass_midnight():
    with refused("time", "after midnight"):
        MODEL.batch(saved([f"{hour % 24:02}:00" for hour in range(8, 32)]), time="when")
    with refused("time", "after New Year"):
        MODEL.batch(saved(["Dec 31 23:00:00", "Jan  1 01:00:00"]), time="when")
    with refused("time", "after midnight"):
        MODEL.batch(saved(["06:00", "02:00", "22:00", "19:00"]), time="when")
    with refused("time", "after noon"):
        MODEL.batch(saved(["11:00", "12:00", "1:00", "2:00"]), time="when")


@pytest.mark.parametrize(
    "hours",
    [(6, 7, 20), (20, 7, 6), (7, 6, 20), (7, 21, 20, 6), (8, 21, 14), (12, 11, 1), (23, 16, 8, 0)],
    ids=str,
)
def test_the_times_of_one_day_in_any_order(hours):
    instants = tracks(saved([f"{hour:02}:00" for hour in hours])).instants
    assert instants.tolist() == [3600 * (hour - min(hours)) for hour in sorted(hours)]


@pytest.mark.parametrize(
    "times", [["01/02/2024", "01/03/2024"], ["20240131", "20240201"], ["59:30", "75:30"]]
)
def test_steps_may_be_in_doubt_where_the_order_is_not(times):
    assert MODEL.batch(saved(times), time="when")["when"].to_list() == times
    with refused("time", "--time-format"):
        MODEL.batch("t.csv", time="when", memory=0.5, per=60)


def test_a_spelling_that_only_a_distant_row_has():
    times = [(MOMENTS[0] + timedelta(hours=hour)).isoformat() for hour in range(1000)]
    times[501] = (MOMENTS[0] + timedelta(hours=501)).strftime("%d %b %Y %H:%M:%S")
    assert tracks(saved(times)).instants.tolist() == [3600 * hour for hour in range(1000)]


@pytest.mark.parametrize(
    "columns",
    [
        {"x": ["31.01.2024", "30.01.2024"], "y": ["8:00", "16:00"]},
        {
            "x": [datetime(2024, 1, 31), datetime(2024, 1, 30)],
            "y": [datetime.min.replace(hour=hour).time() for hour in (8, 16)],
        },
        {"x": [2024, 2024], "y": [2, 1], "z": [1, 31], "h": [8, 16]},
        {"x": [10, 9], "y": ["8:00", "16:00"]},
    ],
)
def test_several_columns_are_one_time(columns):
    table = pl.DataFrame({**columns, "esm": ["a", "b"]})
    assert tracks(table, list(columns)).instants.tolist() == [0, 16 * 3600]


def test_several_numbers_give_an_order_but_no_steps():
    table = pl.DataFrame({"lap": [2, 1, 1], "step": [1, 10, 9], "esm": "a"})
    assert MODEL.batch(table, time=["lap", "step"])[:, :2].rows() == [(1, 9), (1, 10), (2, 1)]
    assert tracks(table, ["lap", "step"]).doubt


def test_elapsed_time_in_a_workbook():
    with xlsxwriter.Workbook("t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["when", 100.5, 2, 0.25], book.add_format({"num_format": "[h]:mm:ss"}))
        sheet.write_column(0, 1, ["esm", *"aaa"])
    assert MODEL.batch("t.xlsx", time="when")["when"].to_list() == ["06:00:00", "48:00:00", "2412:00:00"]


def test_lines_are_read_as_they_come():
    reading, writing = os.pipe()
    arrivals = follow(core(MODEL), f"/dev/fd/{reading}", table_options(time="t"), [])

    def after(text):
        os.write(writing, text.encode())
        table, times, *_ = next(arrivals)
        return table.rows.tolist(), times, [each.line for each in table.faults.diagnostics]

    start = 1_706_605_500
    assert after("Log\r\nt,esm\r\n2024-01-30 09:05:00,a\r\n2024-01") == ([3], [start], [])
    assert after("-30 09:05:00.000000001,b\r\n") == ([4], [start + Fraction(1, 10**9)], [])
    assert after('\nsoon,a\n2024-01-30 09:06:00,"z\n') == ([6, 7], [None, start + 60], [6, 7])
    os.close(writing)
    assert next(arrivals, None) is None
    os.close(reading)


def test_a_first_date_that_later_rows_may_show_otherwise():
    Path("t.csv").write_text("t,esm\n01/02/2024,a\n")
    with refused("time", "--time-format"):
        next(follow(core(MODEL), "t.csv", table_options(time="t"), []))
