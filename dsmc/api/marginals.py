"""What an inference is given in Python, and its result."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from typing import TYPE_CHECKING, Any

from dsmc.api.arguments import as_flag, as_texts, wrong_kind
from dsmc.api.holder import Holder, core
from dsmc.api.mass import Mass
from dsmc.api.proposition import Proposition, text_of
from dsmc.compiler.compiled import Compiled
from dsmc.decision.acts import Choice
from dsmc.diagnostics.words import listed
from dsmc.evidence.deciding import Asked
from dsmc.model.amounts import Number
from dsmc.network.findings import UncertainEvidence, finding, uncertain
from dsmc.network.inference import Inference, Interval, infer
from dsmc.network.influence import Influences
from dsmc.network.query import Query, require_variables

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from dsmc.api.model import Model


class Marginals(Holder[Inference], Mapping[str, Mass]):
    """Each variable's marginal: a `Mass` on the Shafer model of its values.

    Shenoy and Shafer's local computation gives what Dempster's rule would on the joint states.

    >>> import dsmc
    >>> model = dsmc.compile("variable rain, wet; rain => wet; source sky { rain: 0.7, total: rest }")
    >>> model.infer()["wet"]
    <Mass wet {yes: 0.7, total: 0.3}>
    """

    def __init__(self, value: Inference, model_of: Callable[[Compiled], Model]) -> None:
        self._value = value
        self._model_of = model_of
        self._masses: dict[str, Mass] = {}

    @property
    def conflict(self) -> Number:
        """The mass that the combination put on `empty`, before it was normalised."""
        return self._value.conflict

    @property
    def readings(self) -> dict[str, Interval]:
        """The `belief` and `plausibility` of each proposition of `of`."""
        return self._value.readings

    @property
    def standard_error(self) -> float | None:
        """The largest of any belief or plausibility, if they were estimated from samples."""
        return self._value.standard_error

    @property
    def decisions(self) -> dict[str, list[str]]:
        """The best values of each variable, by the criterion that `infer` was given."""
        return {each.name: each.decision for each in self._value.assessed()}

    def choose(self) -> Choice:
        """The model's acts with their expected utilities, the best ones, and whether that is settled."""
        return self._value.choice or Choice({}, [], False)

    def explain(self) -> Influences:
        """For each variable, how far it would move without each finding or source, and the decision then.

        >>> import dsmc
        >>> model = dsmc.compile("variable rain, wet; rain => wet; source sky { rain: 0.5, total: rest }")
        >>> model.infer(on="wet").explain().variables["wet"]
        [Influence(source='sky', shift=0.5, decision=['yes', 'no'], changed=True)]
        """
        explanation = infer(self._value.model, self._value.query._replace(explain=True)).explanation
        assert explanation
        return explanation

    def draw(self, ax: Axes | None = None) -> Axes:
        """Draws the network with these marginals on it, onto `ax` or a new figure."""
        from dsmc.render.drawing import draw_network
        from dsmc.render.pictures.subject import Network

        return draw_network(Network.of(self._value), ax)

    def __getitem__(self, variable: str) -> Mass:
        if variable not in self._masses:
            marginal = self._value.marginals[variable]
            self._masses[variable] = Mass(self._model_of(marginal.model), marginal)
        return self._masses[variable]

    def __iter__(self) -> Iterator[str]:
        return iter(self._value.marginals)

    def __len__(self) -> int:
        return len(self._value.marginals)

    def __repr__(self) -> str:
        return (
            f"<Marginals on {listed(list(self), most=6) or 'nothing'}: conflict {float(self.conflict):.6g}>"
        )

    def _repr_html_(self) -> str:
        from dsmc.render import notebook

        return notebook.inference(self._value)


def query_of(
    model: Model,
    given: object,
    on: object,
    asked: Asked,
    samples: int | None,
    seed: int | None,
    exact: object = False,
    explain: object = False,
) -> Query:
    """From the arguments of `Model.infer` and `Model.infer_table`."""
    require_variables(core(model).program)
    certain, evidence = findings_of(model, given)
    return Query(
        given=certain,
        evidence=evidence,
        on=() if on is None else as_texts(on, "on"),
        of=asked.of,
        criterion=asked.criterion,
        samples=samples,
        seed=seed,
        exact=as_flag(exact, "exact"),
        explain=as_flag(explain, "explain"),
    )


def findings_of(model: Model, given: object) -> tuple[list[str], list[UncertainEvidence]]:
    """What is certain in `given`, and what is not."""
    items = _by_variable(model, given) if isinstance(given, Mapping) else _one_or_many(model, given)
    certain = [each for each in items if isinstance(each, str)]
    return certain, [each for each in items if isinstance(each, UncertainEvidence)]


def _by_variable(model: Model, given: Mapping[Any, Any]) -> list[str | UncertainEvidence]:
    compiled = core(model)
    return [
        uncertain(compiled, core(value), name)
        if isinstance(value, Mass)
        else finding(compiled.program, name, value)
        for name, value in given.items()
    ]


def _one_or_many(model: Model, given: Any) -> list[str | UncertainEvidence]:
    # A row of a data frame has keys, but iterates over its values.
    is_many = (
        isinstance(given, Iterable) and not isinstance(given, str | bytes) and not hasattr(given, "keys")
    )
    items: list[Any] = list(given) if is_many else [given]
    for each in items:
        if not isinstance(each, Mass | Proposition | str | Set | tuple):
            raise wrong_kind("given", 'propositions, masses or a mapping such as `{"rain": True}`', each)
    return [
        uncertain(core(model), core(each)) if isinstance(each, Mass) else text_of(core(model), each)
        for each in items
    ]
