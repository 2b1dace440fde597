"""Fits reliabilities and temperatures, and then adds a prior, weights and confusions if they do better."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from dsmc.diagnostics import DsmError
from dsmc.evidence.reports import Reports
from dsmc.fusion.rules import DEMPSTER
from dsmc.learning.counting import Classes, better_shares, stated_shares, true_classes
from dsmc.learning.fitting import Fit, fit
from dsmc.learning.forms import Comparison, Form, comparisons_of
from dsmc.learning.loss import Loss
from dsmc.learning.training import NEGLIGIBLE, TrainingSet, labels_of
from dsmc.logic.formula import TOTAL
from dsmc.runtime.arrays import Floats

Comparisons = Sequence[Comparison | None]  # for each source

# Of focal elements, one from each source. A confusion gives a source many, and most rules visit every tuple.
_MOST_TUPLES = 5000


def best_fit(training: TrainingSet, task: str = "fitting") -> Fit:
    """The model's own prior is kept, and so is the time `per` of its own memory."""
    classes, stated = true_classes(training), training.model.program.memory
    per = float(stated.per) if training.tracks and stated and stated.per else None
    if len(classes.regions) < 2:
        best = fit(training, [Form() for _ in training.evidence.names], training.prior, per, task)
    else:
        best = _best_forms(training, classes, per, task)
    return best if per else _best_memory(training, best, task)


def _best_forms(training: TrainingSet, classes: Classes, per: float | None, task: str) -> Fit:
    comparisons, expected = list(comparisons_of(training, classes)), stated_shares(training, classes)
    if training.tracks:  # a log may dwell on some classes by chance, which is no bias of its sensors
        expected = better_shares(training, classes, expected)
    forms = [each.plain(expected) if each else Form() for each in comparisons]
    plain = fit(training, forms, training.prior, per, task)
    for forms, prior in _rivals(training, classes, comparisons, plain, expected):
        try:
            rival = fit(training, forms, prior, per, task)
            if _gain(plain, rival) > NEGLIGIBLE * plain.cases:
                return rival
        except DsmError as problem:  # a batch could not fuse so many focal elements either
            if problem.code != "limit":
                raise
    return plain


def _rivals(
    training: TrainingSet, classes: Classes, comparisons: Comparisons, plain: Fit, expected: Floats
) -> Iterator[tuple[list[Form], Reports | None]]:
    """The forms and priors that are worth a fit, the most promising first."""
    shares = expected if plain.prior else better_shares(training, classes, expected)
    forms = _forms(training, comparisons, plain, shares)
    prior = None if plain.prior else _new_prior(training, classes, forms)
    if prior:
        yield forms, prior
        if any(form.confusion for form in forms):  # under some rules a prior does harm
            yield _forms(training, comparisons, plain, expected), None
    elif any(form.counted for form in forms):
        yield forms, plain.prior


def _forms(training: TrainingSet, comparisons: Comparisons, plain: Fit, shares: Floats) -> list[Form]:
    """The best of each sensor, where the classes have these shares."""
    sensors = plain.unknowns.sensors
    forms = [
        comparison.any_form(shares, math.exp(plain.alone[sensor.temperature])) if comparison else Form()
        for comparison, sensor in zip(comparisons, sensors, strict=True)
    ]
    tuples = math.prod(form.confusion.likelihoods.size if form.confusion else len(shares) for form in forms)
    if training.rule is DEMPSTER or tuples <= _MOST_TUPLES:
        return forms
    return [sensor.form if form.confusion else form for form, sensor in zip(forms, sensors, strict=True)]


def _new_prior(training: TrainingSet, classes: Classes, forms: Sequence[Form]) -> Reports | None:
    """If one may help. It leaves a fifth of the rarest class's share on `total`, so Bel and Pl stay apart."""
    equal = stated_shares(training, classes)
    joined = training.counting(training.tracks.starts) if training.tracks else training
    shares = better_shares(joined, classes, equal)
    if np.array_equal(shares, equal):
        # Even equal shares may help: they make Dempster's rule on declarations Bayes' rule.
        has_labels = any(labels_of(reports) is not None for reports in training.evidence.reports)
        has_confusion = any(form.confusion for form in forms)
        if training.tracks or not (has_confusion or (has_labels and len(forms) > 1)):
            return None
    doubt = shares.min() / 5
    focal = [*map(training.formula, classes.regions), TOTAL]
    masses = np.append(shares * (1 - doubt), doubt)[:, None]
    return Reports(focal, masses, np.zeros(1, np.int64), np.zeros(1, np.int64))


def _gain(plain: Fit, rival: Fit) -> float:
    """In loss on new cases, by Akaike's estimate; plus the gain when only the weaker sources are left."""
    strengths = np.array([plain.together[sensor.strengths].max() for sensor in plain.unknowns.sensors])
    weaker = strengths <= np.median(strengths[strengths > 0] if strengths.any() else 0)

    def estimate(found: Fit) -> float:
        training, is_left = found.unknowns.training, weaker[found.unknowns.source_of]
        left = training.keeping([is_left[reports.source] for reports in training.evidence.reports])
        loss = Loss(left.sample(), found.unknowns, found.prior, found.per)
        return found.loss + found.size + loss(found.together)

    return estimate(plain) - estimate(rival)


def _best_memory(training: TrainingSet, best: Fit, task: str) -> Fit:
    """Where the times are uneven, the memory may be better reckoned by time than by steps."""
    if not training.tracks or training.tracks.doubt:
        return best
    elapsed = np.diff(training.tracks.instants)[~training.tracks.starts[1:]]
    if not len(elapsed) or elapsed.max() < 1.1 * elapsed.min():
        return best
    usual = float(f"{np.median(elapsed):.2g}")
    rival = fit(training, [sensor.form for sensor in best.unknowns.sensors], best.prior, usual, task)
    return rival if rival.loss < best.loss - NEGLIGIBLE * best.cases else best
