"""The register of rules. To add one, write where it sends a conflicting product and list it here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache, partial
from operator import add, mul
from typing import Any, Literal, NamedTuple

from dsmc.diagnostics import fault
from dsmc.diagnostics.words import rule_suggestion
from dsmc.fusion import (
    cautious,
    conjunctive,
    credibility,
    installed,
    partial_conflicts,
    pooling,
    proportional,
)
from dsmc.fusion.conjunctive import Combined
from dsmc.fusion.own import own_route
from dsmc.fusion.source import Source
from dsmc.fusion.tuples import Route
from dsmc.model.space import Space


class OnClasses(NamedTuple):
    """For sources with mass only on disjoint classes and `total`."""

    conflict_to: Literal["nowhere", "empty", "total", "classes"] | None  # None if there are no products
    of_mean: bool = False  # each source is first replaced by the mean of all


@dataclass(frozen=True, slots=True)
class Rule:
    """A `route` alone makes a whole rule, plans and explanations included; `fold` is its fast path.

    All that differs between rules is a field here, so no other room tests a rule's name.
    """

    name: str
    use: str
    route: Route | None  # where a conflicting product goes
    fold: Callable[[Sequence[Source], Space], Combined] | None = None
    prepare: Callable[[Sequence[Source], Space], Sequence[Source]] | None = None  # replaces the sources
    routing: partial_conflicts.Routing | None = None  # makes the route, if it depends on all the sources
    sharing: Callable[..., Any] | None = None  # of a user's own rule: an `own.Sharing`, once given a model
    normalizes: bool = False  # divides by the sum of what survives
    amplifies: bool = False  # it or its GPT rescales products, so later evidence can raise any tiny mass
    free: bool = False  # works in the free model, whatever the constraints
    has_conflict: bool = True
    plannable: bool = True  # uses only arithmetic, and never compares masses
    irrational: bool = False  # takes square roots, from three sources on
    integrates: bool = False  # fuses many sources by an integral, which needs floats
    needs_total: bool = False  # is undefined unless every source has mass on `total`
    assumes_possible: bool = False  # leaves on `empty` a product whose focal elements are all empty
    on_classes: OnClasses | None = None  # its closed form for classifiers, if it has one

    def in_model(self, model: object) -> "Rule":
        """A user's own rule speaks of a model's propositions, so it has a route only once it has a model."""
        if not self.sharing:
            return self
        return replace(self, route=partial(own_route, self.name, partial(self.sharing, model)))

    def __reduce__(self) -> tuple[Any, ...]:
        if self.sharing:
            return Rule, tuple(getattr(self, field.name) for field in fields(self))
        return rule_named, (self.name,)


# A new rule goes last, since programs may pick the results of `--rule all` by position.
_RULES = (
    Rule(
        "dsmh",
        "The default. Conflict becomes ignorance among the hypotheses involved; made for models that change.",
        conjunctive.to_ignorance,
        conjunctive.dsmh,
    ),
    Rule(
        "dsmc",
        "For vague hypotheses that may all overlap. Ignores the constraints and keeps every intersection.",
        None,
        conjunctive.smets,
        free=True,
    ),
    Rule(
        "dempster",
        "For reliable, independent sources that mostly agree. Discards the conflict and rescales.",
        conjunctive.to_nowhere,
        conjunctive.dempster,
        normalizes=True,
        amplifies=True,
        on_classes=OnClasses("nowhere"),
    ),
    Rule(
        "smets",
        "When the frame may be incomplete. Leaves the conflict on `empty`, as an alarm.",
        conjunctive.to_empty,
        conjunctive.smets,
        amplifies=True,
        on_classes=OnClasses("empty"),
    ),
    Rule(
        "yager",
        "When conflict should only make you more cautious. Moves it to `total`.",
        conjunctive.to_total,
        conjunctive.yager,
        on_classes=OnClasses("total"),
    ),
    Rule(
        "dubois_prade",
        "When sources that disagree include one that is right. As `dsmh`, but for a fixed model.",
        conjunctive.to_union,
        conjunctive.dubois_prade,
        assumes_possible=True,
    ),
    Rule(
        "disjunctive",
        "When only one source, you do not know which, is reliable. Every product goes to the union.",
        None,
        pooling.disjunctive,
        has_conflict=False,
    ),
    Rule(
        "average",
        "For sources that are not independent. Repeating one adds no certainty.",
        None,
        pooling.average,
        has_conflict=False,
        on_classes=OnClasses(None, of_mean=True),
    ),
    Rule(
        "murphy",
        "When a few sources are outliers. Dempster's rule on copies of the average.",
        conjunctive.to_nowhere,
        conjunctive.dempster,
        prepare=pooling.copies_of_the_mean,
        normalizes=True,
        on_classes=OnClasses("nowhere", of_mean=True),
    ),
    Rule(
        "pcr5",
        "For a sharp answer from a few sources in high conflict. Gives it back by the product of masses.",
        proportional.in_proportion(mul),
    ),
    Rule(
        "pcr6",
        "For a sharp answer from any number of sources in high conflict. Gives it back by the sum of masses.",
        proportional.pcr6_route,
        proportional.pcr6,
        integrates=True,
        on_classes=OnClasses("classes"),
    ),
    Rule(
        "pcr5_plus",
        "As `pcr5`, when some sources are ignorant: ignorance gets no conflict back.",
        proportional.in_proportion(mul, plus=True),
    ),
    Rule(
        "pcr6_plus",
        "As `pcr6`, for a few sources of which some are ignorant: ignorance gets no conflict back.",
        proportional.in_proportion(add, plus=True),
    ),
    Rule(
        "deng",
        "When some sources may be faulty. As `murphy`, with less weight for those far from the others.",
        conjunctive.to_nowhere,
        conjunctive.dempster,
        prepare=credibility.copies_of_the_weighted_mean,
        normalizes=True,
        plannable=False,
        irrational=True,
    ),
    Rule(
        "cautious",
        "For sources that share evidence. Counts only the strongest support for each proposition.",
        None,
        cautious.cautious,
        amplifies=True,
        plannable=False,
        needs_total=True,
    ),
    Rule(
        "pcr1",
        "The simplest way to give conflict back: to every focal element, by the sum of its masses.",
        None,
        partial_conflicts.total_conflict_fold(partial_conflicts.pcr1),
        routing=partial_conflicts.pcr1,
    ),
    Rule(
        "pcr2",
        "As `pcr1`, but only to the focal elements that take part in some conflict.",
        None,
        partial_conflicts.total_conflict_fold(partial_conflicts.pcr2),
        routing=partial_conflicts.pcr2,
    ),
    Rule(
        "pcr3",
        "As `pcr2`, but each conflict goes back to its own focal elements.",
        None,
        partial_conflicts.partial_conflict_fold(partial_conflicts.pcr3),
        routing=partial_conflicts.pcr3,
    ),
    Rule(
        "pcr4",
        "As `pcr3`, but by the masses on which the sources agree.",
        None,
        partial_conflicts.partial_conflict_fold(partial_conflicts.pcr4),
        routing=partial_conflicts.pcr4,
    ),
)
RULES = {rule.name: rule for rule in _RULES}
DEFAULT, DEMPSTER = RULES["dsmh"], RULES["dempster"]


def rule_named(name: str) -> Rule:
    """Built in, or else installed. In any letter case; `pcr6+` and `dubois-prade` are understood too."""
    return RULES.get(name) or RULES.get(installed.plain_name(name)) or _installed(name)


def rule_uses() -> dict[str, str]:
    """When to use each rule, by its name. No installed rule is loaded for this."""
    uses = {rule.name: rule.use for rule in _RULES}
    for name, point in installed.entry_points().items():
        uses.setdefault(name, f"Installed by another package, as `{point.value}`.")
    return uses


@cache
def _installed(name: str) -> Rule:
    points, plain = installed.entry_points(), installed.plain_name(name)
    if plain not in points:
        help = rule_suggestion(name, list(RULES | points))
        raise fault("unknown-rule", f"unknown rule `{name}`", help=help)
    rule = installed.load(points[plain])
    if not isinstance(rule, Rule):
        message = f"the installed rule `{name}` is `{points[plain].value}`, which is not a `dsmc.Rule`"
        raise fault("faulty-rule", message, help='list an object such as `dsmc.Rule("name", function)`')
    return replace(rule, name=plain)
