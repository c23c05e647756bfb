"""Trial walks that choose a chain's factors and its length. They never see the observed table."""

from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Floats, UInt64s
from sampler.margins.counts.moves import CLEAN_STEPS, LINK_SUM, VISITS, Rules, Walk
from sampler.margins.counts.walking import MOST_TILT, PULL, Counts, Space, run, table_of

_STAGES, _STAGE_ROUNDS, _LEAST_STEPS = 60, 8, 2000
_MOST_BARRING, _CLEAN_SHARE = 40.0, 0.6
_REMEMBERED = 0.05  # of the distance between two unrelated tables
_BUDGET, _LEAST_ROUNDS, _MOST_ROUNDS = 10**8, 100, 10**4  # steps, and rounds whatever they cost


class Evidence(NamedTuple):
    tilt: float
    barring: float
    visit_share: float  # of the steps
    forgotten_after: int  # rounds, each of a step for each link
    settled: bool
    chains: int


def try_out(space: Space, starts: list[Counts], streams: UInt64s, links: int) -> Evidence:
    """Walk from independent tables until each is as far from where it was as from the others."""
    walk = space.walk(starts[0])
    tilt, barring = _tuned(space, walk, streams[0], links)
    rules, rounds = space.rules(tilt, barring), 4 * _STAGE_ROUNDS
    tables, _ = _walked(space, rules, walk, starts, streams, rounds * links)
    most = min(max(_BUDGET // (len(starts) * links), _LEAST_ROUNDS), _MOST_ROUNDS)
    rounds, spent = 2, 0
    while True:
        later, share = _walked(space, rules, walk, tables, streams, rounds * links)
        own, across = (_distances(tables, later[turn:] + later[:turn]) for turn in (0, 1))
        settled = bool(share > 0 and (own >= (1 - _REMEMBERED) * across).all())
        tables, spent = later, spent + rounds
        if settled or spent >= most:
            return Evidence(tilt, barring, round(share, 4), rounds, settled, len(starts))
        rounds += 1 + rounds // 5


def _tuned(space: Space, walk: Walk, stream: UInt64s, links: int) -> tuple[float, float]:
    """Find the factors with which the walk has the wanted links on average, and few strays."""
    steps, tilt, barring = max(_STAGE_ROUNDS * links, _LEAST_STEPS), 0.0, 0.0
    found = []
    for _ in range(_STAGES):
        walk.counters[[CLEAN_STEPS, LINK_SUM]] = 0
        run(space.rules(tilt, barring), walk, stream, steps)
        if space.links:
            excess, stride = walk.counters[LINK_SUM] / steps - links, 1 + abs(tilt) / 4
            tilt = np.clip(tilt + np.clip(PULL * excess, -stride, stride), -MOST_TILT, MOST_TILT)
        barring += 1.5 * (_CLEAN_SHARE - walk.counters[CLEAN_STEPS] / steps)
        barring = np.clip(barring, 0, _MOST_BARRING)
        found.append((tilt, barring))
    tilt, barring = np.mean(found[-_STAGES // 3 :], axis=0).round(3).tolist()
    return tilt, barring


def _walked(
    space: Space, rules: Rules, walk: Walk, tables: list[Counts], streams: UInt64s, steps: int
) -> tuple[list[Counts], float]:
    """Return where so many steps lead from each table, and the share of them that were visits."""
    later, visits = [], 0
    for table, stream in zip(tables, streams, strict=True):
        space.put(walk, table)
        run(rules, walk, stream, steps)
        later.append(table_of(walk))
        visits += int(walk.counters[VISITS])
    return later, visits / (steps * len(tables))


def _distances(tables: list[Counts], others: list[Counts]) -> Floats:
    """Sum how many links, and how many individuals, each table has where its partner has none."""
    sums = np.zeros(2)
    for one, other in zip(tables, others, strict=True):
        keys = (table.cells.view(np.int64).ravel() for table in (one, other))
        _, here, there = np.intersect1d(*keys, assume_unique=True, return_indices=True)  # type: ignore[call-overload]
        shared = np.minimum(one.values[here], other.values[there]).sum()
        sums += len(one.cells) - len(here), one.values.sum() - shared
    return sums
