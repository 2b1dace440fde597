"""The marginals of variables at each value, as `dsmc infer` finds them."""

from collections.abc import Sequence

from dsmc.compiler.compiled import Compiled
from dsmc.compiler.variations import Variations, Varied
from dsmc.decision.readout import Readout
from dsmc.diagnostics import DsmError
from dsmc.evidence import fusing
from dsmc.network.inference import infer
from dsmc.network.query import Query, chosen
from dsmc.sweep.samples import SINGLE_STEPS, UNDEFINED, SweepSample, sample_of


class MarginalSampler:
    def __init__(self, model: Compiled, variations: Variations, query: Query) -> None:
        self._variations, self._query = variations, query
        program = model.program
        self.rivals = [
            [program.frame[index] for index in program.variables[name].indices]
            for name in chosen(program, query.on)
        ]

    def steps(self, varied: Varied) -> int:
        return SINGLE_STEPS

    def samples(self, varied: Varied, values: Sequence[float]) -> list[SweepSample]:
        return [self._sample(Compiled(self._variations.program(varied, value))) for value in values]

    def _sample(self, model: Compiled) -> SweepSample:
        try:
            inference = infer(model, self._query)
        except DsmError as problem:
            if problem.code not in fusing.UNDEFINED:
                raise
            return UNDEFINED
        decisions = [
            (Readout(marginal.model.space, self._query.criterion), marginal.readings, names)
            for marginal, names in zip(inference.marginals.values(), self.rivals, strict=True)
        ]
        return sample_of(decisions, inference.choice)
