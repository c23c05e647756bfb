"""One uniform graph from a uniform digraph that has its degrees both ways, but for the hub's.

Each vertex's single arcs leave it in a uniform order, which is drawn from the last one backwards
until the arcs that no excursion from the hub reaches are known. Most digraphs fail on those.
"""

import numpy as np

from sampler.kernels.arrays import Int64s, UInt32s, UInt64s, int64
from sampler.kernels.draws import below, coin
from sampler.kernels.jit import inline, kernel
from sampler.rows.halves import list_tails, mark_tails, walk_circuits
from sampler.rows.state import Hub, State

# In `exits`, beside the heads of arcs.
_OPEN, _NO_ARC = -1, -2


@kernel
def colour_circuits(starts: Int64s, hub: Hub, state: State, stream: UInt64s) -> bool:
    """List those that miss the hub in `trail`, if all are even."""
    _pop_cycles(starts, hub.vertex, state, stream)
    state.count.trailed = walk_circuits(starts, state, stream)
    return state.count.trailed >= 0


@kernel
def colour_excursions(starts: Int64s, hub: Hub, state: State, stream: UInt64s) -> bool:
    """Add the rest of the red graph to the even rows of `trail`, unless the digraph is rejected."""
    state.count.work += 14 * len(state.picks) + 10 * len(state.marks)
    done = _sort_the_rest(starts, state, state.count.trailed)
    lengths = state.drawn[: state.circuits.cursors[hub.vertex]]
    _walk_excursions(starts, hub.vertex, state, lengths, stream)
    odd = 0
    for length in lengths:
        odd += int64(length & 1)
    if not _is_kept(odd, hub.shift, stream):
        return False
    _colour(lengths, odd, hub, state, done, stream)
    return True


@inline
def _pop_cycles(starts: Int64s, hub: int, state: State, stream: UInt64s) -> None:
    """Follow last exits, and move each cycle of them to `heads`, until all lead to the hub."""
    popped, _, heads, _ = state.circuits
    undrawn, exits, rooted = state.exits
    for row in range(len(exits)):
        undrawn[row] = starts[row + 1] - starts[row]
        popped[row], exits[row], rooted[row] = 0, _OPEN, row == hub
    for origin in range(len(exits)):
        vertex = np.uint32(origin)
        while not rooted[vertex]:
            if exits[vertex] == _OPEN:
                exits[vertex] = head = _draw_single(starts, state, vertex, stream)
                if head == _NO_ARC:  # then none leads here either, and this is the origin
                    rooted[vertex] = True
                else:
                    vertex = np.uint32(head)
                continue
            while exits[vertex] != _OPEN:
                head, exits[vertex] = exits[vertex], _OPEN
                heads[np.uint64(starts[vertex] + popped[vertex])] = head
                popped[vertex] += 1
                vertex = np.uint32(head)
        vertex = np.uint32(origin)
        while not rooted[vertex]:
            rooted[vertex], vertex = True, np.uint32(exits[vertex])


@inline
def _draw_single(starts: Int64s, state: State, vertex: np.uint32, stream: UInt64s) -> int:
    """The head of a uniform single arc among those not drawn yet, which come first in the row."""
    own, undrawn = state.picks[starts[vertex] :], state.exits.undrawn
    while undrawn[vertex]:
        place = np.uint64(below(stream, undrawn[vertex]))
        undrawn[vertex] -= 1
        head = own[place]
        own[place], own[undrawn[vertex]] = own[undrawn[vertex]], head
        back = state.picks[starts[head] : starts[head + 1]]
        state.count.work += 20 + len(back) // 16
        is_mutual = False
        for index in range(len(back)):  # with no early end, so that it is vectorised
            is_mutual |= back[index] == vertex
        if not is_mutual:
            return int64(head)
    return _NO_ARC


@inline
def _sort_the_rest(starts: Int64s, state: State, done: int) -> int:
    """Add the mutual pairs to `trail`, and list the single arcs not drawn yet in `heads`."""
    left, _, heads, trail = state.circuits
    list_tails(starts, state)
    for vertex in range(len(left)):
        mark, own = mark_tails(starts, state, vertex), heads[starts[vertex] :]
        picks, singles = state.picks[starts[vertex] : starts[vertex + 1]], np.uint64(0)
        undrawn = state.exits.undrawn[vertex]
        for index in range(len(picks)):
            head = picks[index]
            is_mutual = state.marks[head] == mark
            own[singles] = head
            singles += np.uint64((index < undrawn) & (not is_mutual))
            trail[np.uint64(done), 0], trail[np.uint64(done), 1] = vertex, head
            done += 2 * (is_mutual & (vertex < head))
        left[vertex] = singles
    return done


@inline
def _walk_excursions(
    starts: Int64s, hub: int, state: State, lengths: UInt32s, stream: UInt64s
) -> None:
    """Leave the heads of their arcs in `tails`, one after another, and fill in their lengths."""
    left, path, heads, _ = state.circuits
    done = np.uint64(0)
    for excursion in range(len(lengths)):
        first, vertex = done, heads[starts[hub] + excursion]
        while True:
            path[done] = vertex
            done += np.uint64(1)
            if vertex == hub:
                break
            if left[vertex]:
                place = np.uint64(starts[vertex] + below(stream, left[vertex]))
                left[vertex] -= 1
                head = heads[place]
                heads[place] = heads[np.uint64(starts[vertex] + left[vertex])]
                vertex = head
            else:
                vertex = np.uint32(state.exits.heads[vertex])
        lengths[excursion] = done - first


@inline
def _is_kept(odd: int, shift: int, stream: UInt64s) -> bool:
    """Toss with chance w(odd) / w(shift²); w(o) = C(o, (o - shift) / 2) / 2^o peaks at shift²."""
    peak = shift * shift
    if odd < abs(shift):
        return False
    for o in range(min(odd, peak), max(odd, peak), 2):
        after, before = (o + 1) * (o + 2), (o + 2) * (o + 2) - peak  # w(o + 2) : w(o)
        if not (coin(stream, before, after) if o < peak else coin(stream, after, before)):
            return False
    return True


@inline
def _colour(lengths: UInt32s, odd: int, hub: Hub, state: State, done: int, stream: UInt64s) -> None:
    _, path, _, trail = state.circuits
    red, first = (odd - hub.shift) // 2, 0
    for excursion in range(len(lengths)):
        length = int64(lengths[excursion])
        if length & 1:
            starts_red = coin(stream, red, odd)
            red, odd = red - starts_red, odd - 1
        else:
            starts_red = coin(stream, 1, 2)
        for step in range(first + 1 - starts_red, first + length, 2):
            tail = path[np.uint64(step - 1)] if step else np.uint32(hub.vertex)
            trail[np.uint64(done), 0], trail[np.uint64(done), 1] = tail, path[np.uint64(step)]
            done += 2
        first += length
