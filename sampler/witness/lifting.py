"""Lifting the newest ban, so that its pair is an edge as often as it should be.

A lift either *stays*, and leaves the pair as it was seen, or *changes* it. The odds give all graphs
the same mass. If either way fails, its witness is recycled, and the ban remains with what it holds.
"""

from sampler.kernels.arrays import UInt64s, int64
from sampler.kernels.draws import product_odds
from sampler.kernels.jit import inline
from sampler.witness.graph import drop_last_ban, join, release
from sampler.witness.pool import pool_size
from sampler.witness.state import HELD, LIFT, NODE, NONE, Rules, State
from sampler.witness.step import can_step, step
from sampler.witness.vacating import least_ways_back, vacate


@inline
def lift(rules: Rules, state: State, stream: UInt64s) -> bool:
    """Take the newest ban one operation further. Return False if its class allows none."""
    ban = state.bans[state.count.bans - 1]
    state.events[LIFT] += 1
    state.count.work += 20
    if ban[HELD] != NONE and ban[HELD + 1] != NONE:
        return _lift_held(rules, state, stream)
    end = 0 if ban[HELD] == NONE else 1
    node, held = int64(ban[NODE + end]), int64(ban[HELD + 1 - end])
    if held == NONE and state.unreserved[node] == 0:  # no graph could have the edge
        drop_last_ban(rules, state)
        return True
    least = least_ways_back(rules, state, node)
    if least <= 0 or pool_size(state, rules.first_point[node] >= rules.second_side) == 0:
        return False
    if held != NONE and _stays_apart(rules, state, held, least, stream):
        if step(rules, state, held, stream):
            drop_last_ban(rules, state)
        return True
    ban[HELD + end], is_clean = vacate(rules, state, node, stream)
    if held != NONE and is_clean:
        _join_held(rules, state)
    return True


@inline
def _lift_held(rules: Rules, state: State, stream: UInt64s) -> bool:
    ban = state.bans[state.count.bans - 1]
    if not can_step(rules, state, NONE):
        return False
    if _stays_joined(rules, state, stream):
        if step(rules, state, NONE, stream):
            _join_held(rules, state)
        return True
    for end in range(2):
        if not step(rules, state, int64(ban[HELD + end]), stream):
            return True
        ban[HELD + end] = NONE
    drop_last_ban(rules, state)
    return True


@inline
def _stays_joined(rules: Rules, state: State, stream: UInt64s) -> bool:
    """Toss for a ban that holds both its points."""
    k, pool, choices = state.count.pairs, state.count.first_pool, _point_choices(state)
    if rules.two_sided:
        other_pool = state.count.second_pool
        return product_odds(stream, (choices, k + 1 + pool), (k + 2, k + 1 + other_pool))
    first, second = 2 * (k + 1), 2 * (k + 2)
    return product_odds(stream, (choices, first + pool - 1), (second, second + pool - 2))


@inline
def _stays_apart(rules: Rules, state: State, held: int, least: int, stream: UInt64s) -> bool:
    """Toss for a ban that holds one point."""
    k, pool = state.count.pairs, pool_size(state, held >= rules.second_side)
    placing = (k + 1 + pool, k + 1) if rules.two_sided else (2 * (k + 1) + pool - 1, 2 * (k + 1))
    return product_odds(stream, (least, _point_choices(state)), placing)


@inline
def _point_choices(state: State) -> int:
    """Count the pairs of points that could make the newest ban's edge, once it is lifted."""
    ban = state.bans[state.count.bans - 1]
    first = int64(state.unreserved[ban[NODE]]) + (ban[HELD] != NONE)
    second = int64(state.unreserved[ban[NODE + 1]]) + (ban[HELD + 1] != NONE)
    return first * second


@inline
def _join_held(rules: Rules, state: State) -> None:
    ban = state.bans[state.count.bans - 1]
    join(state, ban[HELD], ban[HELD + 1])
    release(rules, state, ban[HELD])
    release(rules, state, ban[HELD + 1])
    drop_last_ban(rules, state)
