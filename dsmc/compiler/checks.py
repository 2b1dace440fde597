"""What the prover can tell about a program. Nothing here lists parts."""

from collections import defaultdict
from collections.abc import Collection
from itertools import count

from dsmc.diagnostics import Diagnostic, DsmError, Note, error, warning
from dsmc.diagnostics.words import listed, shortened
from dsmc.logic.formula import TOTAL, Claim, Part, are_equal, hypothesis, is_empty, is_inside, join
from dsmc.logic.prover import Prover
from dsmc.model.program import Constraint, Program
from dsmc.runtime import progress

_MOST_CITED = 5000  # statements that warnings cite; a long chain of them would cite quadratically many


class Checks:
    def __init__(self, program: Program, found: list[Diagnostic]) -> None:
        self._program = program
        self._found = found
        self._prover = Prover(len(program.frame), program.claims, program.limits)
        self._cited = 0
        # Hypotheses share a group until a witness tells them apart. Group 0 is in no witness yet.
        self._group = [0] * len(program.frame)
        self._new_groups = count(1)

    def run(self, lint: bool) -> None:
        if not self._consistent():
            return
        self._acts_cover_every_part()
        if not lint:
            return
        try:
            self._empty_hypotheses()
            self._equal_hypotheses()
            self._empty_focal_elements()
            self._redundant_constraints()
        except DsmError as problem:
            # The model is known to be consistent, so it is still of use.
            for limit in problem.located(Note(file=self._program.texts[0].name)).diagnostics:
                self._found.append(limit.as_warning("some warnings may be missing: "))

    def _refute(self, claim: Claim) -> Part | None:
        """Each witness also shows which hypotheses are non-empty, and which differ."""
        part = self._prover.counterexample(claim)
        renamed: dict[int, int] = defaultdict(self._new_groups.__next__)
        for index in part or ():
            self._group[index] = renamed[self._group[index]]
        return part

    def _reasons(self, claim: Claim, active: Collection[int] | None = None) -> list[Note]:
        cited = [self._program.constraints[number] for number in self._prover.reasons(claim, active)]
        self._cited += len(cited)
        return [constraint.span.note(constraint.meaning) for constraint in cited]

    def _consistent(self) -> bool:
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
        at = assertion.span.note(f"{'but ' * bool(related)}this needs {assertion.meaning}")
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
        return self._reasons(claim, active) if self._cited < _MOST_CITED else []

    def _empty_hypotheses(self) -> None:
        for index, name in enumerate(progress.track(self._program.written, "checking hypotheses")):
            claim = is_empty(hypothesis(index))
            if not self._group[index] and not self._refute(claim):
                help = "if that is not meant, weaken a constraint; no evidence can support it"
                self._forced("empty-hypothesis", f"`{name}` is forced to be empty", claim, help)

    def _equal_hypotheses(self) -> None:
        written = self._program.written
        waiting = [[index for index, group in enumerate(self._group) if group]]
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
                claim = tuple(inclusion for other in others for inclusion in are_equal(first, other))
                names = listed([f"`{written[index]}`" for index in group])
                help = "no evidence can tell them apart: keep one, and name the others with `let`"
                self._forced("equal-hypotheses", f"{names} are forced to be equal", claim, help)

    def _empty_focal_elements(self) -> None:
        for name, source in self._program.sources.items():
            for formula, _, span in source.entries:
                possible = (
                    self._group[formula.index] if formula.index >= 0 else self._refute(is_empty(formula))
                )
                if span and not possible:
                    self._found.append(
                        warning(
                            "empty-focal-element",
                            f"`{name}` puts mass on `{shortened(span.written)}`, which the model makes empty",
                            span,
                            related=self._affordable_reasons(is_empty(formula)),
                            help="that mass counts as conflict; `dsmh` is the rule made for this case",
                        )
                    )

    def _redundant_constraints(self) -> None:
        # Each is judged without those already called redundant, so all of them can go together.
        constraints = self._program.constraints
        kept = set(range(len(constraints)))
        redundant = []
        for number in progress.track(range(len(constraints))[::-1], "checking constraints"):
            if constraints[number].implicit:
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

    def _acts_cover_every_part(self) -> None:
        for name, act in self._program.acts.items():
            if part := self._refute(is_inside(TOTAL, join(entry.formula for entry in act.entries))):
                names = listed([self._program.written[index] for index in part])
                message = f"the act `{name}` gives no utility to the part that is {names} and nothing else"
                help = "add an entry for it, or end with `total: …` for all the other parts"
                self._found.append(error("uncovered-part", message, act.span, help=help))
