"""The one pipeline: plan, check, claim the folders, perform the tasks, and finish."""

import pickle
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from batchgen.config.loading import Config
from batchgen.errors import RESUME, InputError, RunError
from batchgen.execution.executors import Executor, Work
from batchgen.execution.workers import open_executor
from batchgen.planning.plans import Plan, describe_method, make_plans
from batchgen.reporting.results import has_results, summarize_store, write_cohort, write_results
from batchgen.statistics import Summary
from batchgen.statistics.naming import BOOKKEEPING
from batchgen.storage.filesystem.conflicts import looking_again
from batchgen.storage.filesystem.folder import Folder
from batchgen.storage.manifest import Manifest
from batchgen.storage.model_files import write_subject
from batchgen.storage.partitions import Partition
from batchgen.storage.revisions import commit_manifest, read_manifest
from batchgen.storage.store import REPORT, Store
from batchgen.storage.table_files import merge_tallies
from batchgen.storage.verification import stray_files
from batchgen.support.console import Console, Progress
from batchgen.support.machine import check_memory
from batchgen.support.phrases import counted, size
from batchgen.tasks.single import pictures

_MOST_STRAYS = 5


class Shard(NamedTuple):
    number: int
    among: int


class Result(NamedTuple):
    store: Store
    summary: Summary | None  # if this run finished the ensemble


def run_config(
    config: Config,
    console: Console,
    client: Any = None,
    shard: Shard | None = None,
    announce: Callable[[Plan], None] | None = None,
) -> list[Result]:
    """`announce` hears of each plan before its first task, in place of the console."""
    if not all(map(config.folder, config.requests)):
        raise InputError("there is no output folder; give --output DIR, or output in a config")
    config = replace(config, shards=shard.among if shard else 1)
    is_local = client is None and config.cluster.is_local
    plans = _checked_plans(config, console, is_local)
    with ExitStack() as stack:
        executor = stack.enter_context(open_executor(config, plans, console, client))
        executor.check_workers(plans)
        has_written = False
        while len(claimed := _claim(plans)) < len(plans):  # another run was first
            has_written |= bool(claimed)
            with _after_writing() if has_written else nullcontext():  # join it, or be refused
                plans = _checked_plans(config, Console(quiet=True), is_local)
        plans, across = claimed, _cohort_folder(config, claimed)
        for plan in plans:
            (announce or partial(_announce, console=console))(plan)
        try:
            written = _perform(plans, executor, shard, console)
        except (RunError, InputError) as error:
            if config.in_memory:
                raise
            raise RunError(f"{error}\n{RESUME}") from error
        finally:
            stack.close()
            for plan in plans:
                plan.store.folder.remove_abandoned()
    if shard:
        console.say(
            f"Shard {shard.number}/{shard.among} is done: it wrote "
            f"{counted(written.total(), 'sample')}. When all have ended, run the same command "
            "without --shard to fill any gap and write the summary."
        )
        return [Result(plan.store, None) for plan in plans]
    with _after_writing():
        results = [
            looking_again(partial(_finish, plan, written[n], console, not config.in_memory))
            for n, plan in enumerate(plans)
        ]
        finished = [(store, summary) for store, summary in results if summary is not None]
        if across and len(finished) == len(results):
            write_cohort(across, finished, console)
    return results


def _cohort_folder(config: Config, plans: list[Plan]) -> Folder | None:
    """Where the results across a cohort go, unless the run is of one member alone."""
    source = config.requests[0].source
    if not isinstance(source, Folder):
        return config.output if any(request.member for request in config.requests) else None
    has_members = any(plan.store.manifest.cohort for plan in plans)
    return source if has_members and plans[0].store.folder is not source else None


@contextmanager
def _after_writing() -> Iterator[None]:
    """An `InputError` promises that nothing was written."""
    try:
        yield
    except InputError as error:
        raise RunError(str(error)) from error


def disk_shortage(plans: list[Plan]) -> str | None:
    needed, folder = sum(plan.disk for plan in plans), plans[0].store.folder
    free = folder.free_bytes()
    if free is None or needed <= free:
        return None
    return (
        f"the output needs about {size(needed)}, and its disk has {size(free)} free; "
        "ask for fewer samples, choose another output, or keep statistics only with --no-edges "
        "(edges = false)"
    )


def _checked_plans(config: Config, console: Console, is_local: bool) -> list[Plan]:
    plans = make_plans(config, console, is_local)
    for plan in plans:
        plan.store.folder.check_writable()
        if config.in_memory:
            _check_values_fit(plan.store.manifest)
        if is_local:
            check_memory(plan.estimate.memory, f"a graph of {plan.store.manifest.name}")
        else:
            # A function that cannot travel is refused here.
            pickle.dumps([plan.job.statistics, *(t for t in plan.job.tables if t.has_function)])
            pickle.dumps(plan.subject.function)
    if shortage := disk_shortage(plans):
        raise InputError(shortage)
    return plans


def _check_values_fit(manifest: Manifest) -> None:
    columns = len(BOOKKEEPING) + len(manifest.observed_statistics or manifest.statistics)
    check_memory(
        8 * columns * manifest.samples,
        f"keeping the values of {manifest.samples:,} samples",
        "ask for fewer, or use batchgen.run, which keeps them on disk",
    )


def _claim(plans: list[Plan]) -> list[Plan]:
    """Commit the plans' manifests, up to one that another run has changed since it was read.

    Finished results stay until new ones replace them, as the run may yet fail.
    """
    claimed = []
    for plan in plans:
        folder = plan.store.folder
        manifest = commit_manifest(folder, plan.stored, plan.store.manifest)
        if manifest is None:
            break
        folder.remove_abandoned()
        store = Store(folder, manifest)
        looking_again(partial(write_subject, store, plan.subject))
        claimed.append(replace(plan, job=replace(plan.job, store=store)))
    return claimed


def _announce(plan: Plan, console: Console) -> None:
    manifest = plan.store.manifest
    there = manifest.samples - plan.missing_samples
    resumed = f", of which {there:,} are there and will be checked" if there else ""
    console.say(
        f"{manifest.name}: {counted(manifest.samples, 'sample')}{resumed}; "
        f"method {describe_method(manifest)}; seed {manifest.seed}"
    )
    for note in (*manifest.notes, *plan.remarks):
        console.warn(f"{manifest.name}: {note}")


def _work(plans: list[Plan], shard: Shard | None) -> Work:
    """Shards take turns, counting on through the ensembles so that small ones spread too."""
    for number, plan in enumerate(plans):
        for part in plan.store.layout:
            if shard is None or (number + part.number) % shard.among == shard.number:
                yield number, part


def _perform(
    plans: list[Plan], executor: Executor, shard: Shard | None, console: Console
) -> Counter[int]:
    """How many samples of each ensemble had to be written."""
    total = sum(part.samples for _, part in _work(plans, shard))
    there = sum(p.store.layout.samples - p.missing_samples for p in plans if not p.revisits)
    progress = Progress(console, total, there // (shard.among if shard else 1))
    written: Counter[int] = Counter()

    def on_done(number: int, part: Partition, wrote: bool) -> None:
        written[number] += part.samples * wrote
        progress.advance(part.samples, kept=not wrote)

    finished = False
    try:
        executor.run(plans, _work(plans, shard), on_done, progress.show)
        finished = True
    finally:
        progress.close(finished)
    return written


def _completed(manifest: Manifest, revision: int) -> Manifest:
    return replace(
        manifest, complete=True, unfinished_statistics=[], unfinished_tables=[], revision=revision
    )


def _finish(plan: Plan, written: int, console: Console, writes_report: bool) -> Result:
    folder, name = plan.store.folder, plan.store.manifest.name
    while True:
        newest = read_manifest(folder)
        if newest is None:
            raise RunError(f"the manifest of {folder} was removed during the run; run it again")
        store = Store(folder, _completed(newest, newest.revision))
        if store.manifest != _completed(plan.store.manifest, newest.revision):
            console.say(f"{name}: another run has since asked for more, and will finish {folder}")
            return Result(Store(folder, newest), None)
        if gap := next(store.missing(), None):
            raise RunError(f"{gap.file_name} has gone from {folder} during the run\n{RESUME}")
        for table in plan.job.tables:
            merge_tallies(store, table, plan.subject)
        summary = summarize_store(store)
        if writes_report and (written or not newest.complete or not has_results(store, summary)):
            write_results(
                store,
                summary,
                plan.subject.model,
                pictures(store, plan.subject, lambda: plan.job.sampler),
            )
        if manifest := commit_manifest(folder, newest, store.manifest):
            break
    for fault in stray_files(store)[:_MOST_STRAYS]:
        console.warn(f"warning: {fault}")
    fresh = "" if written == manifest.samples else f" ({written:,} written now)"
    console.say(
        f"{name}: done, {counted(manifest.samples, 'sample')}{fresh}; method "
        f"{describe_method(manifest)}; output in {folder}, report in {folder / REPORT}"
    )
    return Result(Store(folder, manifest), summary)
