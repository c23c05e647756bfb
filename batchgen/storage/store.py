"""One stored ensemble: where its files are, and how its partitions are read."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from batchgen.errors import InputError
from batchgen.nullmodels.protocol import EDGE_COUNT, WEIGHTS, Samples
from batchgen.statistics.naming import Origin
from batchgen.storage.filesystem.conflicts import looking_again
from batchgen.storage.filesystem.folder import Folder
from batchgen.storage.manifest import Manifest, as_manifest
from batchgen.storage.parquet.edge_writer import GROUP_ROWS
from batchgen.storage.parquet.sealing import (
    Damaged,
    Label,
    expect_label,
    read_label,
    reading_parquet,
)
from batchgen.storage.parquet.varying_edges import read_varying
from batchgen.storage.partitions import Partition, PartitionLayout
from batchgen.storage.revisions import read_manifest
from batchgen.support.columns import Columns, to_columns, to_numpy
from sampler.kernels.arrays import Int32s

SUMMARY, REPORT = "summary.json", "report.html"

_BYTES_AN_EDGE = 3  # roughly, as stored


def edges_file(part: Partition) -> str:
    return f"edges/{part.file_name}"


def samples_file(part: Partition) -> str:
    return f"samples/{part.file_name}"


def stated_origins(label: Label) -> dict[str, Origin]:
    """Return where a samples file's columns come from. Files of version 0.1.0 may not say."""
    return {column: Origin(*origin) for column, origin in label.get("origins", {}).items()}


class Store:
    def __init__(self, folder: Folder, manifest: Manifest | Mapping[str, Any]) -> None:
        self.folder = folder
        self.manifest = as_manifest(manifest)

    @property
    def layout(self) -> PartitionLayout:
        return self.manifest.layout

    def label(self, part: Partition | None = None) -> Label:
        """Return what a file must say of itself to belong here."""
        place = {} if part is None else {"first": part.first, "samples": part.samples}
        return {"ensemble": self.manifest.id, **place}

    def samples_label(self, part: Partition) -> Label:
        return self.label(part) | {"statistics": self.manifest.statistics}

    def stored_label(self, part: Partition) -> Label:
        """Read what a partition of the samples table says of itself."""

        def read() -> Label:
            with reading_parquet(self.folder, samples_file(part)) as parquet:
                return read_label(parquet)

        return looking_again(read)

    def missing(self) -> Iterator[Partition]:
        """The partitions that lack a file, going by names alone."""
        present = set(self.folder.names("samples"))
        if self.manifest.edges_stored:
            present &= set(self.folder.names("edges"))
        return (part for part in self.layout if part.file_name not in present)

    def read_rows(self, part: Partition, label: Label | None = None) -> Iterator[Columns]:
        """A partition of the samples table, a row group at a time."""
        name = samples_file(part)
        with reading_parquet(self.folder, name) as parquet:
            expect_label(self.folder, name, read_label(parquet), label or self.samples_label(part))
            for group in range(parquet.num_row_groups):
                yield to_columns(parquet.read_row_group(group, use_threads=False))

    def read_edges(
        self, part: Partition, wanted: range | None = None
    ) -> Iterator[tuple[int, Int32s]]:
        """A partition's samples, or the wanted ones, as (first index, edges of shape (k, m, 2))."""
        return ((first, edges) for first, edges, *_ in self.read_samples(part, wanted))

    def read_samples(self, part: Partition, wanted: range | None = None) -> Iterator[Samples]:
        keeps = self.manifest.null_model.keeps
        name, size = edges_file(part), self.manifest.edges
        wanted = range(part.first, part.first + part.samples) if wanted is None else wanted
        wanted_bytes = len(wanted) * size * _BYTES_AN_EDGE if len(wanted) < part.samples else None
        with reading_parquet(self.folder, name, wanted_bytes) as parquet:
            expect_label(self.folder, name, read_label(parquet), self.label(part))
            if EDGE_COUNT not in keeps:
                yield from read_varying(parquet, wanted)
                return
            if parquet.metadata.num_rows != part.samples * size:
                raise Damaged(self.folder, name, "has the wrong number of edges")
            groups = range(parquet.num_row_groups)
            starts = np.cumsum([0, *(parquet.metadata.row_group(g).num_rows for g in groups)])
            step = max(GROUP_ROWS // max(size, 1), 1)
            for first in wanted[::step]:
                edges = np.empty((min(step, wanted.stop - first), size, 2), np.int32)
                rows, row = edges.reshape(-1, 2), (first - part.first) * size
                weights = np.empty(edges.shape[:2]) if WEIGHTS in keeps else None
                while len(rows):
                    group = int(np.searchsorted(starts, row, "right")) - 1
                    table = parquet.read_row_group(group, use_threads=False)
                    table = table.slice(row - starts[group], len(rows))
                    due = part.first + np.arange(row, row + len(table)) // size
                    if not np.array_equal(to_numpy(table["sample"]), due):
                        raise Damaged(self.folder, name, "has samples out of place")
                    rows[: len(table), 0] = to_numpy(table["source"])
                    rows[: len(table), 1] = to_numpy(table["target"])
                    if weights is not None:
                        weights.reshape(-1)[-len(rows) :][: len(table)] = to_numpy(table["weight"])
                    rows, row = rows[len(table) :], row + len(table)
                yield Samples(first, edges, weights)


def find_stores(folder: Folder) -> list[Store]:
    """The ensemble in a folder, or else those in its subfolders."""
    if manifest := read_manifest(folder):
        return [Store(folder, manifest)]
    children = (folder / name for name in folder.names())
    stores = [Store(child, found) for child in children if (found := read_manifest(child))]
    if not stores:
        raise InputError(f"there is no ensemble in {folder}; give the output folder of a run")
    return stores


def find_store(folder: Folder) -> Store:
    store, *others = find_stores(folder)
    if others:
        raise InputError(
            f"{folder} holds {len(others) + 1} ensembles; name one, such as {store.folder}"
        )
    return store
