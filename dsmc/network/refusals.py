"""Why an inference has no answer: its statements cannot all hold, or it is past a limit."""

from collections.abc import Sequence

from dsmc.diagnostics import DsmError, Note, Span, error
from dsmc.diagnostics.words import digits, listed, quoted
from dsmc.logic.formula import TOTAL, Claim, Inclusion, hypothesis, is_inside, join, meet, overlap
from dsmc.logic.prover import Prover
from dsmc.model.program import Program
from dsmc.network.statements import Statement
from dsmc.network.states import JointStates, Scope
from dsmc.runtime.limits import Limits

_SAMPLE = "estimate the marginals with `--samples 10000`"


def named(states: JointStates, scope: Scope) -> str:
    return listed([f"`{quoted(states.names[variable])}`" for variable in sorted(scope)], most=24)


def too_wide(states: JointStates, scope: Scope, limits: Limits, at: Span | None = None) -> DsmError:
    count = digits(states.count(scope))
    message = f"the model is too wide: {count} joint states, where the limit is {{}}, tie together "
    return limits.exceeded(
        "states", message + named(states, scope), f"{_SAMPLE}, or link fewer variables", at
    )


def too_heavy(states: JointStates, scope: Scope, limits: Limits, limit: str, exact: bool) -> DsmError:
    what = "focal elements at once" if limit == "focal" else "products, above all"
    message = f"this inference needs more than {{}} {what} on {named(states, scope)}"
    return limits.exceeded(
        limit, message, "leave out `--exact`, " * exact + f"{_SAMPLE}, or merge some rules"
    )


def total_conflict(program: Program, statements: Sequence[Statement]) -> DsmError | None:
    """A minimal set of statements that leave no state, unless together they all leave one."""
    cores = [_core(statement) for statement in statements]
    # What the declarations say is in the claim, so it is neither cited nor dropped.
    values = [list(map(hypothesis, variable.indices)) for variable in program.variables.values()]
    no_state = (Inclusion(meet(map(join, values)), join(map(overlap, values))),)
    prover = Prover(len(program.frame), cores, program.limits)
    if prover.counterexample(no_state):
        return None
    cited = [statements[number] for number in prover.reasons(no_state)]
    *related, last = map(_note, cited)
    subject = f"these {len(cited)} statements cannot {'all' if len(cited) > 2 else 'both'}"
    message = f"total conflict: {subject if related else 'this statement can never'} hold"
    help = (
        f"remove or weaken {'one of them' if related else 'it'}; a source gives way if it has mass on `total`"
    )
    return DsmError([error("total-conflict", message, last, related=related, help=help)])


def _core(statement: Statement) -> Claim:
    """That the truth is in some focal element."""
    if len(statement.focal) == 1:
        return statement.claims[0]
    return is_inside(TOTAL, join(outer for claim in statement.claims for _, outer in claim))


def _note(statement: Statement) -> Note:
    name = f"`{quoted(statement.name)}`"
    labels = {"given": "this is given", "constraint": "this always holds"}
    if len(statement.focal) == 1:
        labels["source"] = f"{name} is certain of this"
    label = labels.get(statement.kind, f"{name} has no mass on `total`")
    return statement.span.note(label) if statement.span else Note(label)
