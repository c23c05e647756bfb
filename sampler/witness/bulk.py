"""From the bulk pairing, which lies in the output as rows of two points, to a class, and back."""

import numpy as np

from sampler.kernels.arrays import Int32s, UInt64s, int64
from sampler.kernels.draws import coin
from sampler.kernels.intrinsics import borrow, give_back, lesser, likely, prefetch
from sampler.kernels.jit import inline
from sampler.recycle.rules import is_forbidden
from sampler.witness.graph import ban, is_stuck, join, owner, reserve
from sampler.witness.pool import put_in_pool
from sampler.witness.state import CLASH, RESERVED, Rules, State

_STRETCH = 1 << 18  # of rows or points, between two looks at the work
_AHEAD = 32


@inline
def fill_pool(rules: Rules, state: State, has_bulk: bool, stream: UInt64s) -> bool:
    """Set out more of the points, and say whether that is all of them."""
    count, start = state.count, state.count.done
    stop = lesser(start + _STRETCH, len(state.pool))
    if has_bulk:
        for index in range(np.uint64(start), np.uint64(stop)):
            state.pool[index] = index
            state.mate[index] = rules.owner[index]  # which saves `link` a wait for memory
    else:
        for point in range(start, stop):
            put_in_pool(rules, state, point, stream)
    count.work += stop - start
    count.done = stop
    return stop == len(state.pool)


@inline
def link(rules: Rules, state: State, edges: Int32s, stream: UInt64s) -> bool:
    """Join the points of more rows, and say whether that is all of them.

    A uniform set of rows goes to the pool instead, and those that clash are reserved.
    """
    count, mate, last_mate = state.count, state.mate, state.last_mate
    row, stop, last = int64(count.done), lesser(count.done + _STRETCH, len(edges)), len(edges) - 1
    count.work += 10 * (stop - row)
    wanted, borrowed = state.held_back - (count.first_pool + count.second_pool) // 2, borrow(stream)
    while row < stop:
        prefetch(mate, edges[np.uint64(lesser(row + 2 * _AHEAD, last)), 1])
        prefetch(last_mate, mate[np.uint64(edges[np.uint64(lesser(row + _AHEAD, last)), 1])])
        first, second = int64(edges[np.uint64(row), 0]), int64(edges[np.uint64(row), 1])
        is_held_back = coin(borrowed, wanted, len(edges) - row)
        row += 1
        if is_held_back:
            put_in_pool(rules, state, first, borrowed)
            put_in_pool(rules, state, second, borrowed)
            wanted -= 1
            continue
        lower, higher = mate[np.uint64(first)], mate[np.uint64(second)]
        # The rows are in order of their first point, so a repeat follows its first copy closely.
        is_repeat = last_mate[np.uint64(higher)] >= rules.first_point[np.uint64(lower)]
        if likely(not is_repeat and not is_forbidden(rules, lower, higher)):
            join(state, first, second)
            last_mate[np.uint64(higher)] = first
        else:
            _recycle_row(rules, state, first, second, is_repeat)
            if is_stuck(state, 2 * wanted):
                row = len(edges)
    give_back(borrowed, stream)
    count.done = row
    return row == len(edges)


@inline
def _recycle_row(rules: Rules, state: State, first: int, second: int, is_repeat: bool) -> None:
    state.events[CLASH] += 1
    state.count.work += 50
    lower, higher = owner(rules, first), owner(rules, second)
    earlier = int64(state.last_mate[higher])
    if is_repeat and state.mate[earlier] != RESERVED:
        ban(rules, state, lower, higher, earlier)
    reserve(rules, state, first)
    reserve(rules, state, second)


@inline
def write_edges(rules: Rules, state: State, edges: Int32s) -> bool:
    """Write the edges of more points, by their vertices, and say whether that is all of them."""
    count, mate = state.count, state.mate
    point, row = int64(count.done), int64(count.slots)
    stop = lesser(point + _STRETCH, len(mate))
    count.work += 2 * (stop - point)
    start = row
    while point < stop and row < len(edges):
        partner = mate[np.uint64(point)]
        edges[np.uint64(row), 0], edges[np.uint64(row), 1] = owner(rules, point), partner
        row += partner > point
        point += 1
    for index in range(start, row):
        prefetch(rules.owner, edges[np.uint64(lesser(index + _AHEAD, row - 1)), 1])
        edges[np.uint64(index), 1] = owner(rules, edges[np.uint64(index), 1]) - rules.twin_offset
    count.done, count.slots = point, row
    return row == len(edges)
