"""The members of sets, and the sums over them that every source of distance offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Floats, Int32s, Int64s, UInt32s
from sampler.kernels.intrinsics import prefetch
from sampler.kernels.jit import kernel
from sampler.kernels.stopping import checkpoint

# How far an item is from a set: from its nearest member, or by weight from all, added up.
NEAREST, SUMMED = 0, 1

_AHEAD = 6  # members, whose rows are fetched early


class Sets(NamedTuple):
    starts: Int64s  # of each set's members, and then their end
    nodes: UInt32s  # each member's place in the `Metric`
    weights: Floats

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    def part(self, first: int, count: int) -> "Sets":
        return self._replace(starts=self.starts[first : first + count + 1])

    def totals(self) -> Floats:
        """Return each set's weight, or NaN if it is empty."""
        totals = np.empty(self.size)
        _add_weights(self, totals)
        return totals


class Metric(ABC):
    """Distances between items. It pickles, and threads may share it.

    It measures `lanes` sets at once, into a *field* that has a row for each node and a column for
    each of those sets.
    """

    lanes: int
    node_count: int
    nodes: UInt32s  # of each item
    unit = 1.0  # about as large as the longer distances

    @abstractmethod
    def seconds(self, how: int, sets: int, members: int, within: bool) -> float:
        """Estimate how long it takes to measure so many sets."""

    @abstractmethod
    def spread(self, how: int, sets: Sets, fields: Floats) -> None:
        """Put each node's distance from each set in `fields[0]`. `fields[1]` is spare."""

    @abstractmethod
    def within(self, how: int, sets: Sets) -> Floats:
        """Sum, by weight, each member's distance from the other members of its set."""

    def across(self, how: int, sources: Sets, targets: Sets, graphs: int) -> Floats:
        """Sum, by weight, the distances of each source's members from each target of its graph."""
        rows, columns = sources.size // graphs, targets.size // graphs
        sums, fields = (
            np.zeros((graphs, -(-columns // self.lanes), rows, self.lanes)),
            self.fields(how),
        )
        for graph in range(graphs):
            for turn, (_, some) in enumerate(self.turns(targets.part(graph * columns, columns))):
                self.spread(how, some, fields)
                _gather(sources.part(graph * rows, rows), fields[0], sums[graph, turn])
        return sums.transpose(0, 2, 1, 3).reshape(graphs, rows, -1)[..., :columns]

    def fields(self, how: int) -> Floats:
        return np.zeros((2, self.node_count, self.lanes))

    def turns(self, sets: Sets) -> Iterator[tuple[slice, Sets]]:
        """Yield as many sets at a time as there are lanes, with their place among all."""
        for first in range(0, sets.size, self.lanes):
            checkpoint()
            yield slice(first, first + self.lanes), sets.part(first, self.lanes)


def members(
    edges: Int32s, weights: Floats | None, end: int, places: Int64s, nodes: UInt32s
) -> Sets:
    """List the chosen sets of each of some graphs, one graph after another.

    The sets are at this `end` of the edges. `places` numbers the chosen vertices, and is -1 for the
    others. `nodes` has a number for each vertex that is an item.
    """
    count, size = places.max() + 1, edges.size // 2
    sets = Sets(
        np.zeros(len(edges) * count + 2, np.int64), np.empty(size, np.uint32), np.ones(size)
    )
    given = np.empty((0, 0)) if weights is None else np.require(weights, float, ["C", "W"])
    _list(np.require(edges, np.int32, ["C", "W"]).view(np.uint32), given, end, places, nodes, sets)
    return sets._replace(starts=sets.starts[:-1])


@kernel
def _list(
    edges: UInt32s, weights: Floats, end: int, places: Int64s, nodes: UInt32s, sets: Sets
) -> None:
    """A counting sort, in which `sets.starts` has one place to spare."""
    count, own, other = (len(sets.starts) - 2) // len(edges), np.uint64(end), np.uint64(1 - end)
    for graph in range(len(edges)):
        rows, starts = edges[graph], sets.starts[graph * count :]
        for row in range(len(rows)):
            place = places[rows[row, own]]
            if place >= 0:
                starts[np.uint64(place + 2)] += 1
    for at in range(2, len(sets.starts)):
        sets.starts[at] += sets.starts[at - 1]
    for graph in range(len(edges)):
        rows, starts = edges[graph], sets.starts[graph * count :]
        for row in range(len(rows)):
            place = places[rows[row, own]]
            if place >= 0:
                slot = starts[np.uint64(place + 1)]
                starts[np.uint64(place + 1)] = slot + 1
                sets.nodes[np.uint64(slot)] = nodes[rows[row, other]]
                if len(weights):
                    sets.weights[np.uint64(slot)] = weights[graph, row]


@kernel
def _add_weights(sets: Sets, totals: Floats) -> None:
    for own in range(len(totals)):
        total = 0.0
        for member in range(np.uint64(sets.starts[own]), np.uint64(sets.starts[own + 1])):
            total += sets.weights[member]
        totals[own] = total if total > 0 else np.nan


@kernel
def _gather(sets: Sets, field: Floats, sums: Floats) -> None:
    lanes = field.shape[1]
    for own in range(len(sums)):
        row, end = sums[own], sets.starts[own + 1]
        for member in range(sets.starts[own], end):
            coming = sets.nodes[np.uint64(min(member + _AHEAD, end - 1))] * lanes
            for lane in range(0, lanes, 64 // field.itemsize):
                prefetch(field, coming + lane)
            distances, weight = field[sets.nodes[member]], sets.weights[member]
            for lane in range(lanes):
                row[lane] += weight * distances[lane]


@kernel
def gather_own(sets: Sets, field: Floats, sums: Floats) -> None:
    """Sum, by weight, what each set's members have in its own lane."""
    for lane in range(len(sets.starts) - 1):
        total = 0.0
        for member in range(np.uint64(sets.starts[lane]), np.uint64(sets.starts[lane + 1])):
            total += sets.weights[member] * field[sets.nodes[member], lane]
        sums[lane] = total


@kernel
def place_members(sets: Sets, field: Floats, elsewhere: float, by_weight: bool) -> None:
    """Fill a field, and give each member 0 or its weight in its set's lane."""
    for node in range(len(field)):
        for lane in range(field.shape[1]):
            field[node, lane] = elsewhere
    for lane in range(len(sets.starts) - 1):
        for member in range(np.uint64(sets.starts[lane]), np.uint64(sets.starts[lane + 1])):
            field[sets.nodes[member], lane] = sets.weights[member] if by_weight else 0.0
