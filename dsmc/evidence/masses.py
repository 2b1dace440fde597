"""A mass function in a model, with its free form."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

from dsmc.compiler import evidence
from dsmc.compiler.compiled import Compiled
from dsmc.decision.readings import Readings
from dsmc.diagnostics import Diagnostic, DsmError
from dsmc.fusion.discounting import discounted
from dsmc.fusion.engine import in_decimals
from dsmc.fusion.source import Masses, Source, add, bind, positive, rank, without_free_form
from dsmc.logic.formula import TOTAL, Formula, from_terms
from dsmc.model.amounts import WIDE, Number, read_amount
from dsmc.model.program import PRIOR, DeclaredSource
from dsmc.runtime.once import cached

Written = list[tuple[Formula, Fraction]]


@dataclass(eq=False, repr=False)
class MassFunction:
    """What is `given` as written can be fused under any model on its frame. A result has only regions."""

    model: Compiled
    given: Written | Masses
    exact: bool
    name: str | None
    wide: Masses | None = field(default=None, kw_only=True)  # as decimals, if some are too small for a float
    lossy: bool = field(default=False, kw_only=True)  # whether such a mass has been lost

    @property
    def as_input(self) -> MassFunction:
        """What a later fusion keeps of it."""
        return self

    @property
    def masses(self) -> Masses:
        return self.ranked[1].masses if isinstance(self.given, list) else self.given

    @cached
    def ranked(self) -> tuple[Any, Source]:
        source = self.source(self.model, self.exact)
        return rank(source), source

    @cached
    def least(self) -> Number:
        return min(self.masses.values())

    @cached
    def decimals(self) -> Source:
        if self.wide is None:
            return in_decimals(self.source(self.model, exact=True))
        return without_free_form(self.wide, self.model.space)

    @cached
    def readings(self) -> Readings:
        return Readings(self.model.space, self.masses, self.exact)

    @cached
    def spelt(self) -> dict[str, Number]:
        space, masses = self.model.space, self.masses
        return {space.spell(region): masses[region] for region in space.ordered(masses)}

    def source(self, model: Compiled, exact: bool) -> Source:
        """This mass function as the rules of `model` see it."""
        convert = read_amount if exact else float
        if not isinstance(self.given, list) and model is self.model:
            masses: Masses
            if not (exact or self.exact) and type(self.given) is dict:
                return without_free_form(self.given, model.space)  # positive floats already
            if exact and self.wide:
                masses = {region: Fraction(mass) for region, mass in self.wide.items()}
            else:
                masses = {region: convert(mass) for region, mass in self.given.items()}
            if exact and not self.exact:
                whole = sum(masses.values())
                masses = {region: mass / whole for region, mass in masses.items()}
            return without_free_form(positive(masses), model.space)
        written = ((formula, convert(mass)) for formula, mass in self.free_form(model))
        return bind((pair for pair in written if pair[1]), model.space)

    def free_form(self, model: Compiled) -> Written:
        """The focal elements as formulas of `model`."""
        written = self.given
        if not isinstance(written, list):
            masses = self.source(self.model, exact=True).masses
            written = [(from_terms(self.model.space.terms(region)), mass) for region, mass in masses.items()]
        return [(model.adopted(formula, self.model), mass) for formula, mass in written]

    def discounted(self, reliability: Number) -> MassFunction:
        if reliability == 1:
            return self.as_input
        if isinstance(self.given, list):
            written = _discounted_as_written(self.given, Fraction(reliability))
            return MassFunction(self.model, written, self.exact, self.name)
        total, kept = self.model.space.total, self.as_input
        masses = positive(discounted(self.given, reliability, total, 1 if self.exact else 1.0))
        wide = kept.wide
        if wide:
            above, below = reliability.as_integer_ratio()
            with localcontext(WIDE):
                wide = positive(discounted(wide, Decimal(above) / below, total))
        return MassFunction(self.model, masses, self.exact, self.name, wide=wide, lossy=kept.lossy)

    def __getstate__(self) -> dict[str, Any]:
        state = {each.name: getattr(self, each.name) for each in fields(self)}
        tables = {key: state.pop(key) for key in ("given", "wide") if isinstance(state[key], Mapping)}
        state["exported"] = {
            key: [(self.model.space.algebra.export(region), mass) for region, mass in table.items()]
            for key, table in tables.items()
        }
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        for key, table in state.pop("exported").items():
            state[key] = {state["model"].space.algebra.restore(data): mass for data, mass in table}
        vars(self).update(state)


def declared(model: Compiled) -> dict[str, MassFunction]:
    """The file's sources, each discounted by its reliability."""
    return {name: as_mass_function(model, name, source) for name, source in model.program.sources.items()}


def prior_of(model: Compiled) -> MassFunction | None:
    program = model.program
    return as_mass_function(model, PRIOR, program.written_sources[PRIOR]) if program.has_prior else None


def as_mass_function(model: Compiled, name: str, source: DeclaredSource) -> MassFunction:
    written = [(entry.formula, entry.amount) for entry in source.entries]
    return MassFunction(model, written, False, name).discounted(source.reliability)


def discounted_source(source: DeclaredSource) -> Written:
    return _discounted_as_written([entry[:2] for entry in source.entries], source.reliability)


def _discounted_as_written(written: Written, reliability: Fraction) -> Written:
    masses: dict[Formula, Fraction] = {}
    for formula, mass in written:
        add(masses, formula, mass)
    if reliability != 1:
        masses = discounted(masses, reliability, TOTAL)
    return list(positive(masses).items())


def from_floats(
    model: Compiled, focal: Sequence[Formula], masses: Sequence[float], name: str | None = None
) -> MassFunction:
    """One report that is checked and corrected already."""
    whole = sum(masses)
    written = [(formula, Fraction(mass / whole)) for formula, mass in zip(focal, masses, strict=True) if mass]
    return MassFunction(model, written, False, name)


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
