"""Confusions, weights, priors and memory, in tables and live."""

import gc
import pickle
import subprocess
import sys
import warnings
from datetime import datetime, timedelta
from fractions import Fraction

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from support import refused

import dsmc

AB = "frame a, b; shafer; rule dempster\n"
CAM = """frame car, truck, bus; shafer; rule dempster
sensor cam confusion { car: { car: 0.7, truck: 0.3 }; truck | bus: { car: 0.1, truck: 0.9 } }
"""


def corrected(model, name, report):
    """The masses of one report after its sensor. They must be the same in a batch, in a fusion and live."""
    columns = {name: [report]} if isinstance(report, str) else {f"{name}:{x}": [m] for x, m in report.items()}
    table = pl.DataFrame(columns)
    (source,) = model.read_sources(table).values()
    row = model.batch(table, masses=True).row(0, named=True)
    in_batch = {title[2:-1]: mass for title, mass in row.items() if title.startswith("m(") and mass}
    assert in_batch == approx(dict(source))
    assert dict(model.tracker().update({name: report})) == approx(dict(source))
    return dict(model.fuse([source], exact=True))


def test_a_declaration_becomes_the_consonant_mass_of_its_likelihoods():
    model = dsmc.compile(CAM)
    assert corrected(model, "cam", "car") == {"car": Fraction(6, 7), "total": Fraction(1, 7)}
    mixed = {"car": Fraction(3, 7), "truck | bus": Fraction(1, 3), "total": Fraction(5, 21)}
    assert corrected(model, "cam", {"car": 0.5, "truck": 0.5}) == mixed
    with pytest.warns(UserWarning, match="declares `bus`, which no row"):
        assert corrected(model, "cam", "bus") == {"total": 1}


def test_a_part_in_no_row_stays_plausible_and_the_reliability_comes_last():
    rows = "{ a: { a: 0.8, b: 0.2 }, b: { a: 0.2, b: 0.8 } }"
    model = dsmc.compile(f"frame a, b, c; shafer; sensor s confusion {rows} reliability 0.5")
    assert corrected(model, "s", "a") == {"a | c": Fraction(3, 8), "total": Fraction(5, 8)}
    with pytest.warns(UserWarning, match="no declaration can rule out all of `a`"):
        corrected(dsmc.compile(f"frame a, b, c; exclusive a, b; sensor s confusion {rows}"), "s", "b")


@given(st.integers(0, 1000))
def test_confusions_and_a_prior_are_bayes_rule(seed):
    random, names = np.random.default_rng(seed), np.array(["a", "b", "c"])
    prior, tables = random.integers(1, 9, 3), random.integers(1, 4, (2, 3, 3))

    def written(counts):
        return "{ " + ", ".join(f"{x}: {n}/{counts.sum()}" for x, n in zip(names, counts, strict=True)) + " }"

    lines = ["frame a, b, c; shafer; rule dempster", f"prior {written(prior)}"]
    for number, table in enumerate(tables):
        rows = ", ".join(f"{name}: {written(row)}" for name, row in zip(names, table, strict=True))
        lines.append(f"sensor s{number} confusion {{ {rows} }}")
    said = random.integers(0, 3, (2, 12))
    likelihoods = tables / tables.sum(axis=2, keepdims=True)
    posterior = prior * likelihoods[0].T[said[0]] * likelihoods[1].T[said[1]]
    log = {"case": [*range(12)] * 2, "source": ["s0"] * 12 + ["s1"] * 12, "declaration": names[said.ravel()]}
    rows = dsmc.compile("\n".join(lines)).batch(pl.DataFrame(log), case="case")
    assert rows["P(a)", "P(b)", "P(c)"].to_numpy() == approx(posterior / posterior.sum(axis=1, keepdims=True))


def test_weights_come_after_the_temperature_and_before_the_reliability():
    """0.2 and 0.8 become 1/3 and 2/3, then 4/3 and 2/3, which are rescaled and discounted."""
    model = dsmc.compile(f"{AB}sensor s reliability 0.9 temperature 2 weights {{ a: 4, total: 1 }}")
    assert corrected(model, "s", {"a": 0.2, "b": 0.8}) == approx({"a": 0.6, "b": 0.3, "total": 0.1})


@pytest.mark.parametrize("times", [(0, 120), (datetime(2024, 1, 1), datetime(2024, 1, 1, 0, 2))])
def test_memory_by_the_time_that_has_passed(times):
    """The first result keeps 0.8 / 4 on `a`."""
    model, log = (
        dsmc.compile(f"{AB}sensor s reliability 0.8; memory 0.5 per 60"),
        {"t": times, "s": ["a", "b"]},
    )

    def last(**options):
        return model.batch(pl.DataFrame(log), time="t", masses=True, **options)[
            "m(a)", "m(b)", "m(total)"
        ].row(1)

    assert last() == last(memory=0.25) == last(memory=0.25, per=120) == approx((1 / 21, 16 / 21, 4 / 21))
    assert last(per=120) == approx((2 / 17, 12 / 17, 3 / 17))
    tracker = model.tracker()
    *_, result = (tracker.update({"s": said}, time=time) for time, said in zip(*log.values(), strict=True))
    assert dict(result) == approx({"a": 1 / 21, "b": 16 / 21, "total": 4 / 21})


def test_the_prior_joins_only_the_first_sound_time():
    model = dsmc.compile(f"{AB}prior {{ a: 0.5, total: 0.5 }}")
    log = pl.DataFrame({"t": [1, 2, 3], "s:b": [7.0, 0, 0], "s:total": [1.0, 1, 1]})
    with pytest.warns(UserWarning, match="dropped 1 of 3"):
        assert model.batch(log, time="t", skip_bad=True)["P(a)"].to_list() == [0.75, 0.75]


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(
    st.sampled_from(["dempster", "pcr6", "dsmh", "smets", "average", "deng"]),
    st.sampled_from(["", "memory 0.7", "memory 0.5 per 2"]),
    st.lists(
        st.tuples(st.sampled_from("xy"), st.integers(0, 3), st.sampled_from("st"), st.sampled_from("ab")),
        min_size=2,
        max_size=9,
    ),
)
def test_a_tracker_gives_what_a_batch_gives(rule, memory, events):
    text = f"frame a, b; shafer; prior {{ a: 0.3, total: rest }}; {memory}"
    model = dsmc.compile(f"{text}\nsensor s reliability 0.8; sensor t reliability 0.6")
    events = sorted(events, key=lambda event: event[1])
    log = pl.DataFrame(events, ["case", "time", "source", "declaration"], orient="row")
    tracker, live = model.tracker(rule=rule), {}
    for case, time, source, declared in events:
        tracker = pickle.loads(pickle.dumps(tracker))
        live[case, time] = tracker.update({source: declared, "silent": None}, case, time).pignistic("a")
    rows = model.batch(log, case="case", time="time", rule=rule)
    assert live == approx({(case, time): p for case, time, p in rows["case", "time", "P(a)"].iter_rows()})


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_tracker_reads_what_a_cell_may_hold():
    model = dsmc.compile(f"{AB}sensor s reliability 0.5")
    cells = ["A", " b ", "unknown", "NA", "{a, b}", "", "a"]
    tracker = model.tracker()
    live = [tracker.update({"S": cell})["a"] for cell in cells]
    assert live == approx([1 / 2, *[1 / 3] * 5, 3 / 5])
    rows = model.batch(pl.DataFrame({"t": range(7), "S": cells}), time="t", masses=True)
    assert rows["m(a)"].to_list() == approx(live)
    digits = dsmc.compile('frame "1", "2"; shafer').tracker()
    assert digits.update({"s": 2}).pignistic('"2"') == 1
    assert dsmc.compile("variable rain").tracker().update({"rain": False}).pignistic("rain") == 0


@pytest.mark.parametrize(
    ("masses", "outcome"),
    [
        ({"A": 0.5, "unknown": 0.5}, 0.25),
        ({"a": "1/2", "b": 0, "total": "rest"}, 0.25),
        ({"a": 1.0, "b": -1e-9}, 0.5),
        ({"a": 0.5}, "mass-sum"),
        ({"a": 1.5, "b": -0.5}, "negative-mass"),
        ({"a": 1.0, "b": float("nan")}, "number"),
        ({"a | b": 0.5, "b | a": 0.5}, "duplicate-focal-element"),
    ],
)
def test_a_tracker_holds_masses_to_the_rules_of_a_source(masses, outcome):
    tracker = dsmc.compile(f"{AB}sensor s reliability 0.5").tracker()
    if isinstance(outcome, str):
        with refused(outcome):
            tracker.update({"s": masses})
    else:
        assert tracker.update({"s": masses})["a"] == approx(outcome)


def test_a_tracker_warns_once_of_a_source_with_no_sensor():
    tracker = dsmc.compile(f"{AB}sensor camera reliability 0.5").tracker(rule="dsmh")
    with warnings.catch_warnings(record=True, action="always") as caught:
        for declared in "aba":
            tracker.update({"radar": declared, "camra": {declared: 0.5, "total": 0.5}})
    assert [str(each.message).rpartition(" ")[2] for each in caught] == [
        "[no-reliability]",
        "[unused-sensor]",
    ]


def test_a_tracker_needs_no_polars():
    script = "import sys, dsmc; dsmc.compile('frame a').tracker(); sys.exit('polars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_failed_update_changes_nothing_and_a_forgotten_track_starts_again():
    tracker = dsmc.compile(f"{AB}sensor s reliability 1; sensor t reliability 0.5").tracker()
    tracker.update({"s": "a"}, "7", 5)
    for code, sources, time in [
        ("total-conflict", {"s": "b"}, 6),
        ("time", {"s": "a"}, 4),
        ("time", {"s": "a"}, timedelta(seconds=7)),
        ("unknown-name", {"s": "c"}, 6),
        ("argument", {"s": "a"}, float("nan")),
        ("argument", {"s": "a"}, 10**400),
    ]:
        with refused(code):
            tracker.update(sources, "7", time)
    assert dict(tracker.update({"t": "b"}, "7", 6)) == {"a": 1}
    tracker.forget("7")
    assert dict(tracker.update({"t": "b"}, "7", 0)) == {"b": 0.5, "total": 0.5}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_tracker_neither_underflows_nor_grows():
    tracker, objects = dsmc.compile(f"{AB}sensor s reliability 0.9").tracker(), []
    for declared in "ab":
        for _ in range(400):
            result = tracker.update({"s": declared})
        gc.collect()
        objects.append(len(gc.get_objects()))
    assert result.pignistic("a") == approx(0.5)
    assert objects[1] - objects[0] < 200


@pytest.mark.parametrize(
    ("settings", "log", "locks"),
    [
        ("", {"s": "a" * 30 + "b" * 10}, True),
        ("memory 0.8", {"s": "a" * 30 + "b" * 10}, False),
        ("", {"s": "a" * 30 + "b" * 5 + "a" * 5}, False),
        ("", {"s": "a" * 40, "t": "a" * 40, "u": "b" * 40}, False),  # they conflict only with one another
    ],
)
def test_a_locked_track_is_pointed_out(settings, log, locks):
    model = dsmc.compile(AB + "".join(f"sensor {name} reliability 0.9\n" for name in log) + settings)
    table, tracker = pl.DataFrame({name: list(said) for name, said in log.items()}), model.tracker()
    with warnings.catch_warnings(record=True, action="always") as caught:
        model.batch(table.with_row_index("time"), time="time")
        for time, row in enumerate(table.iter_rows(named=True)):
            tracker.update(row, time=time)
    assert ["locked under `dempster` at `37`" in str(each.message) for each in caught] == [True] * 2 * locks
