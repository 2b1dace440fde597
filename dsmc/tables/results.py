"""What a batch reports of each case: its decision, conflict, readings and masses, and how right it was."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dsmc.compiler.compiled import Compiled
from dsmc.decision.choices import TIE
from dsmc.decision.scores import Marker, Score, score
from dsmc.diagnostics import Diagnostic, warning
from dsmc.diagnostics.words import counted
from dsmc.evidence import deciding, fusing
from dsmc.fusion.rules import Rule
from dsmc.logic.algebra import Region
from dsmc.plans.fuser import Fused
from dsmc.plans.readout import Readout
from dsmc.tables.cases import within_limit
from dsmc.tables.stack import Floats, Stack

Mask = NDArray[np.bool_]


class Results:
    """Fused cases are added in any order. Arrays have the case as their last axis."""

    def __init__(self, model: Compiled, stack: Stack, rule: Rule, with_masses: bool) -> None:
        self._model, self._stack, self._rule, self._with_masses = model, stack, rule, with_masses
        self.space = space = (model.free if rule.free else model).space
        count = len(stack.cases)
        within_limit(count * len(space.frame), stack, model)
        self.pignistic, self.conflict = np.full((len(space.frame), count), np.nan), np.full(count, np.nan)
        self._best, self._by_size = np.zeros(self.pignistic.shape, bool), np.zeros(count, bool)
        self._masses: dict[Region, Floats] = {}
        self._marks = np.zeros((2, count))  # the credit for the decision, and the probability of the truth
        self._sizes = {index: space.cardinalities[index] for index in space.most_specific}

    def add(self, fused: Fused) -> None:
        count, truth, at = len(self.conflict), self._stack.truth, fused.cases
        readout = Readout(fused.focal, self.space)
        self.pignistic[:, at] = readout.pignistic(fused.masses).T
        self.conflict[at] = np.nan if fused.conflict is None else fused.conflict
        if not self.space.program.variables:
            self._best[:, at] = readout.best(fused.masses).T
        if len(set(self._sizes.values())) > 1:
            self._by_size[at] = _won_by_size(self._best[:, at], readout.belief(fused.masses).T, self._sizes)
        for region, column in zip(fused.focal, fused.masses.T, strict=True) if self._with_masses else ():
            if region not in self._masses:
                within_limit(count * len(self._masses), self._stack, self._model)
                self._masses[region] = np.zeros(count)
            self._masses[region][at] = column
        if truth and truth.formulas:
            marker = Marker(self.space.algebra.regions(truth.formulas), fused.focal, self.space)
            self._marks[0, at] = marker.credit(self._best[:, at].T, truth.codes[at])
            self._marks[1, at] = marker.probability(fused.masses, truth.codes[at])

    def warnings(self) -> list[Diagnostic]:
        stack, sound, place = self._stack, ~self._stack.faults.spoilt, self._stack.sheet.note(0)
        found = [fusing.FREE_RESULT] * (self._rule.free and self._model.space.kind != "free")
        if self.space.program.variables:
            found.append(deciding.NO_CANDIDATES)
        elif undecided := int((~self._best.any(axis=0) & sound).sum()):
            cases = counted(undecided, "case")
            message = f"`{self._rule.name}` leaves all the mass on `empty` in {cases}: no decision"
            found.append(warning("no-decision", message, place, help="`dsmh` and `pcr6` always give one"))
        if (by_size := np.flatnonzero(self._by_size & sound)).size:
            winner = max(self._best[:, by_size[0]].nonzero()[0].tolist(), key=self._sizes.__getitem__)
            message = (
                f"in {counted(len(by_size), 'case')} the winner is larger than a candidate with more belief; "
                f"in `{stack.case_name(int(by_size[0]))}`, `{self.space.frame[winner]}` wins: "
                f"{deciding.head_start(self._sizes[winner], self.space)}"
            )
            help = "rule out overlaps that cannot happen, or decide from the `--masses`"
            found.append(warning("decided-by-size", message, place, help=help))
        return found

    def score(self, found: list[Diagnostic]) -> Score | None:
        """Over the cases that have a result and a truth."""
        truth, sound = self._stack.truth, ~self._stack.faults.spoilt
        if truth is None:
            return None
        known = sound & (truth.codes >= 0)
        if unknown := int(sound.sum() - known.sum()):
            message = f"the score leaves out {counted(unknown, 'case')} with no truth"
            found.append(warning("table", message, self._stack.sheet.note(0)))
        return score(*self._marks[:, known]) if known.any() else None

    def rows(self) -> pl.DataFrame:
        space = self.space
        numbers = {
            "conflict": self.conflict,
            **{f"P({name})": row for name, row in zip(space.frame, self.pignistic, strict=True)},
            **{f"m({space.spell(region)})": self._masses[region] for region in space.ordered(self._masses)},
        }
        keys = self._stack.cases.get_columns()
        return pl.DataFrame(
            [
                *(
                    key.alias(f"case {key.name}") if key.name in ("decision", *numbers) else key
                    for key in keys
                ),
                _decisions(self._best, space.frame),
                *(pl.Series(name, values, nan_to_null=True) for name, values in numbers.items()),
            ]
        )


def _won_by_size(best: Mask, beliefs: Floats, sizes: dict[int, int]) -> Mask:
    """Where a winner has less belief than a smaller candidate."""
    won, rival = np.zeros(best.shape[1], bool), np.zeros(best.shape[1])
    for size in sorted(set(sizes.values())):
        alike = [index for index in sizes if sizes[index] == size]
        won |= (best[alike] & (rival > beliefs[alike] * (1 + TIE))).any(axis=0)
        rival = np.maximum(rival, beliefs[alike].max(axis=0))
    return won


def _decisions(best: Mask, frame: Sequence[str]) -> pl.Series:
    """Tied candidates are joined by `; `."""
    names, winners = pl.Series("decision", [*frame, None]), best.sum(axis=0)
    decisions = names.gather(np.where(winners, best.argmax(axis=0), len(frame)))
    if (tied := np.flatnonzero(winners > 1)).size:
        case, name = np.nonzero(best[:, tied].T)
        lists = pl.DataFrame({"case": case, "name": names.gather(name)}).group_by("case", maintain_order=True)
        decisions = decisions.scatter(tied, lists.agg(pl.col("name").str.join("; "))["name"])
    return decisions
