"""The functions that `batchgen` offers to Python."""

import os
import re
import warnings
from collections.abc import Mapping
from typing import Any

from batchgen.api.ensemble import Ensemble
from batchgen.api.keywords import with_keywords
from batchgen.config.loading import FLAG_RULES, Target, load_config
from batchgen.errors import IncompleteWarning, InputError
from batchgen.execution.running import run_config
from batchgen.options.rules import is_whole
from batchgen.reporting.results import write_cohort, write_results
from batchgen.statistics import Summary
from batchgen.storage.filesystem.folder import Folder
from batchgen.storage.store import REPORT, Store, find_store, find_stores
from batchgen.support.compiling import announcing_compilation
from batchgen.support.console import Console

Location = str | os.PathLike[str]
Storage = Mapping[str, Any] | None


@with_keywords(FLAG_RULES)
def run(
    config: Target, client: Any = None, *, quiet: bool = False, **options: Any
) -> dict[str, Ensemble]:
    """Run or resume a study and store it, as the command `batchgen run` does.

    Args:
        config: A config (a path or a dict), a network file or a stored folder.
        client: A Dask client to use in place of the config's cluster. It is left open.
        quiet: Whether to leave out progress and other messages.
        **options: Config keys, such as `samples` and `output`, which override those of the config.

    Returns:
        A dict with each `Ensemble` under its name.
    """
    console = Console(quiet)
    with announcing_compilation(console):
        results = run_config(load_config(config, options), console, client)
    for store, summary in results:
        for warning in summary.warnings if summary is not None else ():
            console.warn(f"warning: {store.manifest.name}: {warning}")
    return {result.store.manifest.name: Ensemble(result.store) for result in results}


def open(folder: Location, storage: Storage = None) -> Ensemble:
    """Open a stored ensemble. It warns with `IncompleteWarning` if samples are missing.

    Args:
        folder: The ensemble's folder, as a path or a URL.
        storage: fsspec's options for the URL.

    Returns:
        An `Ensemble`.
    """
    store = find_store(Folder(folder, storage))
    ensemble = Ensemble(store)
    if not ensemble.complete:
        there = len(ensemble) - sum(part.samples for part in store.missing())
        warnings.warn(
            f"{store.folder} is incomplete: {there:,} of {len(ensemble):,} samples are there; "
            "run it again to finish it",
            IncompleteWarning,
            stacklevel=2,
        )
    return ensemble


def report(folder: Location, storage: Storage = None) -> dict[str, Summary]:
    """Write summary.json and report.html again.

    Args:
        folder: An output folder or one ensemble in it, as a path or a URL.
        storage: fsspec's options for the URL.

    Returns:
        A dict with each ensemble's `Summary` under its name.
    """
    results = report_folder(Folder(folder, storage), Console(quiet=True))
    return {store.manifest.name: summary for store, summary in results}


def export(
    folder: Location,
    sample: int | range | str | None = None,
    to: Location | None = None,
    storage: Storage = None,
    *,
    table: str | None = None,
) -> None:
    """Write samples or a table to files, with the network's own labels.

    Args:
        folder: The ensemble's folder, as a path or a URL.
        sample: A sample's index, from 0; a `range` of them; text such as "0-99"; or "all".
        to: The file to write. Its extension gives the format, and `{}` stands for the index.
        storage: fsspec's options for the URL.
        table: The name of a table to write in place of a sample.
    """
    from batchgen.writers import write_network, write_table

    if to is None or (sample is None) == (table is None):
        raise InputError("give either a sample or a table, and the file to write it to")
    ensemble = Ensemble(find_store(Folder(folder, storage)))
    if table is not None:
        notes = write_table(ensemble.table(table), to)
    else:
        wanted, name = _samples_in(sample, len(ensemble)), os.fspath(to)
        if len(wanted) > 1 and "{}" not in name:
            raise InputError(
                f"{len(wanted):,} samples need a file each; put {{}} in the name for the index, as "
                "in g{}.graphml"
            )
        networks = ensemble._networks(wanted) if wanted.step == 1 else map(ensemble.network, wanted)
        notes = ()
        for index, network in zip(wanted, networks, strict=True):
            own = write_network(network, name.replace("{}", str(index)), weighted=True)
            notes = notes or own  # which are much the same for each
    for note in notes:
        warnings.warn(note, stacklevel=2)


def _samples_in(asked: Any, count: int) -> range:
    wanted = asked if isinstance(asked, range) else range(0)
    if is_whole(asked):
        wanted = range(int(asked), int(asked) + 1)
    elif isinstance(asked, str) and asked.lower() == "all":
        wanted = range(count)
    elif isinstance(asked, str) and (ends := re.fullmatch(r"(\d{1,18})(?:-(\d{1,18}))?", asked)):
        wanted = range(int(ends[1]), int(ends[2] or ends[1]) + 1)
    if not (wanted and 0 <= wanted[0] < count and 0 <= wanted[-1] < count):
        raise InputError(
            f"there is no sample {asked}; give one from 0 to {count - 1}, a range such as "
            f"0-{count - 1}, or all"
        )
    return wanted


def report_folder(folder: Folder, console: Console) -> list[tuple[Store, Summary]]:
    results = []
    for store in find_stores(folder):
        results.append((store, report_store(store)))
        console.say(f"Wrote {store.folder / REPORT}")
    if results[0][0].folder is not folder:
        write_cohort(folder, results, console)
    return results


def report_store(store: Store) -> Summary:
    ensemble = Ensemble(store)
    ensemble._check_complete()
    summary = ensemble.summary()
    write_results(store, summary, ensemble.model, ensemble._pictures())
    return summary
