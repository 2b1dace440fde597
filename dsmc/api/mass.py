"""Mass functions and results, and what can be read from them."""

from __future__ import annotations

from collections.abc import ItemsView, Iterable, Iterator, KeysView, Mapping, ValuesView
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from dsmc.api.arguments import wrong_kind
from dsmc.api.holder import Holder, core
from dsmc.api.proposition import Proposition, as_list, region_of, text_of
from dsmc.assessment import driver, explanation
from dsmc.compiler.compiled import Element
from dsmc.decision import measures
from dsmc.decision.acts import Choice
from dsmc.decision.assessment import Why
from dsmc.decision.criteria import read_criterion, read_epsilon
from dsmc.decision.readings import EPSILON
from dsmc.decision.readout import Readout
from dsmc.diagnostics import Diagnostic, DsmError, as_warnings, fault
from dsmc.diagnostics.words import counted, suggestion
from dsmc.evidence import fusing
from dsmc.evidence.masses import MassFunction
from dsmc.model.amounts import Number, add_up, read_reliability

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from dsmc.api.model import Model
    from dsmc.api.rule import Rule

Among = Iterable[Proposition | str] | None


class Mass(Holder[MassFunction]):
    """A mass function. `mass["a | b"]` is one mass; iterating gives the focal elements' canonical texts.

    It remembers its focal elements as written, so it can be fused under any model on the same frame.
    """

    def __init__(self, model: Model, value: MassFunction) -> None:
        self._model, self._value = model, value

    @property
    def model(self) -> Model:
        """The model in which it is read."""
        return self._model

    @property
    def name(self) -> str | None:
        """Its name in the file or the table, if it has one."""
        return self._value.name

    @property
    def exact(self) -> bool:
        """Whether its numbers are fractions rather than floats."""
        return self._value.exact

    def __getitem__(self, proposition: Proposition | str) -> Number:
        return self._value.masses.get(region_of(self._model, proposition), Fraction(0) if self.exact else 0.0)

    def __contains__(self, proposition: Proposition | str) -> bool:
        return region_of(self._model, proposition) in self._value.masses

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Mass) and self.model is other.model and self._value.masses == core(other).masses
        )

    def __hash__(self) -> int:
        return hash(frozenset(self._value.masses.items()))

    def __len__(self) -> int:
        return len(self._value.masses)

    def __iter__(self) -> Iterator[str]:
        return iter(self._value.spelt)

    def keys(self) -> KeysView[str]:
        """The canonical texts of the focal elements, by DSm cardinality and then in frame order."""
        return self._value.spelt.keys()

    def values(self) -> ValuesView[Number]:
        """The masses, in the order of `keys`."""
        return self._value.spelt.values()

    def items(self) -> ItemsView[str, Number]:
        """Each canonical text with its mass."""
        return self._value.spelt.items()

    @property
    def focal(self) -> dict[Proposition, Number]:
        """The masses by proposition. Unlike their texts, these never meet a limit."""
        home, masses = self._value.model, self._value.masses
        return {Proposition(self._model, Element(home, region)): mass for region, mass in masses.items()}

    def belief(self, proposition: Proposition | str) -> Number:
        """Bel(A): the mass of the non-empty focal elements inside A."""
        return self._value.readings.belief(region_of(self._model, proposition))

    def plausibility(self, proposition: Proposition | str) -> Number:
        """Pl(A): the mass of the focal elements that meet A."""
        return self._value.readings.plausibility(region_of(self._model, proposition))

    def commonality(self, proposition: Proposition | str) -> Number:
        """q(A): the mass of the focal elements that contain A."""
        region, masses = region_of(self._model, proposition), self._value.masses
        return self._value.readings.zero + add_up(
            m for focal, m in masses.items() if focal & region == region
        )

    def pignistic(self, proposition: Proposition | str) -> Number:
        """The GPT, P(A) = Σ m(X) · C(X ∩ A) / C(X); None if all the mass is on `empty`.

        Dezert, Smarandache and Daniel, "The Generalized Pignistic Transformation" (2004).

        >>> import dsmc
        >>> dsmc.compile("frame a, b").mass({"total": 1}, exact=True).pignistic("a")
        Fraction(2, 3)
        """
        return self._value.readings.pignistic(region_of(self._model, proposition))

    def dsmp(self, proposition: Proposition | str, epsilon: Number = EPSILON) -> Number:
        """DSmP_ε: each mass is shared among its parts in proportion to ε plus the part's own mass."""
        return self._value.readings.of(region_of(self._model, proposition), "dsmp", read_epsilon(epsilon))

    def decide(
        self,
        by: str = "pignistic",
        among: Among = None,
        epsilon: Number = EPSILON,
        *,
        pessimism: Number | None = None,
    ) -> list[str]:
        """All the candidates that are best by a criterion; by default, among the most specific hypotheses.

        `by` is a reading, `dominance`, or `hurwicz`, whose `pessimism` is 0.5 by default.

        >>> import dsmc
        >>> dsmc.compile("frame a, b, c; shafer").mass({"a": 0.4, "b | c": 0.6}).decide(by="plausibility")
        ['b', 'c']
        """
        found: list[Diagnostic] = []
        decision = self._readout(by, among, epsilon, pessimism).decide(self._value.readings, found)
        for diagnostic in found:
            diagnostic.warn()
        return decision

    def _readout(self, by: str, among: Among, epsilon: Number, pessimism: Number | None) -> Readout:
        candidates = None
        if among is not None:
            model, given = self._value.model, as_list(among, "among")
            candidates = {text_of(model, each): region_of(self._model, each) for each in given}
        return Readout(self._value.model.space, read_criterion(by, epsilon, pessimism), candidates)

    def choose(self) -> Choice:
        """The model's acts with their expected utilities, the best ones, and whether that is settled."""
        return Readout(self._value.model.space).choose(self._value.readings)

    def discount(self, reliability: Number) -> Mass:
        """Scales the masses by the reliability, and adds what is left to `total`."""
        return Mass(self._model, self._value.discounted(read_reliability(reliability)))

    def condition(self, proposition: Proposition | str, rule: Rule | str = "dempster") -> Result:
        """Fusion with certainty in the proposition."""
        element, rule_name = core(self._model.proposition(proposition)), getattr(rule, "name", str(rule))
        with fusing.conditioning(self._value, element, proposition, rule_name) as certainty:
            return self._model.fuse([self, Mass(self._model, certainty)], rule)

    def distance(self, other: Mass) -> float:
        """Jousselme's distance, with C(A ∩ B) / C(A ∪ B) as the likeness of two focal elements."""
        home = self._value.model
        theirs = core(as_mass(self._model, other)).source(home, self.exact).masses
        return measures.jousselme(self._value.masses, theirs, home.program.limits)

    def nonspecificity(self) -> float:
        """Σ m(X) · log2 C(X)."""
        return measures.nonspecificity(self._value.readings)

    def deng_entropy(self) -> float:
        """−Σ m(X) · log2(m(X) / (2^C(X) − 1))."""
        return measures.deng_entropy(self._value.readings)

    def strife(self) -> float:
        """Klir's strife, −Σ m(X) · log2 Σ m(Y) · C(X ∩ Y) / C(X)."""
        return measures.strife(self._value.readings)

    def to_vector(self) -> Any:
        """Under `shafer`, a NumPy array of the 2^n masses in binary order, with the first hypothesis lowest.

        >>> import dsmc
        >>> dsmc.compile("frame a, b; shafer").mass({"b": 0.25, "total": 0.75}).to_vector().tolist()
        [0.0, 0.0, 0.25, 0.75]
        """
        from dsmc.evidence.vectors import to_vector

        return to_vector(self._value)

    def pignistic_entropy(self) -> float | None:
        """Shannon's entropy of the GPT over the parts, in bits."""
        return measures.pignistic_entropy(self._value.readings)

    def draw(
        self, picture: str = "masses", ax: Axes | None = None, of: Proposition | str | None = None
    ) -> Axes:
        """Draws `masses`, `venn` or `lattice` with this mass on it."""
        return self._model.draw(picture, ax, of, masses=[self])

    def _label(self) -> str:
        return f"Mass {self.name}" if self.name else "Mass"

    def __repr__(self) -> str:
        with suppress(DsmError):
            if len(self) <= 12:
                entries = (f"{text}: {m if self.exact else format(m, '.6g')}" for text, m in self.items())
                return f"<{self._label()} {{{', '.join(entries)}}}>"
        return f"<{self._label()} with {counted(len(self), 'focal element')}>"

    def _repr_html_(self) -> str:
        from dsmc.render import notebook

        return notebook.assessment(driver.assess(self._value))


class Result(Mass):
    """A fused mass function. It can be fused again."""

    _value: fusing.Fused

    @property
    def rule(self) -> str:
        """The name of the rule that made it."""
        return self._value.rule.name

    @property
    def conflict(self) -> Number:
        """The mass of the conflicting products; None for `disjunctive` and `average`."""
        return self._value.conflict

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Warnings about this result, and about its default decision."""
        found = self._value.diagnostics
        Readout(self._value.model.space).decide(self._value.readings, found)
        return tuple(found)

    def explain(
        self,
        by: str = "pignistic",
        among: Among = None,
        epsilon: Number = EPSILON,
        *,
        pessimism: Number | None = None,
    ) -> Explanation:
        """Where the mass came from, which products conflict, and which sources the decision rests on."""
        readout = self._readout(by, among, epsilon, pessimism)
        if self._value.model is not self._value.asked:
            readout.acts = {}  # they may not cover the free model
        with as_warnings() as found:
            if not readout.lacks_candidates:
                readout.decide(self._value.readings, found)
            why = explanation.explain(self._value, readout, found)
        explained = Explanation(*why)
        vars(explained).update(vars(why))
        return explained

    def _label(self) -> str:
        return f"Result {self.name} of {self.rule}" if self.name else f"Result of {self.rule}"


class Explanation(Why):
    """`origins`, conflicting `products`, `pairs` of sources, decisions `without` each, and their `shares`."""

    def __str__(self) -> str:
        from dsmc.render import text, why

        return text.plain(why.blocks(self))

    def _repr_html_(self) -> str:
        from dsmc.render import html, why

        return html.fragment(why.blocks(self))


def as_mass(model: Model, source: object) -> Mass:
    if isinstance(source, Mass):
        return source
    if isinstance(source, Mapping):
        return model.mass(source)
    if not isinstance(source, str):
        raise wrong_kind("a source", "a mass, a dictionary or a source's name", source)
    if source not in model.sources:
        help = suggestion(str(source), list(model.sources), "give a mass, a dictionary or a source's name")
        raise fault("unknown-name", f"unknown source `{source}`", help=help)
    return model.sources[source]


def as_masses(model: Model, sources: object) -> list[MassFunction]:
    """Of one source, a list of them, or a dictionary of `Mass`es; by default, of those in the file."""
    if type(sources) is not list:
        if sources is None:
            sources = model.sources
        if isinstance(sources, Mapping) and all(isinstance(each, Mass) for each in sources.values()):
            sources = sources.values()
        elif isinstance(sources, Mass | Mapping | str):
            sources = [sources]
        elif isinstance(sources, bytes) or not isinstance(sources, Iterable):
            raise wrong_kind("sources", "a list of masses, dictionaries or names", sources)
    return [(each if isinstance(each, Mass) else as_mass(model, each)).__core__() for each in sources]
