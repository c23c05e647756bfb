"""Threads whose work stops when it is no longer wanted."""

import contextvars
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

import sampler
from sampler.kernels.stopping import checkpoint

Result = TypeVar("Result")

_STOPPING_SECONDS = 2.0  # a kernel returns sooner; a user's function may never


class StoppablePool(ThreadPoolExecutor):
    """A pool whose calls end at their next checkpoint once its block is left, or is stopped."""

    def __init__(self, count: int) -> None:
        super().__init__(count, "batchgen")
        self._stopping, self._maker = threading.Event(), contextvars.copy_context()
        self._unfinished: set[Future[Any]] = set()

    def submit(
        self, function: Callable[..., Result], /, *arguments: Any, **named: Any
    ) -> Future[Result]:
        def call() -> Result:
            with sampler.stop_when(self._must_stop):
                return function(*arguments, **named)

        future = super().submit(call)
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        return future

    def _must_stop(self) -> bool:
        self._maker.copy().run(checkpoint)
        return self._stopping.is_set()

    def __exit__(self, *error: object) -> None:
        self._stopping.set()
        self.shutdown(wait=False, cancel_futures=True)
        self.shutdown(wait=not wait(self._unfinished.copy(), _STOPPING_SECONDS).not_done)


def map_ahead(
    function: Callable[[int], Result], arguments: Iterable[int], threads: int
) -> Generator[Result, None, None]:
    """Map a function, while that many threads work on the next results. Close it to stop them."""
    if threads == 0:
        yield from map(function, arguments)
        return
    waiting: deque[Future[Result]] = deque()
    with StoppablePool(threads) as pool:
        for argument in arguments:
            waiting.append(pool.submit(function, argument))
            if len(waiting) > threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
