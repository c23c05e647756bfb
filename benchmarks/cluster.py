"""What limits a large cluster: `python -m benchmarks.cluster [PART ...] [--workers N]`.

The scheduler is that of a queue's run: in the client's process, with TLS. The workers are real Dask
processes on loopback, forked to share their memory, whose tasks sleep in place of drawing. They
take their share of the cores, so the processor time of this process is what carries over.
"""

import argparse
import asyncio
import gc
import logging
import os
import pickle
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import dask
import numpy as np
import psutil
from distributed import Client, Worker

from batchgen.config.loading import load_config
from batchgen.execution.cluster.connection import _allow_connections, _quiet_dask
from batchgen.execution.cluster.dispatch import DaskExecutor
from batchgen.execution.cluster.jobqueue import JobCluster
from batchgen.execution.cluster.local import LEAN, LOOPBACK
from batchgen.execution.cluster.pool import Pool
from batchgen.execution.running import _claim, _finish
from batchgen.options.cluster import ClusterSettings
from batchgen.planning.plans import Plan, make_plans
from batchgen.storage.parquet.sealing import writing_tables
from batchgen.storage.partitions import Partition
from batchgen.storage.store import samples_file
from batchgen.support.columns import to_table
from batchgen.support.console import Console
from batchgen.tasks.job import Job
from benchmarks.timing import duration, print_header, print_row

_SMALL = {"regular": {"n": 60, "degree": 3}}
_LARGE = {"regular": {"n": 2 * 10**6, "degree": 10}}
_MOST_BYTES = 2 * 10**9  # of a model's copies on all workers


class Times(NamedTuple):
    clock: float
    processor: float  # of the client and the scheduler


@contextmanager
def _timing() -> Iterator[list[Times]]:
    times, clock, processor = [], time.perf_counter(), time.process_time()
    yield times
    times.append(Times(time.perf_counter() - clock, time.process_time() - processor))


def _plans(*ensembles: dict[str, Any]) -> list[Plan]:
    output = tempfile.mkdtemp(dir=os.curdir)
    named = [{"name": f"e{n}", "samples": 1, "edges": False} | e for n, e in enumerate(ensembles)]
    config = load_config({"seed": 1, "output": output, "ensemble": named})
    return _claim(make_plans(config, Console(quiet=True), False))


def _serve(address: str, count: int, threads: int) -> None:
    """Fork the workers. A partition's number of samples tells them the milliseconds to sleep."""

    def sleep(job: Job, part: Partition) -> bool:
        time.sleep(part.samples / 1000)
        return True

    async def work() -> None:
        options = {"host": LOOPBACK, "nthreads": threads, "memory_limit": 0, "security": security}
        worker = await Worker(address, death_timeout=120, **options)
        worker.http_server.stop()
        await worker.finished()

    security = pickle.load(sys.stdin.buffer)
    Job.perform = sleep
    logging.disable()
    warnings.simplefilter("ignore")
    dask.config.set(LEAN | {"temporary-directory": os.getcwd()})
    os.nice(5)  # on a cluster, they would leave the scheduler its core
    _plans(_SMALL)  # which imports all that a job needs
    gc.freeze()
    for _ in range(count):
        if not os.fork():
            asyncio.run(work())
            os._exit(0)
    sys.stdin.buffer.read()
    os.killpg(0, 9)


@contextmanager
def _pool(workers: int, threads: int = 1) -> Iterator[Pool]:
    _allow_connections(workers, Console())
    with _quiet_dask(), JobCluster(ClusterSettings(jobqueue="slurm")) as cluster:
        code = f"import benchmarks.cluster as c; c._serve({cluster.scheduler_address!r}, "
        # With a fixed threshold, the C library returns a message's memory once it is freed.
        settings = {
            "PYTHONPATH": str(Path(__file__).parents[1]),
            "MALLOC_MMAP_THRESHOLD_": "1000000",
        }
        with (
            Client(cluster, set_as_default=False) as client,
            subprocess.Popen(
                [sys.executable, "-c", f"{code}{workers}, {threads})"],
                stdin=subprocess.PIPE,
                env=os.environ | settings,
                start_new_session=True,
            ) as forker,
        ):
            pickle.dump(cluster.security, forker.stdin)
            forker.stdin.flush()
            client.wait_for_workers(workers, timeout=180)
            pool = Pool(client, 60)
            _perform(pool, _plans(_SMALL), 2 * workers, 0)  # a first task is slow
            yield pool
            children = psutil.Process(forker.pid).children()
            memory = sum(child.memory_full_info().pss for child in children)
            print(f"\n{workers} workers took {memory / 1e9:.1f} GB.", flush=True)
        cluster.remove_keys()


def _perform(pool: Pool, plans: list[Plan], tasks: int, seconds: float) -> Times:
    """Time that many tasks of each plan, from the first request for a model to the last result."""
    parts = [Partition(number, 0, round(1000 * seconds)) for number in range(tasks)]
    work = ((number, part) for number in range(len(plans)) for part in parts)
    with _timing() as times:
        DaskExecutor(pool, Console(quiet=True)).run(plans, work, lambda *_: None, lambda: None)
    return times[0]


def tasks(workers: int) -> None:
    """Tasks that take no time, of one ensemble and of a cohort."""
    with _pool(workers) as pool:
        print_header("Tasks", "Each second", "Client and scheduler, for each")
        for ensembles, each in (1, 25 * workers), (workers // 10, 64):
            times, count = _perform(pool, _plans(*[_SMALL] * ensembles), each, 0), ensembles * each
            rate, cost = f"{count / times.clock:.0f}", duration(times.processor / count)
            print_row([f"{ensembles} × {each:,}", rate, cost])


def busy(workers: int) -> None:
    """The share of the time in which five threads on each worker are busy, with ten 10 s tasks."""
    with _pool(workers, 5) as pool:
        times = _perform(pool, _plans(_SMALL), 10 * 5 * workers, 10)
        print_header("Threads", "Busy", "Client and scheduler, of one core")
        print_row([5 * workers, f"{100 / times.clock:.1%}", f"{times.processor / times.clock:.0%}"])


def sending(workers: int) -> None:
    """A model of 10⁷ edges, to as many workers as hold it in 2 GB."""
    for method in {}, {"method": "curveball", "rounds": 10}:
        [plan] = _plans(_LARGE | method)
        size = len(pickle.dumps(plan.job, protocol=5))
        count = min(workers, _MOST_BYTES // size)
        with _pool(count) as pool:
            times = _perform(pool, [plan], 3 * count, 0)  # enough for each worker to get one
            print_header("Method", "Size", "Workers", "Clock", "Client and scheduler")
            spent = map(duration, times)
            print_row([plan.store.manifest.method, f"{size / 1e6:.0f} MB", count, *spent])


def summary(workers: int) -> None:
    """All that follows the last task, with 100 samples and three statistics in a partition."""
    partitions, names = 500 * workers, ["triangles", "assortativity", "transitivity"]
    sizes = {"samples": 100 * partitions, "samples_per_partition": 100}
    [plan] = _plans({"network": "karate_club", "statistics": names} | sizes)
    store, generator = plan.store, np.random.default_rng(1)
    with mock.patch("os.fsync"):
        for part in store.layout:
            samples = np.arange(part.first, part.first + part.samples)
            rows = {"sample": samples, "attempts": np.ones_like(samples)}
            rows |= {name: generator.normal(size=part.samples) for name in names}
            with writing_tables(
                store.folder, samples_file(part), store.samples_label(part)
            ) as file:
                file.write(to_table(rows))
    with _timing() as times:
        _finish(plan, 1, Console(quiet=True), True)
    print_header("Partitions", "Clock", "Processor")
    print_row([f"{partitions:,}", *map(duration, times[0])])


PARTS = {part.__name__: part for part in (tasks, busy, sending, summary)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--workers", type=int, default=200, help="which scales every part")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}; choose from {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for name in arguments.parts or PARTS:
            print(f"\n{PARTS[name].__doc__}", flush=True)
            PARTS[name](arguments.workers)


if __name__ == "__main__":
    main()
