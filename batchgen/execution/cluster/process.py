"""A local worker process: `python -m batchgen.execution.cluster.process SCHEDULER`.

Its input gives it the run's keys and process id, which other users cannot read there.
"""

import asyncio
import logging
import os
import pickle
import sys
import threading
import time
from contextlib import suppress

import dask
import psutil
from distributed import Security, Worker

from batchgen.execution.cluster.local import LEAN, LOOPBACK


def _end_with(pid: int) -> None:
    """End this process when another ends.

    It polls, since on Windows waiting in a read of the input would hang the loading of a library.
    """
    with suppress(psutil.NoSuchProcess):
        run = psutil.Process(pid)
        while run.is_running() and run.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(0)


async def _serve(address: str, security: Security | None) -> None:
    worker = await Worker(
        address, host=LOOPBACK, nthreads=1, memory_limit=0, death_timeout=60, security=security
    )
    worker.http_server.stop()
    await worker.finished()


if __name__ == "__main__":
    pid, security = pickle.loads(sys.stdin.buffer.read())
    threading.Thread(target=_end_with, args=[pid], daemon=True).start()
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    dask.config.set(LEAN)
    asyncio.run(_serve(sys.argv[1], security))
    os._exit(0)
