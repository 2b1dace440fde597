"""What is read from a result, and how its decision is made. `arrays.py` does the same for many cases."""

from collections.abc import Mapping
from itertools import compress
from operator import mul

from dsmc.decision.acts import Choice, Expectation, best_acts, largest_utility, utilities
from dsmc.decision.candidates import NO_CANDIDATES, Candidates, size_doubt, size_warning
from dsmc.decision.columns import Column, take
from dsmc.decision.criteria import PIGNISTIC, TIE, Criterion, best_candidates
from dsmc.decision.readings import Readings
from dsmc.diagnostics import Diagnostic
from dsmc.logic.algebra import Region
from dsmc.model.amounts import Number, add_up
from dsmc.model.program import Act
from dsmc.model.space import Space


def hypotheses_as_candidates(space: Space) -> Candidates:
    positions, names, sizes = space.most_specific, list(space.frame), space.cardinalities
    if len(positions) < len(names):
        names, sizes = take(names, positions), take(sizes, positions)
    return Candidates(names, positions, sizes, space.part_count)


class Readout:
    """It reads the hypotheses, and then the named propositions of `of` and `among`.

    The candidates are `among`, or else the most specific hypotheses. The acts are by default the model's.
    """

    def __init__(
        self,
        space: Space,
        criterion: Criterion = PIGNISTIC,
        among: Mapping[str, Region] | None = None,
        of: Mapping[str, Region] | None = None,
        acts: Mapping[str, Act] | None = None,
    ) -> None:
        self.space, self.criterion = space, criterion
        self.asked = {**(of or {}), **(among or {})}
        self.names = [*space.frame, *self.asked]
        self.acts = space.program.acts if acts is None else acts
        # The values of different variables are not rivals.
        self.lacks_candidates = among is None and bool(space.program.variables)
        if self.lacks_candidates:
            self.candidates = Candidates([], [], [], space.part_count)
        elif among is None:
            self.candidates = hypotheses_as_candidates(space)
        else:
            places = {name: position for position, name in enumerate(self.asked, len(space.frame))}
            sizes = [region.bit_count() for region in among.values()]
            self.candidates = Candidates(
                list(among), [places[name] for name in among], sizes, space.part_count
            )

    def region(self, position: int) -> Region:
        """Of one of the propositions that are read."""
        if position < len(self.space.frame):
            return self.space.algebra.hypothesis(position)
        return self.asked[self.names[position]]

    def values(self, readings: Readings, by: str) -> dict[str, Number] | None:
        """One reading of these propositions and the `let` names; None if there is no probability."""
        epsilon = self.criterion.epsilon
        of_hypotheses = readings.of_hypotheses(by, epsilon)
        if of_hypotheses is None:
            return None
        others = {
            name: readings.of(region, by, epsilon) for name, region in (self.space.lets | self.asked).items()
        }
        return dict(zip(self.space.frame, of_hypotheses, strict=True)) | others

    def decide(self, readings: Readings, found: list[Diagnostic] | None = None) -> list[str]:
        """All the best candidates. `found` is given any reason to doubt them."""
        if self.lacks_candidates and found is not None:
            found.append(NO_CANDIDATES)
        if not readings.shares or not self.candidates.names:
            return []

        positions, epsilon = self.candidates.positions, self.criterion.epsilon
        known: dict[str, Column] = {}

        def read(by: str) -> Column:
            if positions[0] < len(self.space.frame):
                return take(readings.of_hypotheses(by, epsilon), positions)
            if by not in known:
                known[by] = [readings.of(self.region(position), by, epsilon) for position in positions]
            return known[by]

        best = best_candidates(self.criterion, read, 0 if readings.exact else TIE)
        if found is not None and (doubt := size_doubt(self.candidates, self.criterion, read, best)):
            found.append(
                size_warning(f"`{doubt.winner}` wins by its size, {doubt.reason}: {doubt.head_start}")
            )
        return list(compress(self.candidates.names, best))

    def choose(self, readings: Readings) -> Choice:
        """The acts with their expectations, the best of them, and whether that is settled."""
        if not readings.shares or not self.acts:
            return Choice({}, [], False)
        shares, expectations = list(readings.shares.values()), []
        for on_each in utilities(self.acts, readings.shares, self.space, readings.exact):
            sums = (add_up(map(mul, shares, values)) for values in zip(*on_each, strict=True))
            expectations.append(Expectation(*sums))
        expected, lower, upper = map(list, zip(*expectations, strict=True))
        tie = 0 if readings.exact else TIE
        best, settled = best_acts(expected, lower, upper, tie, largest_utility(self.acts))
        return Choice(
            dict(zip(self.acts, expectations, strict=True)), list(compress(self.acts, best)), settled
        )
