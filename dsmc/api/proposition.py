"""An element of D^Θ as an object."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Set
from operator import and_, or_
from typing import TYPE_CHECKING, Any

from dsmc.api.arguments import wrong_kind
from dsmc.api.holder import Holder, core
from dsmc.compiler.compiled import Compiled, Element
from dsmc.diagnostics import DsmError, fault
from dsmc.diagnostics.words import counted
from dsmc.logic.algebra import Region
from dsmc.logic.formula import Formula, join

if TYPE_CHECKING:
    from dsmc.api.model import Model


class Proposition(Holder[Element]):
    """A set of Venn parts. It has `&`, `|` and comparisons, and `str` gives its canonical text.

    `~` is the `not` of the language: it needs variables, or a frame in which the complement exists.

    >>> import dsmc
    >>> model = dsmc.compile("frame penguin, bird; penguin <= bird")
    >>> both = model.proposition("penguin") & "bird"
    >>> str(both), both.cardinality, both < "bird"
    ('penguin', 1, True)
    """

    def __init__(self, model: Model, value: Element) -> None:
        self._model, self._value = model, value

    @property
    def model(self) -> Model:
        """The model whose parts it is made of."""
        return self._model

    @property
    def cardinality(self) -> int:
        """The DSm cardinality: the number of its parts."""
        return self._region.bit_count()

    @property
    def _region(self) -> Region:
        return self._value.region

    def _with(self, combine: Callable[[Any, Any], Any], other: Proposition | str) -> Proposition:
        one, two = self._value, core(self._model.proposition(other))
        written = combine(one.free_form, two.free_form) if one.written or two.written else None
        return Proposition(self._model, Element(one.model, combine(one.region, two.region), written))

    def __and__(self, other: Proposition | str) -> Proposition:
        return self._with(and_, other)

    def __or__(self, other: Proposition | str) -> Proposition:
        return self._with(or_, other)

    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> Proposition:
        return Proposition(self._model, self._value.complement())

    def __le__(self, other: Proposition | str) -> bool:
        return self._region & region_of(self._model, other) == self._region

    def __ge__(self, other: Proposition | str) -> bool:
        return self._region | region_of(self._model, other) == self._region

    def __lt__(self, other: Proposition | str) -> bool:
        return self <= other and not self >= other

    def __gt__(self, other: Proposition | str) -> bool:
        return self >= other and not self <= other

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Proposition) and core(other)[:2] == self._value[:2]

    def __hash__(self) -> int:
        return hash(self._region)

    def __bool__(self) -> bool:
        return bool(self._region)

    def __str__(self) -> str:
        return self._value.model.space.spell(self._region)

    def __repr__(self) -> str:
        try:
            return f"<Proposition {self}>"
        except DsmError:
            return f"<Proposition of {counted(self.cardinality, 'part')}>"

    def _repr_html_(self) -> str:
        from dsmc.render import notebook

        return notebook.proposition(self._value.model.space, self._region)


def region_of(model: Model, proposition: Proposition | str) -> Region:
    return core(model.proposition(proposition)).region


def formula_of(model: Compiled, proposition: object) -> Formula:
    if isinstance(proposition, str):
        return model.formula(proposition)
    if isinstance(proposition, Proposition):
        return model.adopted(core(proposition).free_form, core(proposition).model)
    if isinstance(proposition, Set | tuple):
        return join(_member(model, name) for name in sorted(proposition, key=str))
    help = 'write it as text, such as "a | b", or as a set of names'
    raise fault("argument", f"{proposition!r} is not a proposition", help=help)


def _member(model: Compiled, name: object) -> Formula:
    """In a set, `a|b` is a hypothesis if one has that name."""
    return (isinstance(name, str) and model.scope.lookup(name)) or formula_of(model, name)


def text_of(model: Compiled, proposition: object) -> str:
    """As it was typed, if it was."""
    if isinstance(proposition, str | Proposition):
        return str(proposition)
    return model.space.spell(model.space.region(formula_of(model, proposition)))


def texts_of(model: Compiled, propositions: object, argument: str) -> list[str]:
    return [] if propositions is None else [text_of(model, each) for each in as_list(propositions, argument)]


def as_list(items: Any, argument: str) -> list[Any]:
    """One text is one item, not a list of its letters. A set is sorted, since its own order changes."""
    if isinstance(items, str | Proposition):
        return [items]
    # The keys of a dictionary will do, but `{"rain": False}` does not mean `rain`.
    has_values = isinstance(items, Mapping) and any(isinstance(each, bool | str) for each in items.values())
    if has_values or isinstance(items, bytes) or not isinstance(items, Iterable):
        raise wrong_kind(argument, "a text or a list of them", items)
    return sorted(items, key=str) if isinstance(items, set | frozenset) else list(items)


def as_columns(items: Any, argument: str) -> list[Any]:
    """The same for what stands along an axis of an array, where the caller must choose the order."""
    if isinstance(items, set | frozenset) and len(items) > 1:
        raise wrong_kind(argument, "a list, in the order of the array", items)
    return as_list(items, argument)
