"""Values that are made on first use, with or without a lock."""

from functools import cached_property
from threading import RLock
from typing import TYPE_CHECKING, TypeVar

T = TypeVar("T")


class cached(cached_property[T]):
    """A `cached_property` with no lock, as from Python 3.12 on. In 3.11 the lock slows small fusions."""

    if not TYPE_CHECKING:

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            value = instance.__dict__[self.attrname] = self.func(instance)
            return value


class once(cached_property[T]):
    """A `cached_property` that makes its value once. Python's own has no lock from 3.12 on.

    Each object has its own lock, so a slow one keeps no other waiting. The lock cannot be pickled.
    """

    if not TYPE_CHECKING:  # which keeps the types that `cached_property` gives

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            known = vars(instance)
            with known.setdefault(f"_making_{self.attrname}", RLock()):
                if self.attrname not in known:
                    known[self.attrname] = self.func(instance)
            return known[self.attrname]
