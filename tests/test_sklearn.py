"""The scikit-learn estimator."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn import config_context
from sklearn.datasets import load_digits, load_iris, load_wine
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import StackingClassifier
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss, pairwise_distances
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    ShuffleSplit,
    cross_val_predict,
    train_test_split,
)
from sklearn.naive_bayes import GaussianNB, MultinomialNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.estimator_checks import check_estimator

import dsmc
from dsmc.sklearn import FusionClassifier

X, Y = load_iris(return_X_y=True)


def halves(sepal=(0, 1), petal=(2, 3), **options):
    return FusionClassifier([("sepal", GaussianNB(), sepal), ("petal", GaussianNB(), petal)], **options)


@pytest.mark.filterwarnings("ignore")
def test_it_passes_the_checks_of_scikit_learn():
    tree = DecisionTreeClassifier(max_depth=3, random_state=0)
    check_estimator(FusionClassifier([("bayes", GaussianNB()), ("tree", tree)], cv=2))


@pytest.mark.parametrize("rule", ["dempster", "pcr6", "dsmh"])
def test_it_fuses_as_its_model_does_and_leaves_out_what_is_missing(rule):
    clf = halves(rule=rule).fit(X, Y)
    rows = X[[70, 70, 70]]
    rows[1, 2:] = rows[2] = np.nan
    sources = []
    for (name, estimator), columns in zip(clf.named_estimators_.items(), ([0, 1], [2, 3]), strict=True):
        powers = estimator.predict_proba(rows[:1, columns])[0] ** (1 / clf.temperature_[name])
        masses = clf.reliability_[name] * powers / powers.sum()
        sources.append({'"0"': masses[0], '"1"': masses[1], '"2"': masses[2], "total": "rest"})
    both, sepal = clf.model_.fuse(sources, rule), clf.model_.fuse(sources[:1], rule)
    expected = [[each.pignistic(f'"{label}"') for label in range(3)] for each in (both, sepal)]
    assert clf.predict_proba(rows) == pytest.approx(np.array([*expected, [1 / 3] * 3]))
    assert clf.fuse(rows).conflict == pytest.approx([both.conflict, 0, 0])


def test_it_has_a_lower_log_loss_than_stacking():
    train, test, known, truth = train_test_split(*load_wine(return_X_y=True), test_size=0.5, random_state=0)
    estimators = [("bayes", GaussianNB()), ("near", make_pipeline(StandardScaler(), KNeighborsClassifier()))]
    ours, theirs = (
        log_loss(truth, kind(estimators).fit(train, known).predict_proba(test))
        for kind in (FusionClassifier, StackingClassifier)
    )
    assert ours < theirs


def test_each_estimator_learns_from_the_rows_where_its_source_is():
    gappy = X.copy()
    gappy[Y == 1, :2] = gappy[::4, 2:] = np.nan
    clf = halves(cv=ShuffleSplit(3, test_size=0.3, random_state=0)).fit(gappy, Y)
    assert [each.class_count_.tolist() for each in clf.estimators_] == [[50, 50], [37, 38, 37]]
    assert clf.predict(X[[0, 60, 105]]).tolist() == [0, 1, 2]


@pytest.mark.filterwarnings("ignore:The least populated class")
def test_a_class_seen_once_is_neither_impossible_nor_certain():
    clf = FusionClassifier([("near", KNeighborsClassifier(1))]).fit(X[:101], Y[:101])
    probabilities = clf.predict_proba(X)
    assert 0 < probabilities.min() < probabilities.max() < 0.999


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame])
def test_frames_are_indexed_by_name_and_it_pickles(kind):
    gappy = X.copy()
    gappy[::5, :2] = np.nan
    frame = kind(dict(zip("wxyz", gappy.T, strict=True)))
    clf = pickle.loads(pickle.dumps(halves(["w", "x"], ["y", "z"]).fit(frame, Y)))
    assert clf.predict_proba(frame) == pytest.approx(halves().fit(gappy, Y).predict_proba(gappy))
    assert clf.estimators_[1].feature_names_in_.tolist() == ["y", "z"]


@pytest.mark.parametrize(
    "labels",
    [
        ["total", "empty", "Θ"],
        ["", " ", "a\nshafer"],
        ['"', "a | b", "\\"],
        ["\u00e9", "e\u0301", "E"],
        [-1.0, 0.0, 7.0],
    ],
)
def test_any_labels_will_do(labels):
    labels = np.array(labels)
    clf = halves().fit(X, labels[Y])
    assert clf.predict(X[[0, 60, 105]]).tolist() == labels.tolist()
    assert len(clf.model_.frame) == 3


def test_a_grid_search_reaches_rules_estimators_and_their_parameters():
    grid = {
        "fusionclassifier__rule": ["dempster", "dsmc"],
        "fusionclassifier__sepal": ["drop"],
        "fusionclassifier__petal": [LogisticRegression()],
        "fusionclassifier__petal__C": [3.0],
    }
    search = GridSearchCV(make_pipeline(StandardScaler(), halves(cv=2)), grid, cv=2, error_score="raise")
    best = search.fit(X, Y).best_estimator_[-1]
    assert (list(best.reliability_), best.estimators_[0].C, best.estimators_[0].n_features_in_) == (
        ["petal"],
        3,
        2,
    )
    assert search.best_score_ > 0.9


@pytest.mark.parametrize(
    ("clf", "message"),
    [
        (FusionClassifier([GaussianNB()]), "must be a list of"),
        (FusionClassifier([("a", GaussianNB(), [0], [1])]), "must be a list of"),
        (FusionClassifier([("a", GaussianNB()), ("a", GaussianNB())]), "'a' cannot name"),
        (FusionClassifier([("svm", LinearSVC())]), "no predict_proba"),
        (halves(cv="prefit"), "is not fitted"),
        (FusionClassifier([("other", GaussianNB().fit(X, Y + 5))], cv="prefit"), "knows none of the classes"),
        (halves(rule="dempstr"), "did you mean `dempster`"),
        (halves(rule="deng"), "does not run on arrays"),
    ],
)
def test_fit_says_what_is_wrong(clf, message):
    with pytest.raises(ValueError, match=message):
        clf.fit(X, Y)


@pytest.mark.parametrize("class_weight", [None, "balanced"])
def test_a_rare_class_is_found_better_than_by_stacking_and_the_gap_still_widens(class_weight):
    pixels, digit = load_digits(return_X_y=True)
    train, test, known, truth = train_test_split(pixels / 16, digit == 8, test_size=0.5, random_state=0)
    rows = np.arange(64).reshape(8, 8)
    logistic = LogisticRegression(C=100, class_weight=class_weight, solver="liblinear")
    ours = FusionClassifier([(f"row{at}", logistic, row) for at, row in enumerate(rows)], cv=3).fit(
        train, known
    )
    take = [FunctionTransformer(np.take, kw_args={"indices": row, "axis": 1}) for row in rows]
    stacked = [(f"row{at}", make_pipeline(each, logistic)) for at, each in enumerate(take)]
    theirs = StackingClassifier(stacked, cv=3).fit(train, known)
    assert log_loss(truth, ours.predict_proba(test)) < log_loss(truth, theirs.predict_proba(test))
    assert ours.predict(test)[truth].mean() >= theirs.predict(test)[truth].mean()

    results = [ours.fuse(np.where(np.arange(64) < lost, np.nan, test)) for lost in (0, 32, 56, 64)]
    gaps = [(each.plausibility - each.belief).mean() for each in results]
    assert all(np.diff(gaps) > 0)
    assert results[-1].pignistic[0, 1] == pytest.approx(known.mean(), abs=0.02)


def test_predict_set_keeps_the_classes_that_no_other_dominates():
    clf, rows = halves().fit(X, Y), X[[0, 70, 0]]
    rows[2] = np.nan
    kept, out = clf.predict_set(rows), clf.fuse(rows)
    assert (kept == (out.plausibility >= out.belief.max(axis=1, keepdims=True))).all()
    assert kept[[0, 2]].tolist() == [[True, False, False], [True, True, True]]


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, pl.Series])
def test_pipelines_take_texts(kind):
    texts, labels = ["red apple", "ripe apple", "fast car", "old car door"] * 5, [0, 0, 1, 1] * 5
    counters = {"words": CountVectorizer(), "letters": CountVectorizer(analyzer="char")}
    clf = FusionClassifier(
        [(name, make_pipeline(each, MultinomialNB())) for name, each in counters.items()], cv=2
    )
    assert clf.fit(kind(texts), labels).predict(kind(["an apple", "a car"])).tolist() == [0, 1]
    assert clf.predict_proba([None]).tolist() == [[0.5, 0.5]]


def test_precomputed_distances_are_cut_both_ways():
    def near(metric):
        return FusionClassifier([("near", KNeighborsClassifier(metric=metric))], cv=2)

    points = X + np.random.default_rng(0).normal(0, 0.01, X.shape)  # so that no two are as near
    given = cross_val_predict(
        near("precomputed"), pairwise_distances(points), Y, cv=2, method="predict_proba"
    )
    assert given == pytest.approx(
        cross_val_predict(near("euclidean"), points, Y, cv=2, method="predict_proba")
    )
    with pytest.raises(ValueError, match="must be square"):
        near("precomputed").fit(X, Y)


def test_arrays_may_have_three_dimensions():
    flat = make_pipeline(FunctionTransformer(lambda cube: cube.reshape(len(cube), -1)), GaussianNB())
    clf, gappy = FusionClassifier([("sepal", flat, [0]), ("petal", flat, slice(1, 2))]), X.copy()
    gappy[::5, :2] = np.nan
    cubes = gappy.reshape(-1, 2, 2)
    assert clf.fit(cubes, Y).predict_proba(cubes) == pytest.approx(
        halves().fit(gappy, Y).predict_proba(gappy)
    )


def test_sample_weights_count_in_the_estimators_and_in_the_fusion():
    weights = np.where(Y == 2, 9.0, 1.0)
    clf = halves().fit(X, Y, sample_weight=weights)
    assert clf.estimators_[0].class_count_.tolist() == [50, 50, 450]
    assert clf.predict_proba(np.full((1, 4), np.nan))[0] == pytest.approx([1 / 11, 1 / 11, 9 / 11], abs=0.02)
    shares = halves().fit(X, Y, sample_weight=np.full(150, 1 / 150))
    assert shares.reliability_ == pytest.approx(halves().fit(X, Y).reliability_)


@pytest.mark.parametrize("routing", [False, True])
def test_groups_stay_together(routing):
    """Each point is there twice with a random label, so only a split that parts them can seem to learn."""
    random = np.random.default_rng(0)
    groups = np.tile(np.arange(60), 2)
    points, labels = random.random((60, 2))[groups], random.integers(0, 2, 60)[groups]
    near = [("near", KNeighborsClassifier(1))]
    assert FusionClassifier(near).fit(points, labels).reliability_["near"] > 0.9
    with config_context(enable_metadata_routing=routing):
        clf = FusionClassifier(near, cv=GroupKFold(3)).fit(points, labels, groups=groups)
    assert clf.reliability_["near"] < 0.5
    with pytest.raises(ValueError, match="GroupKFold"):
        FusionClassifier(near).fit(points, labels, groups=groups)


def test_metadata_is_routed_to_those_who_ask():
    with config_context(enable_metadata_routing=True):
        asks = [(str(asked), GaussianNB().set_fit_request(sample_weight=asked)) for asked in (True, False)]
        search = GridSearchCV(FusionClassifier(asks, cv=GroupKFold(2)), {}, cv=2, scoring=lambda *_: 0)
        search.fit(X, Y, sample_weight=np.full(150, 2.0), groups=np.arange(150) % 4)
    assert [each.class_count_.sum() for each in search.best_estimator_.estimators_] == [300, 150]


@pytest.mark.parametrize("frozen", [False, True])
def test_fitted_estimators_are_left_as_they_are_and_may_know_more_classes(frozen):
    names = np.array(["a", "b", "c"])
    bayes = GaussianNB().fit(X, names[Y])
    clf = FusionClassifier(
        [("all", FrozenEstimator(bayes) if frozen else bayes)], cv=5 if frozen else "prefit"
    )
    for known in Y > 0, Y < 2, Y != 1:
        clf.fit(X[known], names[Y[known]])
        assert clf.classes_.tolist() == np.unique(names[Y[known]]).tolist()
        assert clf.score(X[known], names[Y[known]]) > 0.9
    assert clf.estimators_[0].class_count_.tolist() == [50, 50, 50]


class OneColumn(LogisticRegression):
    def predict_proba(self, X):
        return super().predict_proba(X)[:, 1:]


def test_a_single_column_is_the_probability_of_the_last_class():
    one, two = (
        FusionClassifier([("s", each)]).fit(X, Y == 2) for each in (OneColumn(), LogisticRegression())
    )
    assert one.predict_proba(X) == pytest.approx(two.predict_proba(X))


def test_an_estimator_that_swaps_two_classes_is_understood():
    swapping = GaussianNB().fit(X, np.array([1, 0, 2])[Y])
    assert FusionClassifier([("swaps", swapping)], cv="prefit").fit(X, Y).score(X, Y) > 0.95


def test_a_rule_may_be_made_in_python():
    evenly = dsmc.Rule("evenly", lambda focal, masses: dict.fromkeys(focal, 1))
    assert halves(rule=evenly, cv=2).fit(X, Y).score(X, Y) > 0.9


def test_a_fit_that_trusts_nobody_warns():
    with pytest.warns(UserWarning, match="every reliability is 0"):
        FusionClassifier([("guess", DummyClassifier())]).fit(X, Y)
    with pytest.warns(UserWarning, match="every reliability is 0"):
        halves(cv=[([0], [1]), ([1], [0])]).fit(X[[0, 60, 1, 61]], Y[[0, 60, 1, 61]])  # no fold can be scored
