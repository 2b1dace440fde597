"""A mass function, and what can be read from it."""

from __future__ import annotations

from collections.abc import ItemsView, Iterable, Iterator, KeysView, Sequence, ValuesView
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from dsmc.api.proposition import Proposition
from dsmc.decision import choices, measures
from dsmc.decision.readings import CRITERIA, EPSILON, Readings
from dsmc.diagnostics import DsmError, fault
from dsmc.diagnostics.words import counted, listed, suggestion
from dsmc.fusion.source import Masses, Source, add, bind, rank
from dsmc.logic.formula import TOTAL, Formula, from_terms
from dsmc.model.amounts import Number, read_amount, read_reliability

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from dsmc.api.model import Model
    from dsmc.api.result import Result

Written = Sequence[tuple[Formula, Fraction]]
_CACHES = ("_masses", "_ranked", "_readings", "_spelt")


class Mass:
    """A mass function. `mass["a | b"]` is one mass; iterating gives the focal elements' canonical texts.

    Its numbers are floats, or fractions if it is `exact`. It remembers its focal elements as written,
    so it can be fused under any model on the same frame.
    """

    def __init__(self, model: Model, written: Written | None, exact: bool, name: str | None) -> None:
        self._model = model
        self._written = written
        self._exact = exact
        self._name = name

    @property
    def model(self) -> Model:
        return self._model

    @property
    def name(self) -> str | None:
        return self._name

    @property
    def exact(self) -> bool:
        return self._exact

    @cached_property
    def _masses(self) -> Masses:
        return self._ranked[1].masses

    @cached_property
    def _ranked(self) -> tuple[Any, Source]:
        source = self._source(self._model, self._exact)
        return rank(source), source

    def _source(self, model: Model, exact: bool) -> Source:
        """This mass as the rules of `model` see it."""
        convert = read_amount if exact else float
        if self._written is None and model is self._model:
            masses = {region: convert(mass) for region, mass in self._masses.items()}
            if exact and not self._exact:
                whole = sum(masses.values())
                masses = {region: mass / whole for region, mass in masses.items()}
            masses = {region: mass for region, mass in masses.items() if mass}
            return Source(masses, {region: mass for region, mass in masses.items() if not region})
        written = [
            (model._adopted(formula, self._model), convert(mass)) for formula, mass in self._free_form()
        ]
        return bind((pair for pair in written if pair[1]), model._space)

    def _free_form(self) -> Written:
        if self._written is not None:
            return self._written
        masses = self._source(self._model, exact=True).masses
        return [(from_terms(self._model._space.terms(region)), mass) for region, mass in masses.items()]

    @cached_property
    def _readings(self) -> Readings:
        return Readings(self._model._space, self._masses, self._exact)

    @cached_property
    def _spelt(self) -> dict[str, Number]:
        space = self._model._space
        return {space.spell(region): self._masses[region] for region in space.ordered(self._masses)}

    def __getitem__(self, proposition: Proposition | str) -> Number:
        return self._masses.get(self._model._region(proposition), Fraction(0) if self._exact else 0.0)

    def __contains__(self, proposition: Proposition | str) -> bool:
        return self._model._region(proposition) in self._masses

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mass) and self._model is other._model and self._masses == other._masses

    def __hash__(self) -> int:
        return hash(frozenset(self._masses.items()))

    def __len__(self) -> int:
        return len(self._masses)

    def __iter__(self) -> Iterator[str]:
        return iter(self._spelt)

    def keys(self) -> KeysView[str]:
        return self._spelt.keys()

    def values(self) -> ValuesView[Number]:
        return self._spelt.values()

    def items(self) -> ItemsView[str, Number]:
        return self._spelt.items()

    @property
    def focal(self) -> dict[Proposition, Number]:
        """The masses by proposition. Unlike their texts, these never meet a limit."""
        return {Proposition(self._model, region): mass for region, mass in self._masses.items()}

    def belief(self, proposition: Proposition | str) -> Number:
        """Bel(A): the mass of the non-empty focal elements inside A."""
        return self._readings.belief(self._model._region(proposition))

    def plausibility(self, proposition: Proposition | str) -> Number:
        """Pl(A): the mass of the focal elements that meet A."""
        return self._readings.plausibility(self._model._region(proposition))

    def pignistic(self, proposition: Proposition | str) -> Number:
        """The GPT, P(A) = Σ m(X) · C(X ∩ A) / C(X); None if all the mass is on `empty`.

        Dezert, Smarandache and Daniel, "The Generalized Pignistic Transformation" (2004).

        >>> import dsmc
        >>> dsmc.compile("frame a, b").mass({"total": 1}, exact=True).pignistic("a")
        Fraction(2, 3)
        """
        return self._readings.pignistic(self._model._region(proposition))

    def dsmp(self, proposition: Proposition | str, epsilon: Number = EPSILON) -> Number:
        """DSmP_ε: each mass is shared among its parts in proportion to ε plus the part's own mass."""
        return self._readings.of(self._model._region(proposition), "dsmp", read_epsilon(epsilon))

    def decide(
        self,
        by: str = "pignistic",
        among: Iterable[Proposition | str] | None = None,
        epsilon: Number = EPSILON,
    ) -> list[str]:
        """All the best candidates, which by default are the most specific hypotheses."""
        if by not in CRITERIA:
            help = suggestion(str(by), CRITERIA, f"decide by {listed(CRITERIA, 'or')}")
            raise fault("argument", f"cannot decide by `{by}`", help=help)
        readings, space, small = self._readings, self._model._space, read_epsilon(epsilon)
        if among is not None:
            regions = {str(each): self._model._region(each) for each in as_list(among)}
            scores = {text: readings.of(region, by, small) for text, region in regions.items()}
        else:
            values = readings.of_hypotheses(by, small)
            scores = {space.frame[index]: values[index] for index in space.most_specific} if values else {}
        return choices.best(scores) if readings.shares else []

    def choose(self) -> choices.Choice:
        """The model's acts with their expected utilities, the best ones, and whether that is settled."""
        return choices.choose_act(self._model._program.acts, self._readings)

    def discount(self, reliability: Number) -> Mass:
        """Scales the masses by the reliability, and adds what is left to `total`."""
        trust = read_reliability(reliability)
        if self._written is not None:
            return Mass(self._model, discounted(self._written, trust), self._exact, self._name)
        masses = {region: mass * trust for region, mass in self._masses.items() if trust}
        if trust < 1:
            add(masses, self._model._space.total, self._readings.zero + (1 - trust))
        mass = Mass(self._model, None, self._exact, self._name)
        mass._masses = masses
        return mass

    def condition(self, proposition: Proposition | str, rule: str = "dempster") -> Result:
        """Fusion with certainty in the proposition."""
        if not self._model._region(proposition):
            message = f"cannot condition on `{proposition}`: the model makes it impossible"
            raise fault("impossible-condition", message, help="condition on a proposition that is not empty")
        try:
            return self._model.fuse([self, self._model.mass({proposition: 1}, exact=self._exact)], rule)
        except DsmError as problem:
            if problem.code != "total-conflict":
                raise
        message = f"cannot condition on `{proposition}` by `{rule}`: the evidence makes it impossible"
        raise fault(
            "total-conflict", message, help='its plausibility is 0; `rule="dsmh"` and `"pcr6"` cope with that'
        )

    def distance(self, other: Mass) -> float:
        """Jousselme's distance, with C(A ∩ B) / C(A ∪ B) as the likeness of two focal elements."""
        theirs = self._model._as_mass(other)._source(self._model, self._exact).masses
        return measures.jousselme(self._masses, theirs, self._model._program.limits)

    def nonspecificity(self) -> float:
        """Σ m(X) · log2 C(X)."""
        return measures.nonspecificity(self._readings)

    def deng_entropy(self) -> float:
        """−Σ m(X) · log2(m(X) / (2^C(X) − 1))."""
        return measures.deng_entropy(self._readings)

    def pignistic_entropy(self) -> float | None:
        """Shannon's entropy of the GPT over the parts, in bits."""
        return measures.pignistic_entropy(self._readings)

    def draw(
        self, picture: str = "masses", ax: Axes | None = None, of: Proposition | str | None = None
    ) -> Axes:
        """Draws `masses`, `venn` or `lattice` with this mass on it."""
        return self._model.draw(picture, ax, of, masses=[self])

    def _label(self) -> str:
        return f"Mass {self._name}" if self._name else "Mass"

    def __repr__(self) -> str:
        with suppress(DsmError):
            if len(self) <= 12:
                entries = (
                    f"{text}: {mass if self._exact else format(mass, '.6g')}" for text, mass in self.items()
                )
                return f"<{self._label()} {{{', '.join(entries)}}}>"
        return f"<{self._label()} with {counted(len(self), 'focal element')}>"

    def _repr_html_(self) -> str:
        from dsmc.api.assess import Request, assess
        from dsmc.render import notebook

        return notebook.assessment(assess(self, Request()))

    def __getstate__(self) -> dict[str, Any]:
        state = {key: value for key, value in vars(self).items() if key not in _CACHES}
        if self._written is None:
            export = self._model._space.algebra.export
            state["_masses"] = [(export(region), mass) for region, mass in self._masses.items()]
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self._written is None:
            self._masses = {self._model._space.algebra.restore(data): mass for data, mass in state["_masses"]}


def discounted(written: Written, reliability: Fraction) -> Written:
    scaled = [*((formula, mass * reliability) for formula, mass in written), (TOTAL, 1 - reliability)]
    return [(formula, mass) for formula, mass in scaled if mass]


def read_epsilon(epsilon: Number) -> Fraction:
    value = read_amount(epsilon)
    if not value >= 1e-300:
        raise fault("argument", f"DSmP needs an epsilon above 0, not {epsilon}", help="the default is 0.001")
    return value


def as_list(items: Any) -> list[Any]:
    """One text is one item, not a list of its letters."""
    return [items] if isinstance(items, str | Proposition) else list(items)
