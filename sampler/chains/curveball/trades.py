"""A round of the chain, which turns one list of edges into the next.

A round pairs the nodes up, and the pairs trade one after another. An edge waits in the slots of
whichever end trades first, moves on to the other end, and then returns to the list. So a node
finds all its neighbours in its slots when its turn comes, and nothing is ever searched for.
"""

from typing import NamedTuple

import numpy as np

from sampler.chains.curveball.nodes import HEADER, NodeLayout
from sampler.kernels.arrays import Int64s, UInt32s, UInt64s
from sampler.kernels.draws import below, coin
from sampler.kernels.intrinsics import prefetch
from sampler.kernels.jit import inline, kernel

# A node's header: its pair, its first empty slot, its place in the pool, and its twin.
_TURN, _FILLED_TO, _PLACE, _TWIN = range(HEADER)
_LOOK_AHEAD = 4  # neighbours of a coming node that are prefetched at a time
_LINE = 16  # cells in a cache line
_CACHED_CELLS = 200_000  # past this, it pays to ask for memory ahead of its use


class Work(NamedTuple):
    cells: UInt32s  # with spares at the end, for unwanted writes and for looking ahead
    order: UInt32s  # pair p is order[2p] and order[2p + 1]; in the layout's order between rounds
    pool: UInt32s  # the neighbours of the pair that is trading
    returned: Int64s  # how many edges are back in the list


def new_work(layout: NodeLayout) -> Work:
    nodes = layout.nodes[:-1]
    size = int(layout.nodes[-1]) + _LOOK_AHEAD
    cells = np.zeros(size + _LINE, np.uint32)
    cells = cells[-cells.ctypes.data // cells.itemsize % _LINE :][:size]
    cells[_FILLED_TO:][nodes], cells[_TWIN:][nodes] = nodes + HEADER, layout.twins
    largest = int((layout.nodes[1:] - nodes).max(initial=0))
    return Work(cells, nodes.copy(), np.zeros(2 * largest, np.uint32), np.zeros(1, np.int64))


@kernel
def run_rounds(
    layout: NodeLayout,
    work: Work,
    streams: UInt64s,
    graphs: UInt32s,
    rounds: tuple[int, int],
    steps: tuple[int, int],
) -> None:
    """Take each graph through a range of rounds.

    A round has a step for each pair, then each edge, then each pair again. A huge graph takes
    one round in several calls, each with a range of steps.
    """
    pairs, m = len(work.order) // 2, graphs.shape[1]
    (first, last), two_sided = steps, layout.first_head > 0
    for sample in range(len(graphs)):
        stream, edges = streams[sample], graphs[sample]
        for index in range(rounds[0], rounds[1]):
            pair_up(layout.choices[index % 3], work, stream, first, min(last, pairs))
            if index == rounds[0] or not two_sided:
                hand_out(work.cells, edges, max(first - pairs, 0), min(last - pairs, m))
            if first <= pairs + m < last:
                work.returned[0] = 0
                reverse_triangles(layout.triples, work, stream)
            # Tails always trade first, so heads can pass their edges straight to the next round.
            pass_all = two_sided and index + 1 < rounds[1]
            trades = max(first - pairs - m, 0), last - pairs - m
            trade_pairs(layout, work, stream, edges, trades, pass_all)


@inline
def pair_up(choices: UInt32s, work: Work, stream: UInt64s, first: int, last: int) -> None:
    order = work.order
    for pair in range(first, last):
        second, drawn = _at(2 * pair + 1), _at(2 * pair + 1 + below(stream, choices[_at(pair)]))
        order[second], order[drawn] = order[drawn], order[second]
    give_turns(work, first, last)


@inline
def give_turns(work: Work, first: int, last: int) -> None:
    order = work.order
    for position in range(2 * first, 2 * last):
        prefetch(work.cells, order[_at(min(position + 24, len(order) - 1))])
        work.cells[_at(order[_at(position)] + _TURN)] = position >> 1


@inline
def hand_out(cells: UInt32s, edges: UInt32s, first: int, last: int) -> None:
    for row in range(first, last):
        if len(cells) > _CACHED_CELLS and row + 24 < last:
            prefetch(cells, edges[_at(row + 24), 0])
            prefetch(cells, edges[_at(row + 24), 1])
        a, b = edges[_at(row), 0], edges[_at(row), 1]
        earlier = np.uint32(b ^ (a ^ b) * (cells[_at(a + _TURN)] < cells[_at(b + _TURN)]))
        slot = cells[_at(earlier + _FILLED_TO)]
        cells[slot], cells[_at(earlier + _FILLED_TO)] = a ^ b ^ earlier, slot + 1


@kernel
def take_back(work: Work, edges: UInt32s) -> None:
    """Return the edges that were handed out to the list, with no trade."""
    cells, row = work.cells, 0
    for node in work.order:
        for slot in range(node + HEADER, cells[node + _FILLED_TO]):
            edges[row, 0], edges[row, 1] = node, cells[slot]
            row += 1
        cells[node + _FILLED_TO] = node + HEADER


@inline
def trade_pairs(
    layout: NodeLayout,
    work: Work,
    stream: UInt64s,
    edges: UInt32s,
    pairs: tuple[int, int],
    pass_all: bool,
) -> None:
    order, (first, last) = work.order, pairs
    for pair in range(first, last):
        here, there = _at(2 * pair), _at(2 * pair + 1)
        if len(work.cells) > _CACHED_CELLS and pair + 8 < last:
            _prefetch_for(work, 2 * pair)
            _prefetch_for(work, 2 * pair + 1)
        a, b = np.int64(order[here]), np.int64(order[there])
        order[here], order[there] = layout.nodes[here], layout.nodes[there]
        # The later node has the lower degree, and dealing to it takes fewer draws.
        trade(work, stream, edges, max(a, b), min(a, b), -1 if pass_all else pair)


@inline
def _prefetch_for(work: Work, position: int) -> None:
    """Ask for a coming node, and for the neighbours of a nearer one."""
    far, near = work.order[_at(position + 16)], work.order[_at(position + 6)]
    prefetch(work.cells, far)
    prefetch(work.cells, far + 2 * HEADER - 1)
    slot, last = near + HEADER, min(work.cells[_at(near + _FILLED_TO)], near + 64)
    while True:  # several at a time, so that small nodes cause no mispredicted branch
        for offset in range(_LOOK_AHEAD):
            prefetch(work.cells, work.cells[_at(slot + offset)])
        slot += _LOOK_AHEAD
        if slot >= last:
            break


@inline
def trade(work: Work, stream: UInt64s, edges: UInt32s, u: np.int64, v: np.int64, turn: int) -> None:
    """Deal out afresh the neighbours that only one of u and v has and that either may have.

    The pool is laid out as: what u keeps, what u offers, what v offers, what v keeps. Edges then
    move on to the neighbours whose turn comes after `turn`.
    """
    cells, pool = work.cells, work.pool
    u_size = cells[_at(u + _FILLED_TO)] - u - HEADER
    v_size = cells[_at(v + _FILLED_TO)] - v - HEADER
    cells[_at(u + _FILLED_TO)], cells[_at(v + _FILLED_TO)] = u + HEADER, v + HEADER
    u_twin, v_twin = cells[_at(u + _TWIN)], cells[_at(v + _TWIN)]

    kept = 0
    for place in range(u_size):
        neighbour = cells[_at(u + HEADER + place)]
        pool[place], cells[_at(neighbour + _PLACE)] = neighbour, place
        if neighbour == v_twin:
            _keep(work, neighbour, kept)
            kept += 1
    offered_to, kept_from = u_size, u_size + v_size
    for index in range(v_size):
        neighbour = cells[_at(v + HEADER + index)]
        place = cells[_at(neighbour + _PLACE)]  # stale unless the pool confirms it
        shared = (place < u_size) & (pool[place] == neighbour)
        if shared | (neighbour == u_twin):
            kept_from -= 1
            pool[_at(kept_from)] = neighbour
            if shared:
                _keep(work, neighbour, kept)
                kept += 1
        else:
            pool[_at(offered_to)] = neighbour
            offered_to += 1

    for place in range(kept, u_size):
        drawn = _at(place + below(stream, offered_to - place))
        pool[_at(place)], pool[drawn] = pool[drawn], pool[_at(place)]

    # Half of the edges move on and half return, so both writes are made in place of a branch.
    returned, spare = work.returned[0], len(cells) - 1
    for place in range(u_size + v_size):
        owner, neighbour = u if place < u_size else v, pool[place]
        moves_on = np.int64(np.int64(cells[_at(neighbour + _TURN)]) > turn)
        slot = np.int64(cells[_at(neighbour + _FILLED_TO)])
        cells[_at(spare + (slot - spare) * moves_on)] = owner
        cells[_at(neighbour + _FILLED_TO)] = slot + moves_on
        edges[_at(returned), 0], edges[_at(returned), 1] = neighbour, owner
        returned += 1 - moves_on
    work.returned[0] = returned


@inline
def _keep(work: Work, neighbour: int, kept: int) -> None:
    place, displaced = work.cells[_at(neighbour + _PLACE)], work.pool[_at(kept)]
    work.pool[place], work.cells[_at(displaced + _PLACE)] = displaced, place
    work.pool[_at(kept)] = neighbour


@inline
def reverse_triangles(triples: UInt32s, work: Work, stream: UInt64s) -> None:
    """Toss a coin to reverse each triple that induces a directed triangle. Tails hold all arcs."""
    cells, found = work.cells, work.pool
    for row in range(len(triples)):
        tails = triples[row]
        heads = cells[tails[0] + _TWIN], cells[tails[1] + _TWIN], cells[tails[2] + _TWIN]
        arcs = senders = receivers = 0
        for sender in range(3):
            for slot in range(tails[sender] + HEADER, cells[tails[sender] + _FILLED_TO]):
                for receiver in range(3):
                    if cells[slot] == heads[receiver]:
                        found[sender] = slot
                        arcs += 1
                        senders |= 1 << sender
                        receivers |= 1 << receiver
        if arcs == 3 and senders == receivers == 0b111 and coin(stream, 1, 2):
            for sender in range(3):
                cells[found[sender]] ^= heads[0] ^ heads[1] ^ heads[2] ^ heads[sender]


@inline
def _at(index: int | np.integer) -> np.uint64:
    """Make an index unsigned, which spares Numba's test for counting from the end."""
    return np.uint64(index)
