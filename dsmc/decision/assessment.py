"""Everything that is reported about one result, as plain data for the renderers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from dsmc.decision.acts import Choice
from dsmc.decision.criteria import PIGNISTIC, Criterion
from dsmc.diagnostics import Diagnostic
from dsmc.logic.algebra import Region
from dsmc.model.amounts import Number
from dsmc.model.space import Space


class Product(NamedTuple):
    """A conflicting product: one focal element from each source, and where its mass went."""

    focal: tuple[str, ...]
    mass: Number
    went_to: dict[str, Number]


class Pair(NamedTuple):
    """The conflict between two sources, and Jousselme's distance."""

    sources: tuple[str, str]
    conflict: Number
    distance: float


class _Omission(NamedTuple):
    source: str
    decision: list[str] | None
    changed: bool
    conflict: Number | None


class Omission(_Omission):
    """The decision without one source; None if the rule is undefined then.

    Programs unpack it as four values, so the rest are attributes.
    """

    best_acts: Sequence[str] = ()
    act_changed: bool = False


class _Why(NamedTuple):
    sources: tuple[str, ...]
    origins: dict[str, dict[str, Number]]  # canonical text, then the kind of product
    products: list[Product]
    pairs: list[Pair]
    without: list[Omission]


class Why(_Why):
    """Programs unpack it as five values, so the rest are attributes."""

    shares: dict[str, Number] | None = None  # each source's Shapley value for the P of `shares_of`
    shares_of: str | None = None
    shares_left_out: str | None = None  # the reason, if they are past a limit


@dataclass
class Assessment:
    name: str
    rule: str | None  # None for a source
    space: Space | None = None  # None if the fusion failed
    failure: Diagnostic | None = None
    inputs: tuple[str, ...] = ()
    step: int | None = None  # how many of the sources, when they are added one by one
    conflict: Number | None = None
    masses: dict[Region, Number] = field(default_factory=dict)
    spelt: dict[str, Number] | None = None  # None if the text is past the limit
    readings: dict[str, dict[str, Number] | None] = field(default_factory=dict)  # by reading
    asked: dict[str, Region] = field(default_factory=dict)  # the `--of` and `--among` propositions
    criterion: Criterion = PIGNISTIC
    decision: list[str] = field(default_factory=list)
    choice: Choice | None = None
    measures: dict[str, float | None] | None = None
    why: Why | None = None
    diagnostics: list[Diagnostic] = field(default_factory=list)
