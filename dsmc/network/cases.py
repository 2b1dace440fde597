"""Exact marginals for many cases at once, in blocks of bounded memory."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from decimal import localcontext
from typing import NamedTuple

import numpy as np

from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics import DsmError
from dsmc.logic.formula import TOTAL, Formula, is_inside
from dsmc.model.amounts import WIDE
from dsmc.network.axes import Array, FoundValues
from dsmc.network.compiled import CaseFactor, TreePlan
from dsmc.network.exact import NOISE
from dsmc.network.numbers import FLOATS, Weights
from dsmc.network.statements import NetworkStatement, Question
from dsmc.network.states import JointStates
from dsmc.network.valuations import TotalConflict
from dsmc.network.variants import Variant, network_of

_BLOCK_CELLS = 1 << 21  # of all the arrays of a block
_MOST_CASES, _FEWEST_CASES = 4096, 4  # of a block; fewer are no faster together than alone
_SHRINK = 16  # a block that is past a limit


class CaseEvidence(NamedTuple):
    """One source. Its masses are [focal element, case], and NaN in a case where it is missing."""

    focal: Sequence[Formula]
    masses: Array


class CaseAnswer(NamedTuple):
    """The focal elements are bitmasks, as in `MarginalMasses`. The masses are [focal element, case]."""

    focal: list[int]
    masses: Array


class CaseBlock(NamedTuple):
    """An `impossible` case is in total conflict, and all its masses are 0."""

    cases: range
    answers: list[CaseAnswer]
    conflict: Array
    impossible: Array


def propagate_cases(
    model: Compiled,
    evidence: Sequence[CaseEvidence],
    cases: int,
    questions: Sequence[Question],
    given: Sequence[NetworkStatement] = (),
    without: Collection[str] = (),
) -> Iterator[CaseBlock]:
    """With `given` in each case. It stops at the first case that is too large to share a block."""
    variant = Variant.of(model, False, without, questions).with_given(given)
    network = network_of(model, variant)
    if evident := _evident(evidence, network.states) - network.bayesian:
        network = network_of(model, variant._replace(evident=evident))
    scopes = [network.states.scope(each.focal) for each in evidence]
    findings, others, may_be_found = {}, [], set(network.may_be_found(questions))
    for scope, each in zip(scopes, evidence, strict=True):
        if len(scope) == 1 and scope[0] in may_be_found and _is_finding(each):
            may_be_found.remove(scope[0])
            findings[scope[0]] = _values(each, network.states)
        else:
            others.append((scope, each))

    done = 0
    with suppress(DsmError):  # a single case may still be within the limits, with its findings compiled in
        plan = network.plan(questions, scopes)
        size = min(_MOST_CASES, _BLOCK_CELLS // plan.cells(findings))
        while done < cases and size >= _FEWEST_CASES:
            block = range(done, min(done + size, cases))
            columns = slice(block.start, block.stop)
            found = {variable: values[columns] for variable, values in findings.items()}
            factors = [_case_factor(scope, focal, masses[:, columns]) for scope, (focal, masses) in others]
            try:
                solved = _together(plan, found, factors, block, len(questions))
            except DsmError:
                size = min(size, len(block)) // _SHRINK
            else:
                yield solved
                done = block.stop


def _evident(evidence: Sequence[CaseEvidence], states: JointStates) -> frozenset[int]:
    """The variables to which some source gives probabilities in every case."""
    scopes = [states.scope(each.focal) for each in evidence if _has_probabilities(each)]
    return frozenset(scope[0] for scope in scopes if len(scope) == 1)


def _has_probabilities(evidence: CaseEvidence) -> bool:
    """Whether no case lacks it, and all its mass is on single values."""
    is_value = np.array([each.index >= 0 for each in evidence.focal], bool)
    return bool((evidence.masses[is_value].sum(axis=0) > 0).all() and not evidence.masses[~is_value].any())


def _is_finding(evidence: CaseEvidence) -> bool:
    return _has_probabilities(evidence) and np.count_nonzero(evidence.masses) == evidence.masses.shape[1]


def _values(finding: CaseEvidence, states: JointStates) -> Array:
    """In each case."""
    values = [states.variable_and_value(each.index)[1] if each.index >= 0 else 0 for each in finding.focal]
    return np.array(values) @ (finding.masses > 0)


def _case_factor(scope: tuple[int, ...], focal: Sequence[Formula], masses: Array) -> CaseFactor:
    """A source that is missing has all its mass on `total`."""
    missing = np.isnan(masses).any(axis=0) | ~masses.any(axis=0)
    if missing.any():
        focal, masses = [*focal, TOTAL], np.vstack([np.where(missing, 0, masses), missing])
    return CaseFactor(scope, [is_inside(TOTAL, each) for each in focal], masses)


def _together(
    plan: TreePlan, findings: FoundValues, factors: Sequence[CaseFactor], cases: range, questions: int
) -> CaseBlock:
    try:
        solution = plan.solve(FLOATS, findings, factors)
    except TotalConflict:
        nothing = [CaseAnswer([1], np.zeros((1, len(cases)))) for _ in range(questions)]
        return CaseBlock(cases, nothing, np.ones(len(cases)), np.ones(len(cases), bool))
    impossible = np.broadcast_to(solution.impossible, len(cases)).astype(bool)
    conflict = np.broadcast_to(solution.conflict, len(cases)).astype(float)
    if solution.used_arrays:
        conflict[conflict < NOISE] = 0
    with localcontext(WIDE):
        return CaseBlock(
            cases, [_normalised(each, impossible) for each in solution.answers], conflict, impossible
        )


def _normalised(weights: Weights, impossible: Array) -> CaseAnswer:
    rows = np.array(list(weights.values())).reshape(len(weights), -1)
    whole = rows.sum(axis=0)
    masses = np.asarray(rows / np.where(whole == 0, 1, whole), float)
    return CaseAnswer(list(weights), masses * ~impossible)
