"""Sampling on a join tree. A message is a bag of focal elements, drawn again wherever conflict thins it.

An array of draws has an axis for each variable, the last variable first, and then one with a bit for each
draw. So `&` combines two bags, and `|` along an axis eliminates a variable.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsmc.logic.formula import Formula
from dsmc.model.program import Program
from dsmc.network.answers import focal_weights
from dsmc.network.estimates import SamplingRun, Tally
from dsmc.network.factors import Factor, factorise, indicator
from dsmc.network.refusals import too_wide
from dsmc.network.statements import NetworkStatement, Question
from dsmc.network.states import JointStates, Scope, union
from dsmc.network.structure import relevant_factors
from dsmc.network.tree import JoinTree, Node
from dsmc.network.valuations import TotalConflict, Valuation
from dsmc.runtime.arrays import Array, Floats, Mask

_MOST_STATES = 1 << 16  # of one node; past it, the SAT solver is quicker
_NODE_BITS, _TREE_BITS = 1 << 26, 1 << 31  # of a run's arrays at one node, and of all its messages
_MOST_DRAWS = 1 << 15  # of a run


class Bag(NamedTuple):
    """Draws of equal weight. `log_survival` is of the mass that conflict has left on the way to them."""

    scope: Scope
    draws: Array
    log_survival: float


class _FactorArrays(NamedTuple):
    """A factor, without the focal elements that are empty."""

    scope: Scope
    regions: Mask  # [focal element, state]
    masses: Floats  # they sum to one
    log_survival: float


class BagSampler:
    """Raises the error `limit` if the model is too wide for it."""

    def __init__(
        self, program: Program, statements: Sequence[NetworkStatement], questions: Sequence[Question]
    ) -> None:
        limits = replace(program.limits, states=min(program.limits.states, _MOST_STATES))
        factors, states = factorise(program, statements)
        numbers = {name: number for number, name in enumerate(program.variables)}
        self._states, self._questions = states, list[tuple[int, ...]]()
        for question in questions:
            if isinstance(question, Formula):
                variable, definitions = indicator(question, states, split=True)
                factors += definitions
                self._questions.append((variable,))
            else:
                self._questions.append(tuple(numbers[name] for name in question))
        wanted = set[int]().union(*self._questions)
        factors = [each for each in relevant_factors(factors, wanted, states) if isinstance(each, Factor)]

        held, asked = [each.scope for each in factors], list(map(self._scope, self._questions))
        for scope in (*held, *asked):
            if states.count(scope) > limits.states:
                raise too_wide(states, scope, limits)
        self._tree = JoinTree(dict.fromkeys(held), dict.fromkeys(asked), frozenset(), states, limits)
        self._sources: dict[Node, list[_FactorArrays]] = defaultdict(list)
        # What is certain goes first, so that the other draws can avoid conflict with it.
        for factor in sorted(factors, key=lambda factor: len(factor.claims) > 1):
            self._sources[self._tree.home(factor.scope)].append(_source(factor, states))
        sizes = [states.count(node.separator) for node in self._tree.nodes]
        self.most_draws = max(8, min(_MOST_DRAWS, _NODE_BITS // max(sizes), _TREE_BITS // sum(sizes)))

    def _scope(self, variables: Collection[int]) -> Scope:
        return tuple(sorted(set(variables).difference(self._states.known)))

    def run(self, draws: int, random: np.random.Generator) -> SamplingRun:
        steps = _Steps(self._states, draws, random)
        try:
            marginals, log_survival = self._propagate(steps)
        except TotalConflict:
            return SamplingRun(draws, [], -math.inf, steps.survivals)
        tallies = []
        for variables in self._questions:
            bag = marginals[self._scope(variables)]
            counts = focal_weights(Valuation(bag.scope, steps.counts(bag)), variables, self._states)
            tallies.append(Tally(counts, bag.log_survival))
        return SamplingRun(draws, tallies, log_survival, steps.survivals)

    def _propagate(self, steps: "_Steps") -> tuple[dict[Scope, Bag], float]:
        """Up the tree and down again, as for exact marginals."""
        nodes, sources = self._tree.nodes, self._sources
        up: dict[Node, Bag] = {}
        for node in nodes:
            up[node] = steps.message([up[child] for child in node.children], sources[node], node.separator)
        down = {nodes[-1]: steps.message([], [], ())}
        marginals = {}
        for node in reversed([node for node in nodes if node.wanted]):
            outside = down.pop(node)
            if node.asked is not None:
                marginals[node.asked] = steps.widened(outside, node.asked)
            for child in node.children:
                if not child.wanted:
                    continue
                if child.separator:
                    bags = [outside, *(up[other] for other in node.children if other is not child)]
                    down[child] = steps.message(bags, sources[node], child.separator)
                else:  # the rest of the model would add only noise
                    down[child] = steps.message([], [], ())
        return marginals, up[nodes[-1]].log_survival


def _source(factor: Factor, states: JointStates) -> _FactorArrays:
    count, masses = states.count(factor.scope), dict[int, float]()
    for region, mass in zip(states.regions(factor.claims, factor.scope), factor.masses, strict=True):
        masses[region] = masses.get(region, 0) + float(mass)
    lost = masses.pop(0, 0)
    if not masses:
        raise TotalConflict
    packed = np.array([list(region.to_bytes(math.ceil(count / 8), "little")) for region in masses], np.uint8)
    regions = np.unpackbits(packed, axis=1, count=count, bitorder="little").astype(bool)
    left = math.fsum(masses.values())
    log_survival = math.log(left / (left + lost))
    return _FactorArrays(factor.scope, regions, np.array(list(masses.values())) / left, log_survival)


class _Steps:
    """The operations of one run. `survivals` has the share of the draws that survived each message."""

    def __init__(self, states: JointStates, draws: int, random: np.random.Generator) -> None:
        self._sizes, self._draws, self._random = states.sizes, draws, random
        self._everything = np.packbits(np.ones(draws, bool))
        self.survivals: list[float] = []

    def message(self, bags: Sequence[Bag], sources: Sequence[_FactorArrays], kept: Collection[int]) -> Bag:
        inputs: list[Bag | _FactorArrays] = [*bags, *sources]
        scope = union([each.scope for each in inputs])
        joint = np.tile(self._everything, (*self._shape(scope, scope), 1))
        for bag in bags:
            joint &= bag.draws.reshape(*self._shape(bag.scope, scope), -1)
        weights = self._unpacked(self._projected(joint, scope, ())).astype(float)
        for source in sources:
            joint &= self._drawn(source, joint, scope, weights).reshape(*self._shape(source.scope, scope), -1)

        self.survivals.append(survival := float(weights.mean()))
        if not survival:
            raise TotalConflict
        remaining = tuple(variable for variable in scope if variable in kept)
        draws = self._resampled(self._projected(joint, scope, remaining), weights)
        earlier = math.fsum(each.log_survival for each in inputs)
        return Bag(remaining, draws, earlier + math.log(survival))

    def _drawn(self, source: _FactorArrays, joint: Array, scope: Scope, weights: Floats) -> Array:
        """For each draw, a focal element that fits it. The draw's weight loses the mass of the others."""
        possible = self._projected(joint, scope, source.scope).reshape(source.regions.shape[1], -1)
        fits = self._unpacked(np.array([np.bitwise_or.reduce(possible[each]) for each in source.regions]))
        bounds = fits * source.masses[:, None]  # [focal element, draw], and then their running sums
        for row in range(1, len(bounds)):
            bounds[row] += bounds[row - 1]
        weights *= np.where(fits.all(axis=0), 1.0, bounds[-1])
        reached = np.packbits(bounds > self._random.random(self._draws) * bounds[-1], axis=-1)
        picked = reached.copy()
        picked[1:] &= ~reached[:-1]
        drawn = np.zeros_like(possible)
        for region, draws in zip(source.regions, picked, strict=True):
            drawn[region] |= draws
        return drawn

    def _resampled(self, draws: Array, weights: Floats) -> Array:
        """Systematic resampling: each draw is kept as often as its weight says, give or take one."""
        if weights.min() == weights.max():
            return draws
        ends = np.cumsum(weights / weights.max())
        points = (np.arange(self._draws) + self._random.random()) * (ends[-1] / self._draws)
        kept = np.searchsorted(ends, points, side="right").clip(max=np.flatnonzero(weights)[-1])
        self._random.shuffle(kept)  # or else copies would meet the copies in another bag
        return np.packbits(self._unpacked(draws).take(kept, axis=-1), axis=-1)

    def widened(self, bag: Bag, scope: Scope) -> Bag:
        """With all the values of the variables that it lacks."""
        draws = bag.draws.reshape(*self._shape(bag.scope, scope), -1)
        shape = (*self._shape(scope, scope), len(self._everything))
        return Bag(scope, np.broadcast_to(draws, shape), bag.log_survival)

    def counts(self, bag: Bag) -> dict[int, int]:
        """How often each focal element was drawn."""
        by_draw = self._unpacked(bag.draws).reshape(-1, self._draws).T
        packed = np.ascontiguousarray(np.packbits(by_draw, axis=1, bitorder="little"))
        width = packed.shape[1]
        focal, counts = np.unique(packed if width == 1 else packed.view(f"V{width}"), return_counts=True)
        return {
            int.from_bytes(each.tobytes(), "little"): count
            for each, count in zip(focal, counts.tolist(), strict=True)
        }

    def _shape(self, variables: Scope, scope: Scope) -> list[int]:
        """Of an array on some of the variables of a scope."""
        return [self._sizes[variable] if variable in variables else 1 for variable in reversed(scope)]

    def _projected(self, draws: Array, scope: Scope, kept: Scope) -> Array:
        gone = tuple(axis for axis, variable in enumerate(reversed(scope)) if variable not in kept)
        return np.bitwise_or.reduce(draws, axis=gone)

    def _unpacked(self, draws: Array) -> Array:
        return np.unpackbits(draws, axis=-1, count=self._draws).view(bool)
