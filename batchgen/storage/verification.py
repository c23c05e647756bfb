"""Checking a stored ensemble from its files alone."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

import numpy as np

from batchgen.networks.subject import Subject
from batchgen.storage.model_files import model_files, model_label, read_subject
from batchgen.storage.parquet.sealing import Damaged, Label, check_sealed
from batchgen.storage.partitions import Partition
from batchgen.storage.store import Store, edges_file, samples_file
from batchgen.storage.table_files import table_file, table_label, tally_file


def find_faults(store: Store) -> Iterator[tuple[int, list[str]]]:
    """Yield what is wrong, in steps, each with how many samples it covered."""
    folder, faults = store.folder, []
    for name in model_files(store):
        try:
            check_sealed(folder, name, model_label(store, name))
        except Damaged as damage:
            faults.append(damage.finding)
    subject = None if faults else read_subject(store)
    digests = {}  # the tallies of a finished table are those that it was merged from
    for name in store.manifest.tables if store.manifest.complete else ():
        try:
            label = check_sealed(folder, table_file(name), table_label(store, name))
            digests[name] = {"digest": label["digest"]}
        except Damaged as damage:
            faults.append(damage.finding)
    yield 0, faults + stray_files(store)
    checks: list[Callable[..., None]] = (
        [_check_rows, _check_edges] if store.manifest.edges_stored else [_check_rows]
    )
    checks += [partial(_check_tally, name, digests.get(name, {})) for name in store.manifest.tables]
    for part in store.layout:
        faults = []
        for check in checks:
            try:
                check(store, part, subject)
            except Damaged as damage:
                faults.append(damage.finding)
        yield part.samples, faults


def stray_files(store: Store) -> list[str]:
    """A fault for each file among the partitions that is not one. It is not ours to delete."""
    planned = {part.file_name for part in store.layout}
    return [
        f"{store.folder / subfolder / name} is not in the plan; remove it, or other programs will "
        "read it with the samples"
        for subfolder in ("edges", "samples")
        for name in store.folder.names(subfolder)
        if name not in planned
    ]


def _check_rows(store: Store, part: Partition, subject: Subject | None) -> None:
    name, due = samples_file(part), part.first
    label = check_sealed(store.folder, name, store.label(part))
    if label["statistics"] != store.manifest.statistics:
        raise Damaged(store.folder, name, "lacks some of the statistics")
    in_order = True
    for columns in store.read_rows(part):
        found = columns["sample"]
        in_order &= np.array_equal(found, np.arange(due, due + len(found)))
        due += len(found)
    if not in_order or due != part.first + part.samples:
        raise Damaged(store.folder, name, "does not hold each of its samples once")


def _check_tally(
    name: str, digest: Label, store: Store, part: Partition, subject: Subject | None
) -> None:
    check_sealed(store.folder, tally_file(name, part), table_label(store, name, part) | digest)


def _check_edges(store: Store, part: Partition, subject: Subject | None) -> None:
    name = edges_file(part)
    check_sealed(store.folder, name, store.label(part))
    for samples in store.read_samples(part) if subject else ():
        assert subject is not None
        sources = samples.edges[..., 0]
        unsorted = "is not sorted by source", (sources[:, 1:] < sources[:, :-1]).any(axis=1)
        for fault, failing in chain([unsorted], store.manifest.null_model.faults(subject, samples)):
            if failing.any():
                sample = samples.first + int(failing.argmax())
                raise Damaged(store.folder, name, f"holds sample {sample}, which {fault}")
