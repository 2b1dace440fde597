"""A mass function in a model, with its free form."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import Any

from dsmc.compiler import evidence
from dsmc.compiler.compiled import Compiled
from dsmc.decision import choices
from dsmc.decision.readings import CRITERIA, Readings
from dsmc.diagnostics import Diagnostic, DsmError, fault
from dsmc.diagnostics.words import listed, suggestion
from dsmc.fusion.source import Masses, Source, add, bind, rank
from dsmc.logic.algebra import Region
from dsmc.logic.formula import TOTAL, Formula, from_terms
from dsmc.model.amounts import Number, read_amount

Written = Sequence[tuple[Formula, Fraction]]


@dataclass(eq=False, repr=False)
class MassFunction:
    """What is `given` as written can be fused under any model on its frame. A result has only regions."""

    model: Compiled
    given: Written | Masses
    exact: bool
    name: str | None

    @property
    def masses(self) -> Masses:
        return self.given if isinstance(self.given, dict) else self.ranked[1].masses

    @cached_property
    def ranked(self) -> tuple[Any, Source]:
        source = self.source(self.model, self.exact)
        return rank(source), source

    @cached_property
    def readings(self) -> Readings:
        return Readings(self.model.space, self.masses, self.exact)

    @cached_property
    def spelt(self) -> dict[str, Number]:
        space, masses = self.model.space, self.masses
        return {space.spell(region): masses[region] for region in space.ordered(masses)}

    def source(self, model: Compiled, exact: bool) -> Source:
        """This mass function as the rules of `model` see it."""
        convert = read_amount if exact else float
        if isinstance(self.given, dict) and model is self.model:
            masses = {region: convert(mass) for region, mass in self.given.items()}
            if exact and not self.exact:
                whole = sum(masses.values())
                masses = {region: mass / whole for region, mass in masses.items()}
            masses = {region: mass for region, mass in masses.items() if mass}
            return Source(masses, {region: mass for region, mass in masses.items() if not region})
        written = ((formula, convert(mass)) for formula, mass in self.free_form(model))
        return bind((pair for pair in written if pair[1]), model.space)

    def free_form(self, model: Compiled) -> Written:
        """The focal elements as formulas of `model`."""
        written = self.given
        if isinstance(written, dict):
            masses = self.source(self.model, exact=True).masses
            written = [(from_terms(self.model.space.terms(region)), mass) for region, mass in masses.items()]
        return [(model.adopted(formula, self.model), mass) for formula, mass in written]

    def discounted(self, reliability: Fraction) -> MassFunction:
        if not isinstance(self.given, dict):
            return MassFunction(self.model, _discounted(self.given, reliability), self.exact, self.name)
        masses = {region: mass * reliability for region, mass in self.given.items() if reliability}
        if reliability < 1:
            add(masses, self.model.space.total, self.readings.zero + (1 - reliability))
        return MassFunction(self.model, masses, self.exact, self.name)

    def decide(self, by: str, among: Mapping[str, Region] | None, epsilon: Fraction) -> list[str]:
        """All the best candidates, which by default are the most specific hypotheses."""
        if by not in CRITERIA:
            help = suggestion(str(by), CRITERIA, f"decide by {listed(CRITERIA, 'or')}")
            raise fault("argument", f"cannot decide by `{by}`", help=help)
        readings, space = self.readings, self.model.space
        if among is not None:
            scores = {text: readings.of(region, by, epsilon) for text, region in among.items()}
        else:
            values = readings.of_hypotheses(by, epsilon)
            scores = {space.frame[index]: values[index] for index in space.most_specific} if values else {}
        return choices.best(scores) if readings.shares else []

    def __getstate__(self) -> dict[str, Any]:
        state = {field.name: getattr(self, field.name) for field in fields(self)}
        if isinstance(self.given, dict):
            state["exported"] = list(map(self.model.space.algebra.export, self.given))
            state["given"] = list(self.given.values())
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "exported" in state:
            regions = map(state["model"].space.algebra.restore, state.pop("exported"))
            state["given"] = dict(zip(regions, state["given"], strict=True))
        vars(self).update(state)


def declared(model: Compiled) -> dict[str, MassFunction]:
    """The file's sources, each discounted by its reliability."""
    return {
        name: MassFunction(model, _discounted([entry[:2] for entry in entries], reliability), False, name)
        for name, (entries, reliability) in model.program.sources.items()
    }


def stated(
    model: Compiled,
    written: Sequence[evidence.Written],
    normalize: bool,
    exact: bool | None,
    name: str | None,
    found: list[Diagnostic],
) -> MassFunction:
    """A source from outside the file, held to the same rules. By default, fractions make it exact."""
    subject = f"`{name}`" if name else "this source"
    entries = evidence.mass_function(written, normalize, subject, None, model.scope, found)
    if any(diagnostic.severity == "error" for diagnostic in found):
        raise DsmError(found)
    if exact is None:
        kinds = {type(value) for _, value, _ in written}
        exact = Fraction in kinds and kinds <= {Fraction, int, str}
    return MassFunction(model, [entry[:2] for entry in entries], exact, name)


def _discounted(written: Written, reliability: Fraction) -> Written:
    scaled = [*((formula, mass * reliability) for formula, mass in written), (TOTAL, 1 - reliability)]
    return [(formula, mass) for formula, mass in scaled if mass]


def read_epsilon(epsilon: Number) -> Fraction:
    value = read_amount(epsilon)
    if not value >= 1e-300:
        raise fault("argument", f"DSmP needs an epsilon above 0, not {epsilon}", help="the default is 0.001")
    return value
