"""Chooses the form of each statement, by how it would do on cases that it was not counted from."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from dsmc.evidence.sensors import tempered
from dsmc.learning.counting import Classes, balancing_weights, confusion_table, frequencies
from dsmc.learning.training import FOLDS, NEGLIGIBLE, TrainingSet, labels_of
from dsmc.logic.algebra import Region
from dsmc.runtime.arrays import Floats, Indices, Mask

_MOST_CELLS = 2500  # of a confusion
_SMALL = 25  # cells of a confusion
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


def unequal_frequencies(training: TrainingSet, classes: Classes) -> Floats | None:
    """Those of the classes, unless equal ones do as well."""
    known = (classes.of_case >= 0) & training.labelled
    if not known.any():
        return None
    truth, counts, size = classes.of_case[known], training.counts[known], len(classes.regions)
    by_class = np.bincount(truth, counts, size)
    # Each case is predicted from all the others.
    others = frequencies(by_class - np.minimum(np.diag(by_class), np.eye(size))).diagonal()
    equal = np.full(len(truth), np.log(size))
    return frequencies(by_class) if _is_better(-np.log(others[truth]), equal, counts) else None


def _is_better(losses: Floats, rival: Floats, counts: Floats) -> bool:
    """By more than a standard error, and more than is negligible."""
    gains = rival - losses
    mean = np.average(gains, weights=counts)
    error = np.sqrt(np.average((gains - mean) ** 2, weights=counts) / counts.sum())
    return bool(mean > max(error, NEGLIGIBLE))


class Comparison:
    """Of the forms of one sensor. Each is judged alone, by Bayes' rule on its plausibilities."""

    def __init__(self, training: TrainingSet, classes: Classes, folds: Indices, source: int) -> None:
        self._classes = classes.regions
        chosen = [
            (r, (r.source == source) & (classes.of_case[r.case] >= 0)) for r in training.evidence.reports
        ]
        groups = [reports.take(np.flatnonzero(mask)) for reports, mask in chosen if mask.any()]
        self._possible = len(groups) == 1 and len(groups[0].case) >= FOLDS
        if not self._possible:
            return
        (reports,) = groups
        if len(reports.case) > _MOST_REPORTS:
            reports = reports.take(np.random.default_rng(0).choice(len(reports.case), _MOST_REPORTS, False))
        # The model may make two focal elements equal.
        regions = training.space.algebra.regions(reports.focal)
        used = np.flatnonzero(reports.masses.any(axis=1)).tolist()
        self._focal = training.space.ordered({regions[each] for each in used})
        rows = {region: row for row, region in enumerate(self._focal)}
        self._masses = np.zeros((len(rows), len(reports.case)))
        for each in used:
            self._masses[rows[regions[each]]] += reports.masses[each]
        self._declares = reports.declarations is not None
        self._labels = labels_of(reports) is not None
        self._truth, self._counts = classes.of_case[reports.case], training.counts[reports.case]
        self._fold = folds[reports.case]
        self._meets = np.array([[bool(each & focal) for focal in rows] for each in self._classes], float)
        self._within = self._meets * (self._meets.sum(axis=0) == 1)
        self._within *= [[each & focal == focal for focal in rows] for each in self._classes]

    def simplest(self, prior: Floats, temperature: float | None = None) -> Form:
        """Without the temperature that suits the source alone, only its reliabilities are chosen."""
        if not self._possible or (temperature is None and not self._declares):
            return Form()
        best = Form(one_reliability=self._declares and self._counted().sum(axis=0).min() >= _TRIED)
        masses = self._masses if self._declares else tempered(self._masses, temperature or 1)
        least = self._losses(lambda _: self._meets, masses, prior)
        for form, losses in self._rivals(prior, masses, temperature):
            if _is_better(losses, least, self._counts):
                best, least = form, losses
        return best

    def _rivals(
        self, prior: Floats, masses: Floats, temperature: float | None
    ) -> Iterator[tuple[Form, Floats]]:
        """The longer forms, each with its held-out losses."""
        if self._declares:
            yield Form(), self._losses(lambda seen: self._by_declaration(seen, prior), masses, prior)
        elif temperature is not None and not self._labels and self._within.any():
            weights = dict(zip(self._classes, np.exp(self._weights(masses)).tolist(), strict=True))
            losses = self._losses(
                lambda seen: self._meets * np.exp(self._weights(masses, seen) @ self._within), masses, prior
            )
            yield Form(weights=weights, temperature=temperature), losses
        if temperature is not None and all(self._focal) and self._meets.size <= _MOST_CELLS:
            table = confusion_table(self._counted())
            swaps = not self._meets[table.argmax(axis=0), range(len(self._focal))].all()
            # Mixing blurs scores, and a large table slows a classifier down. But nothing else mends a swap.
            if self._declares or swaps or (self._labels and table.size <= _SMALL):
                losses = self._losses(self._by_confusion, self._masses, prior)
                yield Form(True, confusion=Confusion(self._classes, self._focal, table)), losses

    def _counted(self, seen: Mask | bool = True) -> Floats:
        """[class, focal element]: the sum of the masses in these reports."""
        counts = self._counts * seen
        return np.array(
            [np.bincount(self._truth, row * counts, len(self._classes)) for row in self._masses]
        ).T

    def _weights(self, masses: Floats, seen: Mask | bool = True) -> Floats:
        counts = self._counts * seen
        common = frequencies(np.bincount(self._truth, counts, len(self._classes)))
        return balancing_weights(
            masses, self._within, self._meets, counts / common[self._truth] / len(common)
        )

    def _by_declaration(self, seen: Mask, prior: Floats) -> Floats:
        """Each declaration has the reliability that makes it as probable as it was right."""
        counted, inside = self._counted(seen), prior @ self._meets
        right = ((counted * self._meets).sum(axis=0) + inside) / (counted.sum(axis=0) + 1)
        with np.errstate(all="ignore"):
            doubt = np.nan_to_num(inside * (1 - right) / ((1 - inside) * right), nan=1)
        return np.maximum(self._meets, doubt.clip(0, 1))

    def _by_confusion(self, seen: Mask) -> Floats:
        table = confusion_table(self._counted(seen))
        plausibility: Floats = table / table.max(axis=0)
        return plausibility

    def _losses(self, meaning: Callable[[Mask], Floats], masses: Floats, prior: Floats) -> Floats:
        """Of each report, at the best reliability.

        From the reports of the other folds, `meaning` gives the plausibilities of [class, focal element].
        """
        of_truth, of_any = np.empty((2, len(self._truth)))
        for fold in np.unique(self._fold):
            held = self._fold == fold
            plausibility, given = meaning(~held), masses[:, held]
            whole = np.maximum(plausibility.max(axis=0) @ given, 1e-300)  # weights need rescaling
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
