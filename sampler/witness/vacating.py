"""Reserving a point of a given node, with the number of pairs unchanged."""

from sampler.kernels.arrays import UInt64s, int64
from sampler.kernels.draws import below
from sampler.kernels.jit import inline
from sampler.witness.graph import (
    BARRED,
    FREE,
    ban,
    degree,
    hold,
    join,
    look_up,
    owner,
    reserve,
)
from sampler.witness.pool import pool_size, take, withdraw
from sampler.witness.state import IN_POOL, NONE, RECYCLED_VACATING, RESERVED, VACATING, Rules, State


@inline
def least_ways_back(rules: Rules, state: State, node: int) -> int:
    """Return L: over the pool, the least mass with which vacating reaches a graph."""
    sides = 2 if rules.two_sided else 1
    paired = state.count.pairs * 2 // sides
    pool = pool_size(state, rules.first_point[node] >= rules.second_side)
    per_point = rules.threshold[node] - (sides - 1)
    return int64(paired + pool - (state.unreserved[node] - 1) * per_point - state.cap[node])


@inline
def vacate(rules: Rules, state: State, node: int, stream: UInt64s) -> tuple[int, bool]:
    """Return the point that is now held, or NONE, and whether nothing was recycled.

    The node has an unreserved point, its side has a pool, and its `least_ways_back` is positive.
    """
    state.events[VACATING] += 1
    state.count.work += 5 * state.step_work
    least = least_ways_back(rules, state, node)
    point = NONE
    while point == NONE:
        point = draw_unreserved(rules, state, node, stream)
    if not _move_partner(rules, state, point):
        return NONE, False
    hold(rules, state, point)
    is_empty, seen_point, seen_node = True, NONE, NONE
    while is_empty:
        is_empty, seen_point, seen_node = draw_slot(rules, state, node, least, stream)
    if seen_point == NONE and seen_node == NONE:
        return point, True
    state.events[RECYCLED_VACATING] += 1
    if seen_node != NONE:
        found = look_up(rules, state, node, seen_node)
        if found != BARRED:
            ban(rules, state, node, seen_node, found)
    if seen_point != NONE:
        withdraw(rules, state, seen_point)
        reserve(rules, state, seen_point)
    return point, False


@inline
def draw_unreserved(rules: Rules, state: State, node: int, stream: UInt64s) -> int:
    """Return a uniform point of the node, or NONE if that one is reserved."""
    point = rules.first_point[node] + below(stream, degree(rules, node))
    return NONE if state.mate[point] == RESERVED else point


@inline
def _move_partner(rules: Rules, state: State, point: int) -> bool:
    """Free a point, by giving its partner a pool point. If that is blocked, recycle all seen."""
    partner = int64(state.mate[point])
    if partner <= IN_POOL:
        withdraw(rules, state, point)
        return True
    stand_in = take(rules, state, point >= rules.second_side)
    node, neighbour, other = owner(rules, point), owner(rules, partner), owner(rules, stand_in)
    found = FREE if other == node else look_up(rules, state, neighbour, other)
    if found == FREE:
        state.count.pairs -= 1
        join(state, partner, stand_in)
        return True
    state.events[RECYCLED_VACATING] += 1
    ban(rules, state, node, neighbour, point)
    if found != BARRED:
        ban(rules, state, neighbour, other, found)
    reserve(rules, state, stand_in)
    return False


@inline
def draw_slot(
    rules: Rules, state: State, node: int, least: int, stream: UInt64s
) -> tuple[bool, int, int]:
    """Draw one of the slots that cover the ways back, and change nothing.

    Return whether it is empty, and its witness: a pool point, and a node whose pair with `node`
    was seen. Either may be NONE, and both are for the first `least` slots, which mean going on.
    """
    threshold = int64(rules.threshold[node])
    own_slots = degree(rules, node) * threshold
    slot = below(stream, least + own_slots + rules.second_side) - least
    if slot < 0:
        return False, NONE, NONE

    if slot < own_slots:  # `threshold` slots for each point of the node
        point, rank = rules.first_point[node] + slot // threshold, slot % threshold
        mate = state.mate[point]
        if mate == RESERVED:
            return True, NONE, NONE
        if mate <= IN_POOL:
            return rules.two_sided and rank == 0, point, NONE
        return rank < degree(rules, owner(rules, mate)), NONE, owner(rules, mate)

    point = slot - own_slots  # one slot for each point that the node's side may be joined to
    if rules.two_sided and rules.first_point[node] < rules.second_side:
        point += rules.second_side
    other, mate = owner(rules, point), state.mate[point]
    if other == node:
        return True, NONE, NONE
    if look_up(rules, state, node, other) == FREE:
        return point - rules.first_point[other] < threshold, NONE, other
    return mate >= 0, point if mate <= IN_POOL else NONE, other
