"""Feeding tasks to the scheduler, a bounded number at a time, until each has succeeded."""

import itertools
import queue
import time
import uuid
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import dask
from distributed import Future, KilledWorker

from batchgen.errors import RunError, explain
from batchgen.execution.cluster import agent
from batchgen.execution.cluster.courier import Courier
from batchgen.execution.cluster.pool import Pool, task_function
from batchgen.execution.executors import Executor, OnDone, OnTick, Work
from batchgen.planning.plans import Plan
from batchgen.storage.partitions import Partition
from batchgen.support.console import Console
from batchgen.support.phrases import duration

_TASKS_A_THREAD = 3
_MOST_BACKLOG = 10_000  # tasks
_MOST_SETBACKS = 3  # each is already several of Dask's own retries
_SURVEY_SECONDS = 1.0
_QUIET_WAIT_SECONDS = 5.0


class _Task(NamedTuple):
    ensemble: int
    part: Partition
    setbacks: int = 0


@dataclass
class DaskExecutor(Executor):
    """Local processes, a running cluster, or the jobs of a queue."""

    pool: Pool
    console: Console

    def check_workers(self, plans: list[Plan]) -> None:
        self.pool.check_installations(plans)

    def run(self, plans: list[Plan], work: Work, on_done: OnDone, on_tick: OnTick) -> None:
        Dispatcher(self.pool, plans, self.console, on_done, on_tick).run(work)


class Dispatcher:
    """The state of one `DaskExecutor.run`."""

    def __init__(
        self,
        pool: Pool,
        plans: list[Plan],
        console: Console,
        on_done: OnDone,
        on_tick: OnTick,
    ) -> None:
        self._pool, self._plans, self._console = pool, plans, console
        self._on_done, self._on_tick = on_done, on_tick
        self._keys = [uuid.uuid4().hex for _ in plans]
        self._courier = Courier(pool, dict(zip(self._keys, plans, strict=True)))
        self._function = task_function(self._courier.topic)
        self._serial = itertools.count()
        self._running: dict[Future, _Task] = {}
        self._finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._again: deque[_Task] = deque()
        self._unfetched: dict[Future, float] = {}  # since when
        self._threads = self._done_lately = 0
        self._pace = 0.0  # tasks a second
        self._surveyed = -_SURVEY_SECONDS
        self._staffed = time.monotonic()
        self._said_waiting = False

    def run(self, work: Iterable[tuple[int, Partition]]) -> None:
        try:
            with self._courier:
                self._feed(itertools.starmap(_Task, work))
        except RunError:
            self._abandon()
            self._pool.recall(self._keys)
            raise
        except BaseException:
            self._abandon()
            agent.forget(self._keys)  # other processes drop idle jobs by themselves
            raise
        self._pool.recall(self._keys)

    def _feed(self, fresh: Iterator[_Task]) -> None:
        while True:
            self._survey()
            room = max(self._window() - len(self._running), 0)
            if room >= self._threads // 4:  # a submission costs more than several tasks
                tasks = [self._again.popleft() for _ in range(min(room, len(self._again)))]
                if tasks := tasks + list(itertools.islice(fresh, room - len(tasks))):
                    self._submit(tasks)
            if not self._running:
                return
            self._collect()
            self._courier.check()
            self._on_tick()

    def _window(self) -> int:
        """An adaptive cluster grows only while the tasks that it sees outlast its target time."""
        backlog = 0.0
        if self._pool.may_grow:
            target = dask.config.get("distributed.adaptive.target-duration")
            backlog = min(3 * dask.utils.parse_timedelta(target) * self._pace, _MOST_BACKLOG)
        return max(_TASKS_A_THREAD * max(self._threads, 1), int(backlog))

    def _abandon(self) -> None:
        """Tasks that nobody wants stop at their next checkpoint."""
        for future in self._running:
            with suppress(Exception):
                future.release()

    def _submit(self, tasks: list[_Task]) -> None:
        keys, parts = [self._keys[t.ensemble] for t in tasks], [tuple(t.part) for t in tasks]
        names = [f"partition-{key}-{next(self._serial)}" for key in keys]
        with self._pool.expecting_scheduler():
            futures = self._pool.client.map(self._function, keys, parts, key=names)
        for future, task in zip(futures, tasks, strict=True):
            self._running[future] = task
            future.add_done_callback(self._finished.put)

    def _collect(self) -> None:
        for future in self._take_finished():
            if (outcome := self._outcome(future)) is None:
                self._fetch_later(future)
                break
            task = self._running.pop(future)
            self._unfetched.pop(future, None)
            future.release()
            if not isinstance(outcome, tuple):
                self._done_lately += 1
                self._on_done(task.ensemble, task.part, isinstance(outcome, agent.Wrote))
            elif outcome[0] == agent.FAILED:
                raise RunError(outcome[1])
            else:
                self._retry(task)

    def _fetch_later(self, future: Future) -> None:
        now, most = time.monotonic(), self._pool.fetch_seconds
        if future.status != "finished":  # it is being run again
            self._unfetched.pop(future, None)
        elif now - self._unfetched.setdefault(future, now) > most:
            raise RunError(
                f"a finished task's result has not come in {duration(most)}; check that the "
                "scheduler can reach the addresses at which the workers listen"
            )
        self._finished.put(future)

    def _take_finished(self) -> Iterator[Future]:
        with suppress(queue.Empty):
            yield self._finished.get(timeout=0.2)
            deadline = time.monotonic() + _SURVEY_SECONDS
            while time.monotonic() < deadline:
                yield self._finished.get_nowait()

    def _outcome(self, future: Future) -> agent.Outcome | None:
        """Return a task's result, or None while its worker is out of reach or held by the GIL."""
        if future.type in (agent.Wrote, agent.Kept):
            return future.type()
        with self._pool.expecting_scheduler():
            try:
                return future.result(timeout=5)
            except (KilledWorker, CancelledError):  # a death is blamed on all of a worker's tasks
                return agent.STOPPED, ""
            except Exception as error:
                if future.status != "error":  # so it is the connection's, and not the task's
                    if isinstance(error, TimeoutError):
                        return None
                    if isinstance(error, OSError):
                        raise
                part = self._running[future].part
                return agent.FAILED, explain(error, part.first, part.samples)

    def _retry(self, task: _Task) -> None:
        if task.setbacks + 1 >= _MOST_SETBACKS:
            name = self._plans[task.ensemble].store.manifest.name
            raise RunError(
                f"workers keep dying on partition {task.part.number} of {name}, from sample "
                f"{task.part.first:,}; look in their logs for a lack of memory or time, or for a "
                "statistic that crashes"
            )
        self._again.append(task._replace(setbacks=task.setbacks + 1))

    def _survey(self) -> None:
        now = time.monotonic()
        if now - self._surveyed < _SURVEY_SECONDS:
            return
        self._pace = (self._pace + self._done_lately / (now - self._surveyed)) / 2
        self._surveyed, self._done_lately = now, 0
        self._pool.maintain()
        self._threads = self._pool.threads()
        patience = self._pool.patience
        if self._threads:
            self._staffed, self._said_waiting = now, False
        elif now - self._staffed > patience:
            raise RunError(
                f"no worker has been connected for {duration(patience)}; start some, look in "
                "their logs, or raise wait under [cluster]"
            )
        elif now - self._staffed > _QUIET_WAIT_SECONDS and not self._said_waiting:
            self._console.say(f"Waiting up to {duration(patience)} for a worker.")
            self._said_waiting = True
