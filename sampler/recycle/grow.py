"""Phase 1, one proposal at a time: grow the graph, and recycle the points of failed proposals."""

import numpy as np

from sampler.kernels.arrays import Int32s, UInt64s
from sampler.kernels.draws import below, below_both, coin
from sampler.kernels.intrinsics import greater, lesser
from sampler.kernels.jit import inline
from sampler.recycle.graph import (
    NOWHERE,
    add_edge,
    ban,
    delete_edge,
    place_of,
    reserve,
    table_slot,
)
from sampler.recycle.rules import PairRules, Rules, is_forbidden
from sampler.recycle.state import FORBIDDEN_PROPOSAL, REPEATED_PROPOSAL, Pairing, State


@inline
def propose(rules: Rules, state: State, edges: Int32s, stream: UInt64s) -> None:
    """Take one step. The pool is not empty, and holds at least as many points as are reserved."""
    count = state.count
    waiting = state.reserved[count.reserved - 1] if count.reserved > 0 else -1
    on_second_side = waiting >= rules.second_side
    direct = waiting >= 0 and pairs_reserved_point(rules, state, on_second_side, stream)
    if direct:
        from_second = rules.two_sided and not on_second_side
        choices = count.second_pool if from_second else count.first_pool
        first, second = waiting, _take(state, from_second, below(stream, choices))
    else:
        others = count.second_pool if rules.two_sided else count.first_pool - 1
        first_pick, second_pick = below_both(stream, count.first_pool, others)
        first = _take(state, False, first_pick)
        second = _take(state, rules.two_sided, second_pick)

    count.reserved -= direct
    if not _try_pair(rules, state, edges, lesser(first, second), greater(first, second)):
        reserve(state, first, second)
    elif waiting >= 0 and not direct:
        count.reserved -= 1
        _put_back(state, on_second_side, waiting)


@inline
def pairs_reserved_point(
    rules: PairRules, state: Pairing, on_second_side: bool, stream: UInt64s
) -> bool:
    """Toss the coin under which a reserved point ends up paired as often as any other point."""
    count = state.count
    if rules.two_sided:
        own_pool = count.second_pool if on_second_side else count.first_pool
        return coin(stream, count.pairs + 1, count.pairs + 1 + own_pool)
    return coin(stream, 2 * (count.pairs + 1), 2 * (count.pairs + 1) + count.first_pool - 1)


@inline
def _try_pair(rules: Rules, state: State, edges: Int32s, lower: int, higher: int) -> bool:
    """Add the pair if it may be added. If it is an edge already, recycle and ban that edge."""
    slot = table_slot(state.graph.keys, lower, higher)
    place = place_of(state, edges, slot, lower, higher)
    if place == NOWHERE and not is_forbidden(rules, lower, higher):
        add_edge(state, edges, slot, lower, higher)
        return True
    if place >= 0:
        delete_edge(state, edges, slot, place)
        ban(state, slot, lower, higher)
        reserve(state, lower, higher)
    state.events[REPEATED_PROPOSAL if place >= 0 else FORBIDDEN_PROPOSAL] += 1
    return False


@inline
def _take(state: State, from_second: bool, pick: int) -> int:
    count, pool = state.count, state.pool
    count.first_pool -= not from_second
    count.second_pool -= from_second
    start = len(pool) // 2 if from_second else 0
    last = count.second_pool if from_second else count.first_pool
    node = pool[np.uint64(start + pick)]
    pool[np.uint64(start + pick)] = pool[np.uint64(start + last)]
    return node


@inline
def _put_back(state: State, to_second: bool, node: int) -> None:
    count = state.count
    if to_second:
        state.pool[len(state.pool) // 2 + count.second_pool] = node
        count.second_pool += 1
    else:
        state.pool[count.first_pool] = node
        count.first_pool += 1
