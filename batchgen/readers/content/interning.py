"""Numbering the distinct strings of long columns.

Arrow's `dictionary_encode` waits for memory three times a string. Here each string is first
reduced to one word, so that its slot in the table can be fetched ahead.
"""

from contextvars import ContextVar

import numpy as np
import pyarrow as pa

from batchgen.readers.content.rows import offsets_of
from sampler.kernels.arrays import Int32s, Int64s, UInt8s, UInt64s
from sampler.kernels.intrinsics import prefetch
from sampler.kernels.jit import inline, kernel

MAY_COMPILE = ContextVar("may_compile", default=True)  # not for a quick look at a file

_FEWEST_FOR_KERNELS = 1 << 19  # below this, Arrow is done before they are compiled
_BLOCK = 1 << 17
_AHEAD = 16
_LONGEST_EXACT = 7  # bytes that fit in a word beside their count
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def intern(cells: pa.Array, columns: list[Int64s] | None = None) -> tuple[list[Int32s], pa.Array]:
    """Return each column as indices into its distinct strings, which are in the order first met.

    A column is given by its positions in `cells`; by default there is one, of all the cells.
    """
    columns = [np.arange(len(cells))] if columns is None else columns
    if sum(map(len, columns)) >= _FEWEST_FOR_KERNELS and MAY_COMPILE.get():
        if found := _by_fingerprints(cells, columns):
            return found
    encoded = cells.take(np.concatenate(columns)).dictionary_encode()
    splits = np.cumsum([len(column) for column in columns[:-1]], dtype=np.int64)
    return np.split(encoded.indices.to_numpy().copy(), splits), encoded.dictionary


def renumber(indices: list[Int32s], numbers: Int32s) -> None:
    """Replace each index by its entry in `numbers`, in place."""
    for column in indices:
        for block in _blocks(column):
            block[:] = numbers.take(block)


def _blocks(array: np.ndarray) -> list[np.ndarray]:
    return [array[start : start + _BLOCK] for start in range(0, len(array), _BLOCK)]


def _by_fingerprints(
    cells: pa.Array, columns: list[Int64s]
) -> tuple[list[Int32s], pa.Array] | None:
    """Intern the strings by their fingerprints, or return None if two share one."""
    chars, offsets = np.frombuffer(cells.buffers()[2], np.uint8), offsets_of(cells)
    chars.flags.writeable = offsets.flags.writeable = False  # so that the kernel has one signature
    slots, count, longest = np.zeros(8 * _BLOCK, np.uint64), 0, 0
    prints, firsts = np.empty(_BLOCK, np.uint64), np.empty(_BLOCK, np.int64)
    indices, distinct = [np.empty(len(column), np.int32) for column in columns], []
    blocks = [
        pair
        for column, numbers in zip(columns, indices, strict=True)
        for pair in zip(_blocks(column), _blocks(numbers), strict=True)
    ]
    for positions, numbers in blocks:
        if 3 * (count + _BLOCK) > len(slots):
            slots = _doubled(slots)
        longest = max(longest, _fingerprint(chars, offsets, positions, prints))
        new = _look_up(slots, prints[: len(positions)], count, numbers, firsts)
        distinct.append(positions[firsts[:new]])
        count += new
    strings = cells.take(np.concatenate(distinct))
    if longest > _LONGEST_EXACT:
        if not all(strings.take(numbers).equals(cells.take(at)) for at, numbers in blocks):
            return None
    return indices, strings


def _doubled(slots: UInt64s) -> UInt64s:
    taken = slots.reshape(-1, 2)[slots[1::2] > 0]
    prints = np.empty(len(taken), np.uint64)
    prints[taken[:, 1] - 1] = taken[:, 0]
    larger = np.zeros(2 * len(slots), np.uint64)
    _look_up(larger, prints, 0, np.empty(len(prints), np.int32), np.empty(len(prints), np.int64))
    return larger


@kernel
def _fingerprint(chars: UInt8s, offsets: Int64s, positions: Int64s, prints: UInt64s) -> int:
    """Give each string a word, different for short ones, and return the greatest length."""
    longest = 0
    for index in range(len(positions)):
        start = offsets[positions[index]]
        length = offsets[positions[index] + 1] - start
        word = np.uint64(length)
        for place in range(length):
            if place & 7 == _LONGEST_EXACT:
                word *= _MIXER
                word ^= word >> np.uint64(29)
            word = ((word << np.uint64(8)) | (word >> np.uint64(56))) ^ np.uint64(
                chars[start + place]
            )
        prints[index] = word
        longest = max(longest, length)
    return longest


@inline
def _home(slots: UInt64s, word: np.uint64) -> np.int64:
    word *= _MIXER
    word = (word ^ (word >> np.uint64(32))) * _MIXER
    return np.int64(word >> np.uint64(31)) & (len(slots) - 2)


@kernel
def _look_up(slots: UInt64s, prints: UInt64s, count: int, numbers: Int32s, firsts: Int64s) -> int:
    """Number the fingerprints, new ones from `count` on. Returns how many were new.

    A slot is two words: a fingerprint, and its number plus one. `firsts` gets the new ones' places.
    """
    new = 0
    for index in range(len(prints)):
        if index + _AHEAD < len(prints):
            prefetch(slots, _home(slots, prints[index + _AHEAD]))
        slot = _home(slots, prints[index])
        while slots[slot + 1] and slots[slot] != prints[index]:
            slot = (slot + 2) & (len(slots) - 1)
        if not slots[slot + 1]:
            firsts[new] = index
            new += 1
            slots[slot], slots[slot + 1] = prints[index], count + new
        numbers[index] = np.int64(slots[slot + 1]) - 1
    return new
