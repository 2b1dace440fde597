"""The fusion of the sources of one case."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from operator import itemgetter
from typing import Any

from dsmc.compiler.compiled import Compiled, Element
from dsmc.decision.readings import Readings
from dsmc.diagnostics import Diagnostic, DsmError, fault, warning
from dsmc.evidence import underflow, unused
from dsmc.evidence.masses import MassFunction
from dsmc.fusion import engine
from dsmc.fusion.rules import DEFAULT, RULES, Rule, rule_named
from dsmc.fusion.source import Source, rank
from dsmc.model.amounts import TINY, Number, add_up, brief
from dsmc.runtime.once import cached

FREE_RESULT = warning(
    "free-result",
    "`dsmc` ignores the constraints: its result belongs to the free model",
    help="`dsmh` is the DSm rule that respects them",
)
UNDEFINED = ("total-conflict", "dogmatic-source")  # the codes of a rule that has no result for its inputs
_rank_of = itemgetter(0)


@dataclass(eq=False, repr=False)
class Fused(MassFunction):
    asked: Compiled  # the model that it was fused in; `model` is the free one instead for `dsmc`
    inputs: Sequence[MassFunction]
    rule: Rule
    conflict: Number | None
    warnings: tuple[Diagnostic, ...] = ()  # about the arithmetic

    @cached
    def as_input(self) -> MassFunction:
        """Without its own inputs, so that a long chain of fusions takes no more memory than a short one."""
        wide, lossy = self.wide, self.lossy
        if not (self.exact or wide or lossy) and underflow.may_have_underflowed(self.inputs):
            again = underflow.in_decimals(self.model, self.inputs, self.rule)
            wide = again and underflow.if_needed(again[0])
            lossy = not again and underflow.has_lost(self.masses, self.model, self.inputs)
        return MassFunction(self.model, self.given, self.exact, self.name, wide=wide, lossy=lossy)

    @property
    def input_names(self) -> tuple[str, ...]:
        return _names(self.inputs)

    @cached
    def readings(self) -> Readings:
        relative = None
        if self.rule.amplifies and not self.exact and self.model.space.empty in self.masses:
            surviving = add_up(mass for region, mass in self.masses.items() if region)
            if surviving < TINY and (wide := self.as_input.wide):
                relative = underflow.surviving_shares(wide)
        return Readings(self.model.space, self.masses, self.exact, relative)

    @property
    def diagnostics(self) -> list[Diagnostic]:
        found = [] if self.asked is self.model else [FREE_RESULT]
        found += self.warnings
        if self.rule.assumes_possible and (lost := self.masses.get(self.model.space.empty)):
            message = f"`{self.rule.name}` leaves a mass of {brief(lost)} on `empty`"
            help = "`dsmh` gives that mass back to the hypotheses"
            found.append(warning("mass-left-empty", message, help=help))
        if not self.readings.shares:
            message = f"`{self.rule.name}` leaves all the mass on `empty`, so there is no P and no decision"
            found.append(warning("no-decision", message, help="`dsmh` and `pcr6` always give one"))
        return found


def fuse(asked: Compiled, inputs: Sequence[MassFunction], rule: Rule, exact: bool | None = None) -> Fused:
    """Jointly. By default the result is exact if every input is."""
    inputs = [mass.as_input for mass in require_sources(inputs)]
    every_exact, any_wide, lossy = True, False, False
    for mass in inputs:
        every_exact &= mass.exact
        any_wide |= mass.wide is not None
        lossy |= mass.lossy
    exact = every_exact if exact is None else exact
    found: tuple[Diagnostic, ...] = ()
    if rule.irrational and exact and len(inputs) > 2:
        message = f"`{rule.name}` takes square roots, so its result is in floats, not fractions"
        exact, found = False, (warning("inexact", message, help="`murphy` is its exact relative"),)
    model = home_of(asked, rule)
    if rule.needs_total:
        _refuse_dogmatic(model, inputs, rule)

    wide = None
    if any_wide and not exact and (precise := underflow.in_decimals(model, inputs, rule)):
        wide, conflict = underflow.if_needed(precise[0]), precise[1]
        masses = engine.as_floats(precise[0])
    else:
        lossy |= any_wide and not exact
        sources = _in_folding_order(model, inputs, exact, rule)
        masses, conflict = engine.fuse(rule.in_model(model), sources, model.space, not exact)
    if lossy and (rule.normalizes or rule.amplifies):
        found += (underflow.LOST,)
    if conflict is not None:
        conflict = Fraction(conflict) if exact else min(float(conflict), 1.0)
    return Fused(model, masses, exact, None, asked, inputs, rule, conflict, found, wide=wide, lossy=lossy)


def home_of(model: Compiled, rule: Rule) -> Compiled:
    """The model that the rule's results belong to."""
    return model.free if rule.free and model.space.kind != "free" else model


def _refuse_dogmatic(model: Compiled, inputs: Sequence[MassFunction], rule: Rule) -> None:
    for name, mass in zip(_names(inputs), inputs, strict=True):
        if model.space.total not in (mass.wide or mass.source(model, mass.exact).masses):
            message = f"`{rule.name}` needs some mass on `total` in every source, and `{name}` has none"
            raise fault("dogmatic-source", message, help="give it a reliability below 1, such as 0.99")


def _names(inputs: Sequence[MassFunction]) -> tuple[str, ...]:
    return tuple(mass.name or f"source {number}" for number, mass in enumerate(inputs, 1))


def _in_folding_order(
    model: Compiled, inputs: Sequence[MassFunction], exact: bool, rule: Rule
) -> list[Source]:
    ranked = []
    for mass in inputs:
        if mass.model is model and mass.exact is exact:
            ranked.append(mass.ranked)
        else:
            source = mass.source(model, exact)
            ranked.append((rank(source), source))
    if not rule.sharing:  # a user's own rule may depend on the order of the sources
        ranked.sort(key=_rank_of)
    return [source for _, source in ranked]


def rule_for(model: Compiled, rule: Rule | str | None, default: Rule = DEFAULT) -> Rule:
    """The rule that is given or named; or else the model's own, or the default."""
    if isinstance(rule, Rule):
        return rule
    name = model.program.rule if rule is None else rule
    return default if name is None else rule_named(name)


def rules_for(model: Compiled, rules: Sequence[Rule | str]) -> list[Rule]:
    """The same for several, each once. `all` stands for every built-in rule."""
    chosen: list[Rule] = []
    for rule in rules:
        chosen += RULES.values() if rule == "all" else [rule_for(model, rule)]
    return list(dict.fromkeys(chosen)) or [rule_for(model, None)]


def rule_for_all(
    model: Compiled, rule: Rule | str | None, found: list[Diagnostic], default: Rule = DEFAULT
) -> Rule:
    """The same, for a job that fuses all its sources together and does not run the `fuse` statements."""
    chosen = rule_for(model, rule, default)
    if rule is None:
        found += unused.fusions_not_run(model.program, chosen.name)
    return chosen


def require_sources(sources: Sequence[MassFunction]) -> Sequence[MassFunction]:
    if not sources:
        help = "add one, as in `source s { a: 0.6, total: rest }`, or read some with `--table`"
        raise fault("no-sources", "there is no source to fuse", help=help)
    return sources


def run_statements(
    model: Compiled, sources: Mapping[str, MassFunction], exact: bool
) -> dict[str, Fused | DsmError]:
    """The result of each `fuse` statement, or why it has none."""
    fusions = model.program.fusions
    done: dict[str, Any] = dict(sources)
    for name in model.program.fusing_order():
        if fusion := fusions.get(name):
            inputs = [done[each] for each in fusion.inputs]
            try:
                if failed := [each for each in inputs if isinstance(each, DsmError)]:
                    raise failed[0]
                done[name] = fuse(model, inputs, rule_named(fusion.rule), exact)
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
