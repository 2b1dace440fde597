"""A track has locked when its past is so certain that it outweighs new evidence, time after time."""

from dsmc.diagnostics import Diagnostic, Note, warning
from dsmc.diagnostics.words import counted
from dsmc.fusion.rules import Rule
from dsmc.model.amounts import Number
from dsmc.tracking.memory import Forgetting

RUN = 8  # times in a row: chance seldom makes a sensor wrong so often
HIGH = 0.5  # of conflict between the past and the new evidence


def can_lock(rule: Rule, forgetting: Forgetting) -> bool:
    """Any memory below 1 bounds the certainty of the past, so evidence turns the track in the end."""
    return rule.amplifies and rule.normalizes and forgetting.memory == 1


def contradicts_past(conflict: Number, own_conflict: Number) -> Number:
    """From a time's conflict with its past, and that among its own sources. Also on arrays."""
    return 1 - conflict < (1 - HIGH) * (1 - own_conflict)


def lock_warning(rule: Rule, case: str, tracks: int, at: Note) -> Diagnostic:
    others = f", and so have {counted(tracks - 1, 'more track')}" if tracks > 1 else ""
    message = (
        f"the track has locked under `{rule.name}` at {case}{others}: "
        f"its past has outweighed evidence in high conflict with it {RUN} times in a row"
    )
    help = "let it forget with `memory 0.9` in the model, fit that with `dsmc learn --time`, or use `pcr6`"
    return warning("locked-track", message, at, help=help)
