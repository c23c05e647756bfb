"""From a fitted table to what attempts need, and what a sample will cost."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Floats, Int32s, Int64s
from sampler.kernels.seeds import PILOT_SEED, streams_for
from sampler.kernels.stopping import checkpoint
from sampler.rows.arrangement import Arrangement
from sampler.rows.attempts import run
from sampler.rows.fitting import Fit
from sampler.rows.hub import Singles, digraphs_by_formula
from sampler.rows.picking import BOOST_UNIT, MOST_POINTS
from sampler.rows.state import NO_HUB, Hub, Scheme, new_state
from sampler.rows.sweeps import Outlook

# Work is counted in rough nanoseconds.
_PILOT_WORK = 10**7
_LONGEST_PILOT = 10**9  # where the first trials all fail
MOST_PILOT_WORK = 10**10  # where the formula expects a sample for less, and none has come
_MOST_TRIALS = 50
_FORMULA_WEIGHT = 8  # the number of digraphs with even circuits whose evidence it is worth
_PATIENCE = 20  # times the digraphs that the formula expects, before forbidden pairs are blamed


class Forecast(NamedTuple):
    attempts: float  # a sample; infinite if the pilot saw no way to one
    work: float  # a sample, where two share a digraph
    digraphs: float = math.inf  # a sample, were the bound tight


def scheme_of(table: Arrangement, fit: Fit, undirected: bool, hub: Hub = NO_HUB) -> Scheme:
    bound = fit.codes, fit.stops, fit.levels, fit.constants, fit.ln_bound
    ways = fit.outlook.highest, *_ways_to_draw(table, fit.outlook)
    row = int(np.argmax(table.row_vertices == hub.vertex))
    return Scheme(table, undirected, *bound, *ways, Hub(row, hub.shift), 0, fit.has_floors)


def _ways_to_draw(table: Arrangement, outlook: Outlook) -> tuple[Int64s, Int64s]:
    """Choose for each row the fastest of picking, tossing, and tossing most before picking."""
    starts, columns = table.row_starts[: table.bounded + 1], len(table.degrees)
    r, points = np.diff(starts), table.row_starts[-1] - starts[:-1]
    sums, deviations = outlook.odds_sums + 1e-9, np.sqrt(outlook.variances)
    # The chance that the last draw is of a column that is already in, which costs two more.
    repeats = np.clip(1 - r / sums, 0, 0.5)
    mending = 4 * repeats / (1.001 - 2 * repeats)
    draw, toss = 12 * points * outlook.steepest / sums, 6 + columns / 12
    works = [
        20 + draw * r * (1 + mending),
        60 + columns + 5 * r + 2.5 * toss + draw * (1 + deviations * 0.7) * (1 + 2 * mending),
        40 + columns + 3 * r + toss * (1 + 2.5 * deviations),
    ]
    way = np.argmin(works, axis=0)
    picks = (way < 2) & (0 < outlook.steepest) & (outlook.steepest < 1)
    picks &= table.row_starts[-1] + r * outlook.highest < MOST_POINTS
    boosts = BOOST_UNIT * (1 - 1e-9) / np.maximum(outlook.steepest, 1e-8)
    tossed = np.maximum(r - 1 - 1.5 * deviations, 1) * (way == 1)
    return (boosts * picks).astype(np.int64), tossed.astype(np.int64)


class Trials(NamedTuple):
    work: int
    ended: int  # attempts
    finished: int
    odd: int
    even: int
    unbalanced: int
    sample: Int32s  # the last one that was finished
    survivals: Floats  # this and the next are those of `State`
    works: Int64s

    @property
    def share(self) -> float:
        """Return the mean chance to keep a proposal, which says more than how many were kept."""
        return float(self.survivals[-1] if len(self.survivals) else self.finished) / self.ended


def try_bound(scheme: Scheme) -> Trials:
    """Run trial proposals that are weighed from start to end, and all kept."""
    plain = scheme._replace(undirected=False, first_weighed=0)
    for trials in _trials(plain, int(scheme.table.row_starts[-1]), weighing_all=True):
        if trials.ended:
            budget = _PILOT_WORK if trials.share else _LONGEST_PILOT
            if trials.work > budget or trials.finished >= _MOST_TRIALS:
                break
    return trials


def weighing_works(scheme: Scheme, trials: Trials) -> Floats:
    """Estimate the work of weighing a proposal, by the stretch that goes first.

    The trials must have a `share`.

    The bound loses most in the last rows, so a proposal is rejected soonest from there.
    """
    kept = trials.survivals[-1] / trials.finished
    reaching = np.concatenate([[1], trials.survivals[:-1] / trials.finished])
    works = np.cumsum(np.concatenate([[0], trials.works * reaching])) / trials.finished
    starting = 3 * len(scheme.table.degrees) + scheme.table.row_starts[scheme.stops[:-1]] // 2
    starting[0] = 0
    return starting + (works[-1] - works[:-1] + kept * works[:-1]) / reaching


def run_pilot(
    scheme: Scheme, trials: Trials, has_forbidden: bool, singles: Singles | None, most_work: float
) -> Forecast:
    """Estimate what a sample costs, from the trials of `try_bound` and further ones."""
    arcs, share = int(scheme.table.row_starts[-1]), trials.share
    if share == 0:
        return Forecast(math.inf, math.inf)
    if not scheme.undirected:
        work: float = trials.work
        if scheme.has_floors:
            work += trials.finished * weighing_works(scheme, trials)[scheme.first_weighed]
            work -= trials.works.sum()
        return Forecast(1 / share, float(work / trials.ended / share), 1)

    # Forbidden pairs can cut a graph into parts, each of which makes even circuits rarer.
    sharing = 1 if scheme.hub.shift else 2
    if singles and scheme.hub.shift:
        expected = singles.with_hub
    else:
        expected = digraphs_by_formula(_single_arcs(trials.sample))
    weight = 1 if has_forbidden else _FORMULA_WEIGHT
    for trials in _trials(scheme, (arcs - scheme.hub.shift) // 2, weighing_all=False):
        spent = trials.work > _PILOT_WORK and trials.ended > 2
        seen, chance = (trials.finished, share) if scheme.hub.shift else (trials.even, 1)
        if (spent or trials.even >= _MOST_TRIALS) and (seen or not has_forbidden):
            break
        if trials.work > _LONGEST_PILOT and trials.ended:
            attempts = expected / chance
            needed = trials.work * max(1, attempts / trials.ended)
            if trials.ended > _PATIENCE * attempts or needed > most_work:
                return Forecast(math.inf, math.inf)
    digraphs = (trials.odd + trials.even + weight * expected) / (trials.even + weight)
    digraphs *= 1 + trials.unbalanced / (trials.finished + weight)
    work = digraphs / share * trials.work / trials.ended
    return Forecast(digraphs / share, work / sharing, digraphs / sharing)


def _single_arcs(arcs: Int32s) -> int:
    keys = arcs.astype(np.int64) @ np.array([[1 << 32, 1], [1, 1 << 32]])
    return int(np.count_nonzero(~np.isin(keys[:, 0], keys[:, 1])))


def _trials(scheme: Scheme, edges: int, weighing_all: bool) -> Iterator[Trials]:
    state, stream = new_state(scheme), streams_for(PILOT_SEED, 1)
    state.count.is_trial = weighing_all
    sample, attempts = np.zeros((1, edges, 2), np.int32), np.zeros(1, np.int64)
    work = finished = 0
    while True:
        checkpoint()
        finished += run(
            scheme, state, stream, np.zeros(1, np.int64), sample, attempts, _PILOT_WORK // 4
        )
        work += int(state.count.work)
        dead, rejected, odd, unbalanced = state.events.tolist()
        even = finished + rejected + unbalanced
        counts = dead + odd + even, finished, odd, even, unbalanced
        yield Trials(work, *counts, sample[0], state.survivals, state.works)
