"""Running the chain in calls that are short enough to be interrupted, and setting its pace."""

import math

import numpy as np

from sampler.chains.swaps.moves import Pace, new_work, run_windows
from sampler.chains.swaps.points import Points
from sampler.errors import OutOfReach
from sampler.kernels.arrays import Int32s, UInt64s
from sampler.kernels.seeds import PILOT_SEED, streams_for
from sampler.kernels.stopping import checkpoint
from sampler.models import Model
from sampler.realization.arcs import arc_degrees

_STEP_WORK = 100  # a step with no search, in points searched
_WORK_A_CALL = 10**8
_LEAST_FREE = 0.15  # the formula overstates how many ends a large hub is joined to
_MOST_WORK_A_ROUND, _ANY_SIZE_REACH = 10**9, 1024
_LEAST_TRIALS, _MOST_TRIALS, _TRIALS_A_FAILURE = 4, 32, 8


def pace_for(model: Model, reach: int) -> Pace:
    """Choose a long window: it forgets a fragile graph before the test, so no start traps it."""
    window = min(-(-model.edge_count // 2), _WORK_A_CALL // (_STEP_WORK + reach))
    return Pace(max(window, 1), model.connected, reach)


def windows_a_round(model: Model, pace: Pace) -> int:
    """Count the windows that have about as many steps as the graph has edges."""
    return -(-model.edge_count // pace.window)


def forgetting_rounds(model: Model) -> int:
    """Estimate the rounds for an edge between hubs to move, which needs two free pairs."""
    out_degrees, in_degrees = (degrees.astype(float) for degrees in arc_degrees(model))
    arcs, rate = out_degrees.sum(), 1.0
    if arcs == 0:
        return 0
    for own, other in (out_degrees, in_degrees), (in_degrees, out_degrees):
        joined = (other * np.minimum(own.max() * other / arcs, 1)).sum() / arcs
        rate *= max(1 - joined, _LEAST_FREE)
    return math.ceil((3 + math.log(arcs) / 3) / rate)


def seconds_per_round(model: Model, reach: int) -> float:
    m = model.edge_count
    cache_misses = 1 + min(6, m / 1e5)
    scan = 0.3e-9 * m / max(model.vertex_count, 1)
    return m * (scan + (60e-9 + 15e-9 * model.connected + 3e-9 * reach) * cache_misses) + 5e-8


def walk(points: Points, pace: Pace, streams: UInt64s, pairings: Int32s, windows: int) -> int:
    """Take each pairing through some windows on its own stream, and count those undone."""
    work, undone = new_work(points), 0
    stride = max(1, _WORK_A_CALL // (pace.window * (_STEP_WORK + pace.reach)))
    block = max(1, stride // max(windows, 1))
    for first in range(0, len(pairings), block):
        chosen = slice(first, first + block)
        for done in range(0, windows, stride):
            checkpoint()
            count = min(stride, windows - done)
            undone += run_windows(points, work, pace, streams[chosen], pairings[chosen], count)
    return undone


def measure_reach(model: Model, points: Points, start: Int32s) -> int:
    """The least reach, by doubling, with which few windows end in a disconnected graph."""
    m, reach = model.edge_count, 0
    streams, pairing = streams_for(PILOT_SEED, 1), start[None].copy()
    while model.connected and reach < len(start):
        pace, undone = pace_for(model, reach), 0
        affordable = _WORK_A_CALL // (pace.window * (_STEP_WORK + reach))
        trials = int(np.clip(affordable, _LEAST_TRIALS, _MOST_TRIALS))
        for _ in range(trials):
            undone += walk(points, pace, streams, pairing, 1)
            if undone * _TRIALS_A_FAILURE > trials:
                break
        else:
            return reach
        reach = min(max(4, 2 * reach), len(start))
        if reach > max(_ANY_SIZE_REACH, _MOST_WORK_A_ROUND // m):
            raise OutOfReach(
                "a chain that stays connected would be too slow for these degrees, whose graphs "
                "are large and fall apart at almost any swap; leave out `connected`"
            )
    return reach
