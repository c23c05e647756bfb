"""Bringing each job to the workers that ask for it, while the others go on with their tasks."""

import pickle
import queue
import threading
import uuid
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from batchgen.errors import RunError
from batchgen.execution.cluster import agent
from batchgen.execution.cluster.pool import Pool, check_worker_memory
from batchgen.planning.plans import Plan

_THREADS = 4  # so that a worker out of reach holds up few others
_FIRST_BATCH, _LARGEST_BATCH = 2, 32  # of workers
_LARGE_BYTES = 1 << 20  # an array, which then travels apart from the pickle
_MOST_SENDINGS = 5  # of one job to one worker, in a row


class Courier:
    """Sends a job to the workers that ask for it.

    Only the first get its large arrays from here. The rest copy them from those.
    """

    def __init__(self, pool: Pool, plans: Mapping[str, Plan]) -> None:
        self._pool, self._plans = pool, plans
        self.topic = f"batchgen-{uuid.uuid4().hex}"  # under which workers ask
        self._requests: queue.SimpleQueue[tuple[float, dict[str, Any]] | None] = queue.SimpleQueue()
        self._waiting: dict[str, list[str]] = {}  # workers, by the job's key
        self._holders: defaultdict[str, list[str]] = defaultdict(list)
        self._choosing = threading.Lock()
        self._workers_meet = True  # until all copying fails, as behind a firewall
        self._failure: Exception | None = None

    def __enter__(self) -> "Courier":
        with self._pool.expecting_scheduler():
            self._pool.client.subscribe_topic(self.topic, self._requests.put)
        for _ in range(_THREADS):
            threading.Thread(target=self._serve, daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self._requests.put(None)
        with suppress(Exception):
            self._pool.client.unsubscribe_topic(self.topic)

    def check(self) -> None:
        if self._failure:
            raise self._failure

    def _serve(self) -> None:
        try:
            while batch := self._next_batch():
                self._deliver(*batch)
        except Exception as error:
            self._failure = error

    def _next_batch(self) -> tuple[str, list[str]] | None:
        """Wait for a job that is wanted, and return its key and some workers; None at the end."""
        with self._choosing:
            while not self._waiting or not self._requests.empty():
                if (event := self._requests.get()) is None:
                    self._requests.put(None)  # for the other threads
                    return None
                _, request = event  # to which the scheduler has added the worker's address
                key, worker = request["key"], request["worker"]
                check_worker_memory(
                    [self._plans[key]], worker, request["threads"], request["memory"]
                )
                self._waiting.setdefault(key, []).append(worker)
            key = next(iter(self._waiting))
            workers = self._waiting.pop(key)
            count = min(_FIRST_BATCH + len(self._holders[key]), _LARGEST_BATCH)
            if workers[count:]:
                self._waiting[key] = workers[count:]
            return key, workers[:count]

    def _deliver(self, key: str, workers: list[str]) -> None:
        pickled, arrays = _pickled(self._plans[key])
        lacking = workers = self._pool.connected(workers)  # Dask would wait for one that has left
        may_copy = arrays and workers and self._workers_meet
        if may_copy and (holders := self._pool.connected(self._holders[key])):
            lengths, checksum = list(map(len, arrays)), agent.checksum(arrays)
            copied = self._pool.ask(
                agent.copy_job, workers, key, pickled, lengths, checksum, holders
            )
            lacking = [worker for worker in workers if not copied.get(worker)]
            self._workers_meet = lacking != workers
        for _ in range(_MOST_SENDINGS):
            if lacking:
                lacking = self._send(key, pickled, arrays, lacking)
        if lacking:
            raise RunError(
                f"the worker at {lacking[0]} was sent the model {_MOST_SENDINGS} times and still "
                "lacks it; look in its log, and check that the scheduler can reach it"
            )
        self._holders[key] += workers

    def _send(
        self, key: str, pickled: bytes, arrays: list[memoryview], workers: list[str]
    ) -> list[str]:
        """Send a job through the scheduler, and return the connected workers that still lack it.

        Arrays go in pieces, since Dask copies a message several times for each worker.
        """
        reached = workers
        for number, array in enumerate(arrays):
            for offset in range(0, len(array), agent.PIECE_BYTES):
                piece = bytes(array[offset : offset + agent.PIECE_BYTES])
                reached = list(
                    self._pool.call("receive_piece", reached, key, number, offset, piece)
                )
        holds = self._pool.call("receive_job", reached, key, pickled, list(map(len, arrays)))
        return self._pool.connected([worker for worker in workers if not holds.get(worker)])


def _pickled(plan: Plan) -> tuple[bytes, list[memoryview]]:
    """Return the pickle of a plan's job, and the large arrays that it leaves out."""
    arrays: list[memoryview] = []

    def stays_in_pickle(buffer: pickle.PickleBuffer) -> bool:
        if is_large := buffer.raw().nbytes > _LARGE_BYTES:
            arrays.append(buffer.raw())
        return not is_large

    return pickle.dumps(plan.job, protocol=5, buffer_callback=stays_in_pickle), arrays
