"""What is counted rather than fitted: how common each class is, and what a source says of each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsmc.decision.readout import Readout
from dsmc.decision.scores import LEAST_PROBABILITY, Scorer
from dsmc.learning.training import FLOOR, NEGLIGIBLE, TrainingSet, sums_by
from dsmc.logic.algebra import Region
from dsmc.runtime.arrays import Floats, Indices

_UNSEEN = 2  # cases that are added to each row of counts, spread evenly, so that nothing is impossible
_MOST_DISTINCT = 80  # cells of a confusion that keep their own likelihood
_FEWEST_DISTINCT = 4  # for each declaration, however many there are
_ROUNDS = 10  # of rescaling, in search of weights


class Classes(NamedTuple):
    """The most specific truths."""

    regions: Sequence[Region]
    of_case: Indices  # a position in `regions`; -1 where the truth is vaguer, or does not count


def true_classes(training: TrainingSet) -> Classes:
    """There are none if two of them overlap, since the counts would then not be probabilities."""
    space = training.space
    truths = space.algebra.regions(training.truths)
    seen = {truths[each] for each in np.unique(training.truth[training.labelled])} - {space.empty}
    regions: list[Region] = []
    covered = space.empty
    for truth in sorted(space.ordered(seen), key=lambda region: region.bit_count()):
        if not truth & covered:
            regions.append(truth)
            covered |= truth
        elif not any(region & truth == region for region in regions):
            return Classes([], np.full(len(training.truth), -1))
    positions = {region: position for position, region in enumerate(space.ordered(regions))}
    of_truth = np.array([positions.get(truth, -1) for truth in truths])
    return Classes(list(positions), np.where(training.labelled, of_truth[training.truth], -1))


def frequencies(counts: Floats) -> Floats:
    """Along the last axis."""
    smoothed = counts + _UNSEEN / counts.shape[-1]
    shares: Floats = smoothed / smoothed.sum(axis=-1, keepdims=True)
    return shares


def stated_shares(training: TrainingSet, classes: Classes) -> Floats:
    """The probability of each class by the model's own prior. Without one, they are equal."""
    shares, space = np.ones(len(classes.regions)), training.space
    if prior := training.prior:
        scorer = Scorer(classes.regions, space.algebra.regions(prior.focal), Readout(space))
        shares = prior.masses[:, 0] @ scorer.shares + LEAST_PROBABILITY
    probabilities: Floats = shares / shares.sum()
    return probabilities


def better_shares(
    training: TrainingSet, classes: Classes, shares: Floats, least_gain: float = NEGLIGIBLE
) -> Floats:
    """The frequencies of the classes, unless these shares predict the cases as well."""
    known, size = (classes.of_case >= 0) & training.labelled, len(classes.regions)
    counts = sums_by(classes.of_case[known], training.counts[known], size)
    if counts.sum() < 2:
        return shares
    # Each case is predicted from all the others.
    predicted = (np.maximum(counts - 1, 0) + _UNSEEN / size) / (counts.sum() - 1 + _UNSEEN)
    return frequencies(counts) if is_gain(np.log(predicted / shares), counts, least_gain) else shares


def is_gain(gains: Floats, counts: Floats, least: float = NEGLIGIBLE) -> bool:
    """Whether their mean is more than a standard error, and more than `least`."""
    mean = np.average(gains, weights=counts)
    error = np.sqrt(np.average((gains - mean) ** 2, weights=counts) / counts.sum())
    return bool(mean > max(error, least))


def confusion_table(counts: Floats) -> Floats:
    """[class, declaration]: the likelihoods, from how often each was counted.

    With many classes, the unlikely cells of a declaration share one value. That smooths them, and leaves the
    declaration with few focal elements.
    """
    table = frequencies(counts)
    rank = np.argsort(np.argsort(-table, axis=0, kind="stable"), axis=0)
    likeliest = rank < max(_MOST_DISTINCT // table.shape[1], _FEWEST_DISTINCT)
    distinct = likeliest | (table == table.max(axis=1, keepdims=True))
    shared = np.sum(table, axis=0, where=~distinct) / np.maximum((~distinct).sum(axis=0), 1)
    pooled = np.where(distinct, 0, np.minimum(shared, 1 / table.shape[1]))
    own, left = np.where(distinct, table, 0), 1 - pooled.sum(axis=1, keepdims=True)
    smoothed: Floats = pooled + own * left / own.sum(axis=1, keepdims=True)
    return smoothed


def balancing_weights(masses: Floats, within: Floats, meets: Floats, shares: Floats) -> Floats:
    """The log of a weight for each class, under which the source favours none of them.

    If all classes were equally common, it would then give each the same mean plausibility. So the weights
    take out the prior that a classifier has learned. `within` and `meets` are [class, focal element], and
    `shares` is what each report counts for, with the same sum in each class.
    """
    logs = np.zeros(len(within))
    for _ in range(_ROUNDS):
        plausibility = meets * np.exp(logs @ within)
        totals = plausibility.sum(axis=0) @ masses
        means = plausibility @ (masses @ (shares / np.maximum(totals, FLOOR)))
        logs -= np.log(frequencies(means)) * within.any(axis=1)
        logs -= logs.mean()
    return logs
