"""From a complete pairing to a class: hold some pairs back, and reserve the ones that clash."""

import numpy as np

from sampler.kernels.arrays import Int32s, UInt64s
from sampler.kernels.draws import below
from sampler.kernels.intrinsics import greater, likely
from sampler.kernels.jit import inline
from sampler.recycle.graph import GONE, ban, is_stuck, make_hole, reserve, table_slot
from sampler.recycle.rules import Rules, is_forbidden, pair_key
from sampler.recycle.state import FORBIDDEN_PROPOSAL, HIGHER, REPEATED_PROPOSAL, State


@inline
def hold_back(rules: Rules, state: State, edges: Int32s, stream: UInt64s) -> None:
    """Return a uniform set of pairs to the pool, chosen by Floyd's algorithm."""
    held, pool = state.held_back, state.pool
    second_start = len(edges) if rules.two_sided else held
    state.count.pairs = len(edges)
    for index in range(held):
        last = len(edges) - held + index
        row = below(stream, last + 1)
        if edges[row, 1] == GONE:
            row = last
        pool[index], pool[second_start + index] = edges[row, 0], edges[row, 1]
        make_hole(state, edges, row)
    state.count.first_pool = held if rules.two_sided else 2 * held
    state.count.second_pool = held if rules.two_sided else 0


@inline
def sift(rules: Rules, state: State, edges: Int32s) -> None:
    """Reserve every loop, forbidden pair and copy of a repeated pair, until done or stuck."""
    row = 0
    while row < len(edges):
        if len(rules.forbidden) == 0:
            row = _next_suspect(edges, row, state.recent, state.graph.row_end, rules.twin_offset)
        if row < len(edges):
            row = _sift_node(rules, state, edges, row)
            if is_stuck(state):
                break
    _index_hubs(rules, state, edges)
    state.count.work += 4 * len(edges) + 60 * state.count.holes


@inline
def _next_suspect(edges: Int32s, row: int, recent: Int32s, row_end: Int32s, twin: int) -> int:
    """The first row from this one that may be a loop or a repeat. It notes where nodes end."""
    mask = len(recent) - 1
    while row < len(edges):
        lower, higher = edges[np.uint64(row), 0], edges[np.uint64(row), 1]
        # `recent` fits the fastest cache. It misses no repeat, and its false alarms only cost time.
        bucket = np.uint64(higher & mask)
        if not likely(recent[bucket] != lower):
            break
        recent[bucket] = lower
        if not likely(higher - lower != twin):
            break
        row += 1
        row_end[np.uint64(lower)] = row
    return row


@inline
def _index_hubs(rules: Rules, state: State, edges: Int32s) -> None:
    graph = state.graph
    for hub in rules.hubs:
        row, graph.row_end[hub] = graph.row_end[hub] - 1, 0
        while row >= 0 and edges[row, 0] == hub:
            if edges[row, 1] != GONE:
                slot = table_slot(graph.keys, hub, edges[row, 1])
                graph.keys[slot], graph.values[slot] = pair_key(hub, edges[row, 1]), row
            row -= 1
        state.count.work += 30 * rules.degree[hub]


@inline
def _sift_node(rules: Rules, state: State, edges: Int32s, row: int) -> int:
    """Sift the pairs that share this row's lower end, and return the row after them."""
    lower, start, stop = edges[row, 0], row, row
    while start > 0 and edges[start - 1, 0] == lower:
        start -= 1
    while stop < len(edges) and edges[stop, 0] == lower:
        stop += 1
    state.graph.row_end[lower] = stop
    first_copy, first_ban = state.scratch, state.count.bans
    for row in range(start, stop):
        higher = edges[row, 1]
        if higher == GONE:
            continue
        earlier = first_copy[higher] - 1
        if earlier < 0 and not is_forbidden(rules, lower, higher):
            first_copy[higher] = row + 1
            continue
        make_hole(state, edges, row)
        reserve(state, lower, higher)
        if earlier >= 0 and edges[earlier, 1] != GONE:
            state.events[REPEATED_PROPOSAL] += 1
            make_hole(state, edges, earlier)
            reserve(state, lower, higher)
            ban(state, table_slot(state.graph.keys, lower, higher), lower, higher)
        else:
            state.events[FORBIDDEN_PROPOSAL] += 1
        if is_stuck(state):
            break
    for row in range(start, stop):
        first_copy[greater(edges[row, 1], 0)] = 0
    for index in range(first_ban, state.count.bans):
        first_copy[state.bans[index, HIGHER]] = 0
    return stop
