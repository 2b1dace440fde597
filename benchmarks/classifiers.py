"""Fused classifiers, beside soft voting and stacking: on balanced, rare and confused classes."""

from typing import NamedTuple

import numpy as np
from sklearn import datasets
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.ensemble import StackingClassifier, VotingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss, recall_score
from sklearn.model_selection import StratifiedKFold
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from benchmarks.measuring import duration, race, times
from dsmc.sklearn import FusionClassifier

DOUBTED = 0.1  # the share of the cases that are set aside as the least sure


class Problem(NamedTuple):
    name: str
    X: np.ndarray
    y: np.ndarray
    sources: list  # (name, estimator, columns)
    confusions: tuple = ()  # the true ones, where the data were drawn from them


class Declarer(ClassifierMixin, BaseEstimator):
    """Says that the class is the number in its column. For anything else it says that all are as likely."""

    def fit(self, X, y):
        self.classes_ = np.unique(y)
        return self

    def predict_proba(self, X):
        said = self.classes_ == X
        said[~said.any(axis=1)] = True
        return said / said.sum(axis=1, keepdims=True)

    def predict(self, X):
        return self.predict_proba(X).argmax(axis=1)


def balanced(name):
    X, y = getattr(datasets, f"load_{name.replace(' ', '_')}")(return_X_y=True)
    estimators = {
        "bayes": GaussianNB(),
        "neighbours": make_pipeline(StandardScaler(), KNeighborsClassifier()),
        "logistic": make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000)),
    }
    thirds = np.array_split(np.arange(X.shape[1]), 3)
    return Problem(name, X, y, list(zip(estimators, estimators.values(), thirds, strict=True)))


def rare(name, class_weight):
    X, digit = datasets.load_digits(return_X_y=True)
    sources = [
        (f"row{number}", LogisticRegression(max_iter=1000, class_weight=class_weight), pixels)
        for number, pixels in enumerate(np.arange(64).reshape(8, 8))
    ]
    return Problem(name, X, (digit == 8).astype(int), sources)


def right_in(share):
    return np.where(np.eye(4), share, (1 - share) / 3)


def declared(name, *confusions):
    random = np.random.default_rng(0)
    y = random.integers(0, 4, 4000)
    X = np.c_[*(random.multinomial(1, each[y]).argmax(axis=1) for each in confusions)].astype(float)
    return Problem(name, X, y, [(f"sensor{at}", Declarer(), [at]) for at in range(X.shape[1])], confusions)


def contenders(sources):
    # Lighter than a ColumnTransformer, which would slow the peers down.
    piped = [
        (name, make_pipeline(FunctionTransformer(np.take, kw_args={"indices": columns, "axis": 1}), each))
        for name, each, columns in sources
    ]
    return {
        "soft voting": VotingClassifier(piped, voting="soft"),
        "stacking": StackingClassifier(piped),
        "dsmc": FusionClassifier(sources),
    }


def with_gaps(X, sources):
    """Each case loses one of its sources."""
    lost, gappy = np.random.default_rng(0).integers(0, len(sources), len(X)), X.copy()
    for number, (_, _, columns) in enumerate(sources):
        gappy[np.ix_(lost == number, columns)] = np.nan
    return gappy


def bayes_rule(X, confusions):
    likelihood = np.ones((len(X), 4))
    for said, confusion in zip(X.T, confusions, strict=True):
        likelihood[~np.isnan(said)] *= confusion.T[said[~np.isnan(said)].astype(int)]
    return likelihood / likelihood.sum(axis=1, keepdims=True)


def measured(name, X, y, sources, confusions):
    gappy, splits = with_gaps(X, sources), list(StratifiedKFold(4, shuffle=True, random_state=0).split(X, y))
    methods, truth = contenders(sources), np.hstack([y[test] for _, test in splits])
    fits = (lambda m=m: m.fit(X, y) for m in methods.values())
    seconds = dict(zip(methods, race(*fits, rounds=3), strict=True))
    for method, estimator in methods.items():
        whole, partial, conflict, gap = [], [], [], []
        for train, test in splits:
            fitted = clone(estimator).fit(X[train], y[train])
            whole.append(fitted.predict_proba(X[test]))
            if method == "dsmc":
                partial.append(fitted.predict_proba(gappy[test]))
                out = fitted.fuse(X[test])
                conflict.append(out.conflict)
                gap.append((out.plausibility - out.belief).max(axis=1))
            else:  # the peers cannot do without a source, so they get its mean
                means = X[train].mean(axis=0)
                partial.append(fitted.predict_proba(np.where(np.isnan(gappy[test]), means, gappy[test])))
        wrong = np.vstack(whole).argmax(axis=1) != truth
        yield [
            name,
            method,
            *scored(np.vstack(whole), np.vstack(partial), truth),
            *(caught(np.hstack(doubt), wrong) if doubt else "" for doubt in (conflict, gap)),
            duration(seconds[method]),
            times(seconds[method] / seconds["stacking"]),
        ]
    if confusions:
        scores = scored(bayes_rule(X, confusions), bayes_rule(gappy, confusions), y)
        yield [name, "Bayes' rule, true tables", *scores, "", "", "", ""]


def scored(whole, partial, truth):
    figures = [
        np.mean(whole.argmax(axis=1) == truth),
        log_loss(truth, whole),
        recall_score(truth, whole.argmax(axis=1), average=None).min(),
        np.mean(partial.argmax(axis=1) == truth),
        log_loss(truth, partial),
    ]
    return [f"{figure:.3f}" for figure in figures]


def caught(doubt, wrong):
    doubted = np.argsort(-doubt, kind="stable")[: round(DOUBTED * len(doubt))]
    return f"{wrong[doubted].sum()} of {wrong.sum()}"


def table(arguments):
    yield [
        *("Data", "Method", "Accuracy", "Log loss", "Least recall"),
        *("Accuracy, a source missing", "Log loss, a source missing"),
        *("Errors in the tenth with most conflict", "Errors in the tenth with the widest Pl − Bel"),
        *("Fit", "Against stacking"),
    ]
    problems = [
        *map(balanced, ("digits", "wine", "breast cancer")),
        rare("8 against the rest", None),
        rare("the same, classes weighted", "balanced"),
        declared("two classes swapped", right_in(0.95)[:, [1, 0, 2, 3]], right_in(0.7)),
        declared("good beside better", right_in(0.7), right_in(0.995)),
    ]
    for problem in problems:
        yield from measured(*problem)
