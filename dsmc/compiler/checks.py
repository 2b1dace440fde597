"""What the prover can tell about a program. Nothing here lists parts."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import count
from random import Random

from dsmc.compiler.conditionals import missing_row
from dsmc.compiler.states import SampledStates
from dsmc.diagnostics import Diagnostic, DsmError, Note, error, warning
from dsmc.diagnostics.words import listed, shortened
from dsmc.logic.formula import (
    EMPTY,
    TOTAL,
    Claim,
    Formula,
    Part,
    are_equal,
    evaluate,
    hypothesis,
    is_empty,
    is_inside,
    join,
    mentioned,
    overlap,
)
from dsmc.logic.prover import Prover
from dsmc.model.program import SHAFER, Constraint, Entry, Program, Row
from dsmc.runtime import progress

_MOST_CITED = 5000  # statements that warnings cite; a long chain of them would cite quadratically many
_SAMPLES = 32  # random states of a model with variables


class Checks:
    def __init__(self, program: Program, found: list[Diagnostic]) -> None:
        self._program = program
        self._found = found
        self._prover = Prover(len(program.frame), program.claims, program.limits)
        self._cited = 0
        # Hypotheses share a group until a witness tells them apart. Group 0 is in no witness yet.
        self._group = [0] * len(program.frame)
        self._new_groups = count(1)
        if all(constraint.meaning == SHAFER for constraint in program.constraints):
            self._group = [next(self._new_groups) for _ in program.frame]  # each is a part by itself

    def run(self, lint: bool) -> None:
        if not self._consistent():
            return
        self._acts_cover_every_part()
        for sensor in self._program.sensors.values():
            self._exclusive_rows(sensor.confusion)
        for conditional in self._program.conditionals:
            self._exclusive_rows(conditional.rows)
        if not lint:
            return
        try:
            self._lint()
        except DsmError as problem:
            # The model is known to be consistent, so it is still of use.
            for limit in problem.located(Note(file=self._program.texts[0].name)).diagnostics:
                self._found.append(limit.as_warning("some warnings may be missing: "))

    def _lint(self) -> None:
        program = self._program
        self._missing_rows()
        self._idle_reliabilities()
        if self._only_declarations() and not program.written_sources:
            return  # every value is possible, and like no other
        states = self._sample() if program.variables else None
        self._empty_hypotheses()
        self._equal_hypotheses()
        self._empty_focal_elements(states)
        self._redundant_constraints(states.needed() if states else set())

    def _only_declarations(self) -> bool:
        program = self._program
        implicit = all(constraint.implicit for constraint in program.constraints)
        return bool(program.variables) and implicit and not program.assertions

    def _refute(self, claim: Claim) -> Part | None:
        return self._noted(self._prover.counterexample(claim))

    def _sample(self) -> SampledStates:
        random = Random(0)
        parts = [self._noted(self._prover.sample(random)) for _ in range(_SAMPLES)]
        states = SampledStates(self._program, [part for part in parts if part])
        for index in states.unique():
            self._group[index] = next(self._new_groups)
        return states

    def _noted(self, part: Part | None) -> Part | None:
        """Each witness also shows which hypotheses are non-empty, and which differ."""
        renamed: dict[int, int] = defaultdict(self._new_groups.__next__)
        for index in part or ():
            self._group[index] = renamed[self._group[index]]
        return part

    def _reasons(self, claim: Claim, active: Collection[int] | None = None) -> list[Note]:
        notes = self._program.cited(self._prover.reasons(claim, active))
        self._cited += len(notes)
        return notes

    def _consistent(self) -> bool:
        if self._only_declarations():
            return True  # declarations alone always leave a state
        if not self._refute(is_empty(TOTAL)):
            *related, last = self._reasons(is_empty(TOTAL))
            subject = f"these {len(related) + 1} statements leave" if related else "this statement leaves"
            help = f"remove or weaken {'one of them' if related else 'it'}"
            message = f"{subject} nothing possible: no Venn part survives"
            self._found.append(error("inconsistent", message, last, related=related, help=help))
            return False
        failed = [assertion for assertion in self._program.assertions if not self._refute(assertion.claim)]
        self._found += map(self._failed_assertion, failed)
        return not failed

    def _failed_assertion(self, assertion: Constraint) -> Diagnostic:
        related = self._reasons(assertion.claim)
        at = assertion.span.note(f"{'but this' if related else 'this'} needs {assertion.meaning}")
        if not related:
            return error(
                "inconsistent", "this statement can never hold", at, help="its sides are always equal"
            )
        message = f"these {len(related) + 1} statements cannot {'all' if len(related) > 1 else 'both'} hold"
        return error("inconsistent", message, at, related=related, help="remove or weaken one of them")

    def _forced(self, code: str, message: str, claim: Claim, help: str) -> None:
        """A warning at the last of the statements that force the claim."""
        *related, last = self._affordable_reasons(claim) or [Note(file=self._program.texts[0].name)]
        self._found.append(warning(code, message, last, related=related, help=help))

    def _affordable_reasons(self, claim: Claim, active: Collection[int] | None = None) -> list[Note]:
        """There are none once the warnings have cited too many statements."""
        return self._reasons(claim, active) if self._cited < _MOST_CITED else []

    def _empty_hypotheses(self) -> None:
        for index, name in enumerate(progress.track(self._program.written, "checking hypotheses")):
            claim = is_empty(hypothesis(index))
            if not self._group[index] and not self._refute(claim):
                help = "if that is not meant, weaken a constraint; no evidence can support it"
                self._forced("empty-hypothesis", f"`{name}` is forced to be empty", claim, help)

    def _equal_hypotheses(self) -> None:
        written = self._program.written
        possible = {index for index, group in enumerate(self._group) if group}
        # Values that always hold are equal too, but the warnings about the other values have said so.
        for variable in self._program.variables.values():
            if len(left := possible.intersection(variable.indices)) == 1:
                possible -= left
        owners = [name for name, variable in self._program.variables.items() for _ in variable.values]
        reported = set()
        waiting = [sorted(possible)]
        while waiting:
            groups = defaultdict(list)
            for index in waiting.pop():
                groups[self._group[index]].append(index)
            for group in groups.values():
                first, *others = map(hypothesis, group)
                if not others:
                    continue
                progress.report("comparing hypotheses")
                # Aim at the middle first: in a chain of inclusions, that witness halves the group.
                middle = len(others) // 2
                pairs = (are_equal(first, other) for other in others[middle:] + others[:middle])
                if any(map(self._refute, pairs)):
                    waiting.append(group)
                    continue
                if owners:
                    if (variables := tuple(owners[index] for index in group)) in reported:
                        continue  # `a = b` makes `not a` and `not b` equal, which is no second finding
                    reported.add(variables)
                claim = tuple(inclusion for other in others for inclusion in are_equal(first, other))
                names = listed([f"`{written[index]}`" for index in group])
                help = "no evidence can tell them apart: keep one, and name the others with `let`"
                self._forced("equal-hypotheses", f"{names} are forced to be equal", claim, help)

    def _empty_focal_elements(self, states: SampledStates | None) -> None:
        for name, source in self._program.written_sources.items():
            for formula, _, span in source.entries:
                if span and not self._possible(formula, states):
                    self._found.append(
                        warning(
                            "empty-focal-element",
                            f"`{name}` puts mass on `{shortened(span.written)}`, which the model makes empty",
                            span,
                            related=self._affordable_reasons(is_empty(formula)),
                            help="that mass counts as conflict; `dsmh` is the rule made for this case",
                        )
                    )

    def _possible(self, formula: Formula, states: SampledStates | None) -> bool:
        alternatives = formula.operands if formula.operator == "|" else [formula]
        if formula is TOTAL or any(each.index >= 0 and self._group[each.index] for each in alternatives):
            return True
        return formula.index < 0 and bool(
            (states and states.show(formula)) or self._refute(is_empty(formula))
        )

    def _idle_reliabilities(self) -> None:
        for sensor in self._program.sensors.values():
            # Whatever contains an entry mentions a hypothesis of each of its parts, or is `total`.
            earlier: dict[int, list[Entry]] = defaultdict(list)
            for entry in sensor.reliability:
                part = self._refute(is_empty(entry.formula)) or ()
                for other in (each for index in (*part, TOTAL.index) for each in earlier[index]):
                    if other.span and not self._refute(is_inside(entry.formula, other.formula)):
                        message = "this reliability never applies: an earlier entry contains its proposition"
                        related = [other.span.note("the first entry that contains a focal element counts")]
                        help = "put the narrower proposition first, or delete it"
                        self._found.append(
                            warning("idle-reliability", message, entry.span, related=related, help=help)
                        )
                        break
                for index in mentioned(entry.formula) or [TOTAL.index]:
                    earlier[index].append(entry)

    def _redundant_constraints(self, needed: set[int]) -> None:
        # Each is judged without those already called redundant, so all of them can go together.
        constraints = self._program.constraints
        kept = set(range(len(constraints)))
        redundant = []
        for number in progress.track(range(len(constraints))[::-1], "checking constraints"):
            if constraints[number].implicit or number in needed:
                continue
            kept.remove(number)
            if self._prover.counterexample(constraints[number].claim, kept):
                kept.add(number)
            else:
                redundant.append(constraints[number])
        for claim, span, *_ in reversed(redundant):
            related = self._affordable_reasons(claim, kept)
            message = (
                "this constraint follows from the others" if related else "this constraint removes nothing"
            )
            self._found.append(
                warning("redundant-constraint", message, span, related=related, help="delete it")
            )

    def _exclusive_rows(self, rows: Sequence[Row]) -> None:
        if len(rows) > 1 and (part := self._refute(is_empty(overlap([row.condition for row in rows])))):
            inside, known = set(part), {EMPTY: 0, TOTAL: 1}
            first, second, *_ = (row for row in rows if evaluate(row.condition, inside.__contains__, known))
            case = self._program.narrowed(part, first.condition, second.condition)
            message = f"two rows both hold in {self._program.described(case)}"
            related = [first.span.note("the other row")]
            help = "narrow one of the two conditions, so that at most one row holds"
            self._found.append(error("overlapping-rows", message, second.span, related=related, help=help))

    def _missing_rows(self) -> None:
        for conditional in self._program.conditionals:
            covered = join(row.condition for row in conditional.rows)
            if not conditional.probabilities and (part := self._refute(is_inside(TOTAL, covered))):
                self._found.append(missing_row(self._program, conditional, part))

    def _acts_cover_every_part(self) -> None:
        for name, act in self._program.acts.items():
            if part := self._refute(is_inside(TOTAL, join(entry.formula for entry in act.entries))):
                message = f"the act `{name}` gives no utility to {self._program.described(part)}"
                help = "add an entry for it, or end with `total: …` for all the other parts"
                self._found.append(error("uncovered-part", message, act.span, help=help))
