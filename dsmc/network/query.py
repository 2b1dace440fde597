"""What is asked of a network, and the choice between exact answers and sampling."""

from collections.abc import Collection, Sequence
from numbers import Integral
from typing import NamedTuple

from dsmc.compiler.compiled import Compiled
from dsmc.decision.criteria import PIGNISTIC, Criterion
from dsmc.diagnostics import Diagnostic, fault
from dsmc.model.amounts import Number
from dsmc.model.program import Program
from dsmc.network.exact import propagate
from dsmc.network.findings import UncertainEvidence, variable_named
from dsmc.network.statements import MarginalMasses, NetworkStatement, Question


class Query(NamedTuple):
    given: Sequence[str] = ()  # propositions that are certain
    on: Sequence[str] = ()  # by default, every variable
    of: Sequence[str] = ()
    exact: bool = False
    samples: int | None = None
    seed: int | None = None
    evidence: Sequence[UncertainEvidence] = ()
    criterion: Criterion = PIGNISTIC
    explain: bool = False


PLAIN = Query()


class Answers(NamedTuple):
    answers: list[MarginalMasses]
    conflict: Number
    standard_error: float | None = None
    doubts: Sequence[Diagnostic] = ()


def solve(
    model: Compiled,
    query: Query,
    given: Sequence[NetworkStatement],
    questions: Sequence[Question],
    without: Collection[str] = (),
) -> Answers:
    """Raises `TotalConflict` if there are none."""
    if query.samples is None:
        return Answers(*propagate(model, given, questions, query.exact, without))
    from dsmc.network.sampling import estimate

    return Answers(*estimate(model, given, questions, int(query.samples), int(query.seed or 0), without))


def require_variables(program: Program) -> None:
    if not program.variables:
        help = "fuse its sources with `dsmc fuse` (in Python, `model.fuse()`), or declare `variable`s instead"
        raise fault("no-variables", "this model has a `frame`, and no variables to infer", help=help)


def chosen(program: Program, on: Sequence[str]) -> list[str]:
    """The variables that are asked for."""
    require_variables(program)
    for name in on:
        variable_named(program, name)
    return list(dict.fromkeys(on) or program.variables)


def check_sampling(program: Program, query: Query) -> None:
    samples, seed = query.samples, query.seed
    if samples is None:
        if seed is not None:
            help = "add `--samples N`, or leave it out"
            raise fault("argument", "a seed is of use only in sampling", help=help)
        return
    if query.exact:
        raise fault("argument", "an estimate from samples cannot be exact", help="leave out one of the two")
    for name, value, least in (("number of samples", samples, 1), ("seed", 0 if seed is None else seed, 0)):
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise fault("argument", f"the {name} must be a whole number from {least}, not {value!r}")
    if samples > program.limits.samples:
        raise program.limits.exceeded("samples", "that is more than {} samples", "draw fewer")
