"""Long work says how far it is. Nobody listens unless a terminal does."""

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Listener = Callable[[str, int, int], None]

listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(task: str, done: int = 0, total: int = 0) -> None:
    if listen := listener.get():
        listen(task, done, total)


def track(items: Sequence[T], task: str) -> Iterator[T]:
    listen = listener.get()
    return _tracked(items, task, listen) if listen else iter(items)


def _tracked(items: Sequence[T], task: str, listen: Listener) -> Iterator[T]:
    for done, item in enumerate(items):
        listen(task, done, len(items))
        yield item
