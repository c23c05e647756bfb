"""Distances in a connected network. One search serves 64 sets, each in a bit of a word."""

from typing import NamedTuple

import numpy as np

from batchgen.statistics.sets.members import NEAREST, Metric, Sets, gather_own, place_members
from sampler.kernels.arrays import Floats, Int32s, Int64s, UInt32s, UInt64s, int64
from sampler.kernels.components import find_root, join
from sampler.kernels.intrinsics import trailing_zeros
from sampler.kernels.jit import inline, kernel
from sampler.kernels.stopping import checkpoint

_LANES = 64
_NOBODY, _SEVERAL = -1, -2
_WIDE_FRONT = 4  # past this part of the edges' ends, each vertex looks for the front instead


class Lists(NamedTuple):
    starts: UInt32s
    neighbours: UInt32s


class Search(NamedTuple):
    """The first three have a word for each vertex. The last two have an entry for each bit."""

    seen: UInt64s
    front: UInt64s
    arriving: UInt64s
    active: UInt32s
    reached: UInt32s
    lanes: UInt32s
    weights: Floats


class PathMetric(Metric):
    lanes = _LANES

    def __init__(self, source: Int32s, target: Int32s) -> None:
        tails, heads = np.append(source, target), np.append(target, source)
        degrees = np.bincount(tails)
        self.node_count = len(degrees)
        # With the hubs first, loops over neighbours are of like length, and searches end sooner.
        self.nodes = np.argsort(np.argsort(-degrees, kind="stable")).astype(np.uint32)
        owners, others = self.nodes[tails], self.nodes[heads]
        starts = np.append(0, np.bincount(owners).cumsum()).astype(np.uint32)
        self._lists = Lists(starts, others[np.lexsort((others, owners))])

    def seconds(self, how: int, sets: int, members: int, within: bool) -> float:
        if how == NEAREST and within:
            return 2e-7 * members + 2e-6 * sets
        searches = -(-(sets if how == NEAREST else members) // _LANES)
        return searches * (3e-9 * len(self._lists.neighbours) + 1e-7 * self.node_count)

    def fields(self, how: int) -> np.ndarray:
        """Nearest distances are small whole numbers, and a narrow field stays in the cache."""
        dtype = np.min_scalar_type(max(self.node_count, 256)) if how == NEAREST else np.float64
        return np.zeros((1, self.node_count, _LANES), dtype)

    def spread(self, how: int, sets: Sets, fields: Floats) -> None:
        """To sum the distances, each member needs a search of its own."""
        n, starts = self.node_count, sets.starts
        seen, front, arriving = np.zeros((3, n), np.uint64)
        active, reached = np.empty((2, n + 1), np.uint32)
        bits = np.arange(_LANES, dtype=np.uint32)
        search = Search(seen, front, arriving, active, reached, bits, np.ones(_LANES))
        place_members(sets, fields[0], 0.0, False)
        if how == NEAREST:
            _search(self._lists, starts, sets.nodes, search, fields[0])
            return
        lanes = bits[: sets.size].repeat(np.diff(starts))
        for first in range(starts[0], starts[-1], _LANES):
            checkpoint()
            own = np.arange(first, min(first + _LANES, starts[-1]) + 1)
            search = search._replace(lanes=lanes[first - starts[0] :], weights=sets.weights[first:])
            _search(self._lists, own, sets.nodes, search, fields[0])

    def within(self, how: int, sets: Sets) -> Floats:
        sums = np.empty(sets.size)
        if how == NEAREST:
            beside, seen_by = np.full((2, self.node_count), _NOBODY)
            queue = np.empty_like(self.nodes)
            for span, some in self.turns(sets):
                _nearest_others(self._lists, some, beside, seen_by, queue, sums[span])
            return sums
        fields = self.fields(how)
        for span, some in self.turns(sets):
            self.spread(how, some, fields)
            gather_own(some, fields[0], sums[span])
        return sums

    def subgraphs(self, sets: Sets) -> Floats:
        """Return two rows: the edges within each set, and the size of its largest component."""
        found = np.empty((sets.size, 2))
        places, parents, sizes = np.full((3, self.node_count), _NOBODY, np.int32)
        for span, some in self.turns(sets):
            _subgraphs(self._lists, some, places, parents, sizes, found[span])
        return found.T


@kernel
def _search(lists: Lists, starts: Int64s, nodes: UInt32s, search: Search, field: Floats) -> None:
    """Search from the nodes between each two starts, and add the distances to the field."""
    seen, front, wanted = search.seen, search.front, np.uint64(0)
    for vertex in range(len(seen)):
        seen[vertex] = front[vertex] = 0
    for bit in range(len(starts) - 1):
        for member in range(starts[bit], starts[bit + 1]):
            search.arriving[nodes[member]] |= np.uint64(1) << np.uint64(bit)
            wanted |= np.uint64(1) << np.uint64(bit)
    for vertex in range(len(seen)):
        search.reached[vertex] = vertex
    reached, distance = len(seen), 0
    while reached:
        active, ends = _settle(lists, search, reached, distance, field)
        if ends * _WIDE_FRONT > len(lists.neighbours):
            reached = _pull(lists, search, wanted)
        else:
            reached = _push(lists, search, active)
        for place in range(active):
            front[search.active[place]] = 0
        distance += 1


@inline
def _settle(
    lists: Lists, search: Search, reached: int, distance: int, field: Floats
) -> tuple[int, int]:
    """Make the new front, and return the numbers of its vertices and of their neighbours."""
    active = ends = 0
    for place in range(reached):
        vertex = search.reached[place]
        bits = search.arriving[vertex] & ~search.seen[vertex]
        search.arriving[vertex] = 0
        if bits:
            search.front[vertex], search.active[np.uint64(active)] = bits, vertex
            search.seen[vertex] |= bits
            active += 1
            ends += int64(lists.starts[vertex + 1] - lists.starts[vertex])
        while bits:
            bit = np.uint64(trailing_zeros(bits))
            if field.itemsize < 8:  # a field of nearest distances, with a lane for each bit
                field[vertex, bit] = distance
            else:
                field[vertex, search.lanes[bit]] += distance * search.weights[bit]
            bits &= bits - np.uint64(1)
    return active, ends


@inline
def _push(lists: Lists, search: Search, active: int) -> int:
    reached = 0
    for place in range(active):
        vertex = search.active[place]
        bits = search.front[vertex]
        for slot in range(lists.starts[vertex], lists.starts[vertex + 1]):
            other = lists.neighbours[slot]
            search.reached[np.uint64(reached)] = other
            reached += search.arriving[other] == 0
            search.arriving[other] |= bits
    return reached


@inline
def _pull(lists: Lists, search: Search, wanted: np.uint64) -> int:
    reached = 0
    for vertex in range(len(search.seen)):
        if search.seen[vertex] != wanted:
            bits = np.uint64(0)
            for slot in range(lists.starts[vertex], lists.starts[vertex + 1]):
                bits |= search.front[lists.neighbours[slot]]
            search.arriving[vertex], search.reached[np.uint64(reached)] = bits, vertex
            reached += bits != 0
    return reached


@kernel
def _nearest_others(
    lists: Lists, sets: Sets, beside: Int64s, seen_by: Int64s, queue: UInt32s, sums: Floats
) -> None:
    """Mark the member beside each vertex, and search from each member for another's mark."""
    for own in range(len(sets.starts) - 1):
        first, end, sums[own] = sets.starts[own], sets.starts[own + 1], 0.0
        if end - first < 2:
            continue
        for member in range(first, end):
            node = sets.nodes[member]
            for other in lists.neighbours[lists.starts[node] : lists.starts[node + 1]]:
                beside[other] = member if beside[other] == _NOBODY else _SEVERAL
        for member in range(first, end):
            steps = _steps_to_a_mark(lists, member, sets.nodes[member], beside, seen_by, queue)
            sums[own] += sets.weights[member] * (steps + 1)
        for member in range(first, end):
            node = sets.nodes[member]
            for other in lists.neighbours[lists.starts[node] : lists.starts[node + 1]]:
                beside[other] = _NOBODY


@inline
def _steps_to_a_mark(
    lists: Lists, member: int, start: int, beside: Int64s, seen_by: Int64s, queue: UInt32s
) -> int:
    if beside[start] != _NOBODY:
        return 0
    queue[0], seen_by[start], done, end, steps = start, member, 0, 1, 0
    while done < end:
        steps, level_end = steps + 1, end
        for place in range(done, level_end):
            node = queue[place]
            for other in lists.neighbours[lists.starts[node] : lists.starts[node + 1]]:
                if beside[other] != _NOBODY and beside[other] != member:
                    return steps
                if seen_by[other] != member:
                    seen_by[other], queue[end] = member, other
                    end += 1
        done = level_end
    raise AssertionError("the network of the paths is not connected")


@kernel
def _subgraphs(
    lists: Lists, sets: Sets, places: Int32s, parents: Int32s, sizes: Int32s, found: Floats
) -> None:
    for own in range(len(sets.starts) - 1):
        nodes, edges, largest = sets.nodes[sets.starts[own] : sets.starts[own + 1]], 0, 0
        for place, node in enumerate(nodes):
            places[node], parents[place], sizes[place] = place, place, 0
            for other in lists.neighbours[lists.starts[node] : lists.starts[node + 1]]:
                if places[other] != _NOBODY:
                    edges += 1
                    join(parents, place, places[other])
        for place, node in enumerate(nodes):
            root, places[node] = find_root(parents, place), _NOBODY
            sizes[root] += 1
            largest = max(largest, sizes[root])
        found[own, 0], found[own, 1] = edges, largest
