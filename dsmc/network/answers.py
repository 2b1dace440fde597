"""From the valuations at a leaf of the tree to the masses of the focal elements that were asked for."""

from collections.abc import Sequence
from math import prod

from dsmc.fusion.source import add
from dsmc.logic.graphs import members
from dsmc.network.numbers import Weights
from dsmc.network.states import JointStates
from dsmc.network.valuations import Valuation


def focal_weights(marginal: Valuation, variables: Sequence[int], states: JointStates) -> Weights:
    """By sets of joint states of the variables, the first being the lowest digit.

    A weight is a number, or an array with one for each case.
    """
    scope, masses, axes = marginal.scope, marginal.masses, marginal.axes
    if not axes and scope == variables:
        return masses
    if not scope and axes == variables and len(variables) == 1:
        return {1 << value: row for value, row in enumerate(masses[1])}

    strides = {each: prod(states.sizes[lower] for lower in variables[:n]) for n, each in enumerate(variables)}

    def numbers(among: Sequence[int]) -> list[int]:
        """Of the joint states of some of the variables, with the first changing fastest."""
        found = [0]
        for each in among:
            found = [value * strides[each] + rest for value in range(states.sizes[each]) for rest in found]
        return found

    known = sum(states.known[each] * strides[each] for each in variables if each in states.known)
    listed, shifts = numbers(scope), numbers((axes or ())[::-1])
    weights: Weights = {}
    for region, mass in masses.items():
        focal = sum(1 << listed[state] for state in members(region)) << known
        for shift, weight in zip(shifts, mass.reshape(len(shifts), -1) if axes else [mass], strict=True):
            add(weights, focal << shift, weight)
    return weights
