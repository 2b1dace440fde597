"""Fits reliabilities and temperatures, and then adds a prior, weights and confusions if they do better."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from dsmc.decision.readout import Readout
from dsmc.decision.scores import LEAST_PROBABILITY, Scorer
from dsmc.diagnostics import DsmError
from dsmc.evidence.reports import Evidence, Reports, with_prior
from dsmc.fusion.rules import DEMPSTER
from dsmc.learning.counting import Classes, classes_of
from dsmc.learning.fitting import Fit, fit
from dsmc.learning.forms import Comparison, Form, comparisons_of, unequal_frequencies
from dsmc.learning.loss import Loss
from dsmc.learning.training import NEGLIGIBLE, TrainingSet, labels_of
from dsmc.logic.formula import TOTAL
from dsmc.runtime.arrays import Floats

Comparisons = Sequence[Comparison | None]  # for each source

# Of focal elements, one from each source. A confusion gives a source many, and most rules visit every tuple.
_MOST_TUPLES = 5000


def best_fit(training: TrainingSet, task: str = "fitting") -> Fit:
    """The model's own prior is kept, and so is the time `per` of its own memory."""
    model, classes = training.model, classes_of(training)
    stated = model.program.memory
    per = float(stated.per) if training.tracks and stated and stated.per else None
    own = with_prior(Evidence(1, [], []), model, np.zeros(1, np.int64)).reports
    prior = own[0] if own else None
    if len(classes.regions) < 2:
        best = fit(training, [Form() for _ in training.evidence.names], prior, per, task)
    else:
        best = _best_forms(training, classes, prior, per, task)
    return best if per else _best_memory(training, best, task)


def _best_forms(
    training: TrainingSet, classes: Classes, own_prior: Reports | None, per: float | None, task: str
) -> Fit:
    comparisons, given = list(comparisons_of(training, classes)), _probabilities(training, classes, own_prior)
    plain = fit(
        training, [each.plain(given) if each else Form() for each in comparisons], own_prior, per, task
    )
    for forms, prior in _longer(training, classes, comparisons, plain, given):
        try:
            rival = fit(training, forms, prior, per, task)
            if _gain(plain, rival) > NEGLIGIBLE * plain.cases:
                return rival
        except DsmError as problem:  # a batch could not fuse so many focal elements either
            if problem.code != "limit":
                raise
    return plain


def _longer(
    training: TrainingSet, classes: Classes, comparisons: Comparisons, plain: Fit, given: Floats
) -> Iterator[tuple[list[Form], Reports | None]]:
    """The forms and priors that are worth a fit, the most promising first."""
    frequencies = None if plain.prior else unequal_frequencies(training, classes)
    forms = _forms(training, comparisons, plain, given if frequencies is None else frequencies)
    confused = any(form.confusion for form in forms)
    if training.tracks and not plain.prior:  # a prior joins only their first times
        frequencies = unequal_frequencies(training.counting(training.tracks.starts), classes)
    elif frequencies is None and not plain.prior:
        # Even a prior of equal shares counts: it makes Dempster's rule on declarations Bayes' rule.
        labelling = any(labels_of(reports) is not None for reports in training.evidence.reports)
        frequencies = given if confused or (labelling and len(forms) > 1) else None

    if frequencies is not None:
        yield forms, _counted_prior(training, classes, frequencies)
        if confused:  # under some rules a prior does harm
            yield _forms(training, comparisons, plain, given), None
    elif any(form.counted for form in forms):
        yield forms, plain.prior


def _forms(training: TrainingSet, comparisons: Comparisons, plain: Fit, prior: Floats) -> list[Form]:
    sensors = plain.unknowns.sensors
    forms = [
        comparison.any_form(prior, math.exp(plain.alone[sensor.temperature])) if comparison else Form()
        for comparison, sensor in zip(comparisons, sensors, strict=True)
    ]
    tuples = math.prod(form.confusion.likelihoods.size if form.confusion else len(prior) for form in forms)
    if training.rule is DEMPSTER or tuples <= _MOST_TUPLES:
        return forms
    return [sensor.form if form.confusion else form for form, sensor in zip(forms, sensors, strict=True)]


def _counted_prior(training: TrainingSet, classes: Classes, frequencies: Floats) -> Reports:
    """It leaves a fifth of the rarest class's share on `total`, so that Bel and Pl stay apart."""
    doubt = frequencies.min() / 5
    focal = [*map(training.formula, classes.regions), TOTAL]
    masses = np.append(frequencies * (1 - doubt), doubt)[:, None]
    return Reports(focal, masses, np.zeros(1, np.int64), np.zeros(1, np.int64))


def _probabilities(training: TrainingSet, classes: Classes, prior: Reports | None) -> Floats:
    """Of the classes: by the model's own prior, or else equal."""
    shares, space = np.ones(len(classes.regions)), training.space
    if prior:
        scorer = Scorer(classes.regions, space.algebra.regions(prior.focal), Readout(space))
        shares = prior.masses[:, 0] @ scorer.shares + LEAST_PROBABILITY
    probabilities: Floats = shares / shares.sum()
    return probabilities


def _gain(plain: Fit, rival: Fit) -> float:
    """In loss on new cases, by Akaike's estimate; plus the gain when only the weaker sources are left."""
    strengths = np.array([plain.together[sensor.strengths].max() for sensor in plain.unknowns.sensors])
    weaker = strengths <= np.median(strengths[strengths > 0] if strengths.any() else 0)

    def estimate(found: Fit) -> float:
        training, kinds = found.unknowns.training, weaker[found.unknowns.source_of]
        left = training.keeping([kinds[reports.source] for reports in training.evidence.reports])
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
