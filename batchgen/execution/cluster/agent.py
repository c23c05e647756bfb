"""A worker's side of a run: it holds the jobs it was sent, and reports faults as values.

Dask would log a raised exception with the task's arguments, and would not retry it either.
"""

import hashlib
import pickle
import secrets
import threading
import time
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import batchgen
from batchgen.errors import explain


class Wrote:
    """A task's result. Dask announces a result's type, so the client need not fetch this."""


class Kept:
    """A task's result for a partition that was already right."""


Outcome = Wrote | Kept | tuple[str, str]  # the last is STOPPED or FAILED, with a cause

WROTE, KEPT, STOPPED, FAILED = Wrote(), Kept(), "stopped", "failed"
NEEDS_JOB = "needs job"  # as released
PIECE_BYTES = 1 << 23

_IDLE_SECONDS = 600  # after which a job is taken to be a killed client's

_jobs: dict[str, Any] = {}
_arrays: dict[str, dict[int, bytearray]] = {}  # the large ones, which a loaded job shares
_arrivals: dict[str, threading.Event] = {}  # of the jobs that were asked for
_last_used: dict[str, float] = {}
_loading = threading.Lock()


def release() -> str:
    """Return this installation's version, with a digest that tells its commits apart."""
    root, digest = Path(batchgen.__file__).parents[1], hashlib.sha256()
    for package in ("batchgen", "sampler"):
        for path in sorted((root / package).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{batchgen.__version__} (build {digest.hexdigest()[:8]})"


RELEASE = release()  # as it was when this process loaded it


def holds(key: str) -> bool:
    return key in _jobs


def receive_piece(key: str, array: int, offset: int, piece: bytes) -> None:
    content = _arrays.setdefault(key, {}).setdefault(array, bytearray())
    _last_used[key] = time.monotonic()
    if offset <= len(content) and not holds(key):  # else a piece was lost, or this is a repeat
        content[offset:] = piece


def receive_job(key: str, pickled: bytes, lengths: list[int]) -> bool:
    """Keep a job if its arrays have all come, and say whether it is held.

    It stays pickled, as this runs on the event loop, which must not wait for imports.
    """
    arrays = [array for _, array in sorted(_arrays.get(key, {}).items())]
    if list(map(len, arrays)) == lengths and not holds(key):
        install(key, (pickled, arrays))
    return holds(key)


async def copy_job(
    key: str, pickled: bytes, lengths: list[int], due: int, holders: list[str], dask_worker: Any
) -> bool:
    """Like `receive_job`, with arrays from one of the holders, whose checksum must be `due`."""
    source, arrays = dask_worker.rpc(secrets.choice(holders)), []
    try:
        for number, length in enumerate(lengths):
            arrays.append(bytearray())
            for offset in range(0, length, PIECE_BYTES):
                place = pickle.dumps((key, number, offset))
                reply = await source.run(function=pickle.dumps(_piece), args=place)
                arrays[-1] += reply["result"]
    except Exception:  # the client then sends them itself
        return False
    if checksum(arrays) != due:
        return False
    _arrays[key] = dict(enumerate(arrays))
    return receive_job(key, pickled, lengths)


def _piece(key: str, array: int, offset: int) -> bytearray:
    return _arrays[key][array][offset : offset + PIECE_BYTES]


def checksum(arrays: Iterable[bytearray | memoryview]) -> int:
    total = 0
    for array in arrays:
        total = zlib.crc32(array, total)
    return total


def install(key: str, job: Any) -> None:
    now = time.monotonic()
    forget([old for old, used in list(_last_used.items()) if now - used > _IDLE_SECONDS])
    _jobs[key], _last_used[key] = job, now
    if arrival := _arrivals.get(key):
        arrival.set()


def forget(keys: list[str]) -> None:
    for key in keys:
        _jobs.pop(key, None)
        _arrays.pop(key, None)
        _last_used.pop(key, None)
        _arrivals.pop(key, None)


def sees(store: Any) -> str | None:
    """Return why this worker cannot see an ensemble's folder, if it cannot."""
    try:
        content = store.folder.read("manifest.json")
    except (batchgen.InputError, batchgen.RunError) as error:
        return str(error)
    if content and store.manifest.id.encode() in content:
        return None
    return "its manifest is not there"


def perform(key: str, partition: tuple[int, int, int], topic: str = "") -> Outcome:
    """Do one task. If its job is not here, ask for that under `topic`, and wait."""
    from distributed import get_worker

    import sampler
    from batchgen.storage.filesystem.conflicts import looking_again
    from batchgen.storage.partitions import Partition

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())

    def is_unwanted() -> bool:
        cancelled = task is None or task.state == "cancelled"
        return cancelled or worker.status.name in ("closing", "closed", "failed")

    part = Partition(*partition)
    try:
        while (job := _loaded(key, worker.address)) is None:
            if is_unwanted():
                return STOPPED, ""
            _wait_for_job(key, topic, worker)
        with sampler.stop_when(is_unwanted):
            wrote = looking_again(lambda: job.perform(part))
        return WROTE if wrote else KEPT
    except sampler.Stopped:
        return STOPPED, ""
    except Exception as error:
        return FAILED, explain(error, part.first, part.samples)


def _wait_for_job(key: str, topic: str, worker: Any) -> None:
    """Wait a moment for a job, and ask for it unless a task here has done so."""
    unasked = threading.Event()
    arrival = _arrivals.setdefault(key, unasked)
    if arrival is unasked:
        threads, memory = worker.state.nthreads, worker.memory_manager.memory_limit
        worker.log_event(topic, {"key": key, "threads": threads, "memory": memory})
    arrival.wait(0.5)


def _loaded(key: str, address: str) -> Any:
    """Return a job if it has come. The first time, unpickle it and look for its folder."""
    with _loading:
        job = _jobs.get(key)
        if isinstance(job, tuple):
            job = pickle.loads(job[0], buffers=job[1])
            if fault := sees(job.store):
                raise batchgen.RunError(
                    f"the worker at {address} cannot see the output {job.store.folder}: {fault}; "
                    "put the output on storage that every worker reaches by the same path or URL"
                )
            _jobs[key] = job
        if job is not None:
            _last_used[key] = time.monotonic()
        return job
