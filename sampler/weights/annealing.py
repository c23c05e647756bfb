"""Simulated annealing of an assignment of weights, towards each vertex's observed strengths.

The energy is the sum of squared errors in the sums of weights, plus a share of that in the sums of
their sizes. It is 0 just when each sign's strengths are kept. A share of 1 treats the signs apart.
With a small one, a sign makes up for what the graph cannot carry of the other.

The weights lie in rising order, and a step swaps the edges of two. How far apart they lie is drawn
on a logarithmic scale, so some steps are small enough to be taken at any temperature.
"""

from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Floats, Int32s, UInt64s, int64
from sampler.kernels.draws import next_word
from sampler.kernels.jit import inline, kernel

# Quantiles of the exponential law. Rounding them keeps a sample the same on every machine.
HEATS = np.round(-np.log((np.arange(256) + 0.5) / 256), 3).astype(np.float64)


class Assignment(NamedTuple):
    weights: Floats  # rising
    holders: Int32s  # for each weight, its edge's two slots and its row
    net: Floats  # by slot, the sum of its weights less the observed one
    gross: Floats  # the same for their sizes; unused if all have one sign


@kernel
def anneal(
    state: Assignment,
    stream: UInt64s,
    heats: Floats,
    schedule: Floats,
    span: tuple[int, int],
) -> None:
    """Try one swap for each of a span of the weights, at each (temperature, share) in turn."""
    weights, holders, net, gross = state
    m, scales = len(weights), 1
    is_signed = weights[0] < 0 < weights[m - 1]
    while 2 << scales < m:
        scales += 1
    for sweep in range(len(schedule)):
        temperature, share = schedule[sweep, 0], schedule[sweep, 1]
        for i in range(span[0], span[1]):
            word = int64(next_word(stream) >> np.uint64(1))
            j = i + 1 + (word >> 24 & (4 << ((word & 0xFFFF) * scales >> 16)) - 1)
            here, there = np.uint32(i), np.uint32(j if j < m else j % m)
            old, new = weights[here], weights[there]
            a, b = np.uint32(holders[here, 0]), np.uint32(holders[here, 1])
            ends = a, b, np.uint32(holders[there, 0]), np.uint32(holders[there, 1])
            rise = _rise(net, ends, new - old)
            if is_signed:
                rise += share * _rise(gross, ends, abs(new) - abs(old))
            if rise < temperature * heats[word >> 16 & 0xFF]:
                _move(net, ends, new - old)
                if is_signed:
                    _move(gross, ends, abs(new) - abs(old))
                for column in range(3):
                    holder = holders[here, column]
                    holders[here, column], holders[there, column] = holders[there, column], holder


@inline
def _rise(errors: Floats, ends: tuple[np.uint32, ...], change: float) -> float:
    """Return the rise in squared errors if one edge gains `change` and another loses it."""
    a, b, c, d = ends
    unshared = 2 - int64((a == c) | (a == d) | (b == c) | (b == d))
    return 2 * change * ((errors[a] + errors[b]) - (errors[c] + errors[d]) + change * unshared)


@inline
def _move(errors: Floats, ends: tuple[np.uint32, ...], change: float) -> None:
    a, b, c, d = ends
    errors[a] += change
    errors[b] += change
    errors[c] -= change
    errors[d] -= change
