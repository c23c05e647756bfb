"""What each command does and prints. Results go to standard output, messages to the console."""

import itertools
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from batchgen.api import functions
from batchgen.config.loading import Config, load_config
from batchgen.errors import RunError
from batchgen.execution.running import Shard, disk_shortage, run_config
from batchgen.execution.workers import local_workers
from batchgen.planning.compatibility import describe_model
from batchgen.planning.plans import Plan, describe_method, make_plans
from batchgen.reporting import terminal_table
from batchgen.reporting.cohort import cohort_rows, cohort_text
from batchgen.statistics import Summary
from batchgen.storage.filesystem.folder import Folder
from batchgen.storage.parquet.sealing import Damaged
from batchgen.storage.partitions import Partition
from batchgen.storage.store import Store, find_stores
from batchgen.storage.table_files import lacking_tallies
from batchgen.storage.verification import find_faults
from batchgen.support.compiling import announcing_compilation
from batchgen.support.console import Console, Progress
from batchgen.support.phrases import counted, duration, printable, size

_MOST_RANGES = 8
_MOST_FAULTS = 100
_NEXT_LINE = "\n" + " " * 14  # of one value in `_show_rows`


def execute(command: str, console: Console, arguments: dict[str, Any]) -> None:
    commands: dict[str, Any] = {c.__name__: c for c in (run, plan, status, verify, report, export)}
    with announcing_compilation(console):
        commands[command](console, **arguments)


def run(console: Console, target: str, shard: tuple[int, int] | None, **flags: Any) -> None:
    config = load_config(target, flags)
    results = run_config(config, console, shard=Shard(*shard) if shard else None)
    _show_summaries([(store, summary) for store, summary in results if summary is not None])


def plan(console: Console, target: str, shard: tuple[int, int] | None, **flags: Any) -> None:
    config = replace(load_config(target, flags), shards=shard[1] if shard else 1)
    plans = make_plans(config, console, config.cluster.is_local)
    workers = _planned_workers(config, plans)
    for planned in plans:
        _show_plan(planned, workers, has_seed=config.seed is not None or bool(planned.stored))
    if shard:
        _show(f"Shard {shard[0]}/{shard[1]} takes one task in every {shard[1]}.")
    if config.cluster.jobqueue:
        from batchgen.execution.cluster.jobqueue import ON_LOOPBACK, job_script
        from batchgen.execution.cluster.scripts import stays_on_loopback

        _show(f"Each of {counted(config.cluster.workers or 1, 'job')} runs this script:\n")
        _show(job_script(config.cluster))
        if stays_on_loopback(config.cluster):
            console.warn(f"warning: {ON_LOOPBACK}")
    if shortage := disk_shortage(plans):
        console.warn(f"A run would be refused: {shortage}")


def status(console: Console, folder: str) -> None:
    for store in find_stores(Folder(folder)):
        manifest, missing = store.manifest, _unfinished(store)
        done = manifest.samples - sum(part.samples for part in missing)
        complete = manifest.complete and not missing
        rows = {
            "model": describe_model(manifest),
            "method": describe_method(manifest),
            "samples": f"{done:,} of {manifest.samples:,} done, in "
            f"{len(store.layout) - len(missing):,} of {counted(len(store.layout), 'partition')}",
        }
        if missing:
            rows["missing"] = f"samples {_ranges(missing)}"
        elif not complete:
            rows["missing"] = "the summary, which a run without --shard writes"
        _show_rows(f"{manifest.name}: {'complete' if complete else 'incomplete'}", rows)


def verify(console: Console, folder: str) -> None:
    stores, total = find_stores(Folder(folder)), 0
    progress = Progress(console, sum(store.manifest.samples for store in stores), 0)
    for store in stores:
        before = total
        for samples, faults in find_faults(store):
            for fault in faults[: max(_MOST_FAULTS - total, 0)]:
                console.say(fault)
            total += len(faults)
            progress.advance(samples, kept=False)
            progress.show()
        progress.close(finished=False)
        checked = counted(store.manifest.samples, "sample")
        verdict = counted(total - before, "fault") if total > before else f"{checked} verified"
        _show(f"{store.manifest.name}: {verdict}")
    if total:
        raise RunError(
            f"found {counted(total, 'fault')}; run the ensemble again to restore what is missing "
            "or damaged"
        )


def report(console: Console, folder: str) -> None:
    _show_summaries(functions.report_folder(Folder(folder), console))


def export(
    console: Console, folder: str, sample: int | str | None, to: str, table: str | None = None
) -> None:
    functions.export(folder, sample, to, table=table)
    samples = f"sample {sample}" if isinstance(sample, int) else f"samples ({sample})"
    console.say(f"Wrote {table or samples} to {to}")


def _unfinished(store: Store) -> list[Partition]:
    """While statistics are being added, a partition's footer tells whether it has them."""
    missing = {*store.missing(), *lacking_tallies(store, store.manifest.tables)}
    wanted, unfinished = store.manifest.statistics, store.manifest.unfinished_statistics
    may_be_stale = unfinished and store.manifest.revision > 0

    def is_stale(part: Partition) -> bool:
        try:
            return store.stored_label(part).get("statistics") != wanted
        except Damaged:
            return True

    return [part for part in store.layout if part in missing or (may_be_stale and is_stale(part))]


def _ranges(parts: Iterable[Partition]) -> str:
    runs = itertools.groupby(enumerate(parts), lambda entry: entry[1].number - entry[0])
    spans = []
    for _, run in itertools.islice(runs, _MOST_RANGES + 1):
        members = [part for _, part in run]
        first, last = members[0].first, members[-1].first + members[-1].samples - 1
        spans.append(f"{first}-{last}" if last > first else str(first))
    return ", ".join(spans[:_MOST_RANGES]) + (" and more" if len(spans) > _MOST_RANGES else "")


def _planned_workers(config: Config, plans: list[Plan]) -> int:
    settings = config.cluster
    if settings.jobqueue:
        return (settings.workers or 1) * settings.cores
    return local_workers(config, plans) if settings.is_local else 1


def _show_plan(planned: Plan, workers: int, has_seed: bool) -> None:
    manifest, layout, costs = planned.store.manifest, planned.store.layout, planned.estimate
    seconds = costs.seconds * (layout.samples if planned.revisits else planned.missing_samples)
    workers = min(workers, len(layout))
    time = f"about {duration(seconds)} on one core"
    time += f", {duration(seconds / workers)} on {workers:,}" if workers > 1 else ""
    time = time if seconds >= 1 else "under a second"
    there = layout.samples - planned.missing_samples
    notes = [*manifest.warnings, *manifest.notes, *planned.remarks]
    rows = {
        "model": describe_model(manifest),
        "method": describe_method(manifest),
        **({"notes": _NEXT_LINE.join(notes)} if notes else {}),
        "seed": manifest.seed if has_seed else "drawn when the run starts",
        "samples": f"{layout.samples:,}" + (f", of which {there:,} are there" if there else ""),
        "statistics": ", ".join(manifest.statistics) or "none",
        **({"tables": ", ".join(manifest.tables)} if manifest.tables else {}),
        "tasks": f"{len(layout):,}, of up to {counted(layout.largest, 'sample')}",
        "time": time + (" (a guess, with your own functions)" if costs.is_guess else ""),
        "memory": f"about {size(costs.memory)} per task",
        "disk": f"about {size(planned.disk)}" + ("" if manifest.edges_stored else ", no edges"),
    }
    _show_rows(manifest.name, rows)


def _show_summaries(results: list[tuple[Store, Summary]]) -> None:
    """The members of cohorts are shown together."""
    members = [result for result in results if result[0].manifest.cohort and len(results) > 1]
    for store, summary in results:
        if (summary or summary.tables or summary.strength_error or summary.warnings) and not (
            members and store.manifest.cohort
        ):
            _show(f"\n{store.manifest.name} ({describe_method(store.manifest)})")
            _show(terminal_table(summary))
    if overview := cohort_text(cohort_rows(members)):
        _show(overview)


def _show_rows(title: str, rows: dict[str, Any]) -> None:
    _show("\n".join([title, *(f"  {key:<11} {value}" for key, value in rows.items())]))


def _show(text: str) -> None:
    try:
        print(printable(text), flush=True)
    except BrokenPipeError:  # the reader has seen enough, and wants no message
        raise
    except OSError as error:
        raise RunError(
            f"cannot write to standard output: {error.strerror}; send it elsewhere"
        ) from None
