"""`batchgen compile`: filling the cache of kernels, with one process on each core."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager, suppress
from queue import SimpleQueue

from batchgen.cli.exercises import EXERCISES
from batchgen.errors import RunError
from batchgen.support.console import Console
from batchgen.support.machine import tasks_that_fit, usable_cores
from sampler.kernels.components import label_components

_BYTES_A_PROCESS = 10**9


def execute(console: Console) -> None:
    if not sys.executable:
        raise RunError("this Python does not know its own path; set sys.executable")
    if not (hasattr(label_components, "stats") and label_components.stats.cache_path):
        raise RunError(
            "compiled code cannot be kept here; set NUMBA_CACHE_DIR to a folder that you can "
            "write to, and leave NUMBA_DISABLE_JIT unset"
        )
    count = max(1, tasks_that_fit(_BYTES_A_PROCESS, min(usable_cores(), len(EXERCISES))))
    idle: SimpleQueue[_Process] = SimpleQueue()

    def perform(name: str) -> str:
        process = idle.get()
        try:
            return process.perform(name)
        finally:
            idle.put(process)

    console.say(f"Compiling for this machine, {count} at a time.")
    with ThreadPoolExecutor(count) as threads, ExitStack() as stack:
        for _ in range(count):
            idle.put(stack.enter_context(_started()))
        futures = [threads.submit(perform, name) for name in EXERCISES]
        for done, future in enumerate(as_completed(futures), 1):
            show = console.redraw if console.is_terminal else console.say
            show(f"{done}/{len(futures)} {future.result()}")
    console.say("Everything is compiled.")


class _Process:
    def __init__(self, process: subprocess.Popen[str], errors: str) -> None:
        self._process, self._errors = process, errors

    def perform(self, name: str) -> str:
        with suppress(OSError):
            print(name, file=self._process.stdin, flush=True)
        if self._process.stdout and self._process.stdout.readline():
            return name
        with open(self._errors, errors="replace") as errors:
            last = errors.read().strip().rpartition("\n")[2]
        cause = last or f"its process ended with status {self._process.wait()}; free some memory"
        raise RunError(f"cannot compile {name}: {cause}")


@contextmanager
def _started() -> Iterator[_Process]:
    """Start a process whose files are in a folder that goes with it, even if it is killed."""
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        open(os.path.join(folder, "errors"), "w") as errors,
        suppress(BrokenPipeError),
        subprocess.Popen(
            [sys.executable, "-P", "-m", "batchgen.cli.exercises", folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl-C is for this process
        ) as process,
    ):
        try:
            yield _Process(process, errors.name)
        finally:
            process.kill()
