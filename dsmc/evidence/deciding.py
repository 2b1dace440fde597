"""What a user asks to be read from the results."""

from collections.abc import Sequence
from typing import NamedTuple

from dsmc.compiler.compiled import Compiled
from dsmc.decision.criteria import PIGNISTIC, Criterion
from dsmc.decision.readout import Readout


class Asked(NamedTuple):
    """Propositions are as they were typed."""

    criterion: Criterion = PIGNISTIC
    among: Sequence[str] = ()
    of: Sequence[str] = ()

    def readout(self, model: Compiled) -> Readout:
        among, of = ({typed: model.region(typed) for typed in each} for each in (self.among, self.of))
        return Readout(model.space, self.criterion, among or None, of)


PLAIN = Asked()
