"""What an explanation of marginals leaves out in turn, and how it measures the effect."""

from collections.abc import Sequence
from typing import NamedTuple

from dsmc.decision.columns import Column, each, greatest
from dsmc.diagnostics.words import quoted
from dsmc.model.amounts import Number
from dsmc.model.program import Program
from dsmc.network.statements import NetworkStatement

_ROUNDING = 1e-12


class Influence(NamedTuple):
    """Without this source or finding: the largest change in Bel, P or Pl of a value, and the decision."""

    source: str
    shift: Number
    decision: list[str]
    changed: bool


class Influences(NamedTuple):
    variables: dict[str, list[Influence]]  # the greatest first
    acts: list[tuple[str, list[str]]]  # each source without which the best acts are others, and those acts


class LeftOut(NamedTuple):
    """One source or finding, and what an inference without it is given and goes without."""

    name: str
    given: Sequence[NetworkStatement]
    without: Sequence[str] = ()


def omissions(program: Program, given: Sequence[NetworkStatement], in_table: int = 0) -> list[LeftOut]:
    """Constraints and conditionals are the network itself, and always stay."""
    used = program.fusion_inputs()
    names = [name for name in (*program.written_sources, *program.fusions) if name not in used]
    if len(names) + len(given) + in_table > program.limits.explained:
        message = "an explanation infers again without each source and finding, and takes at most {} of them"
        instead = "write the rows of tables as `conditional` statements, which are never left out"
        raise program.limits.exceeded("explained", message, instead)
    findings = [
        LeftOut(f"given {statement.name}", [other for other in given if other is not statement])
        for statement in given
    ]
    return findings + [LeftOut(quoted(name), given, [name]) for name in names]


def shift(before: Column, after: Column) -> Number:
    """The largest change in some readings, for one case or many."""
    return greatest(each(lambda old, new: abs(new - old), before, after))


def noise(one_error: Number, other_error: Number) -> Number:
    """The shift that rounding may cause, and chance between two estimates with these standard errors."""
    return _ROUNDING + 2 * (one_error**2 + other_error**2) ** 0.5
