"""Sampling on a join tree. A message is a bag of drawn focal elements, resampled after any conflict.

An array of draws has an axis for each variable, the last variable first, and then one with a bit for each
draw. So `&` combines two bags, and `|` along an axis eliminates a variable.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dsmc.network.answers import focal_weights
from dsmc.network.compiled import CompiledNetwork
from dsmc.network.estimates import SamplingRun, Tally
from dsmc.network.factors import Factor
from dsmc.network.sampled_sources import SampledSource, sampled_sources
from dsmc.network.statements import Question
from dsmc.network.states import JointStates, Scope, union
from dsmc.network.tree import JoinTree, TreeNode
from dsmc.network.valuations import TotalConflict, Valuation
from dsmc.runtime.arrays import Array, Floats

_NODE_BITS, _TREE_BITS = 1 << 26, 1 << 31  # of a run's arrays at one node, and of all its messages
_MOST_DRAWS = 1 << 15  # of a run


class Bag(NamedTuple):
    """Draws of equal weight. `log_survival` is of the mass that conflict has left on the way to them."""

    scope: Scope
    draws: Array
    log_survival: float


class BagSampler:
    """Raises `TooWide` if a node of its tree would have more than `most_states` joint states."""

    def __init__(self, network: CompiledNetwork, questions: Sequence[Question], most_states: int) -> None:
        self._states = states = network.states
        self._questions = network.asked(questions)
        limits = network.limits.at_most(states=most_states)
        relevant = network.relevant(frozenset().union(*self._questions))
        held = {each.scope: each.span for each in relevant}
        asked = dict.fromkeys(map(states.without_known, self._questions))
        self._tree = JoinTree(held, asked, frozenset(), states, limits)

        factors: dict[TreeNode, list[Factor]] = defaultdict(list)
        for each in relevant:
            factors[self._tree.home(each.scope)] += network.listed(each)
        self._sources = {node: sampled_sources(factors[node], states) for node in self._tree.nodes}
        sizes = [states.count(node.separator) for node in self._tree.nodes]
        self.most_draws = max(8, min(_MOST_DRAWS, _NODE_BITS // max(sizes), _TREE_BITS // sum(sizes)))

    def run(self, draws: int, random: np.random.Generator) -> SamplingRun:
        steps = _Steps(self._states, draws, random)
        try:
            marginals, log_survival = self._propagate(steps)
        except TotalConflict:
            return SamplingRun(draws, [], -math.inf, steps.survivals)
        tallies = []
        for variables in self._questions:
            bag = marginals[self._states.without_known(variables)]
            counts = focal_weights(Valuation(bag.scope, steps.counts(bag)), variables, self._states)
            tallies.append(Tally(counts, bag.log_survival))
        return SamplingRun(draws, tallies, log_survival, steps.survivals)

    def _propagate(self, steps: "_Steps") -> tuple[dict[Scope, Bag], float]:
        """Up the tree and down again, as for exact marginals."""
        nodes, sources = self._tree.nodes, self._sources
        up: dict[TreeNode, Bag] = {}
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


class _Steps:
    """The operations of one run. `survivals` has the share of the draws that survived each message."""

    def __init__(self, states: JointStates, draws: int, random: np.random.Generator) -> None:
        self._sizes, self._draws, self._random = states.sizes, draws, random
        self._everything = np.packbits(np.ones(draws, bool))
        self.survivals: list[float] = []

    def message(self, bags: Sequence[Bag], sources: Sequence[SampledSource], kept: Collection[int]) -> Bag:
        inputs: list[Bag | SampledSource] = [*bags, *sources]
        scope = union([each.scope for each in inputs])
        joint = np.tile(self._everything, (*self._shape(scope, scope), 1))
        for bag in bags:
            joint &= bag.draws.reshape(*self._shape(bag.scope, scope), -1)
        weights = self._unpacked(self._projected(joint, scope, ())).astype(float)
        for on, alike in groupby(sources, key=lambda source: source.scope):
            possible = self._projected(joint, scope, on).reshape(-1, len(self._everything))
            for source in alike:
                self._draw(source, possible, weights)
            joint &= possible.reshape(*self._shape(on, scope), -1)

        self.survivals.append(survival := float(weights.mean()))
        if not survival:
            raise TotalConflict
        remaining = tuple(variable for variable in scope if variable in kept)
        draws = self._resampled(self._projected(joint, scope, remaining), weights)
        earlier = math.fsum(each.log_survival for each in inputs)
        return Bag(remaining, draws, earlier + math.log(survival))

    def _draw(self, source: SampledSource, possible: Array, weights: Floats) -> None:
        """Narrows each draw by a focal element that fits it. Its weight loses the mass of the others."""
        common, others = np.bitwise_or.reduce(possible[source.is_common]), possible[~source.is_common]
        fits = self._unpacked(
            common | np.array([np.bitwise_or.reduce(others[each]) for each in source.regions])
        )
        bounds = fits * source.masses[:, None]  # [focal element, draw], and then their running sums
        for row in range(1, len(bounds)):
            bounds[row] += bounds[row - 1]
        weights *= np.where(fits.all(axis=0), 1.0, bounds[-1])
        reached = np.packbits(bounds > self._random.random(self._draws) * bounds[-1], axis=-1)
        picked = reached.copy()
        picked[1:] &= ~reached[:-1]
        drawn = np.zeros_like(others)
        for region, draws in zip(source.regions, picked, strict=True):
            drawn[region] |= draws
        possible[~source.is_common] = others & drawn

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
