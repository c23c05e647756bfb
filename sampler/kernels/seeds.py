"""From a user's seed to one random stream for each sample."""

import os

import numpy as np

from sampler.kernels.arrays import UInt64s, int64
from sampler.kernels.jit import inline, kernel

Seed = int | np.integer | np.random.SeedSequence | np.random.Generator | None

PILOT_SEED = 0x70696C6F74  # pilots use this, so that a choice depends on the model alone
TWIN_BIT = np.uint64(1)  # of a stream's first word

# Their raw words are what `integers` gives for the whole range, in a tenth of the time.
_WHOLE_WORDS = (np.random.PCG64, np.random.PCG64DXSM, np.random.Philox, np.random.SFC64)


def streams_for(seed: Seed, count: int, first: int = 0) -> UInt64s:
    """The streams of samples first, ..., first + count - 1, one in each row."""
    streams = np.empty((count, 4), np.uint64)
    _derive(_key(seed), first, streams)
    return streams


def twin_streams_for(seed: Seed, count: int, first: int = 0) -> UInt64s:
    """Give samples 2i and 2i + 1 one stream, but for its `TWIN_BIT`, which tells them apart."""
    indices = np.arange(first, first + count)
    streams = streams_for(seed, count // 2 + 1, first // 2)[indices // 2 - first // 2]
    streams[:, 0] = streams[:, 0] & ~TWIN_BIT | indices.view(np.uint64) & TWIN_BIT
    return streams


def _key(seed: Seed) -> UInt64s:
    if isinstance(seed, (int, np.integer)) and seed >= 0:
        number = int(seed)
        if number >> 63 or number == PILOT_SEED:  # a pilot would not repay the compiling
            return _key(np.random.SeedSequence(number))
        key = np.empty(4, np.uint64)
        _hash_number(number, key)
        return key
    if seed is None:
        return np.frombuffer(bytearray(os.urandom(32)), np.uint64)
    if isinstance(seed, np.random.Generator):
        if type(seed.bit_generator) in _WHOLE_WORDS:
            return seed.bit_generator.random_raw(4)
        return seed.integers(0, 2**64, 4, dtype=np.uint64)
    if isinstance(seed, np.random.SeedSequence):
        return np.asarray(seed.generate_state(4, np.uint64), np.uint64)
    raise ValueError(
        f"the seed is {seed!r}; give a whole number from 0 up, a SeedSequence, a Generator or None"
    )


@inline
def _folded(word: int) -> int:
    word &= 0xFFFFFFFF
    return word ^ word >> 16


@kernel
def _hash_number(number: int, key: UInt64s) -> None:
    """The key of `SeedSequence(number)`, which takes as long to make as a small graph to draw."""
    factor = 0x43B0D7E5
    for source in range(-1, 4):  # first fill a pool of four words, then mix each into the others
        for target in range(4):
            if source != target:
                word = (int64(key[source]) if source >= 0 else number) ^ factor
                factor = factor * 0x931E8875 & 0xFFFFFFFF
                word = _folded(word * factor)
                if source >= 0:
                    word = _folded(0xCA01F9DD * int64(key[target]) - 0x4973F715 * word)
                key[target] = word
                number >>= 32
    pool, factor = (int64(key[0]), int64(key[1]), int64(key[2]), int64(key[3])), 0x8B51F9DD
    for half in range(8):
        word = pool[half & 3] ^ factor
        factor = factor * 0x58F38DED & 0xFFFFFFFF
        upper = np.uint64(_folded(word * factor) << 32)
        key[half >> 1] = key[half >> 1] >> np.uint64(32) | upper


@kernel
def _derive(key: UInt64s, first: int, streams: UInt64s) -> None:
    # SplitMix64 is a bijection of the index, so no two samples start in one state.
    for row in range(len(streams)):
        step = np.uint64(first + row) * np.uint64(0x9E3779B97F4A7C15)
        for column in range(4):
            word = key[column] + step
            word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            streams[row, column] = word ^ (word >> np.uint64(31))
