"""The fusion of classifiers, as a scikit-learn estimator. It needs the extra `learn`."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any, Self

import numpy as np
from scipy.sparse import issparse
from sklearn import get_config
from sklearn.base import BaseEstimator, ClassifierMixin, MetaEstimatorMixin
from sklearn.model_selection import check_cv
from sklearn.utils import Bunch, check_array, check_consistent_length, get_tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import _check_sample_weight, check_is_fitted, column_or_1d, validate_data

from dsmc.api.arguments import as_rule
from dsmc.api.holder import core
from dsmc.api.loading import compile
from dsmc.api.model import model_of
from dsmc.api.plan import Batch
from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import Note
from dsmc.diagnostics.data import as_warnings
from dsmc.diagnostics.words import quoted
from dsmc.evidence.correcting import corrected
from dsmc.evidence.fusing import rule_for
from dsmc.evidence.reports import Evidence, Reports, with_prior
from dsmc.fusion.rules import DEMPSTER, Rule
from dsmc.learning.choosing import best_fit
from dsmc.learning.doubts import degenerate_fit
from dsmc.learning.estimators import Member, Split, present, trained
from dsmc.learning.statements import with_fit
from dsmc.learning.training import TrainingSet
from dsmc.logic.formula import hypothesis
from dsmc.plans.planned import Planned
from dsmc.runtime.arrays import Floats
from dsmc.runtime.files import tidy

__all__ = ["FusionClassifier"]


class FusionClassifier(ClassifierMixin, MetaEstimatorMixin, BaseEstimator):  # type: ignore[misc]
    """Fuses the scores of classifiers by a rule, each with a fitted sensor, and a prior if that helps.

    `estimators` lists `(name, estimator)` or `(name, estimator, columns)`. The columns are positions, names,
    a slice or a mask; by default, all. A source whose columns are all NaN in a row is missing there.
    The sensors are fitted on scores for the held-out rows of `cv`, which is a number of stratified folds, a
    splitter or a list of splits; or "prefit", for estimators that were fitted on other rows.
    `n_jobs` fits the estimators in parallel.

    Fitting sets `classes_`, `estimators_`, `named_estimators_`, `reliability_` and `temperature_` (the last
    three by name), and `model_`, whose frame has the classes in order.

    >>> from sklearn.datasets import load_iris
    >>> from sklearn.naive_bayes import GaussianNB
    >>> X, y = load_iris(return_X_y=True)
    >>> clf = FusionClassifier([("sepal", GaussianNB(), [0, 1]), ("petal", GaussianNB(), [2, 3])]).fit(X, y)
    >>> clf.predict([[5.1, 3.5, 1.4, 0.2], [np.nan, np.nan, 5.9, 2.1]])
    array([0, 2])
    """

    __metadata_request__fit = {"sample_weight": True}  # noqa: RUF012

    def __init__(
        self,
        estimators: Sequence[Sequence[Any]],
        rule: Any = "dempster",
        cv: Any = 5,
        n_jobs: int | None = None,
    ) -> None:
        self.estimators = estimators
        self.rule = rule
        self.cv = cv
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any, sample_weight: Any = None, **params: Any) -> Self:
        """Fits each estimator on its columns, and the sensors on out-of-fold scores.

        `sample_weight` counts in both. `groups` goes to the splitter. Other parameters need metadata routing.
        """
        members = self._checked_members()
        X = self._validated(X, reset=True)
        y = check_array(column_or_1d(y, warn=True), ensure_2d=False, dtype=None, input_name="y")
        check_consistent_length(X, y)
        check_classification_targets(y)
        classes, truth = np.unique(y, return_inverse=True)
        if len(classes) < 2:
            raise ValueError("y has 1 class, and a classifier needs at least 2")
        frame = core(compile(f"frame {', '.join(quoted(_name(label)) for label in classes)}\nshafer"))
        rule = rule_for(frame, as_rule(self.rule), DEMPSTER)
        if not rule.plannable:
            raise ValueError(f"the rule {rule.name!r} does not run on arrays; `dsmc learn` can fit it")
        counts = _check_sample_weight(sample_weight, y, dtype=float, ensure_non_negative=True)
        counts = counts / min(counts[counts > 0].mean(), 1)  # weights that sum to one are not a single case

        for_splitter, for_members = self._routed(members, sample_weight, params)
        splits = self._splits(X, y, for_splitter)
        results = Parallel(self.n_jobs)(
            delayed(trained)(member, X, y, splits, own)
            for member, own in zip(members, for_members, strict=True)
        )
        self._fitted, scores = map(list, zip(*results, strict=True))
        self.classes_, self.estimators_ = classes, [member.estimator for member in self._fitted]
        self.named_estimators_ = Bunch(**{member.name: member.estimator for member in self._fitted})

        scored = np.arange(len(y)) if splits is None else np.hstack([test for _, test in splits])
        evidence = self._evidence(scores)
        training = TrainingSet(
            frame, rule, evidence, evidence.reports[0].focal, truth[scored], counts[scored]
        )
        found = best_fit(training.without_gaps())
        self._keep(with_fit(found, found.together), rule)
        return self

    def _keep(self, model: Compiled, rule: Rule) -> None:
        sensors = {member.name: model.program.sensors[_name(member.name)] for member in self._fitted}
        self.reliability_ = {name: float(sensor.reliability[0].amount) for name, sensor in sensors.items()}
        self.temperature_ = {name: float(sensor.temperature) for name, sensor in sensors.items()}
        self.model_ = model_of(model)
        uniform = np.full((len(self.classes_), 1), 1 / len(self.classes_))
        focal = [source.focal for source in self._sources([uniform] * len(sensors))]
        self._plan = Planned(model, focal, [("",) * len(each) for each in focal], rule)
        with as_warnings() as found:
            found += degenerate_fit(model, Note())

    def fuse(self, X: Any) -> Batch:
        """The whole result: masses, belief, plausibility and conflict. Hypotheses are in `classes_` order."""
        check_is_fitted(self)
        X, scores = self._validated(X, reset=False), []
        for member in self._fitted:
            view = member.view(X)
            scores.append(member.scores(view, present(view), self.classes_))
        sources = [source.masses.T for source in self._sources(scores)]
        return Batch(self._plan, self._plan.run(sources, None, "raise", None))

    def predict(self, X: Any) -> Any:
        """The class with the highest GPT; of several, the first."""
        decision = self.fuse(X).decision
        return self.classes_[decision]

    def predict_proba(self, X: Any) -> Any:
        """The GPT. It is rescaled to one under the rule `dsmc`, which lets the classes overlap."""
        pignistic = self.fuse(X).pignistic
        return pignistic / pignistic.sum(axis=1, keepdims=True)

    def predict_set(self, X: Any) -> Any:
        """[row, class]: true for each class whose plausibility is not below another's belief."""
        return self.fuse(X).decide("dominance")

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """With `deep`, also each estimator as `name`, and its parameters as `name__parameter`."""
        params: dict[str, Any] = super().get_params(deep=False)
        for name, estimator, *_ in self._members() if deep else ():
            inner = estimator.get_params() if hasattr(estimator, "get_params") else {}
            params |= {name: estimator} | {f"{name}__{key}": value for key, value in inner.items()}
        return params

    def set_params(self, **params: Any) -> Self:
        """An estimator may be replaced by its name, with another or with "drop"."""
        self.estimators = params.pop("estimators", self.estimators)
        if any(member.name in params for member in self._members()):
            self.estimators = [(name, params.pop(name, old), *rest) for name, old, *rest in self.estimators]
        super().set_params(**params)
        return self

    def get_metadata_routing(self) -> Any:
        """The parameters of `fit` go to the estimators and the splitter that ask for them."""
        router = MetadataRouter(owner=self).add_self_request(self)
        for name, estimator, *_ in filter(_is_kept, self._members()):
            router.add(**{name: estimator}, method_mapping=MethodMapping().add(caller="fit", callee="fit"))
        return router.add(cv=self.cv, method_mapping=MethodMapping().add(caller="fit", callee="split"))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        inputs = [(get_tags(m.estimator).input_tags, m.columns) for m in self._members() if _is_kept(m)]
        tags.input_tags.sparse = all(each.sparse for each, _ in inputs)
        # A NaN among several columns is the estimator's own business.
        tags.input_tags.allow_nan = all(each.allow_nan or np.shape(used) == (1,) for each, used in inputs)
        tags.input_tags.pairwise = bool(inputs) and all(
            each.pairwise and used is None for each, used in inputs
        )
        return tags

    def _members(self) -> list[Member]:
        """Empty if they are malformed: only `fit` may complain of a parameter."""
        try:
            is_sound = all(len(entry) in (2, 3) for entry in self.estimators)
            return [Member(*entry) for entry in self.estimators] if is_sound else []
        except TypeError:
            return []

    def _checked_members(self) -> list[Member]:
        members = list(filter(_is_kept, self._members()))
        if not members:
            raise ValueError("estimators must be a list of (name, estimator) or (name, estimator, columns)")
        taken = set(self.get_params(deep=False))
        for name, estimator, *_ in members:
            if not isinstance(name, str) or "__" in name or name in taken:
                raise ValueError(f"{name!r} cannot name an estimator: use a new string, without `__`")
            if not hasattr(estimator, "predict_proba"):
                raise ValueError(f"{name!r} has no predict_proba; CalibratedClassifierCV can give it one")
            taken.add(name)
        return members

    def _routed(
        self, members: Sequence[Member], sample_weight: Any, params: dict[str, Any]
    ) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """The parameters of the splitter, and of each estimator's `fit`."""
        weights = {} if sample_weight is None else {"sample_weight": sample_weight}
        if get_config()["enable_metadata_routing"]:
            routed = process_routing(self, "fit", **weights, **params)
            return routed["cv"]["split"], [routed[member.name]["fit"] for member in members]
        if others := sorted(set(params) - {"groups"}):
            raise ValueError(f"{others} need sklearn.set_config(enable_metadata_routing=True)")
        return params, [weights] * len(members)

    def _splits(self, X: Any, y: Any, params: dict[str, Any]) -> list[Split] | None:
        cv = self.cv
        if isinstance(cv, str) and cv == "prefit":
            return None
        if cv is None or isinstance(cv, Integral):
            if params.get("groups") is not None:
                raise ValueError("groups need a splitter that keeps them together, such as cv=GroupKFold()")
            # As many folds as asked for, unless even the largest class is too small for them.
            cv = min(5 if cv is None else cv, max(np.unique(y, return_counts=True)[1].max(), 2))
        rows = np.arange(len(y))  # a split may be given as masks
        return [
            (rows[train], rows[test])
            for train, test in check_cv(cv, y, classifier=True).split(X, y, **params)
        ]

    def _evidence(self, scores: Sequence[Floats]) -> Evidence:
        focal, cases = list(map(hypothesis, range(len(self.classes_)))), np.arange(scores[0].shape[1])
        reports = [Reports(focal, each, cases, np.full_like(cases, at)) for at, each in enumerate(scores)]
        return Evidence(len(cases), [_name(member.name) for member in self._fitted], reports)

    def _sources(self, scores: Sequence[Floats]) -> Sequence[Reports]:
        """The prior, if there is one, and each estimator's scores after its sensor."""
        model, evidence = core(self.model_), self._evidence(scores)
        return with_prior(corrected(evidence, model), model, np.arange(evidence.cases)).reports

    def _validated(self, X: Any, reset: bool) -> Any:
        """Data frames and lists of texts stay as they are. What an estimator takes is for it to say."""
        if reset and hasattr(self, "n_features_in_"):
            del self.n_features_in_
        if isinstance(X, Sequence):
            if not all(isinstance(row, list | tuple | np.ndarray) for row in X) or len(set(map(len, X))) > 1:
                return X
            rows = np.asarray(X)
            X = rows if rows.dtype.kind in "biufc" else np.asarray(X, object)
        if issparse(X) or not (hasattr(X, "columns") or hasattr(X, "dtype")) or isinstance(X, np.ndarray):
            has_columns = hasattr(self, "n_features_in_") or any(
                m.columns is not None for m in self._members()
            )
            X = check_array(
                X, "csr", dtype=None, ensure_all_finite=False, ensure_2d=has_columns, allow_nd=True
            )
        return validate_data(self, X, reset=reset, skip_check_array=True) if len(X.shape) > 1 else X


def _is_kept(member: Member) -> bool:
    return bool(member.estimator != "drop")


def _name(label: object) -> str:
    """The label's text, with escapes if a model could not hold it as it is."""
    text = str(label)
    return text if text.strip() and text.isprintable() and tidy(text) == text else ascii(text)
