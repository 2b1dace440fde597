"""Runs a rule on recording numbers. So every rule has a plan, and it is the rule's own code."""

from collections.abc import Sequence
from itertools import islice
from math import prod
from typing import Any, NamedTuple

from dsmc.fusion.discounting import discounted
from dsmc.fusion.engine import combine
from dsmc.fusion.rules import Rule
from dsmc.fusion.source import ABSENT, Masses, Source, add, bind
from dsmc.fusion.tape import Tape
from dsmc.logic.algebra import Region
from dsmc.logic.formula import Formula
from dsmc.model.space import Space
from dsmc.plans.code import Code, assemble


class Trace(NamedTuple):
    tape: Tape
    masses: Masses
    conflict: Any
    survival: Any  # what a normalising rule divided by

    def code(self, focal: Sequence[Region]) -> Code:
        """Its outputs are the masses of `focal`, the conflict, and the survival."""
        assert self.masses.keys() <= set(focal), "a plan's focal elements cover every kind of row"
        conflict = 0 if self.conflict is None else self.conflict
        return assemble(
            self.tape, [*(self.masses.get(region, 0) for region in focal), conflict, self.survival]
        )


def trace(
    rule: Rule, sources: Sequence[Sequence[Formula]], space: Space, discounts: Sequence[bool], gaps: bool
) -> Trace:
    """Each source has an input per focal element, one that is 1 where it is missing, and its reliability."""
    tape = Tape(sum(len(focal) + 2 for focal in sources), space.limits)
    inputs = iter(tape.inputs)
    bound = []
    for focal, discount in zip(sources, discounts, strict=True):
        *masses, absent, reliability = islice(inputs, len(focal) + 2)
        source = bind(zip(focal, masses, strict=True), space)
        if discount:
            kept = discounted(source.masses, reliability, space.total, 1 - absent if gaps else 1)
            source = Source(kept, {scope: mass * reliability for scope, mass in source.void.items()})
        bound.append(
            Source(source.masses | {ABSENT: absent}, source.void | {ABSENT: absent}) if gaps else source
        )

    fused, conflict = combine(rule, bound, space)
    if gaps:
        fused.pop(ABSENT, None)
        add(fused, space.total, prod(source.masses[ABSENT] for source in bound))
    if not rule.normalizes:
        return Trace(tape, fused, conflict, 1)
    survival = sum(fused.values())
    return Trace(tape, {region: mass / survival for region, mass in fused.items()}, conflict, survival)
