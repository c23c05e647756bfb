"""The chain's steps. Each proposes a permutation of points of one colour, and undoes a bad one.

A permutation is proposed as often as its inverse, and whether a pairing is good depends on that
pairing alone. So each step is symmetric, as are a window of steps and a window that is undone
if it ends in a disconnected graph. The chain is its own reversal, and keeps the uniform law.
"""

from typing import NamedTuple

import numpy as np

from sampler.chains.swaps.points import Points
from sampler.kernels.arrays import Int32s, Int64s, UInt64s, int64
from sampler.kernels.draws import below, coin
from sampler.kernels.jit import inline, kernel

RARE_MOVES = 8  # one step in this many may move three links


class Pace(NamedTuple):
    window: int  # steps
    connected: bool  # whether a window must end in a connected graph
    reach: int  # a step is undone if it leaves a component with fewer points


class Work(NamedTuple):
    neighbours: Int32s  # the owner of each point's mate
    saved: Int32s  # the pairing before the window
    marks: Int64s  # the latest search that met each vertex, and then the number of searches
    queue: Int32s


def new_work(points: Points) -> Work:
    size, n = len(points.owners), len(points.starts) - 1
    neighbours, saved, queue = (np.zeros(count, np.int32) for count in (size, size, n))
    return Work(neighbours, saved, np.zeros(n + 1, np.int64), queue)


@kernel
def run_windows(
    points: Points, work: Work, pace: Pace, streams: UInt64s, pairings: Int32s, windows: int
) -> int:
    """Take each pairing through some windows, and count those that were undone."""
    undone = 0
    for sample in range(len(pairings)):
        stream, mates = streams[sample], pairings[sample]
        load(points, work, mates, mates)
        for _ in range(windows):
            for point in range(len(mates) if pace.connected else 0):
                work.saved[point] = mates[point]
            for _ in range(pace.window):
                step(points, work, mates, stream, pace.reach)
            if pace.connected and not reaches(points, work, 0, len(mates)):
                load(points, work, mates, work.saved)
                undone += 1
    return undone


@inline
def load(points: Points, work: Work, mates: Int32s, source: Int32s) -> None:
    for point in range(len(mates)):
        mates[point], work.neighbours[point] = source[point], points.owners[source[point]]


@inline
def step(points: Points, work: Work, mates: Int32s, stream: UInt64s, reach: int) -> None:
    p = int64(points.movers[below(stream, len(points.movers))])
    q = r = p
    if not (points.is_directed or points.rotates) or not coin(stream, 1, RARE_MOVES):
        q = like(points, stream, p)
    elif points.rotates and not (points.is_directed and coin(stream, 1, 2)):
        q, r = like(points, stream, p), like(points, stream, p)
    else:
        q, r = triangle(points, work, stream, p)
    attempt(points, work, mates, p, q, r, reach)


@inline
def attempt(points: Points, work: Work, mates: Int32s, p: int, q: int, r: int, reach: int) -> bool:
    """Permute three tails, or two if r is p, and undo that unless the graph is good."""
    exchange(points, work, mates, p, q)
    if r != p:
        exchange(points, work, mates, q, r)
    good = is_simple(points, work, p) and is_simple(points, work, q)
    good = good and (r == p or is_simple(points, work, r))
    if good and reach:
        good = reaches(points, work, points.owners[p], reach)
        good = good and reaches(points, work, points.owners[q], reach)
        good = good and (r == p or reaches(points, work, points.owners[r], reach))
    if not good:
        if r != p:
            exchange(points, work, mates, q, r)
        exchange(points, work, mates, p, q)
    return good


@inline
def like(points: Points, stream: UInt64s, point: int) -> int:
    """Draw a point of the same colour."""
    colour = points.colours[point] if len(points.colour_starts) > 2 else 0
    first, last = points.colour_starts[colour], points.colour_starts[colour + 1]
    return int64(points.movers[first + below(stream, last - first)])


@inline
def triangle(points: Points, work: Work, stream: UInt64s, p: int) -> tuple[int, int]:
    """The tails that follow p round a directed triangle of one colour, or else p twice.

    A triangle and its reverse have the same corners, so they are found equally often.
    """
    second = work.neighbours[p]
    first, last = points.starts[second], points.tail_stops[second]
    if first < last:
        q = int64(first + below(stream, last - first))
        third, colour = work.neighbours[q], points.colours[p]
        for r in range(points.starts[third], points.tail_stops[third]):
            closes = work.neighbours[r] == points.owners[p]
            if closes and points.colours[q] == colour and points.colours[r] == colour:
                return q, int64(r)
    return p, p


@inline
def exchange(points: Points, work: Work, mates: Int32s, p: int, q: int) -> None:
    """Let two points take each other's place. Doing so twice changes nothing."""
    old_p, old_q = mates[p], mates[q]
    if old_p != q:
        mates[p], mates[old_q], mates[q], mates[old_p] = old_q, p, old_p, q
        work.neighbours[p], work.neighbours[q] = work.neighbours[q], work.neighbours[p]
        work.neighbours[old_q], work.neighbours[old_p] = points.owners[p], points.owners[q]


@inline
def is_simple(points: Points, work: Work, point: int) -> bool:
    """Whether the link from this tail is no loop, no repeat and not forbidden."""
    tail, head = points.owners[point], work.neighbours[point]
    first, last, sought = points.starts[tail], points.tail_stops[tail], head
    if points.starts[head + 1] - points.head_starts[head] < last - first:
        first, last, sought = points.head_starts[head], points.starts[head + 1], tail
    found = 0
    for other in range(first, last):
        found += int64(work.neighbours[np.uint32(other)] == sought)
    if tail == head or found > 1:
        return False
    if len(points.barred) == 0:
        return True
    backwards = points.two_way[point] and _is_barred(points.barred, head, tail)
    return not (backwards or _is_barred(points.barred, tail, head))


@inline
def _is_barred(barred: Int64s, tail: int, head: int) -> bool:
    key, first, size = int64(tail) << 32 | int64(head), 0, len(barred)
    while size > 1:
        first += (size >> 1) * int64(barred[first + (size >> 1)] <= key)
        size -= size >> 1
    return barred[first] == key


@inline
def reaches(points: Points, work: Work, vertex: int, wanted: int) -> bool:
    """Whether the vertex's component has that many points. The search stops once it knows."""
    starts, marks, queue = points.starts, work.marks, work.queue
    found = int64(starts[vertex + 1] - starts[vertex])
    if found >= wanted:
        return True
    search = marks[len(marks) - 1] = marks[len(marks) - 1] + 1
    marks[vertex], queue[0], done, met = search, vertex, 0, 1
    while done < met:
        for point in range(starts[queue[done]], starts[queue[done] + 1]):
            other = work.neighbours[point]
            if marks[other] != search:
                found += starts[other + 1] - starts[other]
                if found >= wanted:
                    return True
                marks[other], queue[met] = search, other
                met += 1
        done += 1
    return False


@kernel
def write_edges(points: Points, pairings: Int32s, edges: Int32s) -> None:
    for sample in range(len(pairings)):
        row = 0
        for point in points.movers:
            tail, head = points.owners[point], points.owners[pairings[sample, point]]
            if points.is_directed or tail < head:
                edges[sample, row, 0], edges[sample, row, 1] = tail, head
                row += 1
