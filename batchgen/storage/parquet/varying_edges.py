"""A partition of edges whose samples differ in their number. It has the same columns as any."""

from collections.abc import Iterator

import numpy as np
import pyarrow.parquet as pq

from batchgen.nullmodels.protocol import Samples
from batchgen.storage.parquet.edge_writer import GROUP_ROWS
from batchgen.storage.parquet.sealing import SealedWriter, TableWriter
from batchgen.support.columns import Columns, joined, to_columns, to_table
from sampler.kernels.arrays import Floats, Int32s

_ARRAY_ROWS = 64  # as many as the arrays of a sample weigh when they are empty


class VaryingEdgeWriter:
    """Writes samples that differ in size, gathered into row groups."""

    def __init__(self, file: SealedWriter) -> None:
        self._writer, self._rows = TableWriter(file), 0
        self._waiting: list[Columns] = []

    def write(self, edges: Int32s, first: int, weights: Floats | None = None) -> None:
        samples = np.arange(first, first + len(edges), dtype=np.int64).repeat(edges.shape[1])
        ends = {"source": edges[..., 0].ravel(), "target": edges[..., 1].ravel()}
        own = {} if weights is None else {"weight": weights.ravel()}
        self._waiting.append({"sample": samples, **ends, **own})
        self._rows += len(samples) + _ARRAY_ROWS
        if self._rows >= GROUP_ROWS:
            self._flush()

    def close(self) -> None:
        self._flush()
        self._writer.close()

    def _flush(self) -> None:
        if self._waiting:
            self._writer.write(to_table(joined(self._waiting)))
        self._waiting, self._rows = [], 0


def read_varying(parquet: pq.ParquetFile, wanted: range) -> Iterator[Samples]:
    """Yield one sample at a time. One that has no rows has no edges."""
    held, due = to_columns(parquet.schema_arrow.empty_table()), wanted.start
    for group in [*range(parquet.num_row_groups), None]:
        stop = wanted.stop
        if group is not None:
            span = parquet.metadata.row_group(group).column(0).statistics
            if not (span and span.has_min_max) or span.max < due or span.min >= wanted.stop:
                continue
            held = joined([held, to_columns(parquet.read_row_group(group, use_threads=False))])
            stop = min(stop, span.max)  # whose rows may go on in the next group
        starts = np.searchsorted(held["sample"], range(due, stop + 1))
        edges, weights = np.column_stack([held["source"], held["target"]]), held.get("weight")
        for sample, start, end in zip(range(due, stop), starts, starts[1:], strict=False):
            own = None if weights is None else weights[None, start:end]
            yield Samples(sample, edges[None, start:end], own)
        held, due = {name: column[starts[-1] :] for name, column in held.items()}, stop
