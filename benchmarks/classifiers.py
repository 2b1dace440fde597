"""Fused classifiers, beside soft voting and stacking: each classifier sees a third of the features."""

import numpy as np
from sklearn import datasets
from sklearn.base import clone
from sklearn.ensemble import StackingClassifier, VotingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import StratifiedKFold
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from benchmarks.measuring import duration, race, times
from dsmc.sklearn import FusionClassifier

DOUBTED = 0.1  # the share of the cases that are set aside as the least sure


def contenders(thirds):
    estimators = {
        "bayes": GaussianNB(),
        "neighbours": make_pipeline(StandardScaler(), KNeighborsClassifier()),
        "logistic": make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000)),
    }
    entries = [(name, each, third) for (name, each), third in zip(estimators.items(), thirds, strict=True)]
    # Lighter than a ColumnTransformer, which would slow the peers down.
    piped = [
        (name, make_pipeline(FunctionTransformer(np.take, kw_args={"indices": third, "axis": 1}), each))
        for name, each, third in entries
    ]
    return {
        "soft voting": VotingClassifier(piped, voting="soft"),
        "stacking": StackingClassifier(piped),
        "dsmc": FusionClassifier(entries),
    }


def with_gaps(X, thirds):
    """Each case loses one of its sources."""
    lost, gappy = np.random.default_rng(0).integers(0, 3, len(X)), X.copy()
    for source, third in enumerate(thirds):
        gappy[np.ix_(lost == source, third)] = np.nan
    return gappy


def measured(name, X, y):
    thirds = np.array_split(np.arange(X.shape[1]), 3)
    gappy, splits = with_gaps(X, thirds), list(StratifiedKFold(4, shuffle=True, random_state=0).split(X, y))
    methods, truth = contenders(thirds), np.hstack([y[test] for _, test in splits])
    seconds = dict(zip(methods, race(*(lambda m=m: m.fit(X, y) for m in methods.values())), strict=True))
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
            *(figure for each in (whole, partial) for figure in scored(np.vstack(each), truth)),
            *(caught(np.hstack(doubt), wrong) if doubt else "" for doubt in (conflict, gap)),
            duration(seconds[method]),
            times(seconds[method] / seconds["stacking"]),
        ]


def scored(probabilities, truth):
    return f"{np.mean(probabilities.argmax(axis=1) == truth):.3f}", f"{log_loss(truth, probabilities):.3f}"


def caught(doubt, wrong):
    doubted = np.argsort(-doubt, kind="stable")[: round(DOUBTED * len(doubt))]
    return f"{wrong[doubted].sum()} of {wrong.sum()}"


def table(arguments):
    yield [
        *(
            "Data",
            "Method",
            "Accuracy",
            "Log loss",
            "Accuracy, a source missing",
            "Log loss, a source missing",
        ),
        *("Errors in the tenth with most conflict", "Errors in the tenth with the widest Pl − Bel"),
        *("Fit", "Against stacking"),
    ]
    for name in ("digits", "wine", "breast cancer"):
        yield from measured(name, *getattr(datasets, f"load_{name.replace(' ', '_')}")(return_X_y=True))
