"""Tables of counts in which each row and column keeps its total within each block."""

import numpy as np

from sampler.kernels.arrays import Int32s, Int64s, UInt64s
from sampler.margins.base import Ragged, RaggedSampler, checksum
from sampler.margins.totals import Totals


class BlockTotals(RaggedSampler):
    """The rows of one block and the columns of another are a table of their own, for `Totals`.

    `edges` and `counts` are an observed table's, and `blocks` has a number for each vertex.
    """

    method = Totals.method

    def __init__(self, edges: Int32s, counts: Int64s, left_count: int, blocks: Int32s) -> None:
        pairs = blocks[edges[:, 0]].astype(np.int64) << 32 | blocks[edges[:, 1]]
        order = np.argsort(pairs, kind="stable")
        self._parts, margins = [], list[np.ndarray]()
        for own in np.split(order, np.flatnonzero(np.diff(pairs[order])) + 1):
            vertices, ends = np.unique(edges[own].ravel(), return_inverse=True)
            totals = np.bincount(ends, counts[own].repeat(2))
            rows, columns = np.split(totals, [np.searchsorted(vertices, left_count)])
            self._parts.append((vertices, Totals(rows, columns)))
            margins += [vertices, totals]
        samplers = [part for _, part in self._parts]
        self.mean_edges = sum(part.mean_edges for part in samplers)
        self.cost = sum(part.cost for part in samplers) + 5e-8 * self.mean_edges
        self.memory, self.notes = 3 * sum(part.memory for part in samplers), []
        self.details = {
            "rounding_bound": sum(part.details["rounding_bound"] for part in samplers),
            "checksum": checksum(*margins),
        }

    def _draw(self, streams: UInt64s) -> Ragged:
        pieces = []
        for vertices, part in self._parts:  # each goes on where the one before left the streams
            edges, starts, values = part._draw(streams)
            pieces.append(
                (np.arange(len(streams)).repeat(np.diff(starts)), vertices[edges], values)
            )
        samples, edges, values = map(np.concatenate, zip(*pieces, strict=True))
        order = np.argsort(samples << 32 | edges[:, 0], kind="stable")
        starts = np.searchsorted(samples[order], np.arange(len(streams) + 1))
        return Ragged(edges[order], starts, values[order])
