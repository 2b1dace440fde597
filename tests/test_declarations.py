"""Tables of declarations, the model's sensors, and the columns of times and truths."""

from fractions import Fraction as F
from pathlib import Path
from random import Random

import naive
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from support import refused

import dsmc
from dsmc.api.holder import core
from dsmc.tables.options import table_options
from dsmc.tables.reader.numbering import as_integers, numbered
from dsmc.tables.reading import read_table

FRAME = "frame cat, dog, fox; shafer\n"
SENSORS = "sensor ear reliability 0.7; sensor eye reliability { cat: 0.9, cat | dog: 0.5 }\n"
MODEL, ORACLE = dsmc.compile(FRAME + SENSORS), naive.Model(["cat", "dog", "fox"], ["shafer"])
TRUST = {"ear": dict.fromkeys(["cat", "dog", "fox", "cat|dog"], F(7, 10))}
TRUST["eye"] = {"cat": F(9, 10), "dog": F(1, 2), "cat|dog": F(1, 2), "fox": 1}

pytestmark = pytest.mark.usefixtures("folder")


def saved(rows):
    Path("t.csv").write_text(rows.replace(" / ", "\n") + "\n")
    return "t.csv"


def sources(model, table, **options):
    read = model.read_sources(table, **options)
    return {name: dict(model.fuse([mass], exact=True)) for name, mass in read.items()}


@pytest.mark.filterwarnings("ignore:.*no-evidence")
@pytest.mark.parametrize("count", [3, 60])
@pytest.mark.parametrize("layout", ["wide", "long", "masses"])
def test_batches_against_enumeration(layout, count):
    random, words = Random(count), list(TRUST["eye"])
    cases = [{name: random.choice([*words, None]) for name in TRUST} for _ in range(count)]
    cases[0] = {"ear": "dog", "eye": "cat"}
    trusts = [random.choice([F(1), F(1, 2)]) for _ in cases]
    rows = [(n, name, word, float(trusts[n])) for n, case in enumerate(cases) for name, word in case.items()]
    table = {
        "wide": [{"id": n, **case, "reliability": float(trusts[n])} for n, case in enumerate(cases)],
        "long": [dict(zip(["id", "source", "declaration", "reliability"], row, strict=True)) for row in rows],
        "masses": [
            {
                "id": n,
                "source": name,
                "reliability": trust,
                **{each: 1 if each == word else None for each in words},
            }
            for n, name, word, trust in rows
        ],
    }[layout]
    pl.DataFrame(table).write_csv("t.csv")
    fused = MODEL.batch("t.csv", case="id", rule="pcr6")
    for case, trust, row in zip(cases, trusts, fused.iter_rows(named=True), strict=True):
        kept = [(word, TRUST[name][word] * trust) for name, word in case.items() if word]
        masses, _ = naive.fuse(
            ORACLE, [{word: r, "total": 1 - r} for word, r in kept] or [{"total": 1}], "pcr6"
        )
        chances = [float(naive.pignistic(masses, ORACLE.element(name))) for name in ORACLE.frame]
        assert [row[f"P({name})"] for name in ORACLE.frame] == approx(chances)


@pytest.mark.filterwarnings("ignore:.*unused-columns")
@pytest.mark.parametrize(
    "rows",
    [
        "ear,eye / dog,cat",
        "time,range,Ear,EYE,truth / 3,0.25,Dog, cat ,fox",
        "sensor,type,range / ear,dog,120 / eye,cat,80",
        "who,prediction / ear,dog / eye,cat",
        "ear,eye:cat,eye:dog / dog,1,0",
        "ear;eye / dog; / -;cat",
    ],
)
def test_declarations_as_people_log_them(rows):
    assert list(sources(MODEL, saved(rows)).values()) in (
        expected := [{"dog": F(7, 10), "total": F(3, 10)}, {"cat": F(9, 10), "total": F(1, 10)}],
        expected[::-1],
    )


def test_a_sensor_may_be_silent_at_first():
    table = saved("id,ear,nose / " + "1,cat, / " * 200 + "2,,fox")
    with pytest.warns(UserWarning, match="of `nose` are taken as certain"):
        fused = dsmc.compile(FRAME + "sensor ear reliability 0.1").batch(table, case="id", rule="dempster")
    assert fused["decision"].to_list() == ["cat", "fox"]


def test_unions_do_not_make_the_bar_a_separator():
    rows = "ear,eye / " + " / ".join(["cat | dog | fox,dog | fox", "cat | dog,cat | fox | dog"] * 3)
    assert len(MODEL.read_sources(saved(rows))) == 12


def test_the_temperature_comes_before_the_reliabilities():
    model = dsmc.compile(FRAME + "sensor cnn reliability 0.5 temperature 2")
    table = saved("id,source,reliability,cat,dog / 1,cnn,0.8,0.9,0.1")
    expected = {"cat": 0.3, "dog": 0.1, "total": 0.6}  # the roots are as 3 to 1
    fused = model.batch(table, case="id", masses=True)
    assert {name: fused[f"m({name})"].item() for name in expected} == approx(expected)
    assert dict(model.read_sources(table, ignore="id")["cnn"]) == approx(expected)


def test_a_misspelt_word_is_one_error():
    with refused("unknown-name") as caught:
        MODEL.batch(saved("ear,eye / " + "cat,dgo / foxx,cat / " * 500 + "dgo,dog"))
    assert [(each.line, each.column, each.message.split("; ")[1]) for each in caught.value.diagnostics] == [
        (2, 2, "it is in 501 cells"),
        (3, 1, "it is in 500 cells"),
    ]


def test_sensors_that_are_missing_or_idle(cli):
    Path("m.dsm").write_text(FRAME + SENSORS)
    Path("eye.csv").write_text("eye\ncat\n")
    saved("ear,cold nose / cat,cat")
    alone = cli("fuse", "m.dsm", "--table", "t.csv").err
    assert '`sensor "cold nose" reliability 0.8`' in alone
    assert "no table has a source `eye`" in alone
    assert "unused-sensor" not in cli("fuse", "m.dsm", "--table", "t.csv", "--table", "eye.csv").err


def test_times_and_truths_are_never_evidence():
    model = core(dsmc.compile('frame "0", "1", "2"; shafer'))
    options = table_options(case="id", time="day", truth="y")
    table = read_table(model, saved("id,day,knn,y / a,1,0,2.0 / b,1,1, / a,1,2,2 / a,2,1,0"), options, [])
    assert table.keys.rows() == [("a", "1"), ("a", "2"), ("b", "1")]
    assert (table.evidence.reports[0].case.tolist(), table.evidence.names) == ([0, 2, 0, 1], ["knn"])
    formulas, codes = table.truth
    assert [formulas[code].index if code >= 0 else None for code in codes] == [2, 0, None]

    for truth, said in [("1", "contradicts"), ("7", "not a proposition")]:
        stack = read_table(model, saved(f"id,day,knn,y / a,1,0,0 / a,1,0,{truth}"), options, [])
        (found,) = stack.faults.diagnostics
        assert (found.line, found.column, said in found.message) == (3, 4, True)


KEYS = st.sampled_from(["0", "1", "7", "07", "-7", "+7", "99999999999", "x", None])


@given(st.lists(st.tuples(KEYS, KEYS, st.integers(-2, 2)), min_size=1), st.integers(1, 3))
def test_numbering_against_a_dictionary(rows, width):
    keys = [row[:width] for row in rows]
    distinct = list(dict.fromkeys(keys))
    frame = pl.DataFrame(rows, {"0": pl.String, "1": pl.String, "2": pl.Int8}, orient="row")
    numbers, firsts = numbered(*frame[:, :width])
    assert np.array_equal(numbers, list(map(distinct.index, keys)))
    assert np.array_equal(firsts, list(map(keys.index, distinct)))


def test_numbering_of_more_keys_than_a_hash_table_holds():
    numbers, firsts = numbered(pl.Series([f"k{number % 5000}" for number in range(15_000)]))
    assert (numbers.tolist(), firsts.tolist()) == (3 * list(range(5000)), list(range(5000)))


@given(st.lists(KEYS, min_size=1))
def test_texts_are_integers_only_if_written_just_so(texts):
    integers = as_integers(pl.Series(texts, dtype=pl.String))
    plain = set(texts) <= {"0", "1", "7", "99999999999"}
    assert (None if integers is None else integers.to_list()) == (list(map(int, texts)) if plain else None)


def test_without_its_only_source_a_table_has_no_header():
    with refused("table", "found no header"):
        MODEL.batch(
            saved("id,day,ear / x,2024-01-01,cat / y,2024-01-02, / x,2024-01-03,dog"), case="id", ignore="ear"
        )


@pytest.mark.parametrize(
    "rows",
    [
        "sensor,label,confidence / cnn,cat,0.9 / svm,dog,0.55",
        "source,prediction,Score (%) / cnn,cat,90 / svm,dog,55",
        "cnn,confidence,svm,confidence / cat,0.9,dog,0.55",
        "cnn_label,svm_label,cnn_score,svm_score / cat,dog,0.9,0.55",
        "cnn,,svm, / label,confidence,label,confidence / cat,0.9,dog,0.55",
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_confidence_is_the_mass_on_its_declaration(rows):
    expected = {"cnn": {"cat": F(9, 10), "total": F(1, 10)}, "svm": {"dog": F(11, 20), "total": F(9, 20)}}
    assert sources(dsmc.compile(FRAME), saved(rows)) == expected


def test_scores_of_several_propositions_are_masses():
    model = dsmc.compile(FRAME)
    table = saved("source,label,score / s,cat,0.75 / s,dog,0.25")
    assert sources(model, table) == {"s": {"cat": F(3, 4), "dog": F(1, 4)}}
    with refused("number", "`87` is no confidence"):
        model.read_sources(saved("source,label,confidence / s,cat,87"))


def test_one_column_of_scores():
    model = dsmc.compile("frame ok, bad; shafer; rule dempster")
    table = saved("cnn:bad,svm:bad / 0.9,0.8 / 0,0.3 / ,0.3")
    with refused("mass-sum", "--rest") as caught:
        model.batch(table)
    assert "--normalize" not in str(caught.value)
    assert model.batch(table, rest="ok")["P(bad)"].to_list() == approx([0.72 / 0.74, 0, 0.3])
    assert model.batch(table, rest="total")["P(bad)"].to_list() == approx([0.99, 0.65, 0.65])
    with pytest.warns(UserWarning, match="certainty"):
        model.batch(saved("cnn:bad / 0.9 / 0.1"), normalize=True)
    with refused("mass-sum", "sum to 1.2"):
        model.batch(saved("cnn:bad / 1.2"), rest="ok")
    with refused("unknown-name", "`fine`"):
        model.batch(table, rest="fine")


def test_a_wide_row_that_comes_again():
    with pytest.warns(UserWarning, match="comes again in its case 1 time.*row 3"):
        MODEL.batch(saved("id,t,ear,eye / x,1,cat, / x,1.0,cat, / x,1,,dog / x,2,cat,"), case="id", time="t")


@pytest.mark.filterwarnings("ignore:.*(no-reliability|unused-columns)")
@pytest.mark.parametrize(
    "rows",
    [
        "source,label,mass / s,0,0.75 / s,2,0.25",
        "class,s / 0.000000e+00,0.75 / 2.000000e+00,0.25",
    ],
)
def test_classes_that_are_numbered(rows):
    model = dsmc.compile('frame "0", "1", "2"; shafer')
    assert sources(model, saved(rows)) == {"s": {'"0"': F(3, 4), '"2"': F(1, 4)}}
    assert sources(model, saved("knn,svm / True,False")) == {"knn": {'"1"': 1}, "svm": {'"0"': 1}}
    assert list(sources(model, saved("knn,valid / 2,True"))) == ["knn"]


NETWORK = dsmc.compile('variable rain; variable gear { "1", "2", "3" }; variable sky { sun, cloud, none }')


def findings(table, **options):
    """For each source, the values that it declares in each report."""
    read = read_table(core(NETWORK), table, table_options(**options), [])
    assert not read.faults.diagnostics
    written = core(NETWORK).program.written

    def values(formula):
        return [written[each.index] for each in formula.operands or [formula]]

    return {
        read.evidence.names[reports.source[0]]: [
            values(reports.focal[code]) if code >= 0 else None for code in reports.declarations
        ]
        for reports in read.evidence.reports
        if reports.declarations is not None
    }


def test_columns_of_variables():
    table = saved('Rain,gear,sky / TRUE,1.0,none / 0,"{2, 3}",Sun | cloud / ,NA,sky.sun')
    assert findings(table) == {
        "rain": [["rain"], ["not rain"], None],
        "gear": [['gear."1"'], ['gear."2"', 'gear."3"'], None],
        "sky": [["sky.none"], ["sky.sun", "sky.cloud"], ["sky.sun"]],
    }
    assert list(findings(table, truth="gear")) == ["rain", "sky"]
    assert findings(pl.DataFrame({"rain": [True, None]})) == {"rain": [["rain"], None]}
    assert findings(saved("rain,sky / , / 1, / "))["rain"] == [None, ["rain"]]
    with refused("unknown-name", "write `sun`, `cloud` or `none`"):
        NETWORK.read_sources(saved("sky,rain / fog,1"))


def test_a_value_that_is_spelt_like_a_blank():
    model = dsmc.compile("variable area { NA, EU }; sensor area reliability 1")
    with pytest.warns(UserWarning, match="`NA` in the column `area`"):
        assert sources(model, saved("area / NA")) == sources(model, saved("area / {NA}"))


def test_variables_beside_other_layouts():
    table = saved("id,source,gear,rain,not rain / x,s,2,0.75,0.25 / x,t,2,1,0")
    assert findings(table, case="id") == {"gear": [['gear."2"']]}
    assert list(NETWORK.read_sources(saved("rain,cam:sky.sun,cam:total / 1,0.5,0.5"))) == ["cam", "rain"]
