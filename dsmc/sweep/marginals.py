"""The marginals of variables at each value, as `dsmc infer` finds them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.compiler.variations import Variations, Varied
from dsmc.decision.readout import Readout
from dsmc.evidence.masses import Written, discounted_source
from dsmc.logic.formula import Formula
from dsmc.model.program import Program
from dsmc.network.case_answers import answer_cases
from dsmc.network.cases import CaseAnswer, CaseEvidence
from dsmc.network.findings import given_statements
from dsmc.network.fusions import unused_evidence
from dsmc.network.inference import questions_of, with_acts
from dsmc.network.marginals import Acts, model_of_values, readout_of, region_of
from dsmc.network.query import Query, chosen
from dsmc.network.variants import Variant, network_of
from dsmc.runtime.arrays import Floats
from dsmc.sweep.samples import SINGLE_STEPS, UNDEFINED, SweepSample, SweptMasses, samples_of, unless_undefined


class MarginalSampler:
    """The network is compiled once, without the evidence that moves, and each value is a case."""

    def __init__(self, model: Compiled, variations: Variations, query: Query) -> None:
        program = model.program
        self._model, self._variations, self._query = model, variations, query
        self._names = chosen(program, query.on)
        self._given = given_statements(model, query.given, query.evidence)
        self._fixed: dict[Varied, Compiled | None] = {}
        self.rivals = [
            [program.frame[index] for index in program.variables[name].indices] for name in self._names
        ]

    def steps(self, varied: Varied) -> int:
        return SINGLE_STEPS

    def samples(self, varied: Varied, values: Sequence[float]) -> list[SweepSample]:
        programs = {value: self._variations.program(varied, value) for value in values}
        evidence: dict[float, dict[str, Written]] = {}
        for value, program in programs.items():
            with unless_undefined():  # a `fuse` statement may have no result at this value, or at any
                evidence[value] = _moving_evidence(program, self._model.program)
        found: dict[float, SweepSample] = {}
        if evidence:
            with unless_undefined():
                found = self._defined_samples(varied, programs, evidence)
        return [found.get(value, UNDEFINED) for value in values]

    def _defined_samples(
        self, varied: Varied, programs: dict[float, Program], evidence: dict[float, dict[str, Written]]
    ) -> dict[float, SweepSample]:
        if varied not in self._fixed:
            middle = list(evidence)[len(evidence) // 2]
            self._fixed[varied] = _fixed_part(programs[middle], self._model.program, evidence[middle])
        fixed, (low, high) = self._fixed[varied], self._variations.ends(varied)

        # A readout has one table of utilities, so if they move, each value is read by itself.
        blocks = [list(evidence)] if fixed and low.acts == high.acts else [[value] for value in evidence]
        found: dict[float, SweepSample] = {}
        for block in blocks:
            program = programs[block[0]]
            if fixed:
                attempt = partial(self._cases, fixed, [evidence[value] for value in block])
            else:
                attempt = partial(self._cases, Compiled(program), [{}])
            found.update(zip(block, with_acts(program, attempt, []), strict=True))
        return found

    def _cases(
        self, model: Compiled, cases: Sequence[dict[str, Written]], acts: Acts | None
    ) -> list[SweepSample]:
        """The evidence of each case takes the place of the model's own of those names."""
        evidence = [_case_evidence([case[name] for case in cases]) for name in cases[0]]
        questions = questions_of(model, self._names, (), acts)
        answers, *_ = answer_cases(
            model, self._query, evidence, len(cases), questions, self._given, without=list(cases[0])
        )
        homes = [model_of_values(model.program, name) for name in self._names]
        decisions = [
            _swept(answer, home, readout_of(home, self._query.criterion))
            for answer, home in zip(answers, homes, strict=False)
        ]
        choice = _swept(answers[-1], acts.home, acts.readout) if acts else None
        return samples_of(decisions, self.rivals, choice)


def _fixed_part(moved: Program, own: Program, evidence: dict[str, Written]) -> Compiled | None:
    """The model without the conditionals that move; or None if each value needs a network of its own.

    That is so if a row of a table of probabilities moves. Without it, the table's variable and all that
    depend on it would have masses on sets, which take far longer than to compile again.
    """
    whole = Compiled(moved)
    network = network_of(whole, Variant.of(whole, False, (), ()))
    for written in evidence.values():
        scope = network.states.scope([formula for formula, _ in written])
        if len(scope) > 1 and network.bayesian.issuperset(scope):
            return None
    kept = [new for new, old in zip(moved.conditionals, own.conditionals, strict=True) if new is old]
    return Compiled(replace(moved, conditionals=tuple(kept)))


def _moving_evidence(moved: Program, own: Program) -> dict[str, Written]:
    """The sources and rows that differ from the model's own, and the fusions if they use such a source."""
    sources = {
        name: source
        for name, source in moved.written_sources.items()
        if source is not own.written_sources[name]
    }
    for new, old in zip(moved.conditionals, own.conditionals, strict=True):
        if new is not old:
            sources |= new.sources
    fused = own.fusion_inputs()
    evidence = {name: discounted_source(source) for name, source in sources.items() if name not in fused}
    if not fused.isdisjoint(sources):
        results = unused_evidence(moved, exact=False)
        evidence |= {name: result for name, result in results.items() if name in own.fusions}
    return evidence


def _case_evidence(versions: Sequence[Written]) -> CaseEvidence:
    masses: dict[Formula, Floats] = defaultdict(lambda: np.zeros(len(versions)))
    for case, written in enumerate(versions):
        for formula, mass in written:
            masses[formula][case] += float(mass)
    return CaseEvidence(list(masses), np.array(list(masses.values())))


def _swept(answer: CaseAnswer, home: Compiled, readout: Readout) -> SweptMasses:
    return SweptMasses(readout, [region_of(home, values) for values in answer.focal], answer.masses.T)
