"""A Dask client, with the checks that its workers must pass before they get a job."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from distributed import Client

from batchgen.errors import InputError, RunError
from batchgen.execution.cluster import agent
from batchgen.planning.estimates import WORKER_SHARE
from batchgen.planning.plans import Plan
from batchgen.support.phrases import counted, size

_REPLY_SECONDS = 120


@dataclass
class Pool:
    client: Client
    patience: float  # seconds to go on with no worker
    maintain: Callable[[], None] = lambda: None  # replaces workers that have died
    may_grow: bool = False  # it is the user's, and may be adaptive
    fetch_seconds: float = 600  # for a finished task's result; Dask drops a silent worker sooner
    _roster: dict[str, int] = field(default_factory=dict, init=False)  # as `threads` last found it

    def threads(self) -> int:
        with self.expecting_scheduler():
            self._roster = self.client.nthreads(callback_timeout=_REPLY_SECONDS)
        return sum(self._roster.values())

    def connected(self, workers: list[str]) -> list[str]:
        """Return those of the workers that the scheduler had at the last count, or has now."""
        roster = self._roster
        if not roster.keys() >= set(workers):
            with self.expecting_scheduler():
                roster = self.client.nthreads(callback_timeout=_REPLY_SECONDS)
        return [worker for worker in workers if worker in roster]

    @contextmanager
    def expecting_scheduler(self) -> Iterator[None]:
        lost = RunError("the connection to the scheduler was lost; check that it is running")
        if self.client.status != "running":
            raise lost
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) or self.client.status != "running":
                raise lost from error
            raise

    def check_installations(self, plans: list[Plan]) -> None:
        """Refuse workers with another release or too little memory."""
        for address, (fault, threads, memory) in self.ask(_describer(), None).items():
            if fault:
                raise RunError(fault)
            check_worker_memory(plans, address, threads, memory)

    def recall(self, keys: list[str]) -> None:
        with suppress(RunError):
            self.call("forget", None, keys)

    def call(self, name: str, workers: list[str] | None, *arguments: Any) -> dict[str, Any]:
        """Run the function of that name in `agent` on the workers, as `ask` does."""
        return self.ask(_caller(name), workers, *arguments)

    def ask(self, function: Any, workers: list[str] | None, *arguments: Any) -> dict[str, Any]:
        """Run a function on workers, or on all, and return the answers of those within reach."""
        with self.expecting_scheduler():
            answers = self.client.run(function, *arguments, workers=workers, on_error="return")
        for address, answer in answers.items():
            if isinstance(answer, Exception) and not isinstance(answer, OSError):
                cause = answer.args[0] if type(answer) is RuntimeError else repr(answer)
                raise RunError(f"the worker at {address} failed with {cause}")
        return {address: a for address, a in answers.items() if not isinstance(a, Exception)}


def check_worker_memory(plans: list[Plan], address: str, threads: int, memory: int | None) -> None:
    largest = max(plans, key=lambda plan: plan.estimate.memory)
    tasks = sum(len(plan.store.layout) for plan in plans)
    needed = largest.estimate.memory * min(threads, tasks) / WORKER_SHARE
    if memory and needed > memory:
        raise InputError(
            f"{largest.store.manifest.name} needs about {size(needed)} of memory on the "
            f"worker at {address}, which has {size(memory)} for "
            f"{counted(threads, 'thread')}; give it more memory or fewer threads"
        )


# Nested functions travel by value, so they also run where batchgen is absent or different.
# They import for themselves, as a module among their globals makes each task slow to pickle.


def _fault_finder() -> Callable[[str], str | None]:
    release = agent.RELEASE

    def find_fault(address: str) -> str | None:
        try:
            from batchgen.execution.cluster.agent import RELEASE

            if RELEASE == release:
                __import__("batchgen.tasks.job")
                return None
            fault = f"has batchgen {RELEASE}"
        except Exception as error:
            fault = f"cannot import batchgen ({type(error).__name__}: {error})"
        return (
            f"the worker at {address} {fault}; install the same clone there "
            f"(version {release}) with all that it needs, and restart the worker"
        )

    return find_fault


def _describer() -> Callable[..., Any]:
    find_fault = _fault_finder()

    async def describe(dask_worker: Any) -> tuple[str | None, int, int | None]:
        # The event loop must not wait for imports.
        fault = await asyncio.to_thread(find_fault, dask_worker.address)
        return fault, dask_worker.state.nthreads, dask_worker.memory_manager.memory_limit

    return describe


def _caller(name: str) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        try:
            import batchgen.execution.cluster.agent

            return getattr(batchgen.execution.cluster.agent, name)(*arguments)
        except Exception as error:  # an OSError would pass for a connection that broke
            raise RuntimeError(f"{type(error).__name__}: {error}") from None

    return call


def task_function(topic: str = "") -> Callable[..., agent.Outcome]:
    """Return what a task runs. A worker that lacks the task's job asks under `topic`."""
    find_fault, failed = _fault_finder(), agent.FAILED

    def partition(key: str, part: tuple[int, int, int]) -> Any:
        from distributed import get_worker

        if fault := find_fault(get_worker().address):  # it may have joined since the first check
            return failed, fault
        from batchgen.execution.cluster.agent import perform

        return perform(key, part, topic)

    return partition
