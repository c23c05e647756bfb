"""The files of tables: a tally for each partition, and the table that their sum gives."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from batchgen.errors import InputError
from batchgen.networks.subject import Subject
from batchgen.statistics.tables.findings import Findings, find, labelled
from batchgen.statistics.tables.table import Table
from batchgen.storage.many_files import read_each
from batchgen.storage.parquet.sealing import (
    Label,
    check_sealed,
    expect_label,
    intact_label,
    read_label,
    reading_parquet,
    writing_tables,
)
from batchgen.storage.partitions import Partition
from batchgen.storage.store import Store
from batchgen.support.columns import Columns, to_columns, to_table
from sampler.kernels.arrays import Floats
from sampler.kernels.stopping import checkpoint


def tally_file(name: str, part: Partition) -> str:
    return f"tallies/{name}/{part.file_name}"


def table_file(name: str) -> str:
    return f"tables/{name}.parquet"


def table_label(store: Store, name: str, part: Partition | None = None) -> Label:
    """Return what a tally must say of itself, or with no partition, the table."""
    return {"samples": store.manifest.samples, **store.label(part), "table": name}


def lacking_tallies(store: Store, names: Iterable[str]) -> set[Partition]:
    """The partitions that lack a tally of one of these tables, going by names alone."""
    present = [set(store.folder.names(f"tallies/{name}")) for name in names]
    return {part for files in present for part in store.layout if part.file_name not in files}


def has_tally(store: Store, table: Table, part: Partition) -> bool:
    name = tally_file(table.name, part)
    return intact_label(store.folder, name, _label(store, table, part)) is not None


def write_tally(store: Store, table: Table, part: Partition, totals: Floats) -> None:
    slots, label = np.flatnonzero(totals), _label(store, table, part)
    with writing_tables(store.folder, tally_file(table.name, part), label) as writer:
        writer.write(to_table({"slot": slots, "total": totals[slots]}))


def merge_tallies(store: Store, table: Table, subject: Subject) -> None:
    """Write the table, unless it is there, intact, and has the columns of this release."""
    label = _label(store, table)
    stored = intact_label(store.folder, table_file(table.name), label)
    if stored and not ("tests" in stored["findings"] and "undecided" not in stored["findings"]):
        return

    def read_tally(part: Partition) -> Iterator[Columns]:
        checkpoint()
        name = tally_file(table.name, part)
        with reading_parquet(store.folder, name) as parquet:
            expect_label(store.folder, name, read_label(parquet), _label(store, table, part))
            yield to_columns(parquet.read(use_threads=False))

    totals = np.zeros(table.size)
    for _, tally in read_each(read_tally, list(store.layout)):
        totals[tally["slot"]] += tally["total"]
    rows = table.rows(totals, store.manifest.samples, subject)
    labels = subject.network(None).labels
    label["findings"] = find(table, rows, labels)
    with writing_tables(store.folder, table_file(table.name), label, repetitive=True) as writer:
        for batch in labelled(rows, labels):
            writer.write(batch)


def read_findings(store: Store) -> dict[str, Findings]:
    findings = {}
    for name in store.manifest.tables:
        with reading_parquet(store.folder, table_file(name)) as parquet:
            label = read_label(parquet)
        expect_label(store.folder, table_file(name), label, table_label(store, name))
        findings[name] = label["findings"]
    return findings


def read_table(store: Store, name: str) -> pa.Table:
    check_table_name(name, store.manifest.tables)
    check_sealed(store.folder, table_file(name), table_label(store, name))
    with reading_parquet(store.folder, table_file(name)) as parquet:
        return parquet.read().replace_schema_metadata()


def check_table_name(name: str, names: Iterable[str]) -> None:
    if name not in (listed := list(names)):
        offer = f"choose from {', '.join(listed)}, or " if listed else ""
        raise InputError(f'there is no table "{name}" here; {offer}run again with it in tables')


def _label(store: Store, table: Table, part: Partition | None = None) -> Label:
    return table_label(store, table.name, part) | {"digest": table.digest}
