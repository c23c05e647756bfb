"""Tossing all coins of a row. Given its size, a set has a chance in proportion to its odds."""

import math

import numpy as np

from sampler.kernels.arrays import UInt32s, UInt64s
from sampler.kernels.draws import below, chance, next_word
from sampler.kernels.intrinsics import popcount, prefetch, trailing_zeros
from sampler.kernels.jit import inline, kernel
from sampler.rows.state import Coins, State
from sampler.rows.sweeps import FORCED, odds_of
from sampler.rows.tossing import toss_block

_REST = 1 << 24  # what is left of a code after its first 8 bits


@inline
def seed_lanes(coins: Coins, stream: UInt64s) -> None:
    for index in range(len(coins.lanes)):
        word = next_word(stream)  # scrambled, so that no lane is linear in the stream
        coins.lanes[index] = (word ^ word >> np.uint64(31)) * np.uint64(0x94D049BB133111EB)


@inline
def toss_coins(
    state: State, codes: UInt32s, width: int, least: int, picks: UInt32s, stream: UInt64s
) -> int:
    """Toss until from `least` to r coins show heads, and return how many, or -1 on giving up.

    A random byte settles each coin, but for the 1 in 256 that tie with their code's first. The
    next row's codes, which start at `width`, are fetched meanwhile.
    """
    coins, entries, r = state.coins, state.columns.entries, len(picks)
    limits, heads, ties = coins.limits, coins.heads, coins.ties
    for column in range(len(entries)):
        entry = entries[column]
        limits[column] = codes[entry] >> 24
        prefetch(codes, width + entry)
    state.count.work += 20 + len(entries) + 3 * r
    for _ in range(40 + 20 * int(math.sqrt(r))):
        state.count.work += 3 + 4 * len(heads)
        sure = unsure = 0
        for block in range(len(heads)):
            heads[block], ties[block] = toss_block(coins.lanes, limits, block)
            sure += popcount(heads[block])
            unsure += popcount(ties[block])
        if np.uint64(r - sure) > np.uint64(unsure + r - least):
            continue
        for block in range(len(heads) if unsure else 0):
            tied = ties[block]
            while tied:
                bit = trailing_zeros(tied)
                tied &= tied - np.uint64(1)
                column = 64 * block + bit
                if column < len(entries):
                    won = below(stream, _REST) < codes[entries[column]] & (_REST - 1)
                    heads[block] |= np.uint64(won) << np.uint64(bit)
                    sure += won
        if least <= sure <= r:
            _list_heads(heads, picks)
            return sure
    return -1


@inline
def _list_heads(heads: UInt64s, picks: UInt32s) -> None:
    count = np.uint64(0)
    for block in range(len(heads)):
        bits = heads[block]
        while bits:
            picks[count] = 64 * block + trailing_zeros(bits)
            bits &= bits - np.uint64(1)
            count += np.uint64(1)


@kernel
def toss_tilted(state: State, codes: UInt32s, picks: UInt32s, stream: UInt64s) -> bool:
    """Toss for r heads in a state where they are rare. It fails only at a dead end."""
    entries, r = state.columns.entries, len(picks)
    possible = forced = 0
    for entry in entries:
        possible += codes[entry] > 0
        forced += codes[entry] == FORCED
    if possible < r or forced > r:
        return False
    low, tilt, high = 2.0**-80, 1.0, 2.0**80
    while True:
        state.count.work += 3 * len(entries)
        mean = 0.0
        for entry in entries:
            mean += 1 - 1 / (1 + tilt * odds_of(codes[entry]))
        if abs(mean - r) < 0.25:
            break
        low, high = (tilt, high) if mean < r else (low, tilt)
        tilt = math.sqrt(low * high)
    while True:
        state.count.work += 8 * len(entries)
        count = 0
        for column in range(len(entries)):
            odds = tilt * odds_of(codes[entries[column]])
            # The rarer side is drawn, as only its chance keeps all its digits.
            if chance(stream, min(odds, 1.0) / (1 + odds)) == (odds <= 1):
                if count < r:
                    picks[count] = column
                count += 1
        if count == r:
            return True
