"""Where tasks run: the interface, and the executors that stay in this process."""

import itertools
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from batchgen.errors import RunError, explain
from batchgen.planning.plans import Plan
from batchgen.storage.filesystem.conflicts import looking_again
from batchgen.storage.partitions import Partition
from batchgen.support.threads import StoppablePool
from sampler import Stopped

Work = Iterator[tuple[int, Partition]]  # each with the number of its plan
OnDone = Callable[[int, Partition, bool], None]  # the same, and whether anything was written
OnTick = Callable[[], None]

_TASKS_A_THREAD = 200  # in one graph, at whose end some threads wait


class Executor:
    def check_workers(self, plans: list[Plan]) -> None:
        """Refuse workers that are unfit for the plans. Nothing has been written yet."""

    def run(self, plans: list[Plan], work: Work, on_done: OnDone, on_tick: OnTick) -> None:
        """Have `Job.perform` succeed on each partition, or raise `RunError` and stop the rest.

        It reads `work` a little at a time, and makes both callbacks on the caller's thread.
        """
        raise NotImplementedError


@dataclass
class CallerThread(Executor):
    """Tasks in order, so that users' functions need not be thread-safe."""

    drawing_threads: int = 0  # which draw the graphs that it will measure next

    def run(self, plans: list[Plan], work: Work, on_done: OnDone, on_tick: OnTick) -> None:
        for number, part in work:
            on_done(number, part, _perform(plans[number], part, self.drawing_threads))
            on_tick()


@dataclass
class Threads(Executor):
    """Dask's threaded scheduler, which opens no port. Each graph has a bounded number of tasks."""

    count: int

    def run(self, plans: list[Plan], work: Work, on_done: OnDone, on_tick: OnTick) -> None:
        from dask.callbacks import Callback
        from dask.threaded import get

        def after_task(key: tuple[str, int], wrote: bool, *_: object) -> None:
            number, part = tasks[-key[1]]
            on_done(number, part, wrote)
            on_tick()

        callbacks = [*Callback.active, (None, None, None, after_task, None)]
        with StoppablePool(self.count) as pool:
            while tasks := list(itertools.islice(work, _TASKS_A_THREAD * self.count)):
                name = f"partition-{uuid.uuid4().hex}"  # or a user's dask.cache would skip tasks
                graph = {
                    (name, -place): (partial(_perform, plans[number], part),)
                    for place, (number, part) in enumerate(tasks)
                }
                get(graph, list(graph), pool=pool, callbacks=callbacks, chunksize=1)


def _perform(plan: Plan, part: Partition, drawing_threads: int = 0) -> bool:
    try:
        return looking_again(lambda: plan.job.perform(part, drawing_threads))
    except (RunError, Stopped):
        raise
    except Exception as error:
        raise RunError(explain(error, part.first, part.samples)) from error
