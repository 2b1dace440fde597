"""Sensors on arrays, scores, and `dsmc learn`."""

import math
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy.optimize import minimize
from sklearn.metrics import log_loss
from support import AWKWARD, RULES, UNPLANNED, refused

import dsmc
from dsmc.api.holder import core
from dsmc.decision.readout import Readout
from dsmc.decision.scores import Scorer, score
from dsmc.evidence.sensors import Correction
from dsmc.learning import fitting, scoring, training
from dsmc.runtime import progress

ABC = "frame a, b, c\nshafer\n"
NAMES = np.array(["a", "b", "c"])


def truths(count):
    return np.arange(count) % 3


def declarations(truth, right, seed):
    random = np.random.default_rng(seed)
    return NAMES[
        np.where(random.random(len(truth)) < right, truth, (truth + random.integers(1, 3, len(truth))) % 3)
    ]


def scores(truth, signal, seed, temperature=1.0):
    """The true posterior of a Gaussian measurement, which this temperature restores."""
    seen = signal * np.eye(3)[truth] + np.random.default_rng(seed).normal(size=(len(truth), 3))
    odds = np.exp((signal or 1) * seen * temperature)
    return odds / odds.sum(axis=1, keepdims=True)


def table_of(truth, **sources):
    columns = {"truth": NAMES[truth]}
    for name, given in sources.items():
        columns |= (
            {name: given}
            if np.ndim(given) == 1
            else {f"{name}:{x}": each for x, each in zip(NAMES, given.T, strict=True)}
        )
    return pl.DataFrame(columns)


@pytest.fixture
def learn(cli):
    """Runs the command on a frame, and gives its JSON."""

    def run(table, *options, model=ABC):
        Path("model.dsm").write_text(model, "utf-8")
        table.write_csv("table.csv")
        asked = ["--truth", "truth", "-o", "new.dsm", "--format", "json", *options]
        done = cli("learn", "model.dsm", "table.csv", *asked)
        assert done.status == 0, done.out
        return done.json

    return run


@pytest.fixture
def unscored(monkeypatch):
    """For a test that reads no score, since scoring takes five fits more."""

    def none(training, _):
        return [scoring.HeldOut(0, None)] * (len(training.evidence.names) + 1)

    monkeypatch.setattr(scoring, "held_out", none)


def written():
    return Path("new.dsm").read_text("utf-8")


def test_a_sensor_tempers_and_then_discounts_by_the_first_entry_that_contains(limits):
    text = f"{ABC}sensor s reliability {{ a: 0.9, a | b: 0.5 }} temperature 0.5"
    model = core(dsmc.compile(text, limits=limits))
    masses = np.array([[0.5, 0.25, 0.25], [np.nan] * 3]).T
    correction = Correction(model.program.sensors["s"], list(map(model.formula, "abc")), model)
    focal, taken = correction.focal, correction(masses)
    assert model.space.region(focal[-1]) == model.space.total
    assert taken[:, 0] == pytest.approx([0.9 * 4 / 6, 0.5 / 6, 1 / 6, 0.4 / 6 + 0.5 / 6])
    assert np.isnan(taken[:, 1]).all()


@pytest.mark.parametrize(("temperature", "expected"), [("1e-320", [1, 0, 0]), ("1e300", [0.5, 0, 0.5])])
def test_an_extreme_temperature_keeps_zeros_and_finds_total_under_any_name(temperature, expected):
    model = core(dsmc.compile(f"{ABC}sensor s temperature {temperature}"))
    focal = list(map(model.formula, ["a", "b", "c | b | a"]))
    taken = Correction(model.program.sensors["s"], focal, model)(np.array([[0.6], [0], [0.4]]))
    assert taken[:, 0] == pytest.approx(expected)


def test_scores_share_ties_and_floor_the_probability(limits):
    model = core(dsmc.compile(ABC, limits=limits))
    marker = Scorer(
        list(map(model.region, ["a", "a | b"])),
        list(map(model.region, ["empty", "a | b", "c"])),
        Readout(model.space),
    )
    masses, truth = np.array([[0.5, 0.5, 0], [0, 0, 1], [1, 0, 0], [0, 1, 0]]), np.array([0, 0, 0, 1])
    best = np.array([[1, 1, 0], [0, 0, 1], [0, 0, 0], [1, 1, 0]], bool)
    found = score(marker.credit(best, truth), marker.probability(masses, truth))
    assert found == pytest.approx((0.5 / 4, (math.log(2) + 2 * math.log(1e15)) / 4, 0.65 / 4, 0.8 / 4))


def test_one_declarer_gets_the_closed_form(learn, unscored):
    """Right h times of n, it gives its word a GPT of h / (n + 1/2), which is r + (1 − r) / 3."""

    def reliabilities(said, truth):
        return learn(pl.DataFrame({"esm": list(said), "truth": list(truth)}))["sensors"]["esm"]["reliability"]

    def closed_form(hits, times):
        return (3 * hits / (times + 0.5) - 1) / 2

    expected = {"a": closed_form(6, 8), "b": closed_form(3, 3), "c": closed_form(4, 4), "total": 0.5}
    assert reliabilities("aaaaaaaabbbcccc", "aaaaaabcbbbcccc") == pytest.approx(expected, abs=2e-3)
    alike = reliabilities(("a" * 10 + "b" * 10 + "c" * 10) * 30, "aaaaaaaabcbbbbbbbbacccccccccab" * 30)
    assert alike == pytest.approx(dict.fromkeys(expected, closed_form(720, 900)), abs=2e-3)
    assert written().endswith(f"rule dempster\nsensor esm reliability {alike['a']}\n")


def test_scores_get_the_least_loss_of_a_naive_dempster(learn, unscored):
    truth = truths(600)
    given = [scores(truth, 1.5, 1, temperature=3), scores(truth, 1, 2, temperature=0.5)]
    given[0][::7] = np.roll(given[0][::7], 1, axis=1)

    def loss(numbers):
        common, ignorance = 1, 1
        for each, (trust, temperature) in zip(given, np.reshape(numbers, (2, 2)), strict=True):
            powers = each ** (1 / temperature)
            common = common * (trust * powers / powers.sum(axis=1, keepdims=True) + 1 - trust)
            ignorance *= 1 - trust
        shares = common - ignorance + ignorance / 3
        return log_loss(truth, shares / shares.sum(axis=1, keepdims=True))

    least = minimize(loss, [0.5, 1, 0.5, 1], bounds=[(0, 0.9999), (0.1, 10)] * 2).fun
    sensors = learn(table_of(truth, one=given[0], two=given[1]))["sensors"]
    assert loss([[each["reliability"], each["temperature"]] for each in sensors.values()]) < least + 0.005


def test_a_sample_of_many_cases_finds_the_temperature_and_keeps_a_rare_source(learn, monkeypatch):
    monkeypatch.setattr(training, "PLENTY", 1000)
    truth = truths(9000)
    rare = np.eye(3)[truth]
    rare[30:] = np.nan
    found = learn(table_of(truth, cnn=scores(truth, 1, 1, temperature=3), rare=rare))
    assert found["sensors"]["cnn"]["temperature"] == pytest.approx(3, rel=0.2)
    assert found["sensors"]["rare"]["reliability"] > 0.95
    assert (found["cases"], found["held_out"]) == (9000, 1800)


@pytest.mark.parametrize(
    "make",
    [
        lambda truth, good, seed: scores(truth, 1.5 * good, seed),
        lambda truth, good, seed: declarations(truth, 0.8 if good else 1 / 3, seed),
    ],
    ids=["scores", "declarations"],
)
def test_a_useless_source_and_a_copy_add_no_confidence(learn, make):
    truth = truths(900)
    good = make(truth, True, 1)
    found = learn(table_of(truth, good=good, copy=good, noise=make(truth, False, 2)))
    noise = found["sensors"]["noise"]["reliability"]
    assert max(noise.values() if isinstance(noise, dict) else [noise]) < 0.1
    assert found["score"]["log_loss"] == pytest.approx(
        found["sensors"]["good"]["score"]["log_loss"], abs=0.01
    )


def test_a_lucky_coin_is_not_used_to_reshape_the_others(learn, unscored):
    truth = truths(3000)
    said = {"one": (0.8, 1), "two": (0.7, 11), "coin": (1 / 3, 3)}
    found = learn(table_of(truth, **{name: declarations(truth, *each) for name, each in said.items()}))
    assert set(found["sensors"]["coin"]["reliability"].values()) == {0}


def test_held_out_cases_are_not_learned_from(learn):
    """Each declaration is made once, so only a fit that saw a case can know that it was right."""
    words = [f"c{number}" for number in range(1, 41)]
    found = learn(pl.DataFrame({"esm": words, "truth": words}), model="frame c1..c40; shafer")
    assert found["sensors"]["esm"]["reliability"]["c1"] == pytest.approx((40 / 1.5 - 1) / 39, abs=2e-3)
    assert found["score"]["log_loss"] == pytest.approx(-math.log(0.5 + 0.5 / 40))


def test_flawless_sources_and_exact_zeros_end_in_no_certainty(learn, unscored):
    truth = truths(3000)
    learn(table_of(truth, tree=np.eye(3)[truth], near=np.eye(3)[truth]))
    quarrel = table_of(np.array([0]), tree=np.eye(3)[[1]], near=np.eye(3)[[2]]).drop("truth")
    probabilities = dsmc.load("new.dsm").batch(quarrel).select("P(a)", "P(b)", "P(c)").row(0)
    assert min(probabilities) > 0


@pytest.mark.filterwarnings("ignore:a source comes again")
@pytest.mark.parametrize("rule", [*RULES, *UNPLANNED])
def test_no_written_reliability_can_be_bettered_under_any_rule(rule, monkeypatch):
    """In a hybrid model, with gaps and repeated sources, against fusions made one at a time."""
    # Providing for a source that fails costs a little, so it is turned off.
    monkeypatch.setattr(fitting, "_KEPT", 0)
    monkeypatch.setattr(fitting, "_SHARES", [])
    monkeypatch.setattr(fitting, "NEGLIGIBLE", -math.inf)
    model = dsmc.compile("frame a, b, c; exclusive a, b | c")
    kinds = {
        ("a", ("x", "a"), ("y", "a")): 9,
        ("a", ("x", "a"), ("x", "b | c")): 3,
        ("a", ("y", "b")): 2,
        ("b", ("x", "b | c"), ("y", "b")): 10,
        ("b", ("x", "a"), ("x", "a"), ("y", "b")): 2,
        ("c", ("x", "b | c"), ("y", "a")): 4,
    }
    cases = [kind for kind, times in kinds.items() for _ in range(times)]
    rows = [(case, *report, truth) for case, (truth, *reports) in enumerate(cases) for report in reports]
    table = pl.DataFrame(rows, ["case", "source", "declaration", "truth"], orient="row")
    learned = core(model.learn(table, truth="truth", case="case", rule=rule))
    trust = {
        (name, learned.space.spell(learned.space.region(entry.formula))): float(entry.amount)
        for name, sensor in learned.program.sensors.items()
        for entry in sensor.reliability[:-1]
    }

    def cost(trust):
        total = -sum(math.log(1 - amount) for amount in trust.values()) / 2
        for (truth, *reports), times in kinds.items():
            sources = [{each[1]: trust[each], "total": 1 - trust[each]} for each in reports]
            total -= times * math.log(model.fuse(sources, rule).pignistic(truth))
        return total

    assert len(trust) == 4
    for key, amount in trust.items():
        for other in (max(amount - 0.03, 0), amount + (1 - amount) / 5):
            assert cost(trust) < cost(trust | {key: other}) + 2e-3


def test_a_given_reliability_multiplies_with_the_learned_one(learn, unscored):
    rows = {"case": range(1000), "source": "esm", "declaration": "a", "reliability": 0.8}
    table = pl.DataFrame(rows | {"truth": ["a", "a", "a", "b", "c"] * 200})
    found = learn(table, "--case", "case")["sensors"]["esm"]["reliability"]
    assert 0.8 * found["a"] == pytest.approx((3 * 0.6 - 1) / 2, abs=3e-3)


def test_the_new_model_keeps_the_text_and_replaces_the_settings(learn):
    old = f"""# kept
{ABC}sensor esm reliability {{ a: 0.1  # a guess
  total: 0.2 }}  # to be checked
sensor "gone # for good" reliability 0.3
rule yager; let ab = a | b
"""
    table = pl.DataFrame({"esm": ["a"] * 40, f'{AWKWARD}"#': ["total"] * 40, "truth": ["a"] * 40})
    found = learn(table, model=old)
    assert [each["code"] for each in found["diagnostics"]] == ["unused-sensor"]
    assert (
        written()
        == f"""# kept
{ABC}# a guess
sensor esm reliability {{ a: 0.981, total: 0.5 }}  # to be checked
rule yager; let ab = a | b

sensor "{AWKWARD}\\"#" reliability {{ total: 0 }}
"""
    )
    first = written()
    learn(table, model=first)
    assert written() == first


@pytest.mark.filterwarnings("ignore:only 4 cases")
def test_any_name_in_a_table_gets_a_sensor_that_a_batch_then_uses(folder):
    names = ['x"\nshafer #', "e\u0301\u2028\\", "rule", "“＃”"]
    table = pl.DataFrame({"id": range(4), "source": names, "declaration": "a", "truth": "a"})
    dsmc.compile(ABC).learn(table, truth="truth", case="id", output="new.dsm")
    fused = dsmc.load("new.dsm").batch(table.drop("truth"), case="id")
    assert fused["P(a)"].to_list() == pytest.approx([1 / 1.5] * 4, abs=0.01)


def test_a_saved_model_and_standard_input_give_the_same_text(learn, unscored, cli):
    truth = truths(60)
    learn(table_of(truth, esm=declarations(truth, 0.8, 1)), model="frame a, b, c\n\nshafer\n")
    dsmc.compile("frame a, b, c").constrain("shafer").save("saved.json")
    asked = ["table.csv", "--truth", "truth", "-o", "-"]
    assert cli("learn", "saved.json", *asked).out == written()
    assert cli("learn", "-", *asked, stdin=Path("model.dsm").read_text()).out == written()
    assert "rule dempster" in written()


def test_variables_are_written_so_that_they_are_read_again(learn):
    said = ["wet & sky.rain", "not wet", "sky.sun"] * 4
    truth = ["wet & sky.rain", "not wet & sky.sun", "not wet & sky.sun"] * 4
    learn(pl.DataFrame({"eye": said, "truth": truth}), model="variable sky { sun, rain }\nvariable wet")
    model = core(dsmc.load("new.dsm"))
    entries = {model.space.region(entry.formula) for entry in model.program.sensors["eye"].reliability}
    assert entries == set(map(model.region, [*said, "total"]))


def test_a_model_with_variables_is_scored_among_its_true_classes(learn):
    truth = truths(60)
    table = table_of(truth, eye=declarations(truth, 0.9, 1)).select(("kind." + pl.all()).name.keep())
    found = learn(table, model="variable kind { a, b, c }\nvariable wet")
    assert found["score"]["accuracy"] == pytest.approx((table["eye"] == table["truth"]).mean())


def test_blank_truths_and_bad_rows_are_left_out_and_progress_is_reported(learn):
    table = pl.DataFrame(
        {"esm": ["a", "b", "zzz", None, *"c" * 40], "truth": ["a", None, "a", "b", *"c" * 40]}
    )
    tasks = set()
    token = progress.listener.set(lambda task, done, total: tasks.add(task))
    found = learn(table, "--skip-bad")
    progress.listener.reset(token)
    assert (found["cases"], found["dropped"]) == (41, ["3"])
    assert "fold 5 of 5: fitting the fusion" in tasks
    assert "fusing" not in tasks


@pytest.mark.parametrize(
    ("text", "options", "code"),
    [
        ("esm,truth\na,a\nb,b\n", ["-o", "table.csv"], "overwrite"),
        ("esm,truth\na,a\nb,b\n", ["-o", "model.dsm"], "overwrite"),
        ("esm,truth\na,a\nb,\n", [], "few-cases"),
        ("id,a,b,truth\n1,1,0,a\n2,0,1,b\n", ["--case", "id"], "table"),
        ("source,a,b,truth\ns,1,0,a\nt,0,1,a\n", [], "table"),
    ],
)
def test_refusals_write_nothing(cli, text, options, code):
    Path("model.dsm").write_text(ABC)
    Path("table.csv").write_text(text)
    run = cli(
        "learn", "model.dsm", "table.csv", "--truth", "truth", "-o", "new.dsm", *options, "--format", "json"
    )
    assert (run.status, run.json["diagnostics"][-1]["code"]) == (1, code)
    assert {file.name: file.read_text() for file in Path().iterdir()} == {"model.dsm": ABC, "table.csv": text}


def test_one_very_long_case_is_refused_before_it_is_padded():
    table = pl.DataFrame(
        {"case": [0] * 100 + list(range(100)), "source": "s", "declaration": "a", "truth": "a"}
    )
    with refused("limit", "more than 5,000 cells"):
        dsmc.compile(ABC, limits={"table": 5000}).learn(table, truth="truth", case="case")
