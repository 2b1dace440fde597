"""Gets scores from scikit-learn estimators, which see some columns and may be missing in some rows."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import issparse
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.utils import _safe_indexing, get_tags
from sklearn.utils.validation import _check_method_params, check_is_fitted

from dsmc.runtime.arrays import Floats, Indices, Mask

Split = tuple[Indices, Indices]  # the rows to train on, and those to score


class Member(NamedTuple):
    """An entry of `FusionClassifier.estimators`."""

    name: str
    estimator: Any
    columns: Any = None
    trained_on: Indices | None = None  # for precomputed distances or kernels: the rows that it compares with

    def view(self, X: Any) -> Any:
        if self.columns is None:
            return X
        return X[:, self.columns] if getattr(X, "ndim", 2) > 2 else _safe_indexing(X, self.columns, axis=1)

    def fitted(self, view: Any, y: Any, rows: Indices, params: Mapping[str, Any]) -> "Member":
        pairwise = get_tags(self.estimator).input_tags.pairwise
        if pairwise and np.shape(view) != (len(y), len(y)):
            raise ValueError(f"{self.name!r} takes precomputed distances or kernels, so its X must be square")
        new = self._replace(estimator=clone(self.estimator), trained_on=rows if pairwise else None)
        new.estimator.fit(new.inputs(view, rows), y[rows], **_check_method_params(view, params, rows))
        return new

    def inputs(self, view: Any, rows: Indices) -> Any:
        taken = _safe_indexing(view, rows)
        return taken if self.trained_on is None else _safe_indexing(taken, self.trained_on, axis=1)

    def scores(self, view: Any, wanted: Mask, classes: Any) -> Floats:
        """[class, row]: NaN in the rows that are not wanted."""
        scores = np.full((len(classes), len(wanted)), np.nan)
        if wanted.any():
            whole = wanted.all() and self.trained_on is None
            given = self.estimator.predict_proba(view if whole else self.inputs(view, np.flatnonzero(wanted)))
            scores[:, wanted] = self._by_class(np.asarray(given, float).reshape(wanted.sum(), -1).T, classes)
        return scores

    def _by_class(self, given: Floats, classes: Any) -> Floats:
        """0 for a class that the estimator never saw. A class that only it knows is ruled out."""
        wanted = classes.tolist()
        known = np.asarray(getattr(self.estimator, "classes_", classes)).tolist()
        if set(known).isdisjoint(wanted):
            if known != list(range(len(wanted))):
                raise ValueError(f"{self.name!r} knows none of the classes of y: its own are {known}")
            known = wanted  # it was trained on encoded labels
        if len(given) == 1 and len(known) <= 2:  # the probability of its last class
            others = known[:-1] or [label for label in wanted if label not in known]
            known = [*others, known[-1]]
            given = np.vstack([np.repeat((1 - given) / len(others), len(others), axis=0), given])
        if len(given) != len(known):
            raise ValueError(f"{self.name!r} has {len(known)} classes, but predict_proba gives {len(given)}")
        if not (given >= 0).all() or np.isinf(given).any():
            raise ValueError(f"the predict_proba of {self.name!r} gives numbers that are no probabilities")
        row_of = dict(zip(known, given, strict=True))
        scores = np.array([row_of.get(label, np.zeros(given.shape[1])) for label in wanted])
        with np.errstate(invalid="ignore"):  # where no score is left, the source is missing
            rescaled: Floats = scores / scores.sum(axis=0)
        return rescaled


def present(view: Any) -> Mask:
    """The rows that are not all NaN or None."""
    if issparse(view):
        return np.ones(view.shape[0], bool)
    if isinstance(view, Sequence):
        return np.array([row is not None and not (isinstance(row, float) and np.isnan(row)) for row in view])
    if hasattr(view, "isna"):
        blank = np.asarray(view.isna())
    else:
        cells = np.asarray(view)
        blank = cells != cells
        if cells.dtype == object:  # as polars gives a column of text
            blank |= cells == np.array(None)
    return np.asarray(~blank.reshape(len(blank), -1).all(axis=1))


def trained(
    member: Member, X: Any, y: Any, splits: Sequence[Split] | None, params: Mapping[str, Any]
) -> tuple[Member, Floats]:
    """The member, fitted on every row where it is present; and its scores on the tests of the splits.

    With no splits it is fitted already, and scores all the rows.
    """
    view, classes = member.view(X), np.unique(y)
    there = present(view)
    if not there.any():
        raise ValueError(f"the columns of {member.name!r} are NaN in every row")
    if splits is None or isinstance(member.estimator, FrozenEstimator):
        check_is_fitted(member.estimator)
        scores = member.scores(view, there, classes)
        return member, scores if splits is None else np.hstack([scores[:, test] for _, test in splits])

    whole, held_out = member.fitted(view, y, np.flatnonzero(there), params), []
    for train, test in splits:
        rows = train[there[train]]
        if len(np.unique(y[rows])) < 2:  # too little to learn from, so the source is missing in this fold
            held_out.append(np.full((len(classes), len(test)), np.nan))
        else:
            fitted = member.fitted(view, y, rows, params)
            held_out.append(fitted.scores(_safe_indexing(view, test), there[test], classes))
    return whole, np.hstack(held_out)
