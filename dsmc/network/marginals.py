"""A marginal is a mass function on Shafer's model of the values of a variable, or of several together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from operator import or_

from dsmc.compiler.compiled import Compiled
from dsmc.compiler.loading import from_text
from dsmc.decision.assessment import Assessment
from dsmc.decision.criteria import Criterion
from dsmc.decision.readout import Readout
from dsmc.diagnostics.words import digits, quoted
from dsmc.evidence.masses import MassFunction
from dsmc.logic.algebra import Region
from dsmc.logic.formula import TOTAL, Formula, balanced, hypothesis, is_inside, join
from dsmc.logic.graphs import members
from dsmc.model.program import Entry, Program
from dsmc.network.refusals import named
from dsmc.network.statements import MarginalMasses
from dsmc.network.states import JointStates
from dsmc.runtime.limits import Limits

SHOWN = ("belief", "pignistic", "plausibility")  # the readings of each value
HOLDS, UNKNOWN = 0b01, 0b11  # focal elements of the answer about a proposition
_LISTED = 4096  # joint states that a group may have, even if the limit on parts is lower


@lru_cache(1024)
def shafer_model(values: tuple[str, ...], limits: Limits) -> Compiled:
    """Shared, so that marginals on the same values can be compared."""
    limits = replace(limits, terms=max(limits.terms, len(values)))  # a union of values is never too long
    return from_text(f"frame {', '.join(map(quoted, values))}; shafer", "<values>", limits, lint=False)


def model_of_values(program: Program, variable: str) -> Compiled:
    return shafer_model(program.variables[variable].values, program.limits)


def region_of(home: Compiled, values: int) -> Region:
    """From a bitmask of the values."""
    return balanced(or_, [home.space.algebra.hypothesis(value) for value in members(values)])


def as_marginal(home: Compiled, answer: MarginalMasses, exact: bool, name: str | None = None) -> MassFunction:
    if isinstance(home.space.total, int):  # its regions are those bitmasks already
        return MassFunction(home, dict(answer.items()), exact, name)
    return MassFunction(home, {region_of(home, values): mass for values, mass in answer.items()}, exact, name)


@lru_cache(1024)
def readout_of(home: Compiled, criterion: Criterion) -> Readout:
    return Readout(home.space, criterion)


def readings_under(criterion: Criterion) -> tuple[str, ...]:
    """Those that are shown."""
    return (*SHOWN, "dsmp") if criterion.by == "dsmp" else SHOWN


def assess(marginal: MassFunction, criterion: Criterion) -> Assessment:
    """Only what is shown, since a model may have thousands of variables."""
    space, readout = marginal.model.space, readout_of(marginal.model, criterion)
    found = Assessment(marginal.name or "", None, space, masses=marginal.masses, criterion=criterion)
    found.spelt = marginal.spelt
    found.readings = {by: readout.values(marginal.readings, by) for by in readings_under(criterion)}
    found.decision = readout.decide(marginal.readings)
    return found


class LazyMarginals(Mapping[str, MassFunction]):
    """Each is made when it is first used: to make them all can take longer than the inference."""

    def __init__(self, model: Compiled, answers: dict[str, MarginalMasses], exact: bool) -> None:
        self._model, self._answers, self._exact = model, answers, exact
        self._made: dict[str, MassFunction] = {}

    def __getitem__(self, name: str) -> MassFunction:
        if name not in self._made:
            answer = self._answers[name]
            self._made[name] = as_marginal(
                model_of_values(self._model.program, name), answer, self._exact, name
            )
        return self._made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._answers)

    def __len__(self) -> int:
        return len(self._answers)


class JointVariable:
    """The variables that some formulas mention, taken as one whose values are their joint states."""

    def __init__(self, program: Program, formulas: Sequence[Formula]) -> None:
        self._states = states = JointStates(program)
        self._scope = states.scope(formulas) or (0,)
        self.names = tuple(states.names[variable] for variable in self._scope)
        count = states.count(self._scope)
        if len(self._scope) > 1 and count > max(program.limits.parts, _LISTED):
            message = f"{named(states, self._scope)} have {digits(count)} joint states, too many to list"
            instead = "give what matters a variable of its own, as in `failure = a | b | c`"
            raise program.limits.exceeded("parts", message, instead)
        self.home = shafer_model(tuple(f"s{state}" for state in range(count)), program.limits)

    def formula(self, formula: Formula) -> Formula:
        """The same proposition, as a union of joint states."""
        (states,) = self._states.regions([is_inside(TOTAL, formula)], self._scope)
        return join(map(hypothesis, members(states)))


class Acts:
    """A model's acts, on the variables that they mention."""

    def __init__(self, program: Program) -> None:
        joint = JointVariable(
            program, [entry.formula for act in program.acts.values() for entry in act.entries]
        )
        self.question, self.home = joint.names, joint.home
        acts = {}
        for name, act in program.acts.items():
            entries = [entry._replace(formula=joint.formula(entry.formula)) for entry in act.entries]
            # An act may leave out the states that the constraints rule out. No focal element has one.
            acts[name] = act._replace(entries=(*entries, Entry(TOTAL, Fraction(0))))
        self.readout = Readout(self.home.space, acts=acts)
