"""Why an inference has no answer: its statements cannot all hold, or it is past a limit."""

from collections.abc import Sequence

from dsmc.diagnostics import DsmError, Note, Span, error
from dsmc.diagnostics.words import digits, listed, quoted
from dsmc.logic.formula import TOTAL, Claim, Inclusion, hypothesis, is_inside, join, meet, overlap
from dsmc.logic.prover import Prover
from dsmc.model.program import Program
from dsmc.network.statements import NetworkStatement, row_statements, written_statements
from dsmc.network.states import JointStates, Scope
from dsmc.runtime.limits import Limits

_SAMPLE = "estimate the marginals with `--samples 10000`"


class TooWide(DsmError):
    """The limit `states`, which is found from the graph alone, before any arithmetic."""


def named(states: JointStates, scope: Scope) -> str:
    """A hidden variable has no name."""
    names = [f"`{quoted(states.names[variable])}`" for variable in sorted(scope) if states.names[variable]]
    if len(names) < len(scope):
        names.append("parts of a wide formula")
    return listed(names, most=24)


def too_wide(states: JointStates, scope: Scope, limits: Limits, at: Span | None = None) -> TooWide:
    count = digits(states.count(scope))
    message = f"the model is too wide: {count} joint states, where the limit is {{}}, tie together "
    instead = f"ask about fewer variables with `--on`, {_SAMPLE}, or link fewer"
    return TooWide(limits.exceeded("states", message + named(states, scope), instead, at).diagnostics)


def too_heavy(states: JointStates, scope: Scope, limits: Limits, limit: str, exact: bool) -> DsmError:
    what = "focal elements at once" if limit == "focal" else "products, above all"
    message = f"this inference needs more than {{}} {what} on {named(states, scope)}"
    instead = f"ask about fewer variables with `--on`, {_SAMPLE}, or merge some rules"
    return limits.exceeded(limit, message, f"leave out `--exact`, {instead}" if exact else instead)


def total_conflict(program: Program, given: Sequence[NetworkStatement]) -> DsmError | None:
    """The error that cites a minimal set of statements which leave no state; None if all leave one."""
    statements = [*written_statements(program, exact=False), *_rows_that_rule_out(program), *given]
    # That each variable has one value is part of the claim, so it is neither cited nor dropped.
    values = [list(map(hypothesis, variable.indices)) for variable in program.variables.values()]
    no_state = (Inclusion(meet(map(join, values)), join(map(overlap, values))),)
    prover = Prover(len(program.frame), list(map(_in_some_focal_element, statements)), program.limits)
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


def _rows_that_rule_out(program: Program) -> list[NetworkStatement]:
    """A table of probabilities rules nothing out unless it has a 0."""
    return [
        row
        for conditional in program.conditionals
        if not conditional.probabilities or not all(map(all, conditional.probabilities.rows))
        for row in row_statements(conditional)
    ]


def _in_some_focal_element(statement: NetworkStatement) -> Claim:
    if len(statement.focal) == 1:
        return statement.claims[0]
    return is_inside(TOTAL, join(outer for claim in statement.claims for _, outer in claim))


def _note(statement: NetworkStatement) -> Note:
    name, certain = f"`{quoted(statement.name)}`", len(statement.focal) == 1
    if statement.kind == "given":
        label = "this is given" if certain else "this is given, with no mass on `total`"
    elif statement.kind == "constraint":
        label = "this always holds"
    elif statement.kind == "source" and certain:
        label = f"{name} is certain of this"
    else:
        label = f"{name} has no mass on `total`"
    return statement.span.note(label) if statement.span else Note(label)
