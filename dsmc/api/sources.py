"""What `Model.sources` shows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from dsmc.api.mass import Mass
from dsmc.evidence.masses import MassFunction

if TYPE_CHECKING:
    from dsmc.api.model import Model


class Sources(Mapping[str, Mass]):
    """Makes each `Mass` on demand. If the model held them, that cycle would delay freeing its diagrams."""

    def __init__(self, model: Model, declared: dict[str, MassFunction]) -> None:
        self._model, self._declared = model, declared

    def __getitem__(self, name: str) -> Mass:
        return Mass(self._model, self._declared[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._declared)

    def __len__(self) -> int:
        return len(self._declared)

    def copy(self) -> dict[str, Mass]:
        return dict(self)

    def __or__(self, other: Any) -> Any:
        return self.copy() | other

    def __ror__(self, other: Any) -> Any:
        return other | self.copy()

    def __reversed__(self) -> Iterator[str]:
        return reversed(self._declared)

    def __repr__(self) -> str:
        return repr(self.copy())
