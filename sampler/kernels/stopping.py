"""Stopping a draw in a thread that Ctrl-C does not reach."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sampler.errors import Stopped

_condition: ContextVar[Callable[[], bool] | None] = ContextVar("condition", default=None)


@contextmanager
def stop_when(condition: Callable[[], bool]) -> Iterator[None]:
    """Make draws in this thread and block raise `Stopped` soon after `condition()` is true."""
    token = _condition.set(condition)
    try:
        yield
    finally:
        _condition.reset(token)


def checkpoint() -> None:
    """Raise `Stopped` if asked to stop. Methods call it between bounded calls of kernels."""
    condition = _condition.get()
    if condition is not None and condition():
        raise Stopped
