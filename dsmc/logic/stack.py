"""Room on the stack for a library that recurses, where an overflow would end the process."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import copy_context
from typing import Any, TypeVar

T = TypeVar("T")

_MEGABYTE = 1 << 20
_starting = threading.Lock()  # the size of a new thread's stack is a setting of the whole process


class _Stack(threading.local):
    """The size of this thread's stack, in bytes. For any but the main thread, it is a low guess."""

    def __init__(self) -> None:
        self.size = _MEGABYTE // 2
        if sys.platform != "win32" and threading.current_thread() is threading.main_thread():
            import resource

            limit, _ = resource.getrlimit(resource.RLIMIT_STACK)
            self.size = 8 * _MEGABYTE if limit == resource.RLIM_INFINITY else limit


_stack = _Stack()


def with_stack(size: int, function: Callable[..., T], *arguments: Any) -> T:
    """Calls the function here if this thread has `size` bytes of stack, and else on one that has."""
    if size <= _stack.size:
        return function(*arguments)
    outcome: Future[T] = Future()

    def run(outcome: Future[T]) -> None:
        _stack.size = size
        try:
            outcome.set_result(function(*arguments))
        except BaseException as problem:
            outcome.set_exception(problem)
            del outcome  # or the exception and its traceback would keep each other alive

    with _starting:
        usual = threading.stack_size((size // _MEGABYTE + 2) * _MEGABYTE)
        try:
            threading.Thread(target=copy_context().run, args=(run, outcome), daemon=True).start()
        finally:
            threading.stack_size(usual)
    try:
        return outcome.result()
    finally:
        del outcome
