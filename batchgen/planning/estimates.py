"""What a request will cost, and how it is cut into tasks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from batchgen.nullmodels.protocol import Drawer
from batchgen.statistics import StatisticSet
from batchgen.statistics.tables.table import Table
from sampler import Model

_WANTED_TASKS = 64  # enough to keep a few workers evenly busy
_SHORTEST_TASK, _LONGEST_TASK = 0.5, 20.0  # seconds
# Tasks stay at this length until 1000 cores have twenty each. Shorter ones swamp a scheduler.
_CLUSTER_TASK, _CLUSTER_TASKS = 10.0, 20_000
_SHORTEST_IN_MEMORY = 0.1  # which leaves no small files behind
_PARTITION_EDGES = 10**8
WORKER_SHARE = 0.8  # of its memory limit, beyond which Dask pauses a worker
MAX_PARTITIONS = 500_000  # added at once; they bound the listing of a folder

_STORE_SECONDS = 1.5e-8  # an edge, sorted and written
_ROW_SECONDS = 1e-7
_SLOT_BYTES = 4  # of a tally, in which many are 0 and take no room
_SECONDS_A_TALLY_BYTE = 1e-6  # of sampling, which makes writing and merging tallies a small share
_BATCH_BYTES = 2 * 10**7  # a task's buffers when graphs are small
_PARTITION_BYTES = 8192  # footers, and the unused ends of disk blocks


@dataclass(frozen=True)
class Estimate:
    seconds: float  # a sample, on one core
    memory: int  # bytes a task
    sample_bytes: float  # on disk
    is_guess: bool  # a user's function may take any time
    tally_bytes: float = 0  # a partition, on disk

    def samples_per_partition(
        self, samples: int, stored_edges: int, shards: int, in_memory: bool = False
    ) -> int:
        """It depends on the request alone, so that shards agree on it, and spreads over them."""
        if self.is_guess:  # in memory, one thread runs all functions, so short tasks gain nothing
            shortest = _SHORTEST_TASK if in_memory else 0
        else:
            shortest = _SHORTEST_IN_MEMORY if in_memory else _SHORTEST_TASK
        shortest = max(shortest, _SECONDS_A_TALLY_BYTE * self.tally_bytes)
        whole = samples * self.seconds
        wanted = max(min(whole / _WANTED_TASKS, _CLUSTER_TASK), whole / _CLUSTER_TASKS)
        seconds = min(max(wanted, shortest), _LONGEST_TASK)
        most = min(round(seconds / self.seconds), _PARTITION_EDGES // max(stored_edges, 1))
        turns = -(-samples // (max(most, 1) * shards))
        partitions = min(turns * shards, MAX_PARTITIONS)
        return -(-samples // partitions)

    def disk(self, samples: int, partitions: int) -> float:
        return samples * self.sample_bytes + partitions * (_PARTITION_BYTES + self.tally_bytes)


def estimate(
    prepared: Drawer,
    statistics: StatisticSet | None,
    columns: int,
    stores_edges: bool,
    tables: Sequence[Table] = (),
    has_weights: bool = False,
) -> Estimate:
    model = prepared.model  # and as released, `prepared` may be a plain sampler
    edges = int(getattr(prepared, "mean_edges", model.edge_count))
    seconds = prepared.cost + _ROW_SECONDS + stores_edges * edges * _STORE_SECONDS
    # A sampler keeps its work arrays between draws. Measuring and sorting follow each other.
    working = prepared.memory + max(
        statistics.memory if statistics else 0, 8 * edges * stores_edges
    )
    stored = edge_bytes(model) * (edges + 1) / (model.edge_count + 1) + 8 * edges * has_weights
    return Estimate(
        seconds + (statistics.cost if statistics else 0) + sum(table.cost for table in tables),
        8 * edges + working + _BATCH_BYTES + sum(table.memory for table in tables),
        1 + 6 * columns + stores_edges * stored,
        bool(statistics and statistics.has_functions)
        or getattr(prepared, "has_function", False)
        or any(table.has_function for table in tables),
        sum(_SLOT_BYTES * table.size for table in tables),
    )


def edge_bytes(model: Model) -> float:
    """A sample's edges on disk: the bits of a difference of targets, and of one of sources."""
    vertices, edges = max(model.vertex_count, 2), model.edge_count
    targets = len(model.sequences.get("right_degrees", ())) or vertices
    source_bits = math.log2(vertices) * min(1, 128 / max(edges, 1)) + 2
    return 12 * bool(edges) + edges * (math.log2(targets) + 1 + source_bits) / 8
