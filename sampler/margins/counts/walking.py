"""The tables that a chain of counts moves among, and its walks between them."""

import math
from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Int32s, Int64s, UInt64s
from sampler.kernels.stopping import checkpoint
from sampler.margins.counts.moves import LINKS, STRAYS, VISITS, Rules, Walk, advance

MOST_TILT = 150.0  # so that products of the factors stay finite
PULL = 0.5  # the curvature of the log factor, which keeps the links within a few of those wanted

_STEPS_A_CALL = 1 << 18


class Counts(NamedTuple):
    """The filled cells of a table, in order. Columns count from 0."""

    cells: Int32s
    values: Int64s


class Space:
    """The tables with some totals. With `links` at 0, any number of links is wanted."""

    def __init__(
        self, row_blocks: Int32s, column_blocks: Int32s, forbidden: Int32s, links: int, total: int
    ) -> None:
        self.blocks, self.forbidden, self.links = (row_blocks, column_blocks), forbidden, links
        self.shape, self.total = (len(row_blocks), len(column_blocks)), total
        self.most_links = min(total, math.prod(self.shape)) + 2

    def rules(self, tilt: float, barring: float) -> Rules:
        """Make a link cost `tilt`, and an individual in a forbidden cell `barring`, in logs."""
        barred = np.zeros(self.shape, np.uint8)
        barred[tuple(self.forbidden.T)] = 1
        links = np.arange(self.most_links + 1.0)
        if self.links:
            fewer = np.exp((tilt + PULL * (links - self.links - 0.5)).clip(-MOST_TILT, MOST_TILT))
        else:  # a step picks two of the links, so each block is picked less where there are more
            fewer = (links / np.maximum(links - 1, 1)) ** 2
        return Rules(*self.blocks, barred, self.links, fewer, np.exp(-barring * np.arange(-2, 3)))

    def walk(self, start: Counts) -> Walk:
        walk = Walk(
            np.zeros(self.shape, np.int32),
            np.empty((self.most_links, 2), np.uint32),
            np.empty(self.shape, np.uint32),
            np.zeros(5, np.int64),
            np.zeros(self.total + 1),
        )
        self.put(walk, start)
        return walk

    def put(self, walk: Walk, table: Counts) -> None:
        """Move a walk to this table, with no visit made."""
        walk.counts[tuple(walk.filled[: walk.counters[LINKS]].T)] = 0
        links, cells = len(table.cells), tuple(table.cells.T)
        walk.counts[cells], walk.places[cells] = table.values, np.arange(links)
        walk.filled[:links], walk.counters[:] = table.cells, 0
        walk.counters[LINKS] = links
        walk.counters[STRAYS] = walk.counts[tuple(self.forbidden.T)].sum()


def run(rules: Rules, walk: Walk, stream: UInt64s, steps: int, visits: int = -1) -> bool:
    """Take up to so many steps, and return whether the walk has then made so many visits."""
    for done in range(0, steps, _STEPS_A_CALL):
        checkpoint()
        advance(rules, walk, stream, min(_STEPS_A_CALL, steps - done), visits)
        if walk.counters[VISITS] == visits:
            return True
    return False


def table_of(walk: Walk) -> Counts:
    cells = walk.filled[: walk.counters[LINKS]].astype(np.int32)
    cells = cells[np.lexsort(cells.T[::-1])]
    return Counts(cells, walk.counts[tuple(cells.T)].astype(np.int64))
