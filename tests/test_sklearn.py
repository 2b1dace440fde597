"""The scikit-learn estimator."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.datasets import load_iris, load_wine
from sklearn.ensemble import StackingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import GridSearchCV, ShuffleSplit, train_test_split
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.estimator_checks import check_estimator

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
        (FusionClassifier([("a", GaussianNB()), ("a", GaussianNB())]), "'a' cannot name"),
        (FusionClassifier([("svm", LinearSVC())]), "no predict_proba"),
        (halves(rule="dempstr"), "did you mean `dempster`"),
        (halves(rule="deng"), "does not run on arrays"),
    ],
)
def test_fit_says_what_is_wrong(clf, message):
    with pytest.raises(ValueError, match=message):
        clf.fit(X, Y)
