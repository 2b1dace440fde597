"""What the public classes share: each holds one internal value, which it does not show."""

from typing import Generic, TypeVar

T = TypeVar("T", covariant=True)


class Holder(Generic[T]):
    def __init__(self, value: T) -> None:
        self._value = value

    def __core__(self) -> T:
        return self._value


def core(holder: Holder[T]) -> T:
    """The value that a public object holds, as `os.fspath` gives a path's."""
    return holder.__core__()
