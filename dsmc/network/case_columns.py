"""What is read from the answers about many cases, as the columns of the output."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl

from dsmc.batch.rows import chosen
from dsmc.compiler.compiled import Compiled
from dsmc.decision.arrays import ArrayReadout
from dsmc.decision.readings import TITLES
from dsmc.decision.scores import Scorer
from dsmc.diagnostics import fault
from dsmc.diagnostics.words import quoted
from dsmc.logic.formula import Formula, mentioned, renumbered
from dsmc.network.case_answers import CaseAnswers
from dsmc.network.cases import CaseAnswer
from dsmc.network.inference import questions_of
from dsmc.network.influence import noise, shift
from dsmc.network.marginals import (
    HOLDS,
    SHOWN,
    UNKNOWN,
    Acts,
    model_of_values,
    readings_under,
    readout_of,
    region_of,
)
from dsmc.network.query import Query
from dsmc.runtime.arrays import Array, Floats, Indices, Mask

OutputColumns = dict[str, Floats | pl.Series]


class _VariableReadings(NamedTuple):
    """Of one variable. Each array is [value, case]."""

    readings: dict[str, Floats]
    best: Mask

    @property
    def shown(self) -> Floats:
        return np.concatenate([self.readings[by] for by in SHOWN])


class CaseReadout:
    """Reads the variables of `names`, the propositions of `query.of`, and the acts."""

    def __init__(
        self, model: Compiled, query: Query, names: Sequence[str], acts: Acts | None, truth: str | None
    ) -> None:
        self._program, self._query, self._names, self._acts = model.program, query, names, acts
        self._truth = truth
        self._asked = list(dict.fromkeys([*names, truth] if truth else names))
        self.questions = questions_of(model, self._asked, query.of, acts)
        self._array_readout = lru_cache(1024)(self._new_array_readout)  # many variables have the same values

    @property
    def width(self) -> int:
        """About how many numbers a case has."""
        values = sum(len(self._program.variables[name].values) for name in self._asked)
        return len(SHOWN) * values + (self._acts.home.space.part_count if self._acts else 0)

    def columns(self, answered: CaseAnswers) -> OutputColumns:
        columns: OutputColumns = {"conflict": answered.conflict}
        if self._query.samples:
            columns["standard_error"] = answered.standard_error
        for name, answer in zip(self._names, answered.answers, strict=False):
            values, (readings, best) = self._program.variables[name].values, self._read(name, answer)
            columns[f"decision({name})"] = chosen(best, values)
            for position, value in enumerate(values):
                columns |= {f"{TITLES[by]}({name}.{value})": readings[by][position] for by in readings}
        for typed, answer in zip(self._query.of, answered.answers[len(self._asked) :], strict=False):
            masses, none = dict(zip(*answer, strict=True)), np.zeros_like(answered.conflict)
            columns[f"Bel({typed})"] = belief = masses.get(HOLDS, none)
            columns[f"Pl({typed})"] = belief + masses.get(UNKNOWN, none)
        if self._acts:
            best, expected = self._read_acts(answered, "best_acts", "expected")
            columns["best_act"] = chosen(best, list(self._program.acts))
            columns |= {f"E({act})": row for act, row in zip(self._program.acts, expected, strict=True)}
        return columns

    def explanation(self, answered: CaseAnswers, others: Iterable[tuple[str, CaseAnswers]]) -> OutputColumns:
        """`others` has the answers without each source or finding, under its name."""
        before = list(map(self._read, self._names, answered.answers))
        shape = len(before), len(answered.conflict)
        largest, mover = np.zeros(shape), np.full(shape, -1)
        sources, changes, act_changes = [], [], []
        best_acts = self._read_acts(answered, "best_acts") if self._acts else []
        for number, (source, other) in enumerate(others):
            after = list(map(self._read, self._names, other.answers))
            pairs = list(zip(before, after, strict=True))
            moved = np.array([shift(old.shown, new.shown) for old, new in pairs])
            larger = moved > largest + noise(answered.standard_error, other.standard_error)
            largest[larger], mover[larger] = moved[larger], number
            sources.append(source)
            changes.append([(old.best != new.best).any(axis=0) for old, new in pairs])
            if self._acts:
                act_changes.append((self._read_acts(other, "best_acts")[0] != best_acts[0]).any(axis=0))

        changed = np.array(changes, bool).reshape(len(sources), *shape)
        columns: OutputColumns = {}
        for position, name in enumerate(self._names):
            columns[f"moved_by({name})"] = chosen(
                np.arange(len(sources))[:, None] == mover[position], sources
            )
            columns[f"shift({name})"] = largest[position]
            columns[f"decisive({name})"] = chosen(changed[:, position], sources)
        if self._acts:
            columns["decisive_for_act"] = chosen(np.array(act_changes, bool).reshape(-1, shape[1]), sources)
        return columns

    def scores(
        self, answered: CaseAnswers, truths: Sequence[Formula], codes: Indices
    ) -> tuple[Floats, Floats]:
        """The credit of each case's decision, and the probability of its truth."""
        assert self._truth
        variable, home = self._program.variables[self._truth], model_of_values(self._program, self._truth)
        if others := set(mentioned(*truths)).difference(variable.indices):
            message = f"a truth mentions `{self._program.written[min(others)]}`"
            raise fault("table", message, help=f"write only values of `{quoted(self._truth)}` in its column")
        positions = {index: position for position, index in enumerate(variable.indices)}
        regions = home.space.algebra.regions([renumbered(truth, positions) for truth in truths])
        answer = answered.answers[self._asked.index(self._truth)]
        focal = [region_of(home, values) for values in answer.focal]
        scorer = Scorer(regions, focal, readout_of(home, self._query.criterion))
        best = self._read(self._truth, answer).best
        return scorer.credit(best.T, codes), scorer.probability(answer.masses.T, codes)

    def _read(self, name: str, answer: CaseAnswer) -> _VariableReadings:
        readout = self._array_readout(model_of_values(self._program, name), tuple(answer.focal))
        readings = readings_under(self._query.criterion)
        best, *values = (each.T for each in readout.read(answer.masses.T, "best", *readings))
        return _VariableReadings(dict(zip(readings, values, strict=True)), best)

    def _new_array_readout(self, home: Compiled, focal: tuple[int, ...]) -> ArrayReadout:
        regions = [region_of(home, values) for values in focal]
        return ArrayReadout(readout_of(home, self._query.criterion), regions)

    def _read_acts(self, answered: CaseAnswers, *quantities: str) -> list[Array]:
        assert self._acts
        focal, masses = answered.answers[-1]
        readout = ArrayReadout(self._acts.readout, [region_of(self._acts.home, states) for states in focal])
        return [each.T for each in readout.read(masses.T, *quantities)]
