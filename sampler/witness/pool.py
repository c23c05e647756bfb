"""The pool, which is kept in a uniformly random order.

Its last point is then a uniform one. As the coming points are known, their memory can be asked
for early, and a step on a large graph is mostly a wait for memory.
"""

import numpy as np

from sampler.kernels.arrays import UInt64s, int64
from sampler.kernels.draws import below
from sampler.kernels.intrinsics import greater, prefetch
from sampler.kernels.jit import inline
from sampler.witness.state import IN_POOL, RESERVED, Rules, State

_FAR, _NEAR = 6, 3  # places ahead
_LINE = 16  # points in a cache line


@inline
def pool_size(state: State, on_second_side: bool) -> int:
    return int64(state.count.second_pool if on_second_side else state.count.first_pool)


@inline
def take(rules: Rules, state: State, from_second: bool) -> int:
    """Remove a uniform point from a side's pool, and return it."""
    last = _resize(rules, state, from_second, -1)
    far, near = state.pool[greater(last - _FAR, 0)], state.pool[greater(last - _NEAR, 0)]
    prefetch(rules.owner, far)
    for line in range(-2, 3):  # the mates of its node lie around it
        prefetch(state.mate, far + line * _LINE)
    prefetch(rules.first_point, rules.owner[np.uint64(near)])
    point = state.pool[np.uint64(last)]
    state.mate[np.uint64(point)] = RESERVED
    return int64(point)


@inline
def withdraw(rules: Rules, state: State, point: int) -> None:
    """Remove a given point from the pool."""
    last = _resize(rules, state, point >= rules.second_side, -1)
    _put_at(state, state.pool[last], IN_POOL - state.mate[point])
    state.mate[point] = RESERVED


@inline
def put_in_pool(rules: Rules, state: State, point: int, stream: UInt64s) -> None:
    """Insert a point at a uniform place, as a shuffle does."""
    on_second_side = point >= rules.second_side
    end = _resize(rules, state, on_second_side, 1) - 1
    place = end - below(stream, pool_size(state, on_second_side))
    state.pool[np.uint64(end)] = point
    _put_at(state, state.pool[np.uint64(place)], end)
    _put_at(state, point, place)


@inline
def _put_at(state: State, point: int, place: int) -> None:
    state.pool[np.uint64(place)] = point
    state.mate[np.uint64(point)] = IN_POOL - place


@inline
def _resize(rules: Rules, state: State, on_second_side: bool, change: int) -> int:
    """Change the size of a side's pool, and return the place after its new end."""
    count = state.count
    count.first_pool += 0 if on_second_side else change
    count.second_pool += change if on_second_side else 0
    return int64(rules.second_side + count.second_pool if on_second_side else count.first_pool)
