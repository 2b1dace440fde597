"""Values that are made on first use, and that all threads must agree on."""

from functools import cached_property
from threading import RLock
from typing import Any, TypeVar

T = TypeVar("T")


class once(cached_property[T]):
    """A `cached_property` that makes its value once. Python's own has no lock from 3.12 on.

    Each object has its own lock, so a slow one keeps no other waiting. The lock cannot be pickled.
    """

    def __get__(self, instance: Any, owner: type[Any] | None = None) -> Any:
        if instance is None:
            return self
        known: dict[Any, Any] = vars(instance)
        with known.setdefault(f"_making_{self.attrname}", RLock()):
            if self.attrname not in known:
                known[self.attrname] = self.func(instance)
        return known[self.attrname]
