"""Measuring how fast the chain forgets its starting graph, with a fixed seed and bounded work.

Many chains run side by side. For a range of i and j, from single hubs up to whole sides, the
pilot counts the edges between the i nodes and the j nodes of highest degree, and how many of
those the starting graph has too. The start is forgotten once every one of these measures has,
on average over the chains, come within two standard errors of its long-run mean.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sampler.chains.curveball.chains import advance
from sampler.chains.curveball.nodes import NodeLayout
from sampler.chains.curveball.trades import new_work
from sampler.kernels.arrays import Floats, Int32s, Int64s, UInt8s, UInt32s, UInt64s
from sampler.kernels.jit import kernel
from sampler.kernels.seeds import PILOT_SEED, streams_for

BUDGET = 2.5  # seconds by formula, never by a clock
_MOST_CHAINS = 1024
_LEAST_ROUNDS = 32
_CONFIRMATION = 4  # the pilot must last this many times as long as the forgetting took
_LOOK_COST = 1.0  # of taking the measures, in rounds


class Evidence(NamedTuple):
    chains: int  # that ran to the end
    rounds: int
    forgotten_after: int  # rounds, for the slowest measure
    mean_edge_forgotten_after: int  # for the number of starting edges in the whole graph
    settled: bool  # False if the budget ran out before the measures were seen to stay level


class _Ruler(NamedTuple):
    groups: UInt8s  # of each node
    starts: Int64s  # of each node's lower-numbered neighbours in the starting graph
    neighbours: UInt32s  # rising, for each node
    group_count: int


def run_pilot(
    layout: NodeLayout,
    start: UInt32s,
    expected: int,
    round_cost: float,
    step: Callable[[UInt64s, UInt32s, int, int], None] | None = None,
) -> Evidence | None:
    """Measure the forgetting time; None if the budget affords no chain of `expected` rounds.

    `step(streams, graphs, first, last)` runs rounds of another chain in place of the trades.
    """
    budget = BUDGET / round_cost
    length = max(_LEAST_ROUNDS, _CONFIRMATION * expected)
    while _cost(0, length) > budget:
        length = length * 3 // 4
        if length < max(8, expected):
            return None
    ruler = _ruler(layout, start)
    budget /= 1 + ruler.group_count**2 / 2 / (len(start) + len(layout.vertices))  # NumPy's share
    chains = int(min(_MOST_CHAINS, max(1, budget / 2 // _cost(0, length))))
    streams, graphs = streams_for(PILOT_SEED, chains), np.tile(start, (chains, 1, 1))
    step = step or functools.partial(advance, layout, new_work(layout))

    times, moments = [0], [_moments(layout, ruler, graphs[:1])]
    while True:
        budget -= chains * _cost(times[-1], length)
        for time in _looks(times[-1], length):
            step(streams[:chains], graphs[:chains], times[-1], time)
            times.append(time)
            moments.append(_moments(layout, ruler, graphs[:chains]))
        forgotten = _forgetting_times(np.array(times), np.array(moments), chains)
        slowest = int(forgotten.max())
        settled = _CONFIRMATION * slowest <= length
        affordable = budget // _cost(length, 2 * length)
        if settled or affordable < 1:
            return Evidence(chains, length, slowest, int(forgotten[-1]), settled)
        chains, length = int(min(chains, max(1, affordable // 2))), 2 * length


def _looks(first: int, last: int) -> list[int]:
    """The rounds after which the measures are taken. They thin out as time goes on."""
    times = []
    while first < last:
        first = min(last, first + 1 + first // 12)
        times.append(first)
    return times


def _cost(first: int, last: int) -> float:
    return last - first + _LOOK_COST * len(_looks(first, last))


def _forgetting_times(times: Int64s, moments: Floats, chains: int) -> Int64s:
    """Find when each measure came close to its mean over the second half of the pilot.

    A measure may pass its mean and overshoot, so the wait starts at its last clear excursion.
    """
    late = 2 * times > times[-1]
    mean, mean_square = moments[late].mean(axis=0)
    error = np.sqrt(np.maximum(mean_square - mean**2, 0) / chains) + 1e-6
    gaps, looks = moments[:, 0] - mean, np.arange(len(times))[:, None]
    # Wide enough for an error taken from few values, and for counts of rare edges.
    noise = 5 * error * (1 + 8 / (chains * late.sum())) + 8 / chains
    excursion = (looks * (np.abs(gaps) > noise)).max(axis=0)
    side = np.sign(gaps[excursion, np.arange(len(mean))])
    close = (gaps * side <= 2 * error) & (looks >= excursion)
    close[-1] = True
    return times[close.argmax(axis=0)]


def _ruler(layout: NodeLayout, start: UInt32s) -> _Ruler:
    sizes = (layout.first_head, len(layout.vertices) - layout.first_head)
    groups = np.zeros(layout.nodes[-1], np.uint8)
    groups[layout.nodes[:-1]] = np.concatenate([_groups(size) for size in sizes])
    keys = np.sort(start.max(axis=1).astype(np.int64) << 32 | start.min(axis=1))
    starts = np.searchsorted(keys, np.arange(len(groups) + 1) << 32)
    return _Ruler(groups, starts, keys.astype(np.uint32), int(groups.max()) + 1)


def _groups(size: int) -> UInt8s:
    """Group nodes by rank, in sizes that double from both ends: a dense graph's gaps have hubs."""
    steps = 2 ** np.arange(max(size - 1, 0).bit_length())
    cuts = np.union1d(steps[2 * steps <= size], size - steps[2 * steps <= size])
    return np.searchsorted(cuts, np.arange(size), side="right").astype(np.uint8)


def _moments(layout: NodeLayout, ruler: _Ruler, graphs: UInt32s) -> Floats:
    """The mean and the mean square of each measure. The last counts all starting edges."""
    size = ruler.group_count
    counts = np.zeros((len(graphs), 2, size, size), np.int32)
    _count_edges(ruler, graphs, counts)
    if layout.first_head == 0:
        counts = counts + counts.swapaxes(2, 3)
    measures = counts.cumsum(axis=2, dtype=np.int64).cumsum(axis=3).reshape(len(graphs), -1)
    return np.array([measures.sum(axis=0), (measures**2).sum(axis=0)]) / len(graphs)


@kernel
def _count_edges(ruler: _Ruler, graphs: UInt32s, counts: Int32s) -> None:
    for chain in range(len(graphs)):
        for row in range(graphs.shape[1]):
            a, b = graphs[chain, row, 0], graphs[chain, row, 1]
            low, high = min(a, b), max(a, b)
            first, size = ruler.starts[high], ruler.starts[high + 1] - ruler.starts[high]
            while size > 1:
                first += (size >> 1) * (ruler.neighbours[first + (size >> 1)] <= low)
                size -= size >> 1
            counts[chain, 0, ruler.groups[low], ruler.groups[high]] += 1
            if size == 1 and ruler.neighbours[first] == low:
                counts[chain, 1, ruler.groups[low], ruler.groups[high]] += 1
