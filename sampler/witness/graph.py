"""Reading and changing the partial graph and its class: reserved points and bans."""

import numpy as np

from sampler.kernels.arrays import int64
from sampler.kernels.intrinsics import greater, lesser, prefetch
from sampler.kernels.jit import inline
from sampler.recycle.graph import home_slot, table_slot
from sampler.recycle.rules import is_forbidden, pair_key
from sampler.witness.state import HELD, NODE, NONE, RESERVED, Rules, State

# What `look_up` says of a pair that is no edge.
FREE, BARRED = -1, -2


@inline
def owner(rules: Rules, point: int) -> int:
    return int64(rules.owner[np.uint64(point)])


@inline
def degree(rules: Rules, node: int) -> int:
    return int64(rules.first_point[np.uint64(node + 1)] - rules.first_point[np.uint64(node)])


@inline
def look_up(rules: Rules, state: State, first: int, second: int) -> int:
    """Return a point of the edge between two nodes, or else FREE or BARRED."""
    lower, higher = lesser(first, second), greater(first, second)
    if is_forbidden(rules, lower, higher):
        return BARRED
    prefetch(state.ban_keys, home_slot(state.ban_keys, lower, higher))
    if degree(rules, first) > degree(rules, second):
        first, second = second, first
    mates = state.mate[rules.first_point[first] : rules.first_point[first + 1]]
    start, stop, found = rules.first_point[second], rules.first_point[second + 1], np.int32(FREE)
    # With no early exit, this loop runs in vector registers.
    for index in range(len(mates)):
        mate = mates[index]
        found = max(found, mate if (mate >= start) & (mate < stop) else np.int32(FREE))
    state.count.work += len(mates) // 6
    is_banned = state.ban_keys[np.uint64(table_slot(state.ban_keys, lower, higher))] != 0
    return BARRED if is_banned else int64(found)


@inline
def join(state: State, first: int, second: int) -> None:
    state.mate[np.uint64(first)], state.mate[np.uint64(second)] = second, first
    state.count.pairs += 1


@inline
def hold(rules: Rules, state: State, point: int) -> None:
    """Reserve a point that is in no pair and not in the pool, for a ban to keep."""
    state.mate[np.uint64(point)] = RESERVED
    state.unreserved[np.uint64(owner(rules, point))] -= 1


@inline
def release(rules: Rules, state: State, point: int) -> None:
    """Count a reserved point as an ordinary one, once it is paired or in the pool."""
    state.unreserved[np.uint64(owner(rules, point))] += 1


@inline
def reserve(rules: Rules, state: State, point: int) -> None:
    """Reserve a point that is in no pair and not in the pool, to be placed by a step."""
    hold(rules, state, point)
    state.reserved[state.count.reserved] = point
    state.count.reserved += 1


@inline
def ban(rules: Rules, state: State, first: int, second: int, point: int) -> None:
    """Ban a pair that `look_up` found to be FREE, or an edge at `point`.

    An edge is deleted, and the ban holds its two points.
    """
    if degree(rules, first) > degree(rules, second):  # lifts vacate the first, which seldom fails
        first, second = second, first
    row = state.bans[state.count.bans]
    row[NODE], row[NODE + 1], row[HELD], row[HELD + 1] = first, second, NONE, NONE
    if point != FREE:
        point = point if owner(rules, point) == first else int64(state.mate[point])
        row[HELD], row[HELD + 1] = point, state.mate[point]
        hold(rules, state, row[HELD])
        hold(rules, state, row[HELD + 1])
        state.count.pairs -= 1
    _count_ban(rules, state, state.count.bans, 1)


@inline
def drop_last_ban(rules: Rules, state: State) -> None:
    _count_ban(rules, state, state.count.bans - 1, -1)


@inline
def _count_ban(rules: Rules, state: State, row: int, change: int) -> None:
    first, second = state.bans[row, NODE], state.bans[row, NODE + 1]
    lower, higher = lesser(first, second), greater(first, second)
    # Only the newest key is ever removed, so no search for another passes over its slot.
    key = pair_key(lower, higher) if change > 0 else 0
    state.ban_keys[table_slot(state.ban_keys, lower, higher)] = key
    state.cap[first] += change * lesser(degree(rules, second), rules.threshold[first])
    state.cap[second] += change * lesser(degree(rules, first), rules.threshold[second])
    state.count.bans += change


@inline
def is_stuck(state: State, coming: int) -> bool:
    """Say whether the pool is too small for what waits, or two more bans may not fit.

    Both are facts about the class, so starting again on them favours no graph. `coming` points
    are yet to enter the pool.
    """
    count = state.count
    waiting = count.reserved + count.bans
    return waiting > count.first_pool + count.second_pool + coming or count.bans + 2 > len(
        state.bans
    )
