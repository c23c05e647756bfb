"""A low estimate of the number of states, from how often random walks meet."""

import math

import numpy as np

from sampler.counting.schedule import CELL, LEFT, NEED, Schedule
from sampler.counting.states import choices, digest, first_state, level_scratch, pack, take, viable
from sampler.kernels.arrays import Int32s, UInt8s, UInt64s
from sampler.kernels.draws import below
from sampler.kernels.jit import kernel
from sampler.kernels.seeds import PILOT_SEED, streams_for
from sampler.kernels.stopping import checkpoint

_WORK = 10**7  # walkers × rows × entries of a state
_MOST_WALKERS = 1000
_FEWEST_WALKERS = 100
_LEANINGS = 257  # so that no byte means always or never


def estimate_states(schedule: Schedule, enough: float) -> float:
    """Estimate how many states the table will have, stopping once that is past `enough`.

    Walkers go through the rows side by side. Where many end a row alone and few in pairs, many
    states went unseen (Chao's estimate), and there are about as many before each of its steps.
    """
    rows = schedule.start[schedule.levels > 0].sum() if schedule.undirected else len(schedule.rows)
    count = int(np.clip(_WORK // (rows * len(schedule.start)), _FEWEST_WALKERS, _MOST_WALKERS))
    walkers = np.tile(first_state(schedule), (count, 1))
    child, key = np.empty_like(schedule.start), np.empty(len(schedule.key_ends), np.uint64)
    stream, scratch = streams_for(PILOT_SEED, 1)[0], level_scratch(schedule)
    digests, total = np.empty(count, np.uint64), 0.0
    leanings = _leanings(walkers.shape)
    while total <= enough:
        checkpoint()
        steps = _walk_row(stream, schedule, walkers, leanings, digests, child, key, scratch)
        going = np.flatnonzero(walkers[:, LEFT])
        if len(going) < 2:
            break
        _, distinct, crowds = np.unique(digests[going], return_index=True, return_counts=True)
        alone, pairs = np.count_nonzero(crowds == 1), np.count_nonzero(crowds == 2)
        total += steps / count * (len(crowds) + math.comb(alone, 2) / (int(pairs) + 1))
        # Spare walkers are shared out evenly over the states seen, which favours the rare ones.
        spare = np.ones(count, bool)
        spare[going[distinct]] = False
        walkers[spare] = walkers[np.resize(going[distinct], count - len(distinct))]
    return total


def _leanings(shape: tuple[int, ...]) -> UInt8s:
    """How much each walker tends to take from each cell. Long walks would otherwise bunch up."""
    size = math.prod(shape)
    return streams_for(PILOT_SEED, size // 32 + 1, 1).view(np.uint8).ravel()[:size].reshape(shape)


@kernel
def _walk_row(
    stream: UInt64s,
    schedule: Schedule,
    walkers: Int32s,
    leanings: UInt8s,
    digests: UInt64s,
    child: Int32s,
    key: UInt64s,
    scratch: Int32s,
) -> int:
    """Take each walker through one row, and count the steps. One that is stuck ends."""
    steps = 0
    for walker in range(len(walkers)):
        state, within = walkers[walker], True
        least, most = choices(schedule, state)
        while within and least <= most:
            number = least
            for _ in range(most - least):
                number += below(stream, _LEANINGS) <= leanings[walker, state[CELL]]
            take(schedule, state, number, child)
            if child[LEFT] and not viable(schedule, child, scratch):
                most = number - 1  # the fewer from a low level, the better
                continue
            within = number < state[NEED]
            steps += 1
            for entry in range(len(state)):
                state[entry] = child[entry]
            if within:
                least, most = choices(schedule, state)
        if within:
            state[LEFT] = 0
        pack(schedule, state, key)
        digests[walker] = digest(key)
    return steps
