"""One graph with given degrees, in O(m log n): Havel–Hakimi, Ryser and Kleitman–Wang in one.

Each vertex in turn joins those that lack the most edges. A digraph needs ties to go to the
vertex with the most arcs still to send. Taking turns by rising out-degree keeps that order
fixed, so one heap with unchanging tie-breaks serves all three kinds.
"""

from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Int32s, Int64s
from sampler.kernels.jit import inline, kernel
from sampler.kernels.stopping import checkpoint
from sampler.models import Model
from sampler.realization.arcs import arc_degrees

_EDGES_PER_CALL = 1 << 20
_ONE_EDGE = 1 << 32


class _Builder(NamedTuple):
    vertices: Int32s  # by rising out-degree; a position here is a vertex's turn
    to_send: Int32s  # by turn
    heap: Int64s  # edges lacking * _ONE_EDGE + turn, largest first
    taken: Int64s  # the keys that are out of the heap during a turn
    edges: Int32s
    undirected: bool


def realize(model: Model) -> Int32s:
    """Build one simple graph with the model's degrees, always the same, ignoring constraints."""
    out_degrees, in_degrees = arc_degrees(model)
    vertices = np.argsort(out_degrees, kind="stable").astype(np.int32)
    keys = in_degrees[vertices].astype(np.int64) * _ONE_EDGE + np.arange(len(vertices))
    heap = np.sort(keys[keys >= _ONE_EDGE])[::-1].copy()
    taken = np.empty(int(out_degrees.max(initial=0)) + 1, np.int64)
    edges = np.empty((model.edge_count, 2), np.int32)
    undirected = model.kind == "undirected"
    builder = _Builder(vertices, out_degrees[vertices], heap, taken, edges, undirected)
    turn, size, built = 0, len(heap), 0
    while built < len(edges):
        checkpoint()
        goal = min(built + _EDGES_PER_CALL, len(edges))
        turn, size, built = _take_turns(builder, turn, size, built, goal)
    return edges


@kernel
def _take_turns(
    builder: _Builder, turn: int, size: int, built: int, goal: int
) -> tuple[int, int, int]:
    vertices, to_send, heap, taken, edges, undirected = builder
    while built < goal:
        held = 0
        while to_send[turn] > 0:
            if size == 0:
                raise AssertionError("graphical degrees ran out of partners")
            key = _pop(heap, size)
            size -= 1
            partner = key % _ONE_EDGE
            if undirected and partner <= turn:
                continue  # its own turn gives it every edge that it lacks
            if partner != turn:
                tail, head = vertices[turn], vertices[partner]
                if undirected:
                    to_send[partner] -= 1
                    tail, head = min(tail, head), max(tail, head)
                edges[built, 0], edges[built, 1] = tail, head
                built += 1
                to_send[turn] -= 1
                key -= _ONE_EDGE
            if key >= _ONE_EDGE:
                taken[held] = key
                held += 1
        for index in range(held):
            _rise(heap, size, taken[index])
            size += 1
        turn += 1
    return turn, size, built


@inline
def _pop(heap: Int64s, size: int) -> int:
    top, hole = heap[0], 0
    while 2 * hole + 2 < size:
        child = 2 * hole + 1 + (heap[2 * hole + 2] > heap[2 * hole + 1])
        heap[hole] = heap[child]
        hole = child
    _rise(heap, hole, heap[size - 1])
    return top


@inline
def _rise(heap: Int64s, hole: int, key: int) -> None:
    while hole > 0 and heap[(hole - 1) >> 1] < key:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole] = key
