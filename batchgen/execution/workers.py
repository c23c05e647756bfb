"""Choosing a run's executor, and how many workers it has."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from batchgen.config.loading import Config
from batchgen.errors import InputError
from batchgen.execution.executors import CallerThread, Executor, Threads
from batchgen.options.cluster import ClusterSettings
from batchgen.planning.estimates import WORKER_SHARE
from batchgen.planning.plans import Plan
from batchgen.support.console import Console
from batchgen.support.machine import tasks_that_fit, usable_cores
from batchgen.support.phrases import counted, size


def open_executor(
    config: Config, plans: list[Plan], console: Console, client: Any = None
) -> AbstractContextManager[Executor]:
    """Choose the run's executor. `client` is the user's own Dask client, which is left open."""
    if client is not None or not config.cluster.is_local:
        return _on_dask(config.cluster, plans, console, client)
    workers = local_workers(config, plans)
    if workers == 1:
        return nullcontext(CallerThread())
    # Kernels release the GIL, so threads serve unless there are Python functions to run.
    if not any(plan.estimate.is_guess for plan in plans):
        return nullcontext(Threads(workers))
    has_callables = any(request.has_callables for request in config.requests)
    # Under R's reticulate any callable may call R, which aborts or hangs on another thread.
    if config.in_memory or (has_callables and "rpytools" in sys.modules):
        has_generator = any(plan.job.sampler.has_function for plan in plans)
        return nullcontext(CallerThread(drawing_threads=0 if has_generator else workers))
    # Callables stay in this process, where whatever they refer to is.
    if has_callables:
        return nullcontext(Threads(workers))
    return _on_dask(config.cluster, plans, console, processes=workers)


def local_workers(config: Config, plans: list[Plan]) -> int:
    """Count the workers: as many as were asked for, or as cores, if tasks and memory suffice."""
    wanted = sum(len(plan.store.layout) for plan in plans)
    if wanted > 1:
        wanted = min(wanted, config.cluster.workers or usable_cores())
    return max(tasks_that_fit(max(plan.estimate.memory for plan in plans), wanted), 1)


@contextmanager
def _on_dask(
    settings: ClusterSettings,
    plans: list[Plan],
    console: Console,
    client: Any = None,
    processes: int = 0,
) -> Iterator[Executor]:
    from batchgen.execution.cluster.connection import connect
    from batchgen.execution.cluster.dispatch import DaskExecutor
    from batchgen.execution.cluster.pool import Pool

    if client is not None:
        if not hasattr(client, "nthreads") or client.asynchronous:
            raise InputError(
                "the client must be a dask.distributed.Client that is not asynchronous"
            )
        yield DaskExecutor(Pool(client, settings.patience, may_grow=True), console)
        return
    if settings.jobqueue:
        _check_job_memory(settings, plans)
    with connect(settings, processes, console) as pool:
        yield DaskExecutor(pool, console)


def _check_job_memory(settings: ClusterSettings, plans: list[Plan]) -> None:
    from dask.utils import parse_bytes

    needed = settings.cores * max(plan.estimate.memory for plan in plans) / WORKER_SHARE
    if needed > parse_bytes(settings.memory):
        raise InputError(
            f"a job with {counted(settings.cores, 'core')} needs about {size(needed)} of "
            f"memory, and has {settings.memory}; raise memory or lower cores under [cluster]"
        )
