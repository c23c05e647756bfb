"""Modularity, by the Louvain method: move vertices between modules, merge the modules, repeat.

A module with e edges inside adds (e - out × in / scale) / m. That is Leicht and Newman's
modularity of a digraph, Barber's if every edge runs from left to right, and Newman's if out and
in are both the degree and the scale is 4m.

Gains are whole numbers and ties go to the lowest module, so the value depends on the graph alone,
not on the order of its edges. The samples of a batch are searched as one graph, side by side.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from batchgen.statistics.measures.adjacency import lists_by_place
from batchgen.statistics.measures.graphs import (
    STEPS_A_CACHE_MISS,
    STEPS_A_CALL,
    DegreeLayout,
    Graphs,
)
from sampler.kernels.arrays import Bools, Floats, Int64s, UInt32s
from sampler.kernels.jit import inline, kernel
from sampler.kernels.seeds import streams_for
from sampler.kernels.stopping import checkpoint

_ORDER_SEED = 0  # stored values depend on it
# Within a pass a vertex has another turn only if a neighbour has moved, though any move changes
# its gains. With one pass, dense random graphs fall about 0.5% short of the full method.
_PASSES = 2
# A small graph is searched in several orders, and the best counts.
_SEARCHED_VERTICES, _MOST_SEARCHES = 1000, 32
_WEIGHT_BITS = 29  # of a graph's total weight, so that gains fit in 64 bits


class Level(NamedTuple):
    """A graph whose vertices are the modules found so far, without the edges inside them."""

    starts: Int64s
    neighbours: UInt32s
    weights: UInt32s
    degrees: Int64s  # out and in, for each vertex


class Search(NamedTuple):
    modules: UInt32s  # of each vertex
    degrees: Int64s  # out and in, for each module
    waiting: Bools  # whether a neighbour has moved since the vertex's last turn
    links: UInt32s  # from the present vertex to each module
    linked: UInt32s  # the modules that have such links


def modularity(graphs: Graphs, once: bool = False) -> Floats:
    layout = graphs.layout
    if layout.edge_count == 0 or len(graphs) == 0:
        return np.full(len(graphs), np.nan)
    orders = _orders(layout, once)
    found = []
    for some in np.array_split(orders, min(len(graphs), len(orders))):  # few calls for few graphs
        level = _side_by_side([_first_level(graphs, order) for order in some])
        found.append(_louvain(graphs, level, layout.edge_count).reshape(len(some), -1))
    return np.concatenate(found).max(axis=0)


def weighted_modularity(graphs: Graphs, once: bool = False) -> Floats:
    """Weights are scaled and rounded to whole numbers, by a power of two, so counts stay exact."""
    found, orders = np.full(len(graphs), np.nan), _orders(graphs.layout, once)
    for sample, weights in enumerate(np.asarray(graphs.weights)):
        if weights.any():
            scaled = np.ldexp(weights, -math.frexp(weights.max())[1])
            whole = np.rint(
                np.ldexp(scaled, _WEIGHT_BITS - math.frexp(math.fsum(scaled.tolist()))[1])
            )
            edges = graphs.edges[sample, whole > 0]
            level = _weighted_level(graphs.layout, edges, whole[whole > 0], orders)
            found[sample] = _louvain(graphs, level, int(whole.sum())).max()
    return found


def _orders(layout: DegreeLayout, once: bool = False) -> Int64s:
    """Return the vertices in the order of each search. All graphs of one size get the same.

    A table and its transpose do too: the shorter side counts as the first, and if the sides are
    equal, each does in turn. `once` gives the one order of earlier releases.
    """
    n = layout.vertex_count
    if once:
        return _shuffles(n, 1)
    orders = _shuffles(n, int(np.clip(_SEARCHED_VERTICES // max(n, 1), 1, _MOST_SEARCHES)))
    if layout.model.kind != "bipartite" or 2 * (left := len(layout.sides[0])) < n:
        return orders
    turned = (orders + left) % max(n, 1)
    return turned if 2 * left > n else np.concatenate([orders, turned])


@functools.lru_cache(1)
def _shuffles(n: int, count: int) -> Int64s:
    return np.argsort(streams_for(_ORDER_SEED, count * n)[:, 0].reshape(count, n))


def _louvain(graphs: Graphs, level: Level, m: int) -> Floats:
    """`m` is the weight of all the edges of one of the graphs that lie side by side."""
    n, scale = graphs.layout.vertex_count, 4 * m if graphs.layout.model.kind == "undirected" else m
    count = len(level.degrees) // n
    samples = np.arange(count).repeat(n)
    while (search := _moved(level, scale)) is not None:
        kept = np.flatnonzero(np.bincount(search.modules))
        level, samples = _merged(level, search, kept), samples[kept]
    firsts = np.searchsorted(samples, np.arange(count + 1))
    weight_before = np.append(0, level.weights.cumsum(dtype=np.int64))
    between = np.diff(weight_before[level.starts[firsts]]) // 2
    expected = np.add.reduceat(level.degrees.prod(axis=1), firsts[:-1])
    return ((m - between) * scale - expected) / float(m * scale)


def modularity_cost(layout: DegreeLayout) -> float:
    return len(_orders(layout)) * (3e-7 * layout.edge_count + 1e-7 * layout.vertex_count)


def _first_level(graphs: Graphs, order: Int64s) -> Level:
    layout, n = graphs.layout, graphs.layout.vertex_count
    sequences = list(layout.model.sequences.values())
    degrees = np.zeros((n, 2), np.int64)
    degrees[: len(sequences[0]), 0] = sequences[0]
    degrees[n - len(sequences[-1]) :, 1] = sequences[-1]
    neighbours = lists_by_place(graphs, order).entries
    neighbours += n * np.arange(len(graphs), dtype=np.uint32)[:, None]
    starts = np.append(0, np.tile(layout.degrees[order], len(graphs)).cumsum(dtype=np.int64))
    weights = np.ones(neighbours.size, np.uint32)
    return Level(starts, neighbours.ravel(), weights, np.tile(degrees[order], (len(graphs), 1)))


def _side_by_side(levels: list[Level]) -> Level:
    """Join levels of one size."""
    first, steps = levels[0], range(len(levels))
    if len(levels) == 1:
        return first
    starts = [levels[step].starts[1:] + step * first.starts[-1] for step in steps]
    neighbours = [levels[step].neighbours + step * len(first.degrees) for step in steps]
    weights = np.concatenate([level.weights for level in levels])
    degrees = np.concatenate([level.degrees for level in levels])
    return Level(np.append(0, starts), np.concatenate(neighbours), weights, degrees)


def _weighted_level(layout: DegreeLayout, edges: UInt32s, weights: Floats, orders: Int64s) -> Level:
    """Lay copies of one graph side by side, one in each order."""
    n, weights = orders.size, np.tile(weights, len(orders))
    places = np.argsort(orders) + layout.vertex_count * np.arange(len(orders))[:, None]
    ends = places[:, edges].reshape(-1, 2)
    degrees = np.column_stack([np.bincount(end, weights, n) for end in ends.T]).astype(np.int64)
    if layout.model.kind == "undirected":
        degrees += degrees[:, ::-1].copy()
    slots, starts = (
        np.argsort(ends, axis=None),
        np.append(0, np.bincount(ends.ravel(), minlength=n).cumsum()),
    )
    neighbours = ends[:, ::-1].ravel()[slots].astype(np.uint32)
    return Level(starts, neighbours, weights[slots // 2].astype(np.uint32), degrees)


def weighted_cost(layout: DegreeLayout) -> float:
    return 3e-4 + 1.5 * modularity_cost(layout)


def _moved(level: Level, scale: int) -> Search | None:
    """The modules after the vertices have moved, or None if none gains by a move."""
    n = len(level.degrees)
    links, linked = np.zeros((2, n + 1), np.uint32)
    modules = np.arange(n, dtype=np.uint32)
    search = Search(modules, level.degrees.copy(), np.empty(n, np.bool_), links, linked)
    cuts, sweeps = _cuts(level.starts), 0
    for _ in range(_PASSES):
        search.waiting[:] = True
        while sum(_sweep(first, last, level, search, scale) for first, last in _spans(cuts)):
            sweeps += 1
        if not sweeps:
            return None
    return search


def _merged(level: Level, search: Search, kept: Int64s) -> Level:
    numbers = np.empty(len(level.degrees), np.uint32)
    numbers[kept] = np.arange(len(kept))
    search = search._replace(modules=numbers[search.modules])
    members = np.argsort(search.modules)
    firsts = np.append(0, np.bincount(search.modules).cumsum())
    room = np.empty((2, len(level.neighbours)), np.uint32)
    merged = Level(np.zeros(len(kept) + 1, np.int64), room[0], room[1], search.degrees[kept])
    slots_before = np.append(0, np.diff(level.starts)[members].cumsum())[firsts]
    for first, last in _spans(_cuts(slots_before)):
        _merge(first, last, level, search, members, firsts, merged)
    used = merged.starts[-1]
    return merged._replace(neighbours=room[0, :used], weights=room[1, :used])


def _cuts(starts: Int64s) -> list[int]:
    """The ends of ranges of vertices that are each a bounded amount of work."""
    full = np.arange(0, starts[-1], max(1, STEPS_A_CALL // STEPS_A_CACHE_MISS))
    return sorted({0, *np.searchsorted(starts, full).tolist(), len(starts) - 1})


def _spans(cuts: list[int]) -> Iterator[tuple[int, int]]:
    for span in itertools.pairwise(cuts):
        checkpoint()
        yield span


@inline
def _add_links(u: int, level: Level, search: Search, count: int) -> int:
    for slot in range(np.uint64(level.starts[u]), np.uint64(level.starts[u + 1])):
        module = search.modules[level.neighbours[slot]]
        search.linked[np.uint64(count)] = module
        count += search.links[module] == 0
        search.links[module] += level.weights[slot]
    return count


@kernel
def _sweep(first: int, last: int, level: Level, search: Search, scale: int) -> int:
    """Move each waiting vertex to its best module, and return how many moved."""
    moves, totals = 0, search.degrees
    for u in range(first, last):
        if not search.waiting[u]:
            continue
        search.waiting[u] = False
        own, out, into = search.modules[u], level.degrees[u, 0], level.degrees[u, 1]
        count = _add_links(u, level, search, 0)
        totals[own, 0] -= out
        totals[own, 1] -= into
        staying = search.links[own] * scale - out * totals[own, 1] - into * totals[own, 0]
        best, most = own, staying
        for place in range(count):
            module = search.linked[place]
            gain = search.links[module] * scale - out * totals[module, 1] - into * totals[module, 0]
            search.links[module] = 0
            if gain > most or (gain == most and gain > staying and module < best):
                best, most = module, gain
        totals[best, 0] += out
        totals[best, 1] += into
        if best != own:
            search.modules[u] = best
            moves += 1
            for slot in range(np.uint64(level.starts[u]), np.uint64(level.starts[u + 1])):
                search.waiting[level.neighbours[slot]] = True
    return moves


@kernel
def _merge(
    first: int,
    last: int,
    level: Level,
    search: Search,
    members: Int64s,
    firsts: Int64s,
    merged: Level,
) -> None:
    for module in range(first, last):
        count, end = 0, merged.starts[module]
        for place in range(firsts[module], firsts[module + 1]):
            count = _add_links(members[place], level, search, count)
        for place in range(count):
            other = search.linked[place]
            if other != module:
                merged.neighbours[end], merged.weights[end] = other, search.links[other]
                end += 1
            search.links[other] = 0
        merged.starts[module + 1] = end
