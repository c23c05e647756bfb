"""The step of `recycle`, on points: add a pair, or recycle what stood in its way."""

from sampler.kernels.arrays import UInt64s
from sampler.kernels.jit import inline
from sampler.recycle.grow import pairs_reserved_point
from sampler.witness.graph import (
    BARRED,
    FREE,
    ban,
    join,
    look_up,
    owner,
    release,
    reserve,
)
from sampler.witness.pool import put_in_pool, take
from sampler.witness.state import CLASH, NONE, Rules, State


@inline
def can_step(rules: Rules, state: State, placed: int) -> bool:
    """Say whether the pool has the points that `step` may ask for."""
    first, second = state.count.first_pool, state.count.second_pool
    if not rules.two_sided:
        return first >= (2 if placed == NONE else 1)
    if placed == NONE:
        return first > 0 and second > 0
    return (first if placed >= rules.second_side else second) > 0


@inline
def step(rules: Rules, state: State, placed: int, stream: UInt64s) -> bool:
    """Propose one pair, and say whether it was added.

    `placed` is a reserved point, or NONE. Only a step that succeeds releases it.
    """
    on_second_side = placed >= rules.second_side
    if placed != NONE and pairs_reserved_point(rules, state, on_second_side, stream):
        first = placed
    else:
        first = take(rules, state, on_second_side)
    second = take(rules, state, rules.two_sided and not on_second_side)
    state.count.work += state.step_work
    first_node, second_node = owner(rules, first), owner(rules, second)
    found = look_up(rules, state, first_node, second_node)
    if found == FREE:
        join(state, first, second)
        if placed != NONE:
            release(rules, state, placed)
        if placed != NONE and first != placed:
            put_in_pool(rules, state, placed, stream)
        return True
    state.events[CLASH] += 1
    if found != BARRED:
        ban(rules, state, first_node, second_node, found)
    if first != placed:
        reserve(rules, state, first)
    reserve(rules, state, second)
    return False
