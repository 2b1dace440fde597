"""A rule of one's own."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from dsmc.api.holder import Holder
from dsmc.api.model import model_of
from dsmc.api.proposition import Proposition, region_of
from dsmc.compiler.compiled import Compiled, Element
from dsmc.diagnostics import fault
from dsmc.fusion import rules
from dsmc.logic.algebra import Region
from dsmc.model.amounts import Number

Function = Callable[[tuple[Proposition, ...], tuple[Number, ...]], Mapping[Any, Number]]


class Rule(Holder[rules.Rule]):
    """A conjunctive rule. `function(focal, masses)` says who gets one conflicting product.

    It is given the product's focal element from each source, in their order, and those masses. It returns
    a share for each proposition that gets some; the product is divided in those proportions.

    >>> import dsmc
    >>> evenly = dsmc.Rule("evenly", lambda focal, masses: {each: 1 for each in focal})
    >>> dsmc.compile("frame a, b; shafer").fuse([{"a": 1}, {"b": 0.5, "total": 0.5}], rule=evenly)
    <Result of evenly {a: 0.75, b: 0.25}>
    """

    def __init__(self, name: str, function: Function) -> None:
        if not isinstance(name, str) or not name.strip() or not callable(function):
            raise fault(
                "argument", "a rule takes a name and a function", help='write `dsmc.Rule("name", function)`'
            )
        self._value = rules.Rule(name, "", None, sharing=partial(_sharing, function))

    @property
    def name(self) -> str:
        """What results and messages call it."""
        return self._value.name

    def __repr__(self) -> str:
        return f"<Rule {self.name}>"


def _sharing(
    function: Function, compiled: Compiled, regions: Sequence[Region], masses: Sequence[Number]
) -> list[tuple[Region, Any]]:
    model = model_of(compiled)
    shares = function(
        tuple(Proposition(model, Element(compiled, region)) for region in regions), tuple(masses)
    )
    if not isinstance(shares, Mapping):
        raise TypeError(f"it returned {type(shares).__name__}, not a dictionary")
    return [(region_of(model, proposition), share) for proposition, share in shares.items()]
