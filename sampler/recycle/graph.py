"""Looking up, adding, deleting and banning pairs in the graph of an attempt."""

import numpy as np

from sampler.kernels.arrays import Int32s, Int64s, int64
from sampler.kernels.intrinsics import greater, lesser, multiply_high
from sampler.kernels.jit import inline, kernel
from sampler.recycle.rules import Rules, is_forbidden, pair_key
from sampler.recycle.state import HIGHER, HIGHER_LINK, LOWER, LOWER_LINK, State

GONE = -1  # stands for the higher end of a deleted pair, and for a point that is taken

# A pair's place is its row in the output, or m + its row in `added`, or one of these.
NOWHERE = -1
FIRST_BAN = -2  # ban k has place FIRST_BAN - k


@inline
def home_slot(keys: Int64s, lower: int, higher: int) -> int:
    """Return where the search for a pair in the hash table starts."""
    mixed = np.uint64(pair_key(lower, higher)) * np.uint64(0x9E3779B97F4A7C15)
    return int64(multiply_high(mixed, np.uint64(len(keys))))


@inline
def table_slot(keys: Int64s, lower: int, higher: int) -> int:
    """Find where the pair is in the hash table, or where it would go."""
    key, slot = pair_key(lower, higher), home_slot(keys, lower, higher)
    while keys[np.uint64(slot)] != 0 and keys[np.uint64(slot)] != key:
        slot = (slot + 1) & (len(keys) - 1)
    return slot


@inline
def place_of(state: State, edges: Int32s, slot: int, lower: int, higher: int) -> int:
    if state.graph.keys[slot] != 0:
        return int64(state.graph.values[slot])
    # A stale end does no harm: the row before it belongs to another node.
    last = row = state.graph.row_end[lower] - 1
    while row >= 0 and edges[np.uint64(row), 0] == lower:
        if edges[np.uint64(row), 1] == higher:
            return row
        row -= 1
    state.count.work += last - row
    return NOWHERE


@kernel
def is_blocked(
    rules: Rules, state: State, edges: Int32s, first: int, second: int, bans: int
) -> bool:
    """Whether the pair is an edge, forbidden, or among the first `bans` bans."""
    lower, higher = lesser(first, second), greater(first, second)
    place = place_of(state, edges, table_slot(state.graph.keys, lower, higher), lower, higher)
    return place >= 0 or FIRST_BAN - bans < place <= FIRST_BAN or is_forbidden(rules, lower, higher)


@inline
def add_edge(state: State, edges: Int32s, slot: int, lower: int, higher: int) -> None:
    graph, count = state.graph, state.count
    graph.keys[slot] = pair_key(lower, higher)
    graph.values[slot] = len(edges) + count.added
    graph.added[count.added, 0] = lower
    graph.added[count.added, 1] = higher
    count.added += 1
    count.pairs += 1


@inline
def delete_edge(state: State, edges: Int32s, slot: int, place: int) -> None:
    state.graph.values[slot] = NOWHERE
    if place < len(edges):
        make_hole(state, edges, place)
    else:
        state.graph.added[place - len(edges), 1] = GONE
        state.count.pairs -= 1


@inline
def make_hole(state: State, edges: Int32s, row: int) -> None:
    edges[row, 1] = GONE
    state.graph.holes[state.count.holes] = row
    state.count.holes += 1
    state.count.pairs -= 1


@inline
def ban(state: State, slot: int, lower: int, higher: int) -> None:
    index = state.count.bans
    state.graph.keys[slot] = pair_key(lower, higher)
    state.graph.values[slot] = FIRST_BAN - index
    state.bans[index, LOWER] = lower
    state.bans[index, HIGHER] = higher
    state.bans[index, LOWER_LINK] = state.last_ban[lower]
    state.bans[index, HIGHER_LINK] = state.last_ban[higher]
    state.last_ban[lower] = state.last_ban[higher] = index + 1
    state.count.bans += 1


@inline
def reserve(state: State, first: int, second: int) -> None:
    state.reserved[state.count.reserved] = first
    state.reserved[state.count.reserved + 1] = second
    state.count.reserved += 2


@inline
def is_stuck(state: State) -> bool:
    """Whether the reserved points outnumber the pool, or no further ban fits.

    Both are facts about the class, so starting again on them favours no graph.
    """
    count = state.count
    return count.reserved > count.first_pool + count.second_pool or count.bans == len(state.bans)
