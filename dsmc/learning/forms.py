"""Chooses the form of each statement, by how it would do on cases that it was not counted from."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from dsmc.evidence.reports import Reports
from dsmc.evidence.sensors import tempered
from dsmc.learning.counting import Classes, balancing_weights, confusion_table, frequencies, is_gain
from dsmc.learning.training import FLOOR, FOLDS, TrainingSet, labels_of, sums_by
from dsmc.logic.algebra import Region
from dsmc.runtime.arrays import Floats, Indices, Mask

_MOST_CELLS = 2500  # of a confusion
_FEW_CELLS = 25
_MOST_REPORTS = 100_000  # of one source that are counted
_TRIED = 5  # times that each declaration must have been made, before all share one reliability


class Confusion(NamedTuple):
    classes: Sequence[Region]
    declarations: Sequence[Region]
    likelihoods: Floats  # [class, declaration]


class Form(NamedTuple):
    """The statement of a sensor, but for its reliabilities and temperature, which are fitted afterwards."""

    one_reliability: bool = False  # for all of its declarations
    weights: dict[Region, float] | None = None  # of the classes
    temperature: float = 1  # at which the weights were found
    confusion: Confusion | None = None

    @property
    def counted(self) -> int:
        """How many of its numbers were counted from the cases. Each row of a confusion sums to one."""
        if self.confusion:
            return max(len(np.unique(self.confusion.likelihoods)) - len(self.confusion.classes), 1)
        return len(self.weights) - 1 if self.weights else 0


Judged = tuple[Form, Floats]  # with the loss of each report, as counted from the other folds


def comparisons_of(training: TrainingSet, classes: Classes) -> Iterator["Comparison | None"]:
    """For each source. None if it has too few reports, or has them in several layouts."""
    folds, random = training.folds(), np.random.default_rng(0)
    for source in range(len(training.evidence.names)):
        groups = []
        for reports in training.evidence.reports:
            own = np.flatnonzero(reports.source == source)
            own = random.permutation(own[classes.of_case[reports.case[own]] >= 0])[:_MOST_REPORTS]
            if len(own):
                groups.append(reports.take(own))
        enough = len(groups) == 1 and len(groups[0].case) >= FOLDS
        yield Comparison(training, classes, groups[0], folds[groups[0].case]) if enough else None


class Comparison:
    """Of the forms of one sensor. Each is judged alone, by Bayes' rule on its plausibilities."""

    def __init__(self, training: TrainingSet, classes: Classes, reports: Reports, fold: Indices) -> None:
        self._classes, self._fold = classes.regions, fold
        self._truth, self._counts = classes.of_case[reports.case], training.counts[reports.case]
        self._all_reports = np.ones(len(fold), bool)
        self._declares = reports.declarations is not None
        self._has_labels = labels_of(reports) is not None
        # The model may make two focal elements equal.
        regions = training.space.algebra.regions(reports.focal)
        used = np.flatnonzero(reports.masses.any(axis=1)).tolist()
        self._focal = training.space.ordered({regions[each] for each in used})
        rows = {region: row for row, region in enumerate(self._focal)}
        self._masses = np.zeros((len(rows), len(reports.case)))
        for each in used:
            self._masses[rows[regions[each]]] += reports.masses[each]
        # [class, focal element]
        self._meets = np.array([[bool(each & focal) for focal in rows] for each in self._classes], float)
        self._within = np.zeros(self._meets.shape)  # the focal element lies in the class
        for row, column in zip(*self._meets.nonzero(), strict=True):
            self._within[row, column] = self._classes[row] & self._focal[column] == self._focal[column]

    def plain(self, prior: Floats) -> Form:
        """The simplest with neither weights nor a confusion."""
        return self._simplest(self._by_reliabilities(prior)) if self._declares else Form()

    def any_form(self, prior: Floats, temperature: float) -> Form:
        """The simplest of all. The temperature is the one that suits the source alone."""
        forms = self._by_reliabilities(prior) if self._declares else self._by_weights(prior, temperature)
        return self._simplest([*forms, *self._by_confusion(prior)])

    def _simplest(self, forms: Iterable[Judged]) -> Form:
        (best, least), *longer = forms
        for form, losses in longer:
            if is_gain(least - losses, self._counts):
                best, least = form, losses
        return best

    def _by_reliabilities(self, prior: Floats) -> Iterator[Judged]:
        def one_for_each(seen: Mask) -> Floats:
            """Each declaration has the reliability that makes it as probable as it was right."""
            counted, inside = self._counted(seen), prior @ self._meets
            right = ((counted * self._meets).sum(axis=0) + inside) / (counted.sum(axis=0) + 1)
            with np.errstate(all="ignore"):
                doubt = np.nan_to_num(inside * (1 - right) / ((1 - inside) * right), nan=1)
            plausibility: Floats = np.maximum(self._meets, doubt.clip(0, 1))
            return plausibility

        all_tried = self._counted(self._all_reports).sum(axis=0).min() >= _TRIED
        yield Form(one_reliability=all_tried), self._losses(lambda _: self._meets, self._masses, prior)
        yield Form(), self._losses(one_for_each, self._masses, prior)

    def _by_weights(self, prior: Floats, temperature: float) -> Iterator[Judged]:
        masses = tempered(self._masses, temperature)

        def log_weights(seen: Mask) -> Floats:
            counts, size = self._counts * seen, len(self._classes)
            shares = counts / frequencies(sums_by(self._truth, counts, size))[self._truth] / size
            return balancing_weights(masses, self._within, self._meets, shares)

        def weighted(seen: Mask) -> Floats:
            plausibility: Floats = self._meets * np.exp(log_weights(seen) @ self._within)
            return plausibility

        yield Form(), self._losses(lambda _: self._meets, masses, prior)
        if self._within.any() and not self._has_labels:
            amounts = np.exp(log_weights(self._all_reports)).tolist()
            weights = dict(zip(self._classes, amounts, strict=True))
            yield Form(weights=weights, temperature=temperature), self._losses(weighted, masses, prior)

    def _by_confusion(self, prior: Floats) -> Iterator[Judged]:
        def relative(seen: Mask) -> Floats:
            likelihoods = confusion_table(self._counted(seen))
            plausibility: Floats = likelihoods / likelihoods.max(axis=0)
            return plausibility

        if not all(self._focal) or self._meets.size > _MOST_CELLS:
            return
        table = confusion_table(self._counted(self._all_reports))
        swaps = not self._meets[table.argmax(axis=0), range(len(self._focal))].all()
        # Mixing blurs scores, and a large table slows a classifier down. But nothing else mends a swap.
        if self._declares or swaps or (self._has_labels and table.size <= _FEW_CELLS):
            form = Form(one_reliability=True, confusion=Confusion(self._classes, self._focal, table))
            yield form, self._losses(relative, self._masses, prior)

    def _counted(self, seen: Mask) -> Floats:
        """[class, focal element]: the sum of the masses in these reports."""
        counts = self._counts * seen
        return np.array([sums_by(self._truth, row * counts, len(self._classes)) for row in self._masses]).T

    def _losses(self, meaning: Callable[[Mask], Floats], masses: Floats, prior: Floats) -> Floats:
        """Of each report, at the best reliability.

        From the reports of the other folds, `meaning` gives the plausibilities of [class, focal element].
        """
        of_truth, of_any = np.empty((2, len(self._truth)))
        for fold in np.unique(self._fold):
            held = self._fold == fold
            plausibility, given = meaning(~held), masses[:, held]
            whole = np.maximum(plausibility.max(axis=0) @ given, FLOOR)  # weights need rescaling
            of_truth[held] = np.einsum("rf,fr->r", plausibility[self._truth[held]], given) / whole
            of_any[held] = prior @ plausibility @ given / whole

        def losses(log_doubt: float) -> Floats:
            doubt = np.exp(log_doubt)
            posterior = (of_truth * (1 - doubt) + doubt) / (of_any * (1 - doubt) + doubt)
            found: Floats = -np.log(posterior)  # but for the prior of the truth, which no form changes
            return found

        bounds = (-np.log(2 * self._counts.sum() + 2), 0)
        best = minimize_scalar(lambda x: losses(x) @ self._counts, bounds=bounds, options={"xatol": 0.02})
        return losses(best.x)
