"""Keeping a number of jobs in a queue, and cancelling them at the end."""

import itertools
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from batchgen.errors import RunError
from batchgen.support.console import Console

_MOST_FALSE_STARTS = 3  # in a row, after which a job is not replaced again
_ROUND_SECONDS = 0.5
_RETRY_SECONDS = 30.0  # after a refusal
_RESTART_SECONDS = 15.0  # in which a job may start its worker again by itself
_LISTING_SECONDS = (2.0, 60.0)  # the pause grows, so that a long wait spares the queue
_CANCEL_SECONDS = 60.0


@dataclass
class _Job:
    id: str
    name: str  # of its worker
    false_starts: int  # of those that it replaces
    last_connected: float | None = None
    times_unlisted: int = 0


class Fleet:
    """Keeps a queue's jobs running, on a thread, as a busy queue must not hold up the tasks."""

    def __init__(self, cluster: Any, count: int, console: Console) -> None:
        self._cluster, self._queue, self._console = cluster, cluster.queue, console
        self._jobs: dict[str, _Job] = {}
        self._vacancies = [0] * count  # the false starts that each has had
        self._names = (f"batchgen-{number}" for number in itertools.count())
        self._submitted = self._listed = self._retry_at = 0.0
        self._warned: set[str] = set()
        self._failure: Exception | None = None
        self._has_job, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._keep, daemon=True)

    def start(self) -> None:
        """Return once the queue has taken one job. If it refuses that, it would refuse all."""
        self._thread.start()
        while self._thread.is_alive() and not self._has_job.wait(0.1):
            pass
        self.check()

    def check(self) -> None:
        if self._failure:
            raise self._failure

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_CANCEL_SECONDS)
        if self._jobs:
            self._console.warn(
                "warning: the queue did not answer; cancel these jobs by hand: "
                + " ".join(list(self._jobs))
            )

    def _keep(self) -> None:
        try:
            while self._cluster.status.name == "running":
                self._follow_workers()
                self._follow_queue()
                self._fill_vacancies()
                if self._closing.wait(0 if self._may_submit() else _ROUND_SECONDS):
                    break
        except Exception as error:
            self._failure = error
        if self._cancel(self._jobs):
            self._jobs.clear()

    def _may_submit(self) -> bool:
        return bool(self._vacancies) and time.monotonic() >= self._retry_at

    def _fill_vacancies(self) -> None:
        deadline = time.monotonic() + _ROUND_SECONDS
        while self._may_submit() and time.monotonic() < deadline and not self._closing.is_set():
            name = next(self._names)
            try:
                id = self._queue.submit(self._cluster.job(name))
            except RunError as error:
                refusal = f"a job was refused: {error}"
                if not self._has_job.is_set():
                    raise RunError(f"{refusal}; `batchgen plan` shows its script") from None
                self._warn_once(f"{refusal}; trying again every {_RETRY_SECONDS:.0f} s")
                self._retry_at = time.monotonic() + _RETRY_SECONDS
            else:
                self._jobs[id] = _Job(id, name, self._vacancies.pop())
                self._submitted = time.monotonic()
                self._has_job.set()

    def _follow_workers(self) -> None:
        now, connected, lost = time.monotonic(), self._cluster.worker_names(), []
        for job in self._jobs.values():
            if job.name in connected:
                job.last_connected = now
            elif job.last_connected and now - job.last_connected > _RESTART_SECONDS:
                lost.append(job)
        self._drop(lost)
        self._vacancies += [0] * len(lost)

    def _follow_queue(self) -> None:
        """Ask the queue which jobs still wait, and which died before they connected."""
        now, (shortest, longest) = time.monotonic(), _LISTING_SECONDS
        waiting = [job for job in self._jobs.values() if job.last_connected is None]
        pause = min(max((now - self._submitted) / 4, shortest), longest)
        if not waiting or now - self._listed < pause:
            return
        try:
            live = self._queue.live_jobs()
        except RunError as error:
            self._warn_once(f"cannot list the jobs ({error}), so one that fails may go unnoticed")
            return
        finally:
            self._listed = time.monotonic()
        for job in waiting:
            job.times_unlisted = 0 if job.id in live else job.times_unlisted + 1
        # A listing can lag behind a submission, so one absence proves nothing.
        if dead := [job for job in waiting if job.times_unlisted > 1]:
            self._replace(dead)

    def _replace(self, dead: list[_Job]) -> None:
        self._drop(dead)
        again = [job.false_starts + 1 for job in dead if job.false_starts + 1 < _MOST_FALSE_STARTS]
        self._vacancies += again
        advice = f"look in the log of job {dead[-1].id}{self._cluster.advice}"
        if not self._jobs and not self._vacancies:
            raise RunError(f"jobs keep ending before their workers connect; {advice}")
        outcome = "is replaced" if len(again) == len(dead) else "is not replaced again"
        self._warn_once(f"a job ended before its worker connected, and {outcome}", f"; {advice}")

    def _drop(self, jobs: list[_Job]) -> None:
        self._cancel(job.id for job in jobs)
        for job in jobs:
            del self._jobs[job.id]

    def _cancel(self, ids: Iterable[str]) -> bool:
        try:
            self._queue.cancel(ids)
        except RunError as error:
            self._warn_once(f"cannot cancel a job: {error}")
            return False
        return True

    def _warn_once(self, message: str, detail: str = "") -> None:
        if message not in self._warned:
            self._warned.add(message)
            self._console.warn(f"warning: {message}{detail}")
