"""Questions about formulas in the free model, where nothing is constrained."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from hashlib import blake2b
from operator import or_

from dsmc.logic.formula import EMPTY, TOTAL, Formula, are_equal, evaluate, hypothesis, is_inside, mentioned
from dsmc.logic.prover import Prover
from dsmc.runtime.limits import Limits

_PERIOD = 1021  # hypotheses this far apart differ only in the random samples


def essential(formula: Formula, size: int, limits: Limits) -> list[int]:
    """The hypotheses in the formula's minimal form: `a & (a | b)` has only `a`."""
    candidates = mentioned(formula)
    if all(operand.index >= 0 for operand in formula.operands):
        return candidates
    prover = Prover(size, (), limits)

    def matters(index: int) -> bool:
        without = evaluate(formula, hypothesis, {EMPTY: EMPTY, TOTAL: TOTAL, hypothesis(index): EMPTY})
        return prover.counterexample(is_inside(formula, without)) is not None

    return [index for index in candidates if matters(index)]


def repeats(formulas: Sequence[Formula], size: int, limits: Limits) -> Iterator[tuple[int, int]]:
    """The positions (first, again) of formulas that are the same proposition.

    Formulas are told apart on a fixed sample of parts; those that agree on it go to the prover.
    """
    values = {EMPTY: 0, TOTAL: _all_samples(size)}
    alike: dict[int, list[int]] = defaultdict(list)
    prover = Prover(size, (), limits)
    for again, formula in enumerate(formulas):
        earlier = alike[evaluate(formula, _samples, values)]
        for first in earlier:
            if formulas[first] is formula or not prover.counterexample(are_equal(formulas[first], formula)):
                yield first, again
                break
        else:
            earlier.append(again)


@lru_cache(maxsize=4096)
def _samples(index: int) -> int:
    """The sampled parts that are inside a hypothesis, as a bitmask.

    The sample has each part of one hypothesis alone, each part of all but one, and 512 random parts.
    """
    alone = 1 << index % _PERIOD
    all_but_one = (1 << _PERIOD) - 1 - alone
    random = int.from_bytes(blake2b(index.to_bytes(8)).digest())
    return (random << _PERIOD | all_but_one) << _PERIOD | alone


@lru_cache(maxsize=16)
def _all_samples(size: int) -> int:
    return reduce(or_, map(_samples, range(size)))
