"""An element of D^Θ as an object."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NoReturn

from dsmc.diagnostics import DsmError, fault
from dsmc.diagnostics.words import counted
from dsmc.logic.algebra import Region
from dsmc.logic.formula import Formula, from_terms

if TYPE_CHECKING:
    from dsmc.api.model import Model


class Proposition:
    """A set of Venn parts. It has `&`, `|` and comparisons, and `str` gives its canonical text.

    >>> import dsmc
    >>> model = dsmc.compile("frame penguin, bird; penguin <= bird")
    >>> both = model.proposition("penguin") & "bird"
    >>> str(both), both.cardinality, both < "bird"
    ('penguin', 1, True)
    """

    __slots__ = ("_formula", "_model", "_region")

    def __init__(self, model: Model, region: Region, formula: Formula | None = None) -> None:
        self._model = model
        self._region = region
        self._formula = formula

    @property
    def model(self) -> Model:
        return self._model

    @property
    def cardinality(self) -> int:
        """The DSm cardinality: the number of its parts."""
        return self._region.bit_count()

    @property
    def _free_form(self) -> Formula:
        return self._formula or from_terms(self._model._space.terms(self._region))

    def __and__(self, other: Proposition | str) -> Proposition:
        that = self._model.proposition(other)
        written = self._free_form & that._free_form if self._formula or that._formula else None
        return Proposition(self._model, self._region & that._region, written)

    def __or__(self, other: Proposition | str) -> Proposition:
        that = self._model.proposition(other)
        written = self._free_form | that._free_form if self._formula or that._formula else None
        return Proposition(self._model, self._region | that._region, written)

    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> NoReturn:
        raise fault("complement", "there is no complement in D^Θ", help="name the other hypotheses instead")

    def __le__(self, other: Proposition | str) -> bool:
        return self._region & self._model._region(other) == self._region

    def __ge__(self, other: Proposition | str) -> bool:
        return self._region | self._model._region(other) == self._region

    def __lt__(self, other: Proposition | str) -> bool:
        return self <= other and not self >= other

    def __gt__(self, other: Proposition | str) -> bool:
        return self >= other and not self <= other

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Proposition) and self._model is other._model and self._region == other._region
        )

    def __hash__(self) -> int:
        return hash(self._region)

    def __bool__(self) -> bool:
        return bool(self._region)

    def __str__(self) -> str:
        return self._model._space.spell(self._region)

    def __repr__(self) -> str:
        try:
            return f"<Proposition {self}>"
        except DsmError:
            return f"<Proposition of {counted(self.cardinality, 'part')}>"

    def _repr_html_(self) -> str:
        from dsmc.render import notebook

        return notebook.proposition(self._model._space, self._region)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._model, self._model._space.algebra.export(self._region), self._formula)


def _restore(model: Model, region: object, formula: Formula | None) -> Proposition:
    return Proposition(model, model._space.algebra.restore(region), formula)
