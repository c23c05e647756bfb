"""From a merged tally to the test columns."""

from typing import NamedTuple

import numpy as np

from batchgen.statistics.inference.discrete import Steps, q_values
from batchgen.statistics.inference.distribution import TIE_OF_SIZE
from batchgen.statistics.inference.pvalues import LEVEL, false_discovery_rates, samples_to_decide
from batchgen.statistics.tables.tally import BELOW, EQUAL, Cells, Tally, recorded
from batchgen.support.columns import Columns
from sampler.kernels.arrays import Bools, Floats, Int64s


class Verdicts(NamedTuple):
    columns: Columns  # for each cell, NaN where undefined
    order: Int64s  # of the cells, with the strongest first
    powerless: int  # as in `Rows`
    samples_needed: int


def tested_cells(
    cells: Cells, tally: Tally, bounds: Floats, histograms: Floats | None = None
) -> Verdicts:
    """Test each cell.

    A value is ranked among its group's in all graphs, the network included. Under the null model
    each of those is as likely as any other to be the one in question, so the p-values are valid.
    `bounds` has two rows: the least and the greatest value that each group could have.
    `histograms[group, value]` says how often the samples had each small whole number.
    """
    groups = cells.groups
    count, total, squares = tally.moments[groups].T
    observed = cells.sizes * ~np.isnan(cells.values)
    pools = recorded(tally) + np.bincount(groups, observed, len(tally.moments))
    equal = tally.ranks[:, EQUAL] + cells.sizes
    at_most = _sums_within(equal + tally.ranks[:, BELOW], cells.starts, groups)
    centres = np.nan_to_num(cells.values[cells.starts[groups]])
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = squares - total * total / count
        sd = np.sqrt(np.where(spread <= TIE_OF_SIZE * squares, 0, spread) / (count - 1))
        mean = centres + total / count
        sd[sd <= TIE_OF_SIZE * abs(mean)] = 0
        z = np.where(sd > 0, (cells.values - mean) / sd, np.nan)
    pool = np.where(np.isnan(cells.values) | (count == 0), np.nan, pools[groups])
    greater, less = (pool - at_most + equal) / pool, at_most / pool
    two_sided = np.minimum(2 * np.minimum(greater, less), 1)
    fdr, q, defined = two_sided.copy(), two_sided.copy(), ~np.isnan(two_sided)
    fdr[defined] = false_discovery_rates(two_sided[defined], cells.sizes[defined])

    ties = Ties(groups, cells.values, at_most - equal, at_most).where(defined)
    if histograms is not None:
        ties = _with_small_values(ties, cells.sizes[defined], histograms)
    tests = np.bincount(groups, cells.sizes * defined, len(pools)).astype(float)
    best = _least_p_values(ties, pools, bounds)
    steps = _steps(ties, pools, tests)
    q[defined], at_best = q_values(two_sided[defined], cells.sizes[defined], steps, best)
    is_powerless = at_best > LEVEL
    in_samples = _sums_within(tally.ranks.sum(axis=1), cells.starts, groups)
    is_beyond = (in_samples == 0) | (in_samples - tally.ranks[:, EQUAL] == count)
    columns = {"observed": cells.values, "mean": mean, "sd": sd, "z": z}
    columns |= {"p_greater": greater, "p_less": less, "p_two_sided": two_sided, "p_fdr": fdr}
    columns |= {"q_value": q, "undecided": is_beyond & (q > LEVEL)}
    is_beyond &= defined
    order = _strongest_first(two_sided, np.nan_to_num(abs(z)), is_beyond)
    smallest_pool = tests[groups[is_beyond]].min(initial=np.inf)
    needed = samples_to_decide(tests.sum() / smallest_pool)
    return Verdicts(columns, order, int(tests[is_powerless].sum()), needed)


def _strongest_first(p_values: Floats, sizes: Floats, is_beyond: Bools) -> Int64s:
    """Order the cells by p-value and then by the size of z, with the undefined ones last.

    Beyond every sample, a p-value tells only how large the pool is. So such a cell goes ahead of
    all that have a smaller z.
    """
    rising, least = np.argsort(sizes), np.empty(len(sizes))
    least[rising] = np.fmin.accumulate(p_values[rising])
    return np.lexsort((-sizes, np.where(is_beyond, least, p_values)))


class Ties(NamedTuple):
    """The values whose share of their pool is known, by group and then rising."""

    groups: Int64s
    values: Floats
    below: Floats  # how many of the pool's values are less
    up_to: Floats

    def where(self, chosen: np.ndarray) -> "Ties":
        return Ties(*(column[chosen] for column in self))


def _with_small_values(observed: Ties, sizes: Int64s, histograms: Floats) -> Ties:
    counts, is_small = histograms.copy(), observed.values < histograms.shape[1]
    counts[observed.groups[is_small], observed.values[is_small].astype(int)] += sizes[is_small]
    up_to, (groups, values) = counts.cumsum(axis=1), np.nonzero(counts)
    small: tuple[np.ndarray, ...] = (
        groups,
        values,
        (up_to - counts)[groups, values],
        up_to[groups, values],
    )
    ties = Ties._make(map(np.append, small, observed.where(~is_small)))
    return ties.where(np.argsort(ties.groups, kind="stable"))


def _steps(ties: Ties, pools: Floats, tests: Floats) -> Steps:
    """Each pool cut at its ties, from both of its ends."""
    is_first, is_last = (np.diff(ties.groups, **{end: -1}) != 0 for end in ("prepend", "append"))
    groups = np.concatenate([ties.groups, ties.groups, ties.groups[is_last]])
    previous = np.where(is_first, 0, np.roll(ties.up_to, 1))
    starts = np.concatenate([ties.below, previous, ties.up_to[is_last]])
    ends = np.concatenate([ties.up_to, ties.below, pools[ties.groups[is_last]]])
    kept = np.flatnonzero(ends > starts)
    groups, starts, ends, pool = groups[kept], starts[kept], ends[kept], pools[groups[kept]]
    shares = (
        np.append(starts / pool, (pool - ends) / pool),
        np.append(ends / pool, (pool - starts) / pool),
    )
    return Steps(*shares, np.tile(tests[groups], 2), np.tile(kept < len(ties.groups), 2))


def _least_p_values(ties: Ties, pools: Floats, bounds: Floats) -> Floats:
    """What each group's tests could reach with endless samples: 0, unless both bounds came up."""
    shares = np.zeros((2, len(pools)))
    for share, bound in zip(shares, bounds, strict=True):
        at = ties.where(ties.values == bound[ties.groups])
        share[at.groups] = (at.up_to - at.below) / pools[at.groups]
    return np.minimum(2 * shares.min(axis=0), 1)


def _sums_within(steps: Floats, starts: Int64s, groups: Int64s) -> Floats:
    """Running sums that start afresh in each group. Integers keep small ones exact."""
    running = np.append(0, steps.astype(np.int64).cumsum())
    return (running[1:] - running[starts[groups]]).astype(np.float64)
