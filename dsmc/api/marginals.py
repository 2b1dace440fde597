"""The result of an inference."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING

from dsmc.api.holder import Holder
from dsmc.api.mass import Mass
from dsmc.compiler.compiled import Compiled
from dsmc.diagnostics.words import listed
from dsmc.model.amounts import Number
from dsmc.network.inference import Inference, Interval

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
        self._masses = {name: Mass(model_of(mass.model), mass) for name, mass in value.marginals.items()}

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

    def draw(self, ax: Axes | None = None) -> Axes:
        """Draws the network with these marginals on it, onto `ax` or a new figure."""
        from dsmc.render.drawing import draw_network
        from dsmc.render.pictures.subject import Network

        return draw_network(Network.of(self._value), ax)

    def __getitem__(self, variable: str) -> Mass:
        return self._masses[variable]

    def __iter__(self) -> Iterator[str]:
        return iter(self._masses)

    def __len__(self) -> int:
        return len(self._masses)

    def __repr__(self) -> str:
        return (
            f"<Marginals on {listed(list(self), most=6) or 'nothing'}: conflict {float(self.conflict):.6g}>"
        )

    def _repr_html_(self) -> str:
        from dsmc.render import notebook

        return notebook.inference(self._value)
