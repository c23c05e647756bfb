"""A uniform pairing of all points, written in order of each pair's lower end.

That order puts the copies of a repeated pair next to each other, and it takes about one random
memory access a pair where a shuffle followed by an adjacency check takes three.
"""

import math

import numpy as np

from sampler.kernels.arrays import Int32s, UInt64s, int64
from sampler.kernels.draws import below_both
from sampler.kernels.intrinsics import borrow, give_back, greater, lesser, likely, prefetch
from sampler.kernels.jit import inline
from sampler.kernels.packing import LANES, pack_block
from sampler.recycle.graph import GONE
from sampler.recycle.state import AHEAD, Pairing

_CACHED_POINTS = 1 << 16  # up to here, prefetching only costs time


@inline
def _close_gaps(pool: Int32s, start: int, stop: int) -> int:
    """Move the unpaired points of a range to its end, in order, and return where they start."""
    kept = stop
    while stop - start >= LANES:
        stop -= LANES
        kept = pack_block(pool, stop, kept)
    for index in range(stop - 1, start - 1, -1):
        node = pool[np.uint64(index)]
        pool[np.uint64(kept - 1)] = node
        kept -= node != GONE
    return kept


@inline
def pair_lowest_points(state: Pairing, edges: Int32s, stream: UInt64s) -> None:
    """Pair the lowest unpaired point with a uniform other one, for one batch of picks."""
    pool, picks = state.pool, state.picks
    lowest, row, size = state.count.lowest, state.count.slots, len(state.pool)
    unpaired = size - 2 * row
    if 2 * (size - lowest) > 3 * unpaired:
        lowest = _close_gaps(pool, lowest, size)
    batch = lesser(len(picks) - AHEAD, 2 * (unpaired // 12 + 1))
    borrowed, index = borrow(stream), 0
    while index < batch:
        first, second = below_both(borrowed, size - lowest, size - lowest)
        picks[np.uint64(index)], picks[np.uint64(index + 1)] = lowest + first, lowest + second
        index += 2
    give_back(borrowed, stream)
    for index in range(lesser(batch, AHEAD) * (size > _CACHED_POINTS)):
        prefetch(pool, picks[index])

    # The points in a window are all unpaired. Picks seldom land in it, and then close it up.
    window, index = LANES * lesser(int64(math.sqrt(unpaired)) // 4 + 1, 32), 0
    while index < batch and row < len(edges):
        window_end = lesser(lowest + window, size)
        lowest = _close_gaps(pool, lowest, window_end)
        while index < batch and lowest < window_end:
            start, shift, pick = lowest, row - lowest, size
            while index < batch and lowest < window_end:
                if size > _CACHED_POINTS:
                    prefetch(pool, picks[np.uint64(index + AHEAD)])
                pick = int64(picks[np.uint64(index)])
                index += 1
                if not likely(np.uint64(pick - start) >= np.uint64(window_end - start)):
                    break
                # A pick of a paired point is passed over, without a branch to mispredict.
                partner = pool[np.uint64(pick)] | (pick - start) >> 63
                pool[np.uint64(pick)] = GONE
                edges[np.uint64(lowest + shift), 0] = pool[np.uint64(lowest)]
                edges[np.uint64(lowest + shift), 1] = partner
                lowest += partner >= 0
            row = lowest + shift
            if lowest < pick < window_end:
                edges[np.uint64(row), 0] = pool[np.uint64(lowest)]
                edges[np.uint64(row), 1] = pool[np.uint64(pick)]
                pool[np.uint64(pick)] = GONE
                row += 1
                lowest = _close_gaps(pool, lowest + 1, pick + 1)
    state.count.lowest, state.count.slots = lowest, row
    state.count.work += 8 * batch


@inline
def shuffle_second_side(state: Pairing, edges: Int32s, stream: UInt64s) -> None:
    """Give a batch of first-side points their partners, by a Fisher-Yates shuffle."""
    picks, size, start = state.picks, len(edges), state.count.slots
    batch, partners = lesser(len(picks) - AHEAD, size - start), state.pool[size:]
    borrowed, row = borrow(stream), start
    while row < start + batch:
        first, second = below_both(borrowed, size - row, greater(size - row - 1, 1))
        picks[np.uint64(row - start)] = row + first
        picks[np.uint64(row - start + 1)] = row + 1 + second
        row += 2
    give_back(borrowed, stream)
    for index in range(lesser(batch, AHEAD) * (size > _CACHED_POINTS)):
        prefetch(partners, picks[index])
    index = 0
    while index < batch:
        if size > _CACHED_POINTS:
            prefetch(partners, picks[np.uint64(index + AHEAD)])
        place, pick = np.uint64(start + index), np.uint64(picks[np.uint64(index)])
        edges[place, 0], edges[place, 1] = state.pool[place], partners[pick]
        partners[pick] = partners[place]
        index += 1
    state.count.slots = start + batch
    state.count.work += 5 * batch
