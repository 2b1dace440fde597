"""How much of the decision's probability each source accounts for."""

import math
from collections import defaultdict
from fractions import Fraction

from dsmc.evidence.fusing import Fused, fuse
from dsmc.logic.algebra import Region, effort
from dsmc.model.amounts import Number, add_up
from dsmc.runtime import progress


def shapley_shares(result: Fused, proposition: Region) -> dict[str, Number]:
    """Each source's Shapley value for P of the proposition. They sum to what the evidence adds to it."""
    count, space = len(result.inputs), result.model.space
    _refuse_if_costly(result)
    probabilities = [result.readings.ratio(proposition.bit_count(), space.part_count)]
    for subset in progress.track(range(1, 1 << count), "fusing each subset of the sources"):
        chosen = [mass for position, mass in enumerate(result.inputs) if subset >> position & 1]
        fused = fuse(result.model, chosen, result.rule, result.exact)
        probabilities.append(fused.readings.pignistic(proposition) or result.readings.zero)

    # A subset of k others comes just before a source in this share of all the orders of the sources.
    weights = [Fraction(1, count * math.comb(count - 1, others)) for others in range(count)]
    shares: dict[str, Number] = defaultdict(int)
    for position, name in enumerate(result.input_names):
        source = 1 << position
        shares[name] += add_up(
            weights[subset.bit_count()] * (probabilities[subset | source] - probabilities[subset])
            for subset in range(1 << count)
            if not subset & source
        )
    return dict(shares)


def _refuse_if_costly(result: Fused) -> None:
    limits, count = result.model.program.limits, len(result.inputs)
    if count > limits.shapley:
        message = "the shares need a fusion of every subset, so they take at most {} sources"
        raise limits.exceeded("shapley", message, "fuse the sources in groups, and explain those")
    widths = [len(mass.masses) for mass in result.inputs]
    if result.rule.fold and not (result.rule.integrates and result.exact):
        products = 2**count * sum(widths) * sum(map(effort, result.masses))
    else:
        products = 10 * count * math.prod(width + 1 for width in widths)  # every tuple of every subset
    if products > limits.products:
        message = "the shares need a fusion of every subset, which takes more than {} products"
        raise limits.exceeded("products", message, "explain fewer sources")
