"""The result that an `expect` statement is about, as `dsmc fuse` or `dsmc infer` gives it."""

from collections.abc import Sequence
from typing import NamedTuple

from dsmc.assessment.driver import FuseJob, Fusions
from dsmc.compiler.compiled import Compiled
from dsmc.decision.readings import TITLES
from dsmc.decision.readout import Readout
from dsmc.diagnostics import Diagnostic, DsmError
from dsmc.evidence import fusing
from dsmc.evidence.deciding import Asked
from dsmc.evidence.masses import MassFunction, declared
from dsmc.logic.algebra import Region
from dsmc.logic.formula import mentioned
from dsmc.model.amounts import Number
from dsmc.model.program import ExpectedResult
from dsmc.network.inference import Inference, infer, joint_marginal
from dsmc.network.query import Query

_READINGS = {title: reading for reading, title in TITLES.items()}


class Decided(NamedTuple):
    """The names of what is found best, and whether they are those that were expected."""

    names: list[str]
    as_expected: bool


class ActualResults:
    """Each fusion and inference runs once. `found` is given their warnings."""

    def __init__(self, model: Compiled, found: list[Diagnostic]) -> None:
        self._model, self._found = model, found
        self._fusions: dict[bool, dict[str, fusing.Fused | DsmError]] = {}
        self._inferences: dict[Query, Inference] = {}

    def number(self, expected: ExpectedResult, exact: bool) -> Number | None:
        """None if the result has no such number."""
        if self._is_inferred(expected):
            return self._inferred_number(expected, exact)
        fused = self._fused(expected, exact)
        if expected.subject == "conflict":
            return fused.conflict
        return _measure(fused, fused.model.region(expected.propositions[0]), expected.subject)

    def best_acts(self, expected: ExpectedResult) -> Decided:
        if self._is_inferred(expected):
            choice = self._inference(Query(expected.given, self._any_variable())).choice
        else:
            fused = self._fused(expected, exact=False)
            choice = Readout(fused.model.space).choose(fused.readings)
        best = choice.best if choice else []
        return Decided(best, set(best) == set(expected.acts))

    def decision(self, expected: ExpectedResult) -> Decided:
        """With variables, that of each variable that the statement names."""
        model, program = self._model, self._model.program
        if not program.variables:
            fused = self._fused(expected, exact=False)
            space = fused.model.space
            names = Readout(space).decide(fused.readings)
            best = {space.region(model.scope.hypotheses[name]) for name in names}
            return Decided(names, best == set(map(fused.model.region, expected.propositions)))
        names = [
            value
            for variable in self._variables_of(expected.propositions)
            for value in self._best_values(expected, variable)
        ]
        return Decided(
            names, set(map(model.formula, names)) == set(map(model.formula, expected.propositions))
        )

    def _best_values(self, expected: ExpectedResult, variable: str) -> list[str]:
        declared_as = self._model.program.variables[variable]
        written = declared_as.written(variable)
        if not self._is_inferred(expected):
            fused = self._fused(expected, exact=False)
            return Asked(among=written).readout(fused.model).decide(fused.readings)
        (marginal,) = self._inference(Query(expected.given, (variable,))).assessed()
        return [written[declared_as.values.index(value)] for value in marginal.decision]

    def _is_inferred(self, expected: ExpectedResult) -> bool:
        return bool(self._model.program.variables) and expected.fusion is None

    def _fused(self, expected: ExpectedResult, exact: bool) -> fusing.Fused:
        """That of the statement's `in`, or else the last that `dsmc fuse` shows."""
        model = self._model
        if exact not in self._fusions and model.program.variables:
            self._fusions[exact] = fusing.run_statements(model, declared(model), exact)
        elif exact not in self._fusions:
            attempts = Fusions(model).attempts(FuseJob(exact=exact), self._found)
            self._fusions[exact] = {attempt.name: attempt.result for attempt in attempts}
        results = self._fusions[exact]
        result = results[expected.fusion or list(results)[-1]]
        if isinstance(result, DsmError):
            raise result
        return result

    def _inference(self, query: Query) -> Inference:
        if query not in self._inferences:
            self._inferences[query] = infer(self._model, query)
            self._found += self._inferences[query].diagnostics
        return self._inferences[query]

    def _inferred_number(self, expected: ExpectedResult, exact: bool) -> Number | None:
        # This also reports a total conflict, and gives the warnings of `dsmc infer`.
        query = Query(expected.given, self._any_variable(), exact=exact)
        conflict = self._inference(query).conflict
        if expected.subject == "conflict":
            return conflict
        (typed,) = expected.propositions
        if expected.subject in ("Bel", "Pl"):  # these need no joint marginal, which may be past a limit
            belief, plausibility = self._inference(query._replace(of=(typed,))).readings[typed]
            return belief if expected.subject == "Bel" else plausibility
        return _measure(*joint_marginal(self._model, query, self._model.formula(typed)), expected.subject)

    def _variables_of(self, propositions: Sequence[str]) -> tuple[str, ...]:
        values = set(mentioned(*map(self._model.formula, propositions)))
        variables = self._model.program.variables
        return tuple(name for name, variable in variables.items() if values.intersection(variable.indices))

    def _any_variable(self) -> tuple[str, ...]:
        """For the conflict and the acts, which need no marginal. To ask for none would give them all."""
        return (next(iter(self._model.program.variables)),)


def _measure(mass: MassFunction, region: Region, measure: str) -> Number | None:
    if measure == "m":
        return mass.masses.get(region, 0)
    return mass.readings.of(region, _READINGS[measure])
