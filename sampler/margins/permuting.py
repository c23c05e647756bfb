"""Uniform permutations that keep everything within its group."""

import numpy as np

from sampler.kernels.arrays import Int32s, Int64s, UInt64s
from sampler.kernels.draws import below
from sampler.kernels.jit import kernel


def permutations(streams: UInt64s, starts: Int64s) -> Int32s:
    """Return one for each stream. A group is the places between two `starts`."""
    rows = np.empty((len(streams), starts[-1]), np.int32)
    shuffle_within(streams, starts, rows)
    return rows


def group_starts(rising: np.ndarray) -> Int64s:
    """Return where each run of equal values starts, and then the end."""
    return np.concatenate([[0], np.flatnonzero(np.diff(rising)) + 1, [len(rising)]])


@kernel
def shuffle_within(streams: UInt64s, starts: Int64s, rows: Int32s) -> None:
    """Fisher and Yates's shuffle, from the inside out."""
    for index in range(len(rows)):
        stream, row = streams[index], rows[index]
        for group in range(len(starts) - 1):
            first = starts[group]
            for place in range(first, starts[group + 1]):
                other = np.uint64(first + below(stream, place - first + 1))
                row[np.uint64(place)] = row[other]
                row[other] = place
