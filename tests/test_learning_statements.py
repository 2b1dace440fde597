"""Priors, weights, confusions and the memory: which of them `learn` writes, and how well they do."""

import itertools
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from support import RULES, UNPLANNED

import dsmc
from dsmc.api.holder import core
from dsmc.batch.driver import BatchJob
from dsmc.formatting.style import formatted
from dsmc.learning import driver, loss
from dsmc.learning.counting import confusion_table
from dsmc.tables.options import table_options

ABCD = "frame a, b, c, d\nshafer\n"
NAMES = np.array(list("abcd"))
EQUAL = np.full(4, 0.25)
RARE = np.array([0.7, 0.15, 0.1, 0.05])


def right_in(share):
    return np.where(np.eye(4), share, (1 - share) / 3)


SWAPS = right_in(0.95)[:, [1, 0, 2, 3]]


def declared(confusions, prior=EQUAL, cases=3000, seed=0, truth=None):
    random = np.random.default_rng(seed)
    truth = random.choice(4, cases, p=prior) if truth is None else truth
    said = {f"s{at}": random.multinomial(1, each[truth]).argmax(axis=1) for at, each in enumerate(confusions)}
    return pl.DataFrame({name: NAMES[column] for name, column in (said | {"truth": truth}).items()})


def posteriors(prior, cases, sources=2):
    """Classifiers that each know the prior and one Gaussian measurement; and Bayes' rule on them all."""
    random = np.random.default_rng(0)
    truth = random.choice(4, cases, p=prior)
    likelihoods = np.exp(np.eye(4)[truth] + random.normal(size=(sources, cases, 4)))
    columns = {"truth": NAMES[truth]}
    for number, odds in enumerate(likelihoods * prior):
        columns |= {f"s{number}:{x}": each for x, each in zip(NAMES, odds.T / odds.sum(axis=1), strict=True)}
    joint = likelihoods.prod(axis=0) * prior
    return pl.DataFrame(columns), joint / joint.sum(axis=1, keepdims=True)


def log_of(confusions, steps, hazard, waits=(1,), seed=0):
    """One track, whose class is drawn anew at this rate in each unit of time."""
    random = np.random.default_rng(seed)
    elapsed = random.choice(waits, steps)
    changes = random.random(steps) > (1 - hazard) ** elapsed
    truth = random.integers(0, 4, steps + 1)[np.cumsum(changes)]
    return declared(confusions, seed=seed + 1, truth=truth).with_columns(t=elapsed.cumsum())


def probabilities(model, table, **options):
    return model.batch(table.drop("truth", strict=False), **options).select("^P.*$").to_numpy()


def log_loss(model, table, **options):
    truth = np.searchsorted(NAMES, table["truth"].to_numpy().astype(str))
    return -np.log(probabilities(model, table, **options)[range(len(truth)), truth] + 1e-15).mean()


def text_of(model):
    return core(model).program.texts[0].content


@pytest.mark.filterwarnings("ignore:no table has a source")
@pytest.mark.parametrize(
    ("confusions", "prior", "tables"),
    [
        ([SWAPS, right_in(0.7)], EQUAL, 1),
        ([SWAPS, right_in(0.7)], RARE, 1),
        ([right_in(0.7), right_in(0.97)], EQUAL, 0),
        ([right_in(0.7), right_in(0.8), right_in(1)], EQUAL, 0),
    ],
    ids=["swap", "swap and rare classes", "better", "flawless"],
)
def test_declarations_come_near_bayes_rule_with_any_sources_missing(confusions, prior, tables):
    model = dsmc.compile(ABCD).learn(declared(confusions, prior), truth="truth")
    assert text_of(model).count("confusion") == tables
    assert "reliability {" not in text_of(model)
    assert formatted(text_of(model)) == text_of(model)
    for count in range(1, len(confusions) + 1):
        for present in itertools.combinations(range(len(confusions)), count):
            said = np.array(list(itertools.product(range(4), repeat=count))).T
            joint = prior * np.prod(
                [confusions[at].T[each] for at, each in zip(present, said, strict=True)], 0
            )
            bayes = joint / joint.sum(axis=1, keepdims=True)
            table = pl.DataFrame({f"s{at}": NAMES[each] for at, each in zip(present, said, strict=True)})
            ours = probabilities(model, table)
            assert (joint * np.log((bayes + 1e-300) / ours)).sum() < 0.01
            assert (joint.max(axis=1) - joint[range(len(joint)), ours.argmax(axis=1)]).sum() < 0.01


def test_weights_take_out_the_prior_that_classifiers_share_and_it_is_stated_once():
    table, bayes = posteriors(RARE, 2000, sources=3)
    model = dsmc.compile(ABCD).learn(table, truth="truth")
    assert (bayes * np.log(bayes / probabilities(model, table))).sum(axis=1).mean() < 0.01
    program = core(model).program
    assert [float(each.amount) for each in program.sources["prior"].entries] == pytest.approx(RARE, abs=0.02)
    assert all(sensor.weights[3].amount > 5 * sensor.weights[0].amount for sensor in program.sensors.values())


def test_classifiers_that_need_nothing_more_get_nothing_more():
    text = text_of(dsmc.compile(ABCD).learn(posteriors(EQUAL, 1000)[0], truth="truth"))
    assert not {"prior", "weights", "confusion", "memory"} & set(text.split())


@pytest.mark.filterwarnings("ignore:no table has a source")
def test_copies_of_a_confused_source_share_its_weight():
    table = declared([right_in(0.8)[:, [1, 0, 2, 3]]]).with_columns(s1="s0")
    model = dsmc.compile(ABCD).learn(table, truth="truth")
    sensors = core(model).program.sensors
    assert sensors["s0"].reliability[0].amount == sensors["s1"].reliability[0].amount < 0.9
    assert log_loss(model, table) == pytest.approx(-0.8 * np.log(0.8) - 0.2 * np.log(0.2 / 3), abs=0.03)


@pytest.mark.filterwarnings("ignore:no table has a source")
def test_a_source_that_only_repeats_a_better_one_can_still_decide():
    table = declared([right_in(0.9)], cases=1000)
    repeated = declared([right_in(0.7)], seed=1, truth=np.searchsorted(NAMES, table["s0"].to_list()))["s0"]
    model = dsmc.compile(ABCD).learn(table.with_columns(echo=repeated), truth="truth")
    assert probabilities(model, pl.DataFrame({"echo": NAMES})).diagonal().min() > 0.33
    without = dsmc.compile(ABCD).learn(table, truth="truth")
    assert log_loss(model, table.with_columns(echo=repeated)) < log_loss(without, table) + 0.005


@pytest.mark.filterwarnings("ignore:no table has a source")
def test_copies_do_not_cost_an_independent_source_its_reliability():
    table = declared([right_in(0.7), right_in(0.7), right_in(1)]).with_columns(copy="s0")
    # The flawless source is there whenever `s1` is, so only the copies are ever needed.
    early = pl.int_range(len(table)) < 1500
    table = table.with_columns(pl.when(early).then(pl.col("s1", "s2")))
    model = dsmc.compile(ABCD).learn(table, truth="truth")
    assert probabilities(model, pl.DataFrame({"s1": ["a"]}))[0, 0] == pytest.approx(0.7, abs=0.03)
    assert probabilities(model, pl.DataFrame({"s0": ["a"], "copy": ["a"]}))[0, 0] == pytest.approx(
        0.7, abs=0.03
    )


def test_a_large_confusion_keeps_what_stands_out_and_nothing_is_impossible():
    counts = 90 * np.eye(20) + 10 * np.roll(np.eye(20), 1, axis=1)
    counts += np.random.default_rng(0).poisson(0.1, counts.shape)
    table = confusion_table(counts)
    assert table.sum(axis=1) == pytest.approx(1)
    assert table.min() > 0
    assert table == pytest.approx(counts / counts.sum(axis=1, keepdims=True), abs=0.04)
    assert max(len(set(column)) for column in table.T) <= 5


def test_ten_classes_lose_little_to_pooling():
    random = np.random.default_rng(0)
    true = 0.55 * np.eye(10) + 0.45 * random.dirichlet([0.3] * 10, 10)
    table = confusion_table(100_000 * true)
    assert (true * np.log(true / table)).sum(axis=1).mean() < 0.005


def test_a_models_own_prior_is_kept_and_joins_every_case():
    """Beside a prior of probabilities, a declaration's reliability is 1 less the likelihood ratio."""
    stated = "prior { a: 0.7, b: 0.15, c: 0.1, d: 0.05 }  # by experience\n"
    model = dsmc.compile(ABCD + stated).learn(declared([right_in(0.7)], RARE), truth="truth")
    assert text_of(model).count("prior") == 1
    assert stated in text_of(model)
    assert float(core(model).program.sensors["s0"].reliability[0].amount) == pytest.approx(6 / 7, abs=0.015)


@pytest.mark.filterwarnings("ignore")
def test_the_memory_is_no_worse_than_any_fixed_one():
    log, fresh = (log_of([right_in(0.7)], 600, 0.05, seed=seed) for seed in (0, 5))
    model = dsmc.compile(ABCD).learn(log, truth="truth", time="t")
    assert core(model).program.memory.per is None
    fixed = [log_loss(model, log, time="t", memory=each) for each in (0, 0.9, 0.96, 0.98, 0.99, 0.995, 1)]
    assert log_loss(model, log, time="t") < min(fixed) + 0.001
    assert log_loss(model, fresh, time="t") < log_loss(model, fresh, time="t", memory=0) / 2


@pytest.mark.filterwarnings("ignore:the track has locked")
def test_the_classes_that_a_log_happened_to_dwell_on_do_not_bias_a_weak_sensor():
    """`d` is never true in the log. A declaration is 0.58 / 0.14 times as likely from its own class."""
    log = declared([right_in(0.58)], truth=np.repeat([0, 1, 0, 2], [350, 100, 300, 50]))
    model = dsmc.compile(ABCD).learn(log.with_row_index("t"), truth="truth", time="t")
    (entry,) = core(model).program.sensors["s0"].reliability
    assert float(entry.amount) == pytest.approx(1 - 0.14 / 0.58, abs=0.1)
    fresh = declared([right_in(0.58)], truth=np.repeat([3, 2], 150), seed=1).with_row_index("t")
    true = dsmc.compile(f"{ABCD}rule dempster; sensor s0 reliability {1 - 0.14 / 0.58}")
    fixed = [log_loss(true, fresh, time="t", memory=each) for each in (0.98, 0.99, 0.995, 0.999)]
    assert log_loss(model, fresh, time="t") < min(fixed) + 0.01


def test_uneven_times_get_a_memory_by_time_unless_the_model_names_one():
    log = log_of([right_in(0.8)], 300, 0.01, waits=(2, 2, 2, 300))
    assert core(dsmc.compile(ABCD).learn(log, truth="truth", time="t")).program.memory.per == 2
    again = dsmc.compile(f"{ABCD}memory 0.1 per 60  # a guess").learn(log[:100], truth="truth", time="t")
    assert "per 60  # a guess" in text_of(again)
    assert core(again).program.memory.reliability > 0.3


def test_a_log_is_scored_through_time(cli):
    Path("model.dsm").write_text(ABCD)
    log_of([right_in(0.7)], 80, 0.02).write_csv("log.csv")
    options = ["--time", "t", "--truth", "truth", "-o", "new.dsm", "--format", "json"]
    found = cli("learn", "model.dsm", "log.csv", *options).json
    assert (found["held_out"], found["prior"], found["memory"]["per"]) == (80, None, None)
    assert found["score"]["accuracy"] > 0.85 > found["sensors"]["s0"]["score"]["accuracy"]
    assert found["score"]["u80"] >= found["score"]["u65"] >= found["score"]["accuracy"]


HYBRID = "frame a, b, c, d, e; exclusive a, b, c, d; e <= a | b"
ESM = "\nsensor esm reliability 0.5"  # so that a column of declarations is read beside scores


def mixed_table(cases):
    """A source that swaps classes, and one that gives scores. Both have gaps."""
    table = posteriors(RARE, cases, sources=1)[0]
    said = declared([SWAPS], truth=np.searchsorted(NAMES, table["truth"].to_list()))["s0"]
    table, row = table.with_columns(esm=said), pl.int_range(cases)
    return table.with_columns(pl.when(row % 7 > 0).then("esm"), pl.when(row % 7 != 3).then(pl.col("^s0.*$")))


@pytest.mark.parametrize(
    ("rule", "time"),
    [*((rule, None) for rule in [*RULES, UNPLANNED[1]]), ("dempster", "t"), ("yager", "t")],
)
def test_a_batch_gives_the_loss_that_was_fitted(rule, time, cli):
    table = mixed_table(40 if rule in UNPLANNED or time else 90)
    table = table.sort("truth").with_columns(t=pl.int_range(len(table)) ** 1.5) if time else table
    table.write_csv("table.csv")
    model, options = core(dsmc.compile(HYBRID + ESM)), table_options(truth="truth", time=time)
    fit = driver.learn(model, "table.csv", options, BatchJob(rule, output="new.dsm"), []).fit
    timed = ["--time", time] if time else []
    found = cli(
        "batch", "new.dsm", "table.csv", "--truth", "truth", *timed, "-o", "out.csv", "--format", "json"
    ).json
    assert found["score"]["log_loss"] == pytest.approx(fit.loss / fit.cases, abs=2e-3)
    assert {"rule", rule, "confusion"} <= set(Path("new.dsm").read_text().split()) or rule == "dsmc" or time


@pytest.mark.parametrize("text", [ABCD, HYBRID, f"{ABCD}prior {{ a: 0.5, b: 0.2, total: rest }}"])
def test_true_gradients_are_the_finite_differences(text, monkeypatch):
    table = posteriors(RARE, 60)[0].with_columns(declared([right_in(0.6)], cases=60)["s0"].alias("esm"))
    row = pl.int_range(60)
    table = table.with_columns(
        pl.when(row % 5 > 0).then(pl.col("^s0.*$")),
        truth=pl.when(row > 5).then("truth").otherwise(pl.lit("a | b")),
    )
    fit = driver.learn(
        core(dsmc.compile(text + ESM)), table, table_options(truth="truth"), BatchJob(), []
    ).fit
    training, random = fit.unknowns.training, np.random.default_rng(0)
    reports = [each._replace(reliability=random.random(len(each.case))) for each in training.evidence.reports]
    training = training._replace(evidence=training.evidence._replace(reports=reports))
    values, free = random.random(fit.unknowns.size), np.ones(fit.unknowns.size, bool)
    monkeypatch.setattr(loss, "FiniteDifferences", None)
    fast = loss.Loss(training, fit.unknowns, fit.prior).slope(values, free)
    monkeypatch.undo()
    monkeypatch.setattr(loss, "true_gradients", lambda *_: None)
    naive = loss.Loss(training, fit.unknowns, fit.prior).slope(values, free)
    assert fast.loss == pytest.approx(naive.loss)
    assert fast.gradient == pytest.approx(naive.gradient, abs=1e-4)


@pytest.mark.filterwarnings("ignore")
def test_a_rule_made_in_python_is_fitted_but_not_named():
    evenly = dsmc.Rule("evenly", lambda focal, masses: dict.fromkeys(focal, 1))
    table = declared([right_in(0.8)] * 2, cases=100)
    model = dsmc.compile(ABCD).learn(table, truth="truth", rule=evenly)
    assert "rule" not in text_of(model)
    assert log_loss(model, table, rule=evenly) < 0.7


@pytest.mark.parametrize(
    ("text", "share", "codes"),
    [
        (ABCD, 0.25, ["degenerate-fit"]),
        ("frame a, b, c, d", 0.9, ["overlapping-truths"]),
        ("frame a, b, c, d; exclusive a, b", 0.9, []),
        (f"{ABCD}prior {{ a: 0.7, total: rest }}", 0.9, ["unfitting-prior"]),
        (f"{ABCD}prior {{ a: 0.05, total: rest }}", 0.9, []),
        (f"{ABCD}source old {{ a: 1 }}", 0.9, ["unused-statement"]),
    ],
)
def test_what_is_doubtful_is_said(text, share, codes):
    found, table = [], declared([right_in(share)], cases=200)
    driver.learn(core(dsmc.compile(text)), table, table_options(truth="truth"), BatchJob(), found)
    assert [each.code for each in found] == codes


def test_an_included_file_is_still_reached_and_never_changed(folder):
    Path("parts").mkdir()
    Path("parts/frame.dsm").write_text(ABCD)
    Path("parts/model.dsm").write_text('include "frame.dsm"\n')
    model = dsmc.load("parts/model.dsm")
    model.learn(declared([SWAPS], cases=200), truth="truth", output="new.dsm")
    assert Path("new.dsm").read_text().startswith('include "parts/frame.dsm"')
    assert dsmc.load("new.dsm").batch(pl.DataFrame({"s0": ["a"]}))["decision"].to_list() == ["b"]
    with pytest.raises(dsmc.DsmError, match="overwrite"):
        model.learn(declared([SWAPS], cases=200), truth="truth", output="parts/frame.dsm")
