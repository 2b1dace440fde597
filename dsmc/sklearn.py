"""The fusion of classifiers, as a scikit-learn estimator. It needs the extra `learn`."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, ClassifierMixin, MetaEstimatorMixin, clone
from sklearn.model_selection import check_cv
from sklearn.utils import Bunch, _safe_indexing, check_array, check_consistent_length, get_tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from dsmc.api.holder import core
from dsmc.api.loading import compile
from dsmc.api.model import model_of
from dsmc.api.plan import Batch
from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics.words import quoted
from dsmc.evidence.reports import Reports
from dsmc.evidence.sensors import Correction
from dsmc.fusion.rules import Rule, rule_named
from dsmc.learning.fitting import fit
from dsmc.learning.lessons import Indices, Lesson, Mask
from dsmc.learning.statements import taught
from dsmc.logic.formula import hypothesis
from dsmc.runtime.arrays import Floats
from dsmc.runtime.files import tidy

__all__ = ["FusionClassifier"]


class _Entry(NamedTuple):
    name: str
    estimator: Any
    columns: Any = None


class FusionClassifier(ClassifierMixin, MetaEstimatorMixin, BaseEstimator):  # type: ignore[misc]
    """Fuses the scores of classifiers by a rule, each with a fitted reliability and temperature.

    `estimators` lists `(name, estimator)` or `(name, estimator, columns)`. The columns are positions, names,
    a slice or a mask; by default, all. A source whose columns are all NaN in a row is missing there.
    The sensors are fitted on scores for the held-out rows of `cv`, which is a number of stratified folds, a
    splitter or a list of splits. `n_jobs` fits the estimators in parallel.

    Fitting sets `classes_`, `estimators_`, `named_estimators_`, `reliability_` and `temperature_` (the last
    three by name), and `model_`, whose frame has the classes in order.

    >>> from sklearn.datasets import load_iris
    >>> from sklearn.naive_bayes import GaussianNB
    >>> X, y = load_iris(return_X_y=True)
    >>> clf = FusionClassifier([("sepal", GaussianNB(), [0, 1]), ("petal", GaussianNB(), [2, 3])]).fit(X, y)
    >>> clf.predict([[5.1, 3.5, 1.4, 0.2], [np.nan, np.nan, 5.9, 2.1]])
    array([0, 2])
    """

    def __init__(
        self,
        estimators: Sequence[Sequence[Any]],
        rule: str = "dempster",
        cv: Any = 5,
        n_jobs: int | None = None,
    ) -> None:
        self.estimators = estimators
        self.rule = rule
        self.cv = cv
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any) -> Self:
        """Fits each estimator on its columns, and the sensors on out-of-fold scores."""
        entries, rule = self._checked_entries(), rule_named(self.rule)
        if not rule.plannable:
            raise ValueError(
                f"the rule {rule.name!r} does not run on arrays; `dsmc learn` can fit it to a table"
            )
        X = self._validated(X, reset=True)
        y = check_array(column_or_1d(y, warn=True), ensure_2d=False, dtype=None, input_name="y")
        check_consistent_length(X, y)
        check_classification_targets(y)
        classes, truth = np.unique(y, return_inverse=True)
        if len(classes) < 2:
            raise ValueError("y has 1 class, and a classifier needs at least 2")
        # As many folds as asked for, unless even the largest class is too small for them.
        cv = min(self.cv, max(np.bincount(truth).max(), 2)) if isinstance(self.cv, Integral) else self.cv
        splits = list(check_cv(cv, y, classifier=True).split(X, y))
        trained = Parallel(self.n_jobs)(
            delayed(_trained)(entry, _view(X, entry.columns), y, classes, splits) for entry in entries
        )
        self.classes_, self.estimators_ = classes, [estimator for estimator, _ in trained]
        self.named_estimators_ = Bunch(**{e.name: f for e, f in zip(entries, self.estimators_, strict=True)})

        frame, names = [quoted(_name(label)) for label in classes], [_name(entry.name) for entry in entries]
        truth = np.hstack([truth[test] for _, test in splits])
        model = _taught(frame, rule, names, [scores for _, scores in trained], truth)

        self._sources = [(e, model.program.sensors[name]) for e, name in zip(entries, names, strict=True)]
        self.reliability_ = {e.name: float(sensor.reliability[0].amount) for e, sensor in self._sources}
        self.temperature_ = {e.name: float(sensor.temperature) for e, sensor in self._sources}
        self.model_ = model_of(model)
        self._plan = self.model_.plan([[*frame, "total"]] * len(entries), rule.name)
        return self

    def fuse(self, X: Any) -> Batch:
        """The whole result: masses, belief, plausibility and conflict. Hypotheses are in `classes_` order."""
        check_is_fitted(self)
        X, model = self._validated(X, reset=False), core(self.model_)
        focal, sources = list(map(hypothesis, range(len(self.classes_)))), []
        for (entry, sensor), estimator in zip(self._sources, self.estimators_, strict=True):
            scores = _scores(estimator, _view(X, entry.columns), self.classes_)
            sources.append(Correction(sensor, focal, model)(scores).T)
        return self._plan.run(sources)

    def predict(self, X: Any) -> Any:
        """The class with the highest GPT; of several, the first."""
        decision = self.fuse(X).decision
        return self.classes_[decision]

    def predict_proba(self, X: Any) -> Any:
        """The GPT. It is rescaled to one under the rule `dsmc`, which lets the classes overlap."""
        pignistic = self.fuse(X).pignistic
        return pignistic / pignistic.sum(axis=1, keepdims=True)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """With `deep`, also each estimator as `name`, and its parameters as `name__parameter`."""
        params: dict[str, Any] = super().get_params(deep=False)
        for name, estimator, _ in self._entries() if deep else ():
            inner = estimator.get_params() if hasattr(estimator, "get_params") else {}
            params |= {name: estimator} | {f"{name}__{key}": value for key, value in inner.items()}
        return params

    def set_params(self, **params: Any) -> Self:
        """An estimator may be replaced by its name, with another or with "drop"."""
        self.estimators = params.pop("estimators", self.estimators)
        if any(entry.name in params for entry in self._entries()):
            self.estimators = [(name, params.pop(name, old), *rest) for name, old, *rest in self.estimators]
        super().set_params(**params)
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        inputs = [(get_tags(e.estimator).input_tags, e.columns) for e in self._entries() if _is_kept(e)]
        tags.input_tags.sparse = all(each.sparse for each, _ in inputs)
        # A NaN among several columns is the estimator's own business.
        tags.input_tags.allow_nan = all(each.allow_nan or np.shape(used) == (1,) for each, used in inputs)
        return tags

    def _entries(self) -> list[_Entry]:
        """None if they are malformed: only `fit` may complain of a parameter."""
        try:
            return [_Entry(*entry) for entry in self.estimators]
        except TypeError:
            return []

    def _checked_entries(self) -> list[_Entry]:
        entries = list(filter(_is_kept, self._entries()))
        if not entries:
            raise ValueError("estimators must be a list of (name, estimator) or (name, estimator, columns)")
        taken = set(self.get_params(deep=False))
        for name, estimator, _ in entries:
            if not isinstance(name, str) or "__" in name or name in taken:
                raise ValueError(f"{name!r} cannot name an estimator: use a new string, without `__`")
            if not hasattr(estimator, "predict_proba"):
                raise ValueError(f"{name!r} has no predict_proba; CalibratedClassifierCV can give it one")
            taken.add(name)
        return entries

    def _validated(self, X: Any, reset: bool) -> Any:
        """Data frames stay as they are, since an estimator may want their names and types."""
        checked = X
        if not hasattr(X, "columns"):
            checked = check_array(X, accept_sparse="csr", dtype=None, ensure_all_finite=False)
        return validate_data(self, checked, reset=reset, skip_check_array=True)


def _is_kept(entry: _Entry) -> bool:
    return bool(entry.estimator != "drop")


def _name(label: object) -> str:
    """The label's text, with escapes if a model could not hold it as it is."""
    text = str(label)
    return text if text.strip() and text.isprintable() and tidy(text) == text else ascii(text)


def _view(X: Any, columns: Any) -> Any:
    return X if columns is None else _safe_indexing(X, columns, axis=1)


def _present(view: Any) -> Mask:
    if issparse(view):
        return np.ones(view.shape[0], bool)
    if hasattr(view, "isna"):
        blank = np.asarray(view.isna())
    else:
        cells = np.asarray(view)
        blank = cells != cells
        if cells.dtype == object:  # as polars gives a column of text
            blank |= cells == np.array(None)
    return np.asarray(~blank.reshape(len(blank), -1).all(axis=1))


def _scores(estimator: Any, view: Any, classes: Any) -> Floats:
    """[class, row]: NaN where the source is missing, and 0 for a class that the estimator never saw."""
    present = _present(view)
    scores = np.full((len(classes), len(present)), np.nan)
    if (rows := np.flatnonzero(present)).size:
        given = estimator.predict_proba(view if present.all() else _safe_indexing(view, rows))
        scores[:, rows] = 0
        scores[np.ix_(np.searchsorted(classes, estimator.classes_), rows)] = given.T
    return scores


def _trained(
    entry: _Entry, view: Any, y: Any, classes: Any, splits: list[tuple[Indices, Indices]]
) -> tuple[Any, Floats]:
    """The estimator, fitted on every row where its source is present; and its scores on the splits' tests."""
    present = _present(view)
    if not present.any():
        raise ValueError(f"the columns of {entry.name!r} are NaN in every row")

    def fitted(rows: Indices) -> Any:
        return clone(entry.estimator).fit(_safe_indexing(view, rows), y[rows])

    whole, scores = fitted(np.flatnonzero(present)), []
    for train, test in splits:
        rows = np.arange(len(y))[train][present[train]]
        if len(np.unique(y[rows])) < 2:  # too little to learn from, so the source is missing in this fold
            scores.append(np.full((len(classes), len(y[test])), np.nan))
        else:
            scores.append(_scores(fitted(rows), _safe_indexing(view, test), classes))
    return whole, np.hstack(scores)


def _taught(frame: list[str], rule: Rule, names: list[str], scores: list[Floats], truth: Indices) -> Compiled:
    model = core(compile(f"frame {', '.join(frame)}\nshafer"))
    focal, cases, trust = list(map(hypothesis, range(len(frame)))), np.arange(len(truth)), np.ones(len(truth))
    reports = [Reports(focal, each, cases, np.full_like(cases, at), trust) for at, each in enumerate(scores)]
    lesson = Lesson(model, rule, names, reports, focal, truth)
    return taught(lesson, fit(lesson, lesson.labelled).together, model.file)
