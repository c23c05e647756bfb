"""Completing an undirected graph with Edmonds' blossoms, as a perfect matching.

Vertex u has one *point* for each edge it needs, and each allowed pair uv has two *ends*, (u, v)
and (v, u). An end may match the other end, which leaves the pair out, or any point of its own
vertex, which makes the pair an edge. Points are numbered first; end (u, v) is points + u n + v.
"""

from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Int32s, Int64s
from sampler.kernels.components import find_root
from sampler.kernels.jit import inline, kernel
from sampler.kernels.stopping import checkpoint

_FREE, _FORBIDDEN = -1, -2
_FOUND, _STUCK, _GAVE_UP = 0, 1, 2
_STEPS_PER_CALL = 1 << 24


class _Matching(NamedTuple):
    starts: Int64s  # of each vertex's points
    first_free: Int64s  # a vertex's free points are its last
    owners: Int32s  # of the points
    mates: Int32s
    # A search is named by an odd number s. Its inner nodes have the label s, its outer ones s + 1.
    labels: Int32s
    links: Int32s  # the node before this one on a path from the root that ends outside the matching
    bases: Int32s  # union-find over blossoms
    visits: Int32s  # marks of the walks to a common base
    stack: Int32s  # outer nodes that wait for their scan
    delegates: Int32s  # for each vertex, the first of its points and of its ends to be scanned
    counters: Int64s


_CLOCK, _HEIGHT = 0, 1


def complete_edges(degrees: Int32s, arcs: Int32s, forbidden: Int32s, steps: int) -> bool | None:
    """Whether some graph has the degrees and no forbidden pair, or None if `steps` ran out.

    `arcs` is a partial graph to start from. It and `forbidden` list each pair both ways.
    """
    matching = _matching(degrees, arcs, forbidden)
    vertex, search = 0, 1
    while vertex < len(degrees):
        checkpoint()
        pause = matching.counters[_CLOCK] + _STEPS_PER_CALL
        vertex, search, outcome = _augment_until(matching, vertex, search, pause, steps)
        if outcome != _FOUND:
            return False if outcome == _STUCK else None
    return True


def _matching(degrees: Int32s, arcs: Int32s, forbidden: Int32s) -> _Matching:
    n = len(degrees)
    starts = np.append(0, np.cumsum(degrees, dtype=np.int64))
    points = int(starts[-1])
    mates = np.full(points + n * n, _FREE, np.int32)
    end_mates = mates[points:].reshape(n, n)
    end_mates[:] = np.arange(points, len(mates), dtype=np.int32).reshape(n, n).T
    end_mates[forbidden[:, 0], forbidden[:, 1]] = _FORBIDDEN
    np.fill_diagonal(end_mates, _FORBIDDEN)
    owners = np.arange(n, dtype=np.int32).repeat(degrees)
    first_free = starts[:-1] + np.bincount(arcs[:, 0], minlength=n)
    used_points = np.flatnonzero(np.arange(points) < first_free[owners])
    used_ends = points + np.sort(arcs[:, 0] * n + arcs[:, 1])
    mates[used_points], mates[used_ends] = used_ends, used_points
    labels, links, bases, visits, stack = np.zeros((5, len(mates)), np.int32)
    delegates, counters = np.empty((n, 2), np.int32), np.zeros(2, np.int64)
    return _Matching(
        starts, first_free, owners, mates, labels, links, bases, visits, stack, delegates, counters
    )


@kernel
def _augment_until(
    matching: _Matching, vertex: int, search: int, pause: int, deadline: int
) -> tuple[int, int, int]:
    while vertex < len(matching.first_free) and matching.counters[_CLOCK] < pause:
        root = matching.first_free[vertex]
        if root == matching.starts[vertex + 1]:
            vertex += 1
            continue
        matching.first_free[vertex] += 1
        outcome = _search(matching, root, search, deadline)
        search += 2
        if outcome != _FOUND:
            return vertex, search, outcome
    return vertex, search, _FOUND


@inline
def _search(matching: _Matching, root: int, search: int, deadline: int) -> int:
    """Augment from the free point `root`. If no path leaves it, no perfect matching exists."""
    n, points, counters = len(matching.first_free), len(matching.owners), matching.counters
    for vertex in range(n):
        matching.delegates[vertex, 0] = matching.delegates[vertex, 1] = -1
    counters[_CLOCK] += n
    counters[_HEIGHT] = 0
    matching.bases[root] = root
    _make_outer(matching, root, search)
    while counters[_HEIGHT] > 0:
        if counters[_CLOCK] > deadline:
            return _GAVE_UP
        counters[_HEIGHT] -= 1
        node = matching.stack[counters[_HEIGHT]]
        vertex, is_end = _vertex_of(matching, node), int(node >= points)
        # All outer points and ends of a vertex fall into one blossom, so only the first of each
        # sort looks at all of the other sort. The rest look at its delegate.
        if matching.delegates[vertex, is_end] < 0:
            matching.delegates[vertex, is_end] = node
            first = matching.starts[vertex] if is_end else points + vertex * n
            last = matching.starts[vertex + 1] if is_end else first + n
        else:
            first = matching.delegates[vertex, 1 - is_end]
            last = first + (first >= 0)
        counters[_CLOCK] += 1 + last - first
        for index in range(first, last + is_end):
            other = index if index < last else points + (node - points) % n * n + vertex
            if _follow(matching, node, other, search):
                return _FOUND
    return _STUCK


@inline
def _follow(matching: _Matching, outer: int, other: int, search: int) -> bool:
    """Look from an outer node at a neighbour. True if that completed an augmenting path."""
    mate, label = matching.mates[other], matching.labels[other]
    if mate == _FORBIDDEN or label == search:
        return False
    if label == search + 1:
        if _base(matching, outer) != _base(matching, other):
            base = _common_base(matching, outer, other)
            for _ in range(2):
                _shrink(matching, outer, other, base, search)
                outer, other = other, outer
        return False
    if mate != _FREE:
        matching.labels[other], matching.links[other] = search, outer
        matching.bases[other], matching.bases[mate] = other, mate
        _make_outer(matching, mate, search)
        if mate < len(matching.owners):
            return False
        outer = mate  # looking one step ahead for a free point ends most searches early
    vertex = _vertex_of(matching, outer)
    if matching.first_free[vertex] == matching.starts[vertex + 1]:
        return False
    _augment(matching, outer, matching.first_free[vertex])
    matching.first_free[vertex] += 1
    return True


@inline
def _augment(matching: _Matching, outer: int, free: int) -> None:
    while free != _FREE:
        released = matching.mates[outer]
        matching.mates[outer], matching.mates[free] = free, outer
        free, outer = released, matching.links[released]


@inline
def _common_base(matching: _Matching, first: int, second: int) -> int:
    """Find where the paths from two outer nodes to the root meet. They advance in turn."""
    mark = matching.counters[_CLOCK] + 1
    while True:
        matching.counters[_CLOCK] += 1
        if first >= 0:
            first = _base(matching, first)
            if matching.visits[first] == mark:
                return first
            matching.visits[first] = mark
            mate = matching.mates[first]
            first = -1 if mate == _FREE else matching.links[mate]
        first, second = second, first


@inline
def _shrink(matching: _Matching, node: int, across: int, base: int, search: int) -> None:
    """Put the path from `node` down to `base` into the blossom, and open the way round."""
    while _base(matching, node) != base:
        matching.counters[_CLOCK] += 1
        matching.links[node] = across
        across = matching.mates[node]
        if matching.labels[across] == search:
            _make_outer(matching, across, search)
        if matching.bases[node] == node:
            matching.bases[node] = base
        if matching.bases[across] == across:
            matching.bases[across] = base
        node = matching.links[across]


@inline
def _make_outer(matching: _Matching, node: int, search: int) -> None:
    matching.labels[node] = search + 1
    matching.stack[matching.counters[_HEIGHT]] = node
    matching.counters[_HEIGHT] += 1


@inline
def _base(matching: _Matching, node: int) -> int:
    return find_root(matching.bases, node)


@inline
def _vertex_of(matching: _Matching, node: int) -> int:
    points = len(matching.owners)
    return matching.owners[node] if node < points else (node - points) // len(matching.first_free)
