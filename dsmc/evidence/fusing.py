"""A fusion with its inputs."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from graphlib import TopologicalSorter
from operator import itemgetter
from typing import Any

from dsmc.compiler.compiled import Compiled, Element
from dsmc.decision.readings import Readings
from dsmc.diagnostics import Diagnostic, DsmError, fault, warning
from dsmc.evidence.masses import MassFunction
from dsmc.fusion import engine
from dsmc.fusion.rules import RULES, Rule
from dsmc.fusion.source import rank
from dsmc.model.amounts import TINY, Number, add_up, brief

FREE_RESULT = warning(
    "free-result",
    "`dsmc` ignores the constraints: its result belongs to the free model",
    help="`dsmh` is the DSm rule that respects them",
)
_first = itemgetter(0)


@dataclass(eq=False, repr=False)
class Fused(MassFunction):
    asked: Compiled  # differs from the model only for `dsmc`, whose result is in the free model
    inputs: Sequence[MassFunction]
    rule: str
    conflict: Number | None

    @property
    def input_names(self) -> tuple[str, ...]:
        return tuple(mass.name or f"source {number}" for number, mass in enumerate(self.inputs, 1))

    @cached_property
    def readings(self) -> Readings:
        relative = None
        if self.rule == "smets" and not self.exact and add_up(m for x, m in self.masses.items() if x) < TINY:
            # What survives may have underflowed. Dempster's rule has it at a usable scale.
            with suppress(DsmError):
                relative = fuse(self.model, self.inputs, RULES["dempster"], exact=False).masses
        return Readings(self.model.space, self.masses, self.exact, relative)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        found = [FREE_RESULT] * (self.asked is not self.model)
        if self.rule == "dubois_prade" and (lost := self.masses.get(self.model.space.empty)):
            message = f"`dubois_prade` leaves a mass of {brief(lost)} on `empty`"
            help = "`dsmh` gives that mass back to the hypotheses"
            found.append(warning("mass-left-empty", message, help=help))
        if not self.readings.shares:
            message = (
                f"`{self.rule}` leaves all the mass on `empty`, so there is no probability and no decision"
            )
            found.append(warning("no-decision", message, help="`dsmh` and `pcr6` always give one"))
        return tuple(found)


def fuse(asked: Compiled, inputs: Sequence[MassFunction], rule: Rule, exact: bool | None = None) -> Fused:
    """Jointly. By default the result is exact if every input is."""
    if exact is None:
        exact = some(inputs)[0].exact and all(mass.exact for mass in inputs)
    model = asked.free if rule.free and asked.space.kind != "free" else asked
    ranked = []
    for mass in some(inputs):
        if mass.model is model and mass.exact is exact:
            ranked.append(mass.ranked)
        else:
            source = mass.source(model, exact)
            ranked.append((rank(source), source))
    ranked.sort(key=_first)
    masses, conflict = engine.fuse(rule, [source for _, source in ranked], model.space, not exact)
    if conflict is not None:
        conflict = Fraction(conflict) if exact else min(float(conflict), 1.0)
    return Fused(model, masses, exact, None, asked, inputs, rule.name, conflict)


def some(sources: Sequence[MassFunction]) -> Sequence[MassFunction]:
    if not sources:
        help = "add one, as in `source s { a: 0.6, total: rest }`, or read some with `--table`"
        raise fault("no-sources", "there is no source to fuse", help=help)
    return sources


def run(model: Compiled, sources: Mapping[str, MassFunction], exact: bool) -> dict[str, Fused | DsmError]:
    """The outcome of each `fuse` statement."""
    fusions = model.program.fusions
    done: dict[str, Any] = dict(sources)
    for name in TopologicalSorter({name: each.inputs for name, each in fusions.items()}).static_order():
        if fusion := fusions.get(name):
            inputs = [done[each] for each in fusion.inputs]
            try:
                if failed := [each for each in inputs if isinstance(each, DsmError)]:
                    raise failed[0]
                done[name] = fuse(model, inputs, RULES[fusion.rule], exact)
                done[name].name = name
            except DsmError as problem:
                done[name] = problem.located(fusion.span.note())
    return {name: done[name] for name in fusions}


@contextmanager
def conditioning(mass: MassFunction, on: Element, text: object, rule: str) -> Iterator[MassFunction]:
    """Certainty in a proposition, to be fused with `mass`. Faults are told as faults of conditioning."""
    if not on.region:
        message = f"cannot condition on `{text}`: the model makes it impossible"
        raise fault("impossible-condition", message, help="condition on a proposition that is not empty")
    try:
        yield MassFunction(mass.model, [(on.free_form, Fraction(1))], mass.exact, None)
    except DsmError as problem:
        if problem.code != "total-conflict":
            raise
        message = f"cannot condition on `{text}` by `{rule}`: the evidence makes it impossible"
        help = 'its plausibility is 0; `rule="dsmh"` and `"pcr6"` cope with that'
        raise fault("total-conflict", message, help=help) from None
